import numpy as np
import pytest
from pytest import approx  # noqa: PT013
from scipy.integrate import quad

from lineslib import FluidLine, Machine
from lineslib.fluid._aggregation import Dipole
from tests.fluid.reference import reference

# Example 1 of Belmansour and Nourelfath (2008).
MACHINES = [
    Machine(1.2, [0.012, 0.005], [0.22, 0.04]),
    Machine(1.2, [0.01, 0.08], [0.04, 0.15]),
    Machine(1.2, [0.1, 0.04], [0.2, 0.09]),
    Machine(1.2, [0.01, 0.116], [0.087, 0.2971]),
    Machine(1.2, [0.1, 0.05], [0.25, 0.08]),
]
LINE = FluidLine(MACHINES, [55, 40, 40, 55])


def test_the_steps_match_a_reimplementation_in_150_digits():
    last = MACHINES[-1]
    for first, capacity in zip(MACHINES[-2::-1], LINE.buffers[::-1], strict=True):
        dipole = reference(FluidLine([first, last], [capacity]))
        starved = np.reshape(dipole.empty, (3, 3))[1:, 0] / (dipole.rate / 1.2)
        failures = last.failure_rate + starved * first.repair_rate
        down = np.divide(last.failure_rate, last.repair_rate) + starved
        last = Machine(1.2, failures, failures / down)
    assert LINE.solve("aggregation").production_rate == approx(last.isolated_rate, rel=1e-11)


@pytest.mark.parametrize("second", [MACHINES[1], Machine(1.2), Machine(1.2, [0, 0, 1], [1, 2, 3])])
def test_two_machines_are_exact(second):
    line = FluidLine([MACHINES[0], second], [7])
    aggregated, exact = line.solve("aggregation"), line.solve("exact")
    for name in ("production_rate", "buffer_levels", "blocking", "starvation", "efficiency"):
        assert aggregated[name] == approx(exact[name], abs=1e-12)


@pytest.mark.parametrize("supplementary", [False, True])
def test_limits(supplementary):
    def rate(line):
        return line.solve("aggregation", supplementary=supplementary).production_rate

    down = sum(1 / machine.availability - 1 for machine in MACHINES)
    assert rate(LINE.replace(buffers=[0] * 4)) == approx(1.2 / (1 + down), rel=1e-12)
    assert rate(LINE.replace(buffers=[1e6] * 4)) == approx(MACHINES[4].isolated_rate)
    assert rate(FluidLine(MACHINES[:1], [])) == approx(MACHINES[0].isolated_rate)
    assert rate(FluidLine([Machine(2)] * 4, [1, 0, 1])) == approx(2)


def test_the_supplement_closes_the_gap_to_simulation():
    truth = LINE.simulate(2e5, seed=1).production_rate
    assert LINE.solve("aggregation").production_rate < 0.96 * truth
    ours = LINE.solve("aggregation", supplementary=True)
    assert ours.production_rate == approx(truth, rel=0.01)
    assert "own estimate" in ours.notes[-1]


def test_the_draining_time_matches_adaptive_quadrature():
    result = FluidLine(MACHINES[:2], [55]).solve()
    distribution, theta = result.distribution, 0.3 * (1 + 0.01 / 0.34 + 0.08 / 0.45)

    def drained(level):
        return (1 - np.exp(-theta * level / 1.2)) / theta

    def density(level):
        return distribution.density_by_state(level)["up"].to_numpy().sum()

    inside = quad(lambda level: drained(level) * density(level), 0, 55)[0]
    mean = (inside + drained(55) * distribution.full["up", "up"]) / result.efficiency[0]
    assert Dipole(*MACHINES[:2], 55.0).draining_time(0.3) == approx(mean)


def test_one_mode_keeps_failure_rate_and_availability():
    for before, after in zip(MACHINES, LINE.with_one_mode().machines, strict=True):
        assert after.failure_rate == approx(sum(before.failure_rate))
        assert after.availability == approx(before.availability)
    plain = FluidLine([Machine(1, name="saw"), Machine(2, 0.1, 0.3)], [1])
    assert plain.with_one_mode() == plain

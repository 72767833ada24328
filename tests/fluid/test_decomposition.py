import numpy as np
import pytest
from pytest import approx  # noqa: PT013

from benchmarks._random_lines import extreme_line, typical_line
from lineslib import ConvergenceError, FluidLine, Machine, Stage
from lineslib.fluid.decomposition import _iteration
from lineslib.fluid.decomposition._building_block import Link
from lineslib.fluid.decomposition._solver import _with_fewer_modes

PLAIN, FAST, WEAK = Machine(1, 0.01, 0.1), Machine(1.2, 0.01, 0.1), Machine(1, 0.02, 0.1)
MIXED = [FAST, Machine(0.9, [0.01, 0.002], [0.5, 0.02]), Machine(2), WEAK, Machine(1.5, 0.2, 1)]


def rate(machines, buffers):
    return FluidLine(machines, buffers).solve("decomposition").production_rate


def with_speed(machine, speed):
    return Machine(speed, machine.failure_rate, machine.repair_rate)


@pytest.mark.parametrize("capacity", [0, 1e-12, 7, 1e6])
def test_two_machines_are_exact(capacity):
    line = FluidLine(MIXED[:2], [capacity])
    decomposed, exact = line.solve("decomposition"), line.solve("exact")
    for name in ("production_rate", "buffer_levels", "blocking", "starvation", "efficiency"):
        assert decomposed[name] == approx(exact[name], rel=1e-12, abs=1e-14)


def test_zones_with_the_same_rates_join_into_the_exact_solution():
    exact = FluidLine(MIXED[:2], [7]).solve()
    measures = Link(*map(_iteration._itself, MIXED[:2]), 7.0).measures()
    expected = exact.buffer_levels[0], exact.starvation[1], exact.blocking[0]
    assert measures == approx(expected, rel=1e-12)


@pytest.mark.parametrize(("capacity", "tolerance"), [(0, 1e-13), (1e-6, 1e-6)])
def test_no_buffers_have_a_closed_form(capacity, tolerance):
    time = 1 / 0.9 + sum(p / r / m.rate for m in MIXED for p, r in m.modes)
    assert rate(MIXED, [capacity] * 4) == approx(1 / time, rel=tolerance)


def test_one_buffer_is_exact():
    stages = [Stage.series(MIXED[:2]), Stage.series(MIXED[2:])]
    exact = FluidLine(stages, [6]).solve("exact")
    result = FluidLine(MIXED, [0, 6, 0, 0]).solve()
    assert result.production_rate == approx(exact.production_rate, rel=1e-12)
    assert result.buffer_levels == approx([0, exact.buffer_levels[0], 0, 0])


def test_huge_buffers_leave_the_bottleneck():
    result = FluidLine(MIXED, [1e9] * 4).solve()
    assert result.production_rate == approx(MIXED[1].isolated_rate, rel=1e-9)
    assert result.buffer_levels / 1e9 == approx([1, 0, 0, 0], abs=1e-6)


@pytest.mark.parametrize("seed", range(200, 208))
def test_typical_lines_agree_with_simulation(seed):
    line = typical_line(seed, 6)
    solved, simulated = line.solve(), line.simulate(2e5, seed=seed)
    allowed = 0.01 * simulated.production_rate + simulated.half_width.production_rate
    assert solved.production_rate == approx(simulated.production_rate, abs=allowed)
    assert np.mean(abs(solved.buffer_levels - simulated.buffer_levels) / line.buffers) < 0.04
    assert solved.blocking == approx(simulated.blocking, abs=0.03)
    assert solved.starvation == approx(simulated.starvation, abs=0.03)


# The last five swing or stall without the iteration's safeguards.
@pytest.mark.parametrize("seed", [*range(31), 32, 115, 549, 567, 671])
def test_extreme_lines_converge_balance_and_reverse(seed):
    line = extreme_line(seed, most_machines=12)
    ahead, back = line.solve(), line.reversed().solve()
    busy = ahead.production_rate / np.array([machine.isolated_rate for machine in line.machines])
    assert busy + ahead.blocking + ahead.starvation == approx(np.ones(len(busy)), abs=1e-5)
    assert ahead.production_rate >= rate(line.machines, [0] * len(line.buffers)) * (1 - 1e-9)
    assert back.production_rate == approx(ahead.production_rate, rel=1e-9)
    assert ahead.buffer_levels + back.buffer_levels[::-1] == approx(line.buffers, abs=1e-6)
    assert back.blocking[::-1] == approx(ahead.starvation, abs=1e-9)


@pytest.mark.parametrize("seed", range(4))
def test_the_direction_of_sweeping_does_not_matter_on_typical_lines(seed):
    line = typical_line(seed, 6)
    ahead, back = (
        _iteration._iterate(x.machines, x.buffers).flows() for x in (line, line.reversed())
    )
    assert back.rate == approx(ahead.rate, rel=1e-8)
    assert back.mirrored(line.buffers).levels == approx(ahead.levels, rel=1e-5)


@pytest.mark.parametrize("change", [1e-6, -1e-6, 1e-12])
def test_the_rate_is_continuous_as_speeds_become_equal(change):
    equal = [PLAIN, WEAK, Machine(1, [0.01, 0.002], [0.5, 0.02]), PLAIN, PLAIN]
    nudged = [with_speed(machine, 1 + change * (k % 3)) for k, machine in enumerate(equal)]
    assert rate(nudged, [8] * 4) == approx(rate(equal, [8] * 4), abs=2 * abs(change) + 1e-8)


def test_finite_differences_in_speed_are_steady():
    def slope(step):
        faster = [MIXED[0], with_speed(MIXED[1], 0.9 + step), *MIXED[2:]]
        return (rate(faster, [8] * 4) - rate(MIXED, [8] * 4)) / step

    assert slope(1e-5) == approx(slope(1e-3), rel=0.01)


def test_more_buffer_makes_more():
    rates = [rate(MIXED, [5, 5, capacity, 5]) for capacity in (0, 1, 2, 5, 20, 100)]
    assert np.all(np.diff(rates) > 0)


def test_units_do_not_matter():
    def scaled(m):
        return Machine(m.rate * 1e-3, *(np.reshape(m.modes, (-1, 2)).T * 1e-9))

    assert rate(map(scaled, MIXED), [8e6] * 4) == approx(1e-3 * rate(MIXED, [8] * 4), rel=1e-8)


def test_a_stage_of_machines_in_series_counts_as_those_machines():
    staged = [FAST, Stage.series(MIXED[1:4]), MIXED[4]]
    assert rate(staged, [5, 6]) == approx(rate(MIXED, [5, 0, 0, 6]), rel=1e-9)


def test_many_modes_keep_their_moments():
    repairs = np.geomspace(0.01, 10, 60)
    machine = Machine(1, repairs / 600, repairs)
    fewer = _with_fewer_modes(machine, 3)
    assert len(fewer.modes) == 3
    for power in range(6):
        before, after = (sum(p / r**power for p, r in m.modes) for m in (machine, fewer))
        assert after == approx(before, rel=1e-9)
    assert rate([machine] * 2, [5]) == approx(rate([fewer] * 2, [5]), rel=0.01)


def test_reliable_lines_match_their_simulation():
    line = FluidLine([Machine(speed) for speed in (2, 3, 1, 4, 1)], [1, 2, 3, 4])
    solved, simulated = line.solve(), line.simulate(100, 1)
    for name in ("production_rate", "buffer_levels", "blocking", "starvation"):
        assert solved[name] == approx(simulated[name])


def test_only_distant_equal_bottlenecks_bring_a_caution():
    (note,) = FluidLine([FAST, WEAK, FAST, FAST, WEAK], [50] * 4).solve().notes
    assert note.startswith("M2 and M5 are nearly equal bottlenecks")
    assert FluidLine([FAST, WEAK, WEAK, FAST], [50] * 3).solve().notes == ()


def test_the_simple_form_steps_in_and_says_so(monkeypatch):
    full = rate(MIXED, [8] * 4)
    monkeypatch.setattr(_iteration, "_MAX_SWEEPS", 1)
    simple = FluidLine(MIXED, [8] * 4).solve()
    assert simple.production_rate == approx(full, rel=0.01)
    assert "simpler" in simple.notes[-1]


def test_a_failure_to_converge_names_simulate(monkeypatch):
    monkeypatch.setattr(_iteration, "_MAX_SIMPLE_SWEEPS", 2)
    monkeypatch.setattr(_iteration, "_MAX_SWEEPS", 2)
    with pytest.raises(ConvergenceError, match="simulate"):
        rate(MIXED, [8] * 4)

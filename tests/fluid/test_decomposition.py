import numpy as np
import pytest
from pytest import approx  # noqa: PT013

from benchmarks._random_lines import extreme_line, typical_line
from lineslib import ConvergenceError, FluidLine, Machine, Stage
from lineslib.fluid.decomposition import _iteration, _solver
from lineslib.fluid.decomposition._building_block import BuildingBlock
from lineslib.fluid.decomposition._pseudo_machine import end_machine
from tests.fluid import plain_decomposition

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
    measures = BuildingBlock(*map(end_machine, MIXED[:2]), 7.0).measures()
    expected = exact.buffer_levels[0], exact.starvation[1], exact.blocking[0]
    assert measures == approx(expected, rel=1e-12)


@pytest.mark.parametrize(("capacity", "tolerance"), [(0, 1e-13), (1e-6, 1e-6)])
def test_no_buffers_have_a_closed_form(capacity, tolerance):
    time = 1 / 0.9 + sum(p / r / m.rate for m in MIXED for p, r in m.modes)
    assert rate(MIXED, [capacity] * 4) == approx(1 / time, rel=tolerance)


def test_one_buffer_is_exact():
    stages = [Stage.series(MIXED[:2]), Stage.series(MIXED[2:])]
    exact = FluidLine(stages, [6]).solve("exact")
    result = FluidLine(MIXED, [0, 6, 0, 0]).solve("decomposition")
    assert result.production_rate == approx(exact.production_rate, rel=1e-12)
    assert result.buffer_levels == approx([0, exact.buffer_levels[0], 0, 0])


def test_huge_buffers_leave_the_bottleneck():
    result = FluidLine(MIXED, [1e9] * 4).solve("decomposition")
    assert result.production_rate == approx(MIXED[1].isolated_rate, rel=1e-9)
    assert result.buffer_levels / 1e9 == approx([1, 0, 0, 0], abs=1e-6)


# Between them: one to three modes, equal and unequal speeds, equal repairs and a reliable machine.
PLAIN_CASES = {
    "three machines": typical_line(0, 3),
    "nearly equal speeds": typical_line(1, 4),
    "five machines": typical_line(2, 5),
    "equal speeds": typical_line(3, 4),
    "equal machines": FluidLine([PLAIN] * 4, [5, 10, 20]),
    "a reliable machine": FluidLine(MIXED[1:], [8, 1, 300]),
}


def assert_same_measures(result, expected, buffers):
    """Both iterations stop at 1e-9, and the levels converge a little later than the rate."""
    assert result.production_rate == approx(expected["production_rate"], rel=1e-8)
    gaps = (result.buffer_levels - expected["buffer_levels"]) / buffers
    assert gaps == approx(np.zeros(len(buffers)), abs=1e-7)
    assert result.blocking == approx(expected["blocking"], abs=1e-8)
    assert result.starvation == approx(expected["starvation"], abs=1e-8)


@pytest.mark.parametrize("name", PLAIN_CASES)
def test_it_solves_the_equations_of_its_page(name):
    line = PLAIN_CASES[name]
    assert_same_measures(
        line.solve("decomposition"), plain_decomposition.decompose(line), line.buffers
    )


def quick_line(seed):
    """3 to 6 machines whose repairs take 4 to 20 time units. Such lines simulate quickly."""
    random = np.random.default_rng(seed)
    count = 3 + seed % 4
    machines = []
    for speed in 1 + (0.3, 0.05, 0)[seed % 3] * random.uniform(-1, 1, count):
        repairs = 0.05 * 5 ** random.random(random.integers(1, 4))
        down_per_up = random.uniform(0.03, 0.18) * random.dirichlet(np.ones(len(repairs)))
        machines.append(Machine(speed, down_per_up * repairs, repairs))
    return FluidLine(machines, 2 * 25 ** random.random(count - 1))


def test_the_rate_has_no_bias_against_simulation():
    lines = [quick_line(seed) for seed in range(24)]
    errors, half_widths, level_errors = [], [], []
    for seed, line in enumerate(lines):
        solved, simulated = line.solve("decomposition"), line.simulate(2e5, 10, seed=seed)
        errors.append(solved.production_rate / simulated.production_rate - 1)
        half_widths.append(simulated.half_width.production_rate / simulated.production_rate)
        level_errors.append(
            np.mean(abs(solved.buffer_levels - simulated.buffer_levels) / line.buffers)
        )
    # The mean error is known to 0.07%, so a new bias of 0.3% either way falls outside the gate.
    assert np.linalg.norm(half_widths) / len(lines) < 0.0007
    assert abs(np.mean(errors)) < 0.0015
    assert np.mean(np.abs(errors)) < 0.003
    assert np.max(np.abs(errors)) < 0.012
    assert np.mean(level_errors) < 0.015


@pytest.mark.parametrize("seed", range(200, 204))
def test_lines_with_widely_spread_repair_times_agree_with_simulation(seed):
    line = typical_line(seed, 6)
    solved, simulated = line.solve("decomposition"), line.simulate(2e5, seed=seed)
    allowed = 0.01 * simulated.production_rate + simulated.half_width.production_rate
    assert solved.production_rate == approx(simulated.production_rate, abs=allowed)
    assert np.mean(abs(solved.buffer_levels - simulated.buffer_levels) / line.buffers) < 0.04
    assert solved.blocking == approx(simulated.blocking, abs=0.03)
    assert solved.starvation == approx(simulated.starvation, abs=0.03)


# The last five oscillate or stall without the iteration's safeguards.
@pytest.mark.parametrize("seed", [*range(31), 32, 115, 549, 567, 671])
def test_extreme_lines_converge_and_their_shares_of_time_add_up(seed):
    line = extreme_line(seed, most_machines=12)
    result = line.solve("decomposition")
    busy = result.production_rate / np.array([machine.isolated_rate for machine in line.machines])
    assert busy + result.blocking + result.starvation == approx(np.ones(len(busy)), abs=1e-5)
    assert result.production_rate >= rate(line.machines, [0] * len(line.buffers)) * (1 - 1e-9)


@pytest.mark.parametrize(
    "line",
    [typical_line(seed, 4 + seed % 3) for seed in range(12)]
    + [extreme_line(seed, most_machines=6) for seed in range(12)],
)
def test_a_line_and_its_reverse_reach_the_same_fixed_point(line, monkeypatch):
    # Left to itself, solve would turn one of the two round, and do the same computation twice.
    monkeypatch.setattr(_solver, "decompose", _iteration.decompose_as_given)
    ahead, back = line.solve("decomposition"), line.reversed().solve("decomposition")
    assert back.production_rate == approx(ahead.production_rate, rel=1e-8)
    assert ahead.buffer_levels + back.buffer_levels[::-1] == approx(line.buffers, rel=1e-7)
    assert back.blocking[::-1] == approx(ahead.starvation, abs=1e-8)
    assert back.starvation[::-1] == approx(ahead.blocking, abs=1e-8)


def test_a_line_and_its_reverse_are_iterated_the_same_way_round():
    """That makes the rates equal to the last digit, even where there are two fixed points."""
    machines = [FAST, WEAK, PLAIN, PLAIN]
    assert rate(machines, [3, 8, 20]) == rate(machines[::-1], [20, 8, 3])


def test_a_warm_start_reaches_the_same_fixed_point():
    warm_starts, names = {}, tuple("abcde")
    _solver.solve_decomposition(MIXED, [8] * 4, names, warm_starts)
    warm = _solver.solve_decomposition(MIXED, [9, 7, 8, 12], names, warm_starts)
    assert warm.production_rate == approx(rate(MIXED, [9, 7, 8, 12]), rel=1e-5)
    assert [len(earlier) for earlier in warm_starts.values()] == [2]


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
    fewer = _solver._with_fewer_modes(machine, 3)
    assert len(fewer.modes) == 3
    for power in range(6):
        before, after = (sum(p / r**power for p, r in m.modes) for m in (machine, fewer))
        assert after == approx(before, rel=1e-9)
    assert rate([machine] * 2, [5]) == approx(rate([fewer] * 2, [5]), rel=0.01)


def test_reliable_lines_match_their_simulation():
    line = FluidLine([Machine(speed) for speed in (2, 3, 1, 4, 1)], [1, 2, 3, 4])
    solved, simulated = line.solve("decomposition"), line.simulate(100, 1)
    for name in ("production_rate", "buffer_levels", "blocking", "starvation"):
        assert solved[name] == approx(simulated[name])


def test_only_distant_equal_bottlenecks_bring_a_caution():
    (note,) = FluidLine([FAST, WEAK, FAST, FAST, WEAK], [50] * 4).solve().notes
    assert note.startswith("M2 and M5 are nearly equal bottlenecks")
    assert FluidLine([FAST, WEAK, WEAK, FAST], [50] * 3).solve().notes == ()


def test_the_simple_form_steps_in_and_says_so(monkeypatch):
    line = PLAIN_CASES["nearly equal speeds"]
    monkeypatch.setattr(_iteration, "_MAX_ITERATIONS", 1)
    simple = line.solve("decomposition")
    assert_same_measures(simple, plain_decomposition.decompose(line, simple=True), line.buffers)
    assert "simpler" in simple.notes[-1]


def test_a_failure_to_converge_names_simulate(monkeypatch):
    monkeypatch.setattr(_iteration, "_MAX_SIMPLE_ITERATIONS", 2)
    monkeypatch.setattr(_iteration, "_MAX_ITERATIONS", 2)
    with pytest.raises(ConvergenceError, match="simulate"):
        rate(MIXED, [8] * 4)

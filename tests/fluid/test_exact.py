import pickle

import numpy as np
import pytest
from pytest import approx  # noqa: PT013
from scipy.integrate import quad

from lineslib import FluidLine, Machine, Stage
from tests.fluid.reference import reference

PLAIN = Machine(1, 0.01, 0.09)


def quality_pair(speed):
    return Stage.quality(Machine(speed, 0.005, 0.15), 0.01, 0.2, 0.15), Machine(1, 0.015, 0.15)


PAIRS = {
    "equal speeds": quality_pair(1),
    "faster first": quality_pair(1.2),
    "slightly slower first": quality_pair(0.99),
    "1e-9 faster": quality_pair(1 + 1e-9),
    "1e-9 slower": quality_pair(1 - 1e-9),
    "identical": (PLAIN, PLAIN),
    "identical but for 1e-9": (PLAIN, Machine(1 + 1e-9, 0.01, 0.09)),
    "zero drift": (PLAIN, Stage.parallel([Machine(0.5, 0.01, 0.09)] * 2)),
    "repeated eigenvalues": (Stage.series([Machine(1, 0.01, 0.9)] * 3),) * 2,
    "merge": (Stage.parallel([Machine(1.2, 0.1, 0.9), Machine(1, 0.1, 0.9)]), Machine(2, 0.2, 0.9)),
    "erlang": (Stage.erlang(Machine(1, 0.005, 0.15), 2, 2), Stage.erlang(PLAIN, 1, 3)),
    "reliable first": (Machine(0.85), PLAIN),
    "reliable second": (Machine(1.5, 0.1, 0.2), Machine(1)),
    "stiff": (Machine(3, [1e-7, 50], [1e-6, 400]), Machine(2.5, 1e-3, 1e-2)),
}


def random_stage(random):
    size = random.integers(2, 5)
    rates = 10 ** random.uniform(-3, 1, (size, size)) * (random.random((size, size)) < 0.6)
    rates += np.roll(np.eye(size), 1, axis=1) * 0.05
    speeds = [random.uniform(0.5, 2), *random.choice([0, 0, 0.5, 1, 2], size - 1)]
    return Stage(rates - np.diag(rates.sum(axis=1)), speeds)


def assert_matches_reference(line):
    levels = line.buffers[0] * np.array([0, 0.3, 1]) if line.buffers[0] else []
    result, truth = line.solve("exact"), reference(line, levels)
    distribution = result.distribution
    assert result.production_rate == approx(truth.rate, rel=1e-9)
    assert result.buffer_levels[0] == approx(truth.level, rel=1e-9)
    assert distribution.empty.to_numpy() == approx(truth.empty, abs=1e-9)
    assert distribution.full.to_numpy() == approx(truth.full, abs=1e-9)
    for ours, theirs in zip(
        distribution.density_by_state(levels).to_numpy(), truth.densities, strict=True
    ):
        assert ours == approx(theirs, rel=1e-7, abs=1e-13)


@pytest.mark.parametrize(
    ("capacity", "failures"), [(0, "operation"), (17, "operation"), (1e6, "operation"), (3, "time")]
)
@pytest.mark.parametrize("name", PAIRS)
def test_hard_cases_match_150_digits(name, capacity, failures):
    assert_matches_reference(FluidLine(PAIRS[name], [capacity], failures=failures))


@pytest.mark.parametrize("seed", range(10))
def test_random_stages_match_150_digits(seed):
    random = np.random.default_rng(seed)
    stages, capacity = [random_stage(random), random_stage(random)], 10 ** random.uniform(-3, 6)
    assert_matches_reference(
        FluidLine(stages, [capacity], failures=("operation", "time")[seed % 2])
    )


@pytest.mark.parametrize("capacity", [0, 1e-9, 1, 1e3, 1e6, 1e15])
def test_identical_machines_have_a_closed_form(capacity):
    p, r = 0.01, 0.09
    rate = (capacity * (p + r) + 2) / (capacity * (p + r) ** 2 / r + 2 + 4 * p / r)
    assert FluidLine([PLAIN, PLAIN], [capacity]).solve().production_rate == approx(rate, rel=1e-12)


@pytest.mark.parametrize("failures", ["operation", "time"])
@pytest.mark.parametrize("name", PAIRS)
def test_reversal_mirrors_every_measure(name, failures):
    line = FluidLine(PAIRS[name], [8], failures=failures)
    ahead, back = line.solve(), line.reversed().solve()
    assert back.production_rate == approx(ahead.production_rate, rel=1e-12)
    assert 8 - back.buffer_levels == approx(ahead.buffer_levels, abs=1e-11)
    assert back.starvation[::-1] == approx(ahead.blocking, abs=1e-12)
    assert back.efficiency[::-1] == approx(ahead.efficiency, abs=1e-12)


def test_a_machines_shares_of_time_add_up():
    machines = [Machine(1.5, [0.012, 0.05], [0.22, 0.1]), Machine(1, 0.02, 0.15)]
    availability = np.array([machine.availability for machine in machines])
    worn = FluidLine(machines, [10]).solve()
    assert worn.efficiency * [1.5, 1] == approx([worn.production_rate] * 2)
    assert worn.efficiency / availability + worn.blocking + worn.starvation == approx([1, 1])
    aged = FluidLine(machines, [10], failures="time").solve()
    assert aged.efficiency + aged.blocking + aged.starvation == approx(availability)


@pytest.mark.parametrize(("time", "amount"), [(1e-9, 1), (1e9, 1e-6), (3600, 1e12)])
def test_units_do_not_matter(time, amount):
    def solved(time, amount):
        machines = [Machine(v * amount * time, 0.02 * time, 0.1 * time) for v in (1.2, 1)]
        return FluidLine(machines, [10 * amount]).solve()

    scaled, plain = solved(time, amount), solved(1, 1)
    assert scaled.production_rate / (time * amount) == approx(plain.production_rate, rel=1e-12)
    assert scaled.buffer_levels / amount == approx(plain.buffer_levels, rel=1e-12)


@pytest.mark.parametrize(
    ("machines", "rate", "level"),
    [
        ([Machine(1), Machine(2)], 1, 0),
        ([Machine(2), Machine(1)], 1, 5),
        ([PLAIN, Machine(1)], 0.9, 0),
        ([Machine(1), PLAIN], 0.9, 5),
    ],
)
def test_a_level_that_moves_one_way_rests_at_an_end(machines, rate, level):
    result = FluidLine(machines, [5]).solve()
    assert (result.production_rate, *result.buffer_levels) == approx((rate, level))
    assert result.notes == ()


def test_a_level_that_never_moves_stays_empty_and_says_so():
    result = FluidLine([Machine(2), Stage([[-1, 1], [3, -3]], [2, 2])], [5]).solve()
    assert (result.production_rate, *result.buffer_levels) == approx((2, 0))
    assert result.distribution.empty.to_numpy() == approx([0.75, 0.25])
    assert result.distribution.density(1.0) == 0
    assert "never change the level" in result.notes[0]


def test_speeds_that_differ_by_rounding_are_equal():
    def empty(speed):
        line = FluidLine([Machine(speed, 0.01, 0.1), Machine(0.3, 0.02, 0.1)], [2])
        return line.solve().distribution.empty.sum()

    assert empty(3 * 0.1) == approx(empty(0.3), rel=1e-12)
    assert empty(0.3 + 1e-10) < empty(0.3) / 2


def test_transient_states_get_no_probability():
    run_in = Stage([[-1, 1, 0], [0, -0.01, 0.01], [0, 0.09, -0.09]], [7, 1, 0])
    distribution = FluidLine([run_in, PLAIN], [4]).solve().distribution
    plain = FluidLine([PLAIN, PLAIN], [4]).solve().distribution
    assert distribution.interior.to_numpy() == approx([0, 0, *plain.interior])
    assert distribution.density(1) == approx(plain.density(1))


def test_the_density_integrates_to_the_measures():
    result = FluidLine(PAIRS["faster first"], [17]).solve()
    distribution = result.distribution
    assert quad(distribution.density, 0, 17)[0] == approx(distribution.interior.sum())
    assert (
        distribution.empty.sum() + distribution.interior.sum() + distribution.full.sum()
        == approx(1)
    )
    level = quad(lambda x: x * distribution.density(x), 0, 17)[0] + 17 * distribution.full.sum()
    assert level == approx(result.buffer_levels[0])
    assert distribution.density([[-1, 18, np.inf]]).tolist() == [[0, 0, 0]]
    assert distribution.full["good", "down"] > 0 == distribution.full["correcting", "down"]
    with pytest.raises(ValueError, match="level"):
        distribution.density(np.nan)
    with pytest.raises(TypeError, match="level"):
        distribution.density("3")


def test_a_result_pickles_with_its_distribution():
    result = FluidLine(PAIRS["merge"], [1]).solve()
    before = pickle.loads(pickle.dumps(result))
    density = result.distribution.density(0.5)
    after = pickle.loads(pickle.dumps(result))
    assert before.distribution.density(0.5) == density == after.distribution.density(0.5)


def test_one_stage_makes_its_isolated_rate():
    result = FluidLine([Stage.parallel([PLAIN] * 2)], []).solve()
    assert result.production_rate == approx(1.8)
    assert result.distribution.to_dict() == approx({"0 up": 0.01, "1 up": 0.18, "2 up": 0.81})


def test_many_states_lumped_or_not_agree():
    nearly = [Machine(0.2, 0.01 * (1 + k * 1e-13), 0.09) for k in range(6)]
    apart, counted = Stage.parallel(nearly), Stage.parallel([nearly[0]] * 6)
    assert (len(apart.rates), len(counted.rates)) == (64, 7)
    first, second = (
        FluidLine([s, Stage.erlang(PLAIN, 2, 2)], [30]).solve() for s in (apart, counted)
    )
    assert first.buffer_levels == approx(second.buffer_levels, rel=1e-10)

import numpy as np
import pytest
from pytest import approx  # noqa: PT013

from lineslib import FluidLine, Machine, Stage
from lineslib.fluid import chain_of
from lineslib.fluid._simulation import FluidRun
from lineslib.fluid.rules import actual_speeds
from lineslib.performance import MEASURES

FAST, SLOW = Machine(1.5, [0.05, 0.1], [0.2, 1]), Machine(1, 0.05, 0.3)
MERGE = Stage.parallel([Machine(0.7, 0.1, 0.3), Machine(0.6, 0.05, 0.4)])


def assert_within_noise(line, truth):
    simulated = line.simulate(2e4, 20, seed=1)
    for name in MEASURES:
        gap = np.abs(simulated[name] - truth[name])
        assert np.all(gap <= 2 * simulated.half_width[name] + 1e-12), name
    assert simulated.half_width.production_rate < 0.01 * truth.production_rate


@pytest.mark.parametrize("failures", ["operation", "time"])
@pytest.mark.parametrize("capacity", [0, 4])
@pytest.mark.parametrize("stages", [(FAST, SLOW), (SLOW, SLOW), (MERGE, Stage.erlang(SLOW, 2, 3))])
def test_two_stages_agree_with_the_exact_solver(stages, capacity, failures):
    line = FluidLine(stages, [capacity], failures=failures)
    assert_within_noise(line, line.solve())


def test_a_long_line_without_buffers_agrees_with_the_closed_form():
    line = FluidLine([FAST, SLOW, Machine(3), SLOW, FAST], [0] * 4)
    assert_within_noise(line, line.solve())


def test_time_dependent_machines_without_buffers_must_all_be_up():
    result = FluidLine([FAST, SLOW, FAST], [0, 0], failures="time").simulate(2e4, 20, seed=1)
    rate = FAST.availability**2 * SLOW.isolated_rate
    assert result.production_rate == approx(rate, abs=2 * result.half_width.production_rate)


def test_reliable_machines_fill_a_buffer_on_time():
    line = FluidLine([Machine(3), Machine(2), Machine(1)], [4, 2])
    path = line.sample_path(10)
    assert path.times.tolist() == [0, 2, 3, 10]
    assert path.levels.tolist() == [[0, 0], [2, 2], [4, 2], [4, 2]]
    assert line.simulate(10, 1, warmup=0).buffer_levels == approx([3.3, 1.8])


def test_a_path_obeys_the_rule():
    stages = MERGE, Stage.from_machine(SLOW)
    path = FluidLine(stages, [2]).sample_path(2000, seed=3)
    assert (path.times[0], path.times[-1]) == (0, 2000)
    drifts = path.speeds[:-1, 0] - path.speeds[:-1, 1]
    assert np.diff(path.levels[:, 0]) == approx(drifts * np.diff(path.times), abs=1e-9)
    places = [{0: "empty", 2: "full"}.get(level, "interior") for level in path.levels[:, 0]]
    assert set(places) == {"empty", "full", "interior"}
    for place, (i, j), speeds in zip(places, path.states, path.speeds, strict=True):
        assert tuple(speeds) == actual_speeds(stages[0].rates[i], stages[1].rates[j], place)


def test_the_seed_decides_the_run():
    line = FluidLine([FAST, MERGE, SLOW], [1, 2])
    first, again, other = (line.simulate(100, seed=seed).samples.tolist() for seed in (1, 1, 2))
    assert first == again != other
    first, again, other = (line.sample_path(99, seed=seed).times.tolist() for seed in (1, 1, None))
    assert first == again != other


def test_a_path_too_long_for_memory_is_refused():
    with pytest.raises(ValueError, match="horizon must be at most"):
        FluidLine([FAST, SLOW], [1]).sample_path(1e12)


def test_a_long_path_obeys_the_rule_and_adds_up_to_the_means():
    line = FluidLine([FAST, SLOW, MERGE, SLOW, Machine(1.2), FAST], [1, 0, 2, 0.5, 1])
    run = FluidRun(line._model(), np.random.default_rng(np.random.SeedSequence(3)))
    means, path = run.observe(500), line.sample_path(500, seed=3)
    own = np.transpose(
        [np.array(chain_of(m).speeds)[s] for m, s in zip(line.machines, path.states.T, strict=True)]
    )
    speeds = own.copy()
    for _ in line.machines:  # Limits spread by one machine at a time, until nothing changes.
        starved, blocked = path.levels <= 0, path.levels >= line.buffers
        speeds[:, 1:] = np.minimum(speeds[:, 1:], np.where(starved, speeds[:, :-1], np.inf))
        speeds[:, :-1] = np.minimum(speeds[:, :-1], np.where(blocked, speeds[:, 1:], np.inf))
    assert np.array_equal(path.speeds, speeds)
    weights = np.append(np.diff(path.times), 0) / 500
    assert means.production_rate == approx(weights @ speeds[:, -1])
    assert means.efficiency == approx(weights @ (speeds / np.where(own > 0, own, 1)))
    assert means.efficiency + means.blocking + means.starvation == approx(weights @ (own > 0))


def test_with_its_own_stream_a_stage_has_the_same_luck_in_any_line():
    def output(first):
        model = FluidLine([first, SLOW], [1e9])._model()
        run = FluidRun(model, np.random.default_rng(1), own_streams=True)
        return run.observe(1e5).production_rate

    assert output(Machine(9, 0.01, 5)) == approx(output(Machine(7, 0.1, 9)), rel=1e-5)
    assert output(Machine(9)) == approx(SLOW.isolated_rate, rel=0.01)

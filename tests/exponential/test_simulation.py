import numpy as np
import pytest
from hypothesis import given, settings

from lineslib import ExponentialLine, Machine
from tests.exponential.brute_force import MEASURES, lines


@pytest.mark.filterwarnings("ignore:the line ends in deadlock")
@settings(max_examples=100)
@given(lines(1) | lines(2) | lines(3, capacity=6) | lines(5, batch=2, capacity=2, modes=1))
def test_every_option_agrees_with_the_exact_solution(line):
    exact, simulated = line.solve(), line.simulate(6000, 12, warmup=4000, seed=1)
    for name in MEASURES:
        error = np.abs(simulated[name] - exact[name])
        assert np.all(error <= 3 * simulated.half_width[name] + 3e-4), name


def test_intervals_cover_the_truth_95_times_in_100():
    machines = [Machine(1.2, 0.1, 0.5, batch=2), Machine(1, 0.2, 0.6, batch=3)]
    line = ExponentialLine(machines, [8], technicians=1, threshold=5)
    truth = line.solve().production_rate
    runs = [line.simulate(1000, 5, seed=seed) for seed in range(400)]
    hits = [abs(run.production_rate - truth) < run.half_width.production_rate for run in runs]
    assert 0.92 < np.mean(hits) < 0.98


def test_a_seed_repeats_and_another_does_not():
    line = ExponentialLine([Machine(1, 0.1, 1)] * 60, [4] * 59)
    first, again, other = (line.simulate(500, 3, seed=seed) for seed in (7, 7, 8))
    np.testing.assert_array_equal(first.buffer_levels, again.buffer_levels)
    assert not np.array_equal(first.buffer_levels, other.buffer_levels)


def test_without_warm_up_a_run_starts_at_the_initial_level():
    line = ExponentialLine([Machine(1, 0.1, 1)] * 3, [9, 9], initial_level=[9, 4])
    result = line.simulate(1e-9, warmup=0, seed=0)
    np.testing.assert_allclose(result.buffer_levels, [9, 4])
    np.testing.assert_allclose(result.efficiency, [0, 1, 1])


def test_deadlock_warns_and_ends_the_run():
    line = ExponentialLine([Machine(1, batch=3), Machine(1, batch=4)], [5])
    with pytest.warns(UserWarning, match="deadlock") as caught:
        result = line.simulate(1e9, seed=0)
    assert caught[0].filename == __file__
    assert result.production_rate == 0

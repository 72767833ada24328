import pickle

import numpy as np
import pytest

from lineslib import BernoulliLine
from lineslib.bernoulli._comparison import compared_rates
from lineslib.performance import MEASURES

LINE = BernoulliLine([0.8, 0.9, 0.7, 0.85], [2, 3, 1])


@pytest.mark.parametrize(
    ("p", "buffers", "error", "message"),
    [
        ([0.8, 1.2], [2], ValueError, r"p\[1\].*at most 1.*1.2"),
        ([0.8, 0], [2], ValueError, r"p\[1\].*above 0"),
        ([np.nan, 0.5], [2], ValueError, r"p\[0\].*nan"),
        ([0.8, "0.9"], [2], TypeError, r"p\[1\]"),
        ([0.8, 0.9], 2, TypeError, "buffers must be a sequence"),
        ([0.8, 0.9], [2, 2], ValueError, "one fewer"),
        ([0.8, 0.9], [0], ValueError, r"buffers\[0\].*from 1"),
        ([0.8, 0.9], [2.5], ValueError, r"buffers\[0\].*2.5"),
        ([], [], ValueError, "at least one machine"),
    ],
)
def test_bad_arguments_are_named(p, buffers, error, message):
    with pytest.raises(error, match=message):
        BernoulliLine(p, buffers)


def test_an_unknown_method_lists_the_known_ones():
    with pytest.raises(ValueError, match=r"'exact', 'aggregation'.*'decomposition'"):
        LINE.solve("decomposition")


def test_lines_are_immutable_values_that_pickle_with_their_results():
    with pytest.raises(AttributeError):
        LINE.p = (0.5,) * 4
    line, result = pickle.loads(pickle.dumps((LINE, LINE.solve())))
    assert line == LINE == LINE.reversed().reversed() != LINE.reversed()
    assert result.distribution.equals(LINE.solve().distribution)


def test_simulation_agrees_with_the_exact_solution():
    exact, simulated = LINE.solve(), LINE.simulate(50_000, 20, seed=1)
    for name in MEASURES:
        assert np.all(np.abs(simulated[name] - exact[name]) <= 2 * simulated.half_width[name]), name
    assert simulated.half_width.production_rate < 2e-3


def test_intervals_cover_the_truth_about_95_times_in_100():
    truth = LINE.solve().production_rate
    runs = [LINE.simulate(500, 5, seed=seed) for seed in range(400)]
    covered = sum(abs(r.production_rate - truth) < r.half_width.production_rate for r in runs)
    assert 365 <= covered <= 392


def test_a_seed_fixes_the_result():
    first, again, other = (LINE.simulate(200, seed=seed).samples.tolist() for seed in (3, 3, 4))
    assert first == again != other


def test_without_warm_up_the_line_starts_empty():
    result = BernoulliLine([1, 1, 1], [2, 2]).simulate(10, 1, warmup=0)
    assert result.production_rate == 0.8
    assert result.half_width.production_rate == np.inf


@pytest.mark.parametrize(
    "arguments",
    [
        {"horizon": 0},
        {"horizon": 2.5},
        {"horizon": 1e15},
        {"replications": 0},
        {"warmup": -1},
        {"seed": -1},
    ],
)
def test_bad_simulation_arguments_are_named(arguments):
    with pytest.raises(ValueError, match=next(iter(arguments))):
        LINE.simulate(**({"horizon": 100} | arguments))


def test_capacities_compared_side_by_side_make_what_each_makes_alone():
    line = BernoulliLine([0.9, 0.8, 0.85, 1], [1, 1, 1])
    candidates = [(1, 1, 1), (3, 1, 7), (10**9, 2, 2), *[(size, 4, 1) for size in range(1, 40)]]
    alone = [
        line.replace(buffers=sizes).simulate(300_000, 1, warmup=30_000, seed=1)
        for sizes in candidates[:4]
    ]
    together = compared_rates(line.p, candidates)
    assert together[:4].tolist() == [run.production_rate for run in alone]
    assert np.all(np.diff(together[3:]) >= -1e-4)

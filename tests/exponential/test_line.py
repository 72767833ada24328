import dataclasses
import pickle

import numpy as np
import pytest

from lineslib import ExponentialLine, Machine

PAIR = [Machine(1.1, 0.01, 0.09), Machine(1, 0.009, 0.08)]


@pytest.mark.parametrize(
    ("changes", "error", "words"),
    [
        ({"machines": []}, ValueError, "at least one machine"),
        ({"machines": PAIR[0]}, TypeError, "machines must be a sequence"),
        ({"machines": [PAIR[0], 1.0]}, TypeError, r"machines\[1\] must be a Machine, got 1.0"),
        ({"machines": [PAIR[0], Machine(1, batch=10**7)]}, ValueError, r"machines\[1\].batch"),
        ({"buffers": 5}, TypeError, "buffers must be a sequence"),
        ({"buffers": [5, 5]}, ValueError, "one fewer"),
        ({"buffers": [0]}, ValueError, r"buffers\[0\].*got 0"),
        ({"buffers": [2.5]}, ValueError, r"buffers\[0\].*got 2.5"),
        ({"buffers": [np.inf]}, ValueError, r"buffers\[0\].*got inf"),
        ({"failures": "idle"}, ValueError, "failures must be one of 'operation', 'time'"),
        ({"batching": None}, TypeError, "batching must be one of 'full', 'partial'"),
        ({"technicians": 0}, ValueError, "technicians.*got 0"),
        ({"technicians": 1}, ValueError, "needs a threshold from 1 to 5"),
        ({"threshold": 2}, ValueError, "threshold=2 applies only"),
        ({"technicians": 2, "threshold": 2}, ValueError, "threshold=2 applies only"),
        ({"technicians": 1, "threshold": 0}, ValueError, "threshold.*from 1 to 5, got 0"),
        ({"technicians": 1, "threshold": 6}, ValueError, "threshold.*from 1 to 5, got 6"),
        ({"initial_level": 6}, ValueError, "initial_level.*from 0 to 5, got 6"),
        ({"initial_level": [1, 1]}, ValueError, "initial_level must be one level"),
        ({"initial_level": "1"}, TypeError, "initial_level"),
        (
            {"machines": PAIR * 2, "buffers": [5] * 3, "technicians": 1, "threshold": 2},
            ValueError,
            "technicians=1 is not supported for 4 machines",
        ),
    ],
)
def test_bad_arguments_are_named(changes, error, words):
    with pytest.raises(error, match=words):
        ExponentialLine(PAIR, [5]).replace(**changes)


def test_it_has_no_approximate_method():
    with pytest.raises(ValueError, match="method must be one of 'auto', 'exact'"):
        ExponentialLine(PAIR, [5]).solve("decomposition")


def test_lines_are_values():
    line = ExponentialLine(PAIR, np.array([5.0]), initial_level=[np.int32(2)])
    same = ExponentialLine(tuple(PAIR), [5], initial_level=2)
    assert line == same == pickle.loads(pickle.dumps(line))
    assert hash(line) == hash(same)
    with pytest.raises(dataclasses.FrozenInstanceError):
        line.buffers = (6,)


def test_a_technician_each_is_the_default():
    line = ExponentialLine(PAIR, [5])
    assert line.replace(technicians=2).solve().production_rate == line.solve().production_rate


def test_the_distribution_is_labelled_as_in_the_papers():
    line = ExponentialLine(PAIR, [5])
    result = line.solve()
    assert result.distribution.index.names == ["n", "alpha1", "alpha2"]
    assert len(result.distribution) == line.state_count == 24
    assert result.distribution.loc[5, 1].sum() == pytest.approx(result.blocking[0])
    assert result.distribution[0, 1, 0] == 0


def test_least_buffers_respect_batches_start_and_threshold():
    line = ExponentialLine([Machine(1, batch=4), Machine(1, batch=6)], [30])
    assert line.least_buffers() == (8,)
    assert line.replace(initial_level=1).least_buffers() == (9,)
    assert line.replace(initial_level=20).least_buffers() == (20,)
    assert line.replace(batching="partial").least_buffers() == (1,)
    assert line.replace(technicians=1, threshold=12).least_buffers() == (12,)

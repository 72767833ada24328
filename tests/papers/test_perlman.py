import itertools

import numpy as np
import pytest

from lineslib import ExponentialLine, Machine, design
from lineslib.papers import perlman as paper
from lineslib.papers.perlman import _algorithms

LINES = paper.random_lines(6, seed=3)


def test_the_dense_matrix_is_the_derived_one():
    line = LINES[0].replace(buffers=[3])
    rates = _algorithms.rates_of(line)
    _, parts = paper.matrix_and_parts(3, 2)
    derived = sum(r * np.array(part, float) for r, part in zip(rates, parts.values(), strict=True))
    np.testing.assert_allclose(_algorithms.balance_matrix(rates, np.arange(4) < 2), derived)


@pytest.mark.parametrize("line", [line.replace(buffers=[6]) for line in LINES])
def test_every_search_finds_the_same_rate(line):
    best = design.best_threshold(line)
    rules = (np.array(rule) for rule in itertools.product([True, False], repeat=7))
    assert paper.algorithm_1(line) == best.threshold
    assert max(paper.rate_under(line, rule) for rule in rules) == pytest.approx(
        best.production_rate
    )
    iterated = paper.rate_under(line, paper.policy_iteration(line)[-1])
    assert iterated == pytest.approx(best.production_rate, rel=1e-9)


@pytest.mark.parametrize("line", [*LINES[1:3], ExponentialLine([Machine(1, 1, 2)] * 2, [1])])
def test_a_long_buffer_reaches_the_lowest_ceiling(line):
    rate = design.best_threshold(line.replace(buffers=[20_000])).production_rate
    assert rate == pytest.approx(min(paper.ceilings(line).values()), rel=1e-12)


def test_the_closed_loop_depends_on_its_threshold_as_the_line_does():
    line = LINES[0].replace(buffers=[4], technicians=1, threshold=3)
    law = line.solve().distribution
    assert [np.allclose(law, paper.closed_loop_law(line, level)) for level in (2, 3)] == [0, 1]

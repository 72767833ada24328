import numpy as np
import pytest
import sympy

from lineslib import BernoulliLine, symbolic
from tests.bernoulli import brute_force

p, p1, p2, p3 = sympy.symbols("p p1:4")
VALUES = {p: 0.65, p1: 0.8, p2: 0.9, p3: 0.7}


@pytest.mark.parametrize(
    ("chances", "buffers"),
    [
        ([p1, p2], [6]),
        ([p, p, p], [2, 2]),
        ([p1, p2, p1], [2, 2]),
        ([p1, p2, p3], [2, 2]),
        ([1, p, 0.25], [2, 3]),
    ],
)
def test_eigenvectors_agree_with_the_solver_and_with_brute_force(chances, buffers):
    weights = np.array(symbolic.stationary_vector(chances, buffers).subs(VALUES), float).ravel()
    numbers = [VALUES.get(chance, chance) for chance in chances]
    for law in (
        BernoulliLine(numbers, buffers).solve().distribution,
        brute_force.solve(numbers, buffers)[0],
    ):
        np.testing.assert_allclose(weights / weights.sum(), law, atol=1e-11)


def test_columns_of_the_matrix_sum_to_one():
    matrix = symbolic.transition_matrix([p1, p2, p3], [3, 2])
    assert (sympy.ones(1, 12) * matrix).expand() == sympy.ones(1, 12)


def test_a_line_satisfies_its_balance_equations():
    line = BernoulliLine([0.8, 0.9, 0.7], [2, 1])
    equations = symbolic.balance_equations(line)
    values = dict(zip(equations.unknowns, line.solve().distribution, strict=True))
    gaps = [(each.lhs - each.rhs).subs(values | equations.parameters) for each in equations]
    np.testing.assert_allclose(np.array(gaps, float), np.zeros(6), atol=1e-14)


@pytest.mark.parametrize(
    ("chances", "buffers", "message"),
    [
        ([p1, p2, p3], [3, 3], "more than 9 states"),
        ([1, 1], [3], "start"),
        ([p, 2], [1], r"p\[1\]"),
    ],
)
def test_hopeless_requests_are_refused(chances, buffers, message):
    with pytest.raises(ValueError, match=message):
        symbolic.stationary_vector(chances, buffers)

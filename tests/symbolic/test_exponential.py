import numpy as np
import pytest
import sympy

from lineslib import ExponentialLine, Machine
from lineslib.symbolic import balance_equations

P = sympy.Function("P")


@pytest.mark.parametrize(
    "line",
    [
        ExponentialLine([Machine(1, [0.1, 0.2], [1, 3])], []),
        ExponentialLine([Machine(1, 0.1, 1, batch=2), Machine(2, batch=4)], [7], initial_level=1),
        ExponentialLine(
            [Machine(1, [0.1, 0.2], [1, 3], batch=2), Machine(2, 0.3, 0.5, batch=3)],
            [4],
            batching="partial",
            failures="time",
            technicians=1,
            threshold=2,
        ),
        ExponentialLine([Machine(1, 0.1, 1), Machine(2), Machine(3, 0.2, 0.7)], [1, 2]),
    ],
)
def test_the_equations_have_the_solvers_law_as_their_solution(line):
    equations = balance_equations(line)
    numeric = [(eq.lhs - eq.rhs).subs(equations.parameters).expand() for eq in equations]
    rows = [[float(net.coeff(unknown)) for unknown in equations.unknowns] for net in numeric]
    law = np.linalg.solve([*rows[1:], np.ones(len(rows))], np.eye(len(rows))[-1])
    distribution = line.solve().distribution
    assert list(equations.states) == distribution.index.tolist()
    np.testing.assert_allclose(law, distribution, atol=1e-14)


def test_sympy_solves_them_as_they_are():
    equations = balance_equations(ExponentialLine([Machine(1), Machine(2)], [2]))
    mu1, mu2 = equations.parameters
    solution = sympy.solve([*equations, sum(equations.unknowns) - 1], equations.unknowns)
    assert sympy.simplify(solution[P(2, 1, 1)] - mu1**2 / (mu1**2 + mu1 * mu2 + mu2**2)) == 0


def test_they_are_typeset_and_long_lists_are_cut():
    equations = balance_equations(ExponentialLine([Machine(1, 1, 1)] * 2, [20]))
    assert r"&= \mu_{2} P{(1,0,1 )}" in equations[:2]._repr_latex_()
    assert "and 20 more" in equations._repr_latex_()
    assert equations.of((0, 0, 1)) == equations[1]


def test_refusals():
    with pytest.raises(ValueError, match="at most 2,000 states"):
        balance_equations(ExponentialLine([Machine(1, 1, 1)] * 2, [10**6]))
    with pytest.raises(TypeError, match="line must be a Line, got Machine"):
        balance_equations(Machine(1))
    with pytest.raises(ValueError, match="state must be one of"):
        balance_equations(ExponentialLine([Machine(1)] * 2, [1])).of((2, 1, 1))

"""Transition matrices and eigenvectors of Bernoulli lines, derived from the transition rule.

States are in lexicographic order, and a matrix's column is the origin, as in Hadžić and Tomić
(2017).
"""

import math
from collections.abc import Sequence
from typing import Any

import sympy
from sympy.polys.matrices import DomainMatrix

from lineslib._util import checks
from lineslib.bernoulli import BernoulliLine, rules
from lineslib.symbolic._equations import Equations, balance_equations, check_size, from_rule

_MAX_MATRIX_STATES = 400
# By the number of symbols. Just past these, elimination takes minutes.
_MAX_SOLVED_STATES = {0: 100, 1: 25, 2: 12, 3: 9, 4: 8}
_MAX_TWO_MACHINE_STATES = 21


def transition_matrix(p: Sequence[Any], buffers: Sequence[int]) -> Any:
    """The matrix P of a Bernoulli line, where P[i, j] is the chance of going from j to i.

    `p` holds a sympy expression or a number for each machine.
    """
    p, buffers = _validated(p, buffers)
    _check_states(buffers, _MAX_MATRIX_STATES)
    place = {state: i for i, state in enumerate(rules.states(buffers))}
    matrix = sympy.zeros(len(place))
    for state, column in place.items():
        for after, chance in rules.transitions(state, p, buffers).items():
            matrix[place[after], column] = chance
    return matrix


def stationary_vector(p: Sequence[Any], buffers: Sequence[int]) -> Any:
    """The eigenvector of `transition_matrix` for the eigenvalue 1, factored.

    It is scaled so that its first entry other than zero is 1. Divide by its sum for probabilities.
    """
    p, buffers = _validated(p, buffers)
    symbols = len(sympy.Tuple(*p).free_symbols)
    limit = _MAX_SOLVED_STATES.get(symbols, 4)
    _check_states(buffers, max(limit, _MAX_TWO_MACHINE_STATES) if len(p) == 2 else limit)
    matrix = transition_matrix(p, buffers)
    # Fraction-free elimination is hundreds of times faster here than Matrix.nullspace.
    basis = DomainMatrix.from_Matrix((matrix - sympy.eye(matrix.rows)).expand()).nullspace()
    if basis.shape[0] != 1:
        raise ValueError(f"with p = {list(p)} the long run depends on the start; make a p below 1")
    weights = [sympy.factor(weight) for weight in basis.to_Matrix()]
    first = next(weight for weight in weights if weight != 0)
    return sympy.Matrix([weight / first for weight in weights])


@balance_equations.register
def _(line: BernoulliLine) -> Equations:
    check_size(line.state_count)
    p = sympy.symbols(f"p1:{len(line.p) + 1}")
    return from_rule(
        rules.states(line.buffers),
        lambda state: rules.transitions(state, p, line.buffers),
        dict(zip(p, line.p, strict=True)),
    )


def _validated(p: Sequence[Any], buffers: Sequence[int]) -> tuple[list[Any], tuple[int, ...]]:
    """Check the numbers as a line would, and make them exact."""
    p = checks.sequence("p", p)
    is_formula = [bool(getattr(value, "free_symbols", False)) for value in p]
    stand_ins = [0.5 if formula else value for value, formula in zip(p, is_formula, strict=True)]
    line = BernoulliLine(stand_ins, buffers)
    return [sympy.nsimplify(value, rational=True) for value in p], line.buffers


def _check_states(buffers: Sequence[int], limit: int) -> None:
    if math.prod(capacity + 1 for capacity in buffers) > limit:
        raise ValueError(
            f"buffers {list(buffers)} give more than {limit} states, the limit for this symbolic "
            "work; use smaller buffers, fewer symbols, or BernoulliLine.solve"
        )

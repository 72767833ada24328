"""Derivations with sympy, from the same transition rules that the solvers follow."""

from lineslib.symbolic import (
    _exponential,  # noqa: F401  (registers its kind of line)
    _fluid,  # noqa: F401
)
from lineslib.symbolic._bernoulli import stationary_vector, transition_matrix
from lineslib.symbolic._equations import balance_equations

__all__ = [
    "balance_equations",
    "stationary_vector",
    "transition_matrix",
]

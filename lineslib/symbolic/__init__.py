"""Derivations with sympy, from the same transition rules that the solvers follow."""

from lineslib.symbolic import _exponential  # noqa: F401  (registers its kind of line)
from lineslib.symbolic._equations import balance_equations

__all__ = [
    "balance_equations",
]

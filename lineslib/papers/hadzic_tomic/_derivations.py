"""The paper's general formulas, read off the transition rule."""

import string
from collections.abc import Callable, Sequence
from typing import Any

import pandas as pd
import sympy
from IPython.display import Math

from lineslib.bernoulli import rules
from lineslib.papers.hadzic_tomic import printed
from lineslib.symbolic import Equations, folded

_LONGEST_INLINE, _WIDTH = 3, 80

# The paper's equation for each kind of state, with a state of that kind when both capacities are 2.
_KINDS = {
    15: ("empty", "empty", (0, 0)),
    16: ("empty", "not empty", (0, 1)),
    17: ("between", "empty", (1, 0)),
    18: ("between", "between", (1, 1)),
    19: ("between", "full", (1, 2)),
    20: ("full", "empty", (2, 0)),
    21: ("full", "between", (2, 1)),
    22: ("full", "full", (2, 2)),
}


def with_q(expression: Any) -> Any:
    """Write each 1 - p_i as q_i."""
    for p in sorted(expression.free_symbols, key=str):
        if p.name.startswith("p"):
            q = sympy.Symbol(f"q{p.name[1:]}")
            expression = expression.xreplace({p - 1: -q}).subs(1 - p, q)
    return expression


def typeset_vector(vector: Any, buffers: Sequence[int]) -> Math:
    """A stationary vector as ratios to the empty state. Long factors are listed below it."""
    letters: dict[Any, Any] = {}

    def named(factor: Any) -> Any:
        if len(factor.args) <= _LONGEST_INLINE:
            return factor
        sign = sympy.sign(factor.subs(dict.fromkeys(factor.free_symbols, sympy.S.Half)))
        letter = sympy.Symbol(string.ascii_uppercase[len(letters)])
        return sign * letters.setdefault(sign * factor, letter)

    names = ["P_{" + "".join(map(str, state)) + "}" for state in rules.states(buffers)]
    rows = [
        rf"{name}/{names[0]} &= {sympy.latex(with_q(entry.replace(lambda e: e.is_Add, named)))}"
        for name, entry in zip(names[1:], vector[1:], strict=True)
    ]
    rows += [f"{letter} &= {folded(polynomial, _WIDTH)}" for polynomial, letter in letters.items()]
    return Math(r"\begin{aligned}" + r" \\[4pt] ".join(rows) + r"\end{aligned}")


def general_entries(p: Sequence[Any]) -> pd.DataFrame:
    """Eqs 15-22: the moves from each kind of state, and whether the print agrees."""
    rows = []
    for equation, (first, second, state) in _KINDS.items():
        chances = {
            (after[0] - state[0], after[1] - state[1]): chance
            for after, chance in sorted(rules.transitions(state, p, [2, 2]).items())
        }
        as_printed = printed.EQS_15_TO_22[equation]
        agrees = all(
            sympy.expand(chances.get(change, 0) - as_printed.get(change, 0)) == 0
            for change in chances.keys() | as_printed.keys()
        )
        moves = "; ".join(
            rf"${{({a:+d},{b:+d})\!: {sympy.latex(with_q(chance))}}}$".replace("+0", "0")
            for (a, b), chance in chances.items()
        )
        rows.append((equation, first, second, moves, agrees))
    columns = ["eq.", "buffer 1", "buffer 2", "change in the levels: its chance", "as printed"]
    return pd.DataFrame(rows, columns=columns)


def balances_for_any_capacity(weight: Callable[[Any], Any], p: Sequence[Any]) -> Equations:
    """Weight equals inflow at levels 0, 1, n, N - 1 and N of a two-machine line, n and N symbolic.

    The rule asks only whether a level is empty or full. So these five levels of one buffer of 8
    stand for every level of every buffer of 3 or more.
    """
    n, capacity = sympy.symbols("n N", integer=True, positive=True)
    levels = {0: sympy.Integer(0), 1: sympy.Integer(1), 4: n, 7: capacity - 1, 8: capacity}
    balances = {}
    for example, level in levels.items():
        inflow = sum(
            chance * weight(level + origin - example)
            for (origin,) in rules.states([8])
            if (chance := rules.transitions((origin,), p, [8]).get((example,)))
        )
        balances[level] = sympy.Eq(weight(level), inflow, evaluate=False)
    return Equations(balances, (), {})

"""Tables 1a, 1b, 2 and 3 and eq. 6, from the library's transition rule."""

from functools import partial
from typing import Any

import pandas as pd
import sympy

from lineslib import ExponentialLine, Machine
from lineslib.exponential import rules
from lineslib.papers.perlman import printed
from lineslib.papers.perlman.printed import N, P, mu1, mu2, n, p1, p2, r1, r2
from lineslib.symbolic import Equations, from_rule, symbolic_model

_SIZE = 4  # the least capacity with a level whose neighbours are both inside
_THRESHOLDS = {"n < L": _SIZE + 1, "n ≥ L": 0}  # that put every level on one side
_MULTIPLIERS = dict(zip("ABCDEF", (r1, r2, p1, p2, mu1, mu2), strict=True))


def _equations(capacity: int, threshold: int) -> Equations:
    model, _ = symbolic_model(ExponentialLine([Machine(1, 1, 1)] * 2, [capacity]))
    model = model._replace(threshold=threshold)
    return from_rule(rules.states(model), partial(rules.transitions, model=model), {})


def balance_table(side: str) -> pd.DataFrame:
    """Table 1a, for the side "n < L", or 1b: the derived equations, and how the printed differ."""
    equations = _equations(_SIZE, _THRESHOLDS[side])
    as_printed = printed.TABLE_1A if side == "n < L" else printed.TABLE_1B
    levels = {0: 0, n: _SIZE // 2, N: _SIZE}
    rows = []
    for (name, *phase), (out, inflow) in as_printed.items():
        equation = equations.of((levels[name], *phase))
        shift = name - levels[name]
        equation = equation.xreplace(
            {atom: P(atom.args[0] + shift, *atom.args[1:]) for atom in equation.atoms(P)}
        )
        agrees = sympy.expand(equation.lhs - equation.rhs - out * P(name, *phase) + inflow) == 0
        theirs = (
            "the same" if agrees else f"${sympy.latex(sympy.Eq(out * P(name, *phase), inflow))}$"
        )
        rows.append((f"({name}, {phase[0]}, {phase[1]})", f"${sympy.latex(equation)}$", theirs))
    return pd.DataFrame(rows, columns=["state", "derived", "printed"])


def matrix_and_parts(capacity: int, threshold: int) -> tuple[Any, dict[str, Any]]:
    """T, whose rows are the balance equations, and its derivatives A to F by the six rates."""
    equations = _equations(capacity, threshold)
    nets = [sympy.expand(equation.lhs - equation.rhs) for equation in equations]
    matrix = sympy.Matrix([[net.coeff(unknown) for unknown in equations.unknowns] for net in nets])
    return matrix, {name: matrix.diff(rate) for name, rate in _MULTIPLIERS.items()}


def entry_table() -> pd.DataFrame:
    """Table 2: which columns of each matrix have entries, read off the derivatives of T."""
    parts = {side: matrix_and_parts(_SIZE, level)[1] for side, level in _THRESHOLDS.items()}
    order, rows = _equations(_SIZE, 1).states, []
    for (name, side), (words, applies, printed_offset) in printed.TABLE_2.items():
        # "both" unpacks only if the two sides have one matrix.
        (entries,) = {
            tuple((i - j, j) for (i, j), value in by_name[name].todok().items() if value == -1)
            for own_side, by_name in parts.items()
            if side in (own_side, "both")
        }
        (offset,), columns = {offset for offset, _ in entries}, {order[j] for _, j in entries}
        theirs = {state for state in order if applies(state[0], state[1], state[2], _SIZE)}
        derived = f"{_in_words(columns)}; row j{offset:+d}"
        agrees = (columns, offset) == (theirs, printed_offset)
        rate = f"${sympy.latex(_MULTIPLIERS[name])}$"
        rows.append((name, rate, side, derived, f"{words}; row j{printed_offset:+d}", agrees))
    return pd.DataFrame(rows, columns=["matrix", "rate", "side", "derived", "printed", "agree"])


def _in_words(columns: set[tuple[int, ...]]) -> str:
    levels, *conditions = map(set, zip(*columns, strict=True))
    words = ["n > 0"] * (0 not in levels) + ["n < N"] * (_SIZE not in levels)
    words += [f"α{i} = {min(seen)}" for i, seen in enumerate(conditions, 1) if len(seen) == 1]
    return ", ".join(words)


def index_table(capacity: int) -> pd.DataFrame:
    """Table 3: the state of each column of T, and what the printed rules make of it."""
    rows = [
        (j, *state, *(rule(j) for _, rule in printed.TABLE_3.values()))
        for j, state in enumerate(_equations(capacity, 1).states, start=1)
    ]
    columns = ["j", *printed.TABLE_3, *(f"{name}, printed rule" for name in printed.TABLE_3)]
    return pd.DataFrame(rows, columns=columns, dtype=object)

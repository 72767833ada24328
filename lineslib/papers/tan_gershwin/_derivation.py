"""Table (45) and matrices (43) to (61) from the rules, compared with what is printed."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
import sympy

from lineslib.papers.tan_gershwin import printed
from lineslib.papers.tan_gershwin._blocks import blocks, classes
from lineslib.papers.tan_gershwin._stages import STAGES, mu_d, quality_pair

Matrices = Mapping[int, Any]  # by equation number

_BLOCK_NAMES = {
    46: "A_1",
    47: "A_2",
    48: "A_3",
    49: "A_4",
    50: "A_0",
    51: "B_0",
    52: "A_N",
    53: "B_N",
}
_UPSTREAM = (43, 54, 56, 58, 60)
_CLASSES = {1: "Υ", -1: "Δ", 0: "Z"}
_ORDERINGS = {">": 2.0, "=": 1.0, "<": 0.5}


def derived_matrices() -> dict[int, Any]:
    """Every matrix that the paper prints, by its equation number."""
    parts = blocks(quality_pair())
    arrays = [parts.a1, parts.a2, parts.a3, parts.a4, *parts.empty[:2], *parts.full[:2]]
    matrices = dict(zip(_BLOCK_NAMES, arrays, strict=True))
    generators = {number: chain.generator for number, chain in STAGES.items()}
    return {n: sympy.Matrix(rows) for n, rows in sorted((matrices | generators).items())}


def differences(derived: Matrices, number: int) -> list[tuple[int, int]]:
    """The row and column, from 0, of each entry that is printed otherwise."""
    return sorted((derived[number] - printed.MATRICES[number]).applyfunc(sympy.cancel).todok())


def typeset(derived: Matrices, *numbers: int) -> str:
    """Markdown for some matrices, with a box round each entry that is printed otherwise."""
    return "\n\n".join(_typeset(derived, number) for number in numbers)


def state_table() -> pd.DataFrame:
    """Table (45): each joint state's speeds, and its class for each order of the two speeds."""
    pair = quality_pair()
    joints = [joint for group in classes(pair) for joint in group]
    columns = {
        "upstream state": [pair.upstream.states[i] for i, _ in joints],
        "downstream state": [pair.downstream.states[j] for _, j in joints],
        "upstream speed": [sympy.latex(pair.speeds(joint)[0]) for joint in joints],
        "downstream speed": [sympy.latex(pair.speeds(joint)[1]) for joint in joints],
        "net speed": [_latex(abs(pair.drift(joint))) for joint in joints],
        "printed net speed": [_latex(speed) for speed in printed.NET_SPEEDS],
    }
    table = pd.DataFrame(columns).map("${}$".format)
    for sign, ratio in _ORDERINGS.items():
        directions = map(quality_pair(ratio).direction, joints)
        table[rf"class if $\mu_u {sign} \mu_d$"] = [_CLASSES[way] for way in directions]
    table["printed classes"] = [" ".join(row) for row in zip(*printed.CLASSES, strict=True)]
    return table


def conservation(matrices: Matrices) -> dict[str, bool]:
    """Whether matrices (46) to (53) keep each of three laws, whatever the rates."""
    a1, a2, a3, a4, a0, b0, an, bn = (matrices[number] for number in _BLOCK_NAMES)
    drifts = sympy.Matrix([blocks(quality_pair()).drifts])

    def column_sums(matrix: Any) -> Any:
        return sympy.ones(1, matrix.rows) * matrix

    # The columns of G = -B/A sum to one exactly when those of B sum to those of -A.
    residuals = {
        "the net flux is the same at every level": drifts * (a1 - a2 * a4.inv() * a3),
        "the columns of $G_0$ sum to one": column_sums(a0) + column_sums(b0),
        "the columns of $G_N$ sum to one": column_sums(an) + column_sums(bn),
    }
    return {law: not any(map(sympy.cancel, residual)) for law, residual in residuals.items()}


def _typeset(derived: Matrices, number: int) -> str:
    matrix, wrong = derived[number], differences(derived, number)
    cells = [[_latex(entry) for entry in row] for row in matrix.tolist()]
    notes = []
    for i, j in wrong:
        cells[i][j] = rf"\boxed{{{cells[i][j]}}}"
        entry = _latex(printed.MATRICES[number][i, j])
        notes.append(f"Row {i + 1}, column {j + 1} of ({number}) is printed as ${entry}$.")
    name = _BLOCK_NAMES.get(number) or (r"\lambda^u" if number in _UPSTREAM else r"\lambda^d")
    body = r" \\ ".join(" & ".join(row) for row in cells)
    formula = rf"$${name} = \begin{{bmatrix}} {body} \end{{bmatrix}} \qquad ({number})$$"
    return "\n\n".join([formula, *notes])


def _latex(expression: Any) -> str:
    # The paper puts the upstream speed first, against sympy's alphabet.
    if sympy.denom(expression) == mu_d:
        expression = sympy.together(sympy.expand(expression))  # no double negatives
    text = sympy.latex(expression)
    text = text.replace(r"- \mu_{d} + \mu_{u}", r"\mu_{u} - \mu_{d}")
    return text.replace(r"\left|{\mu_{d} - \mu_{u}}\right|", r"\lvert \mu_{u} - \mu_{d} \rvert")

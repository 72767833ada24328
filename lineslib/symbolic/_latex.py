"""Long sums, broken into rows that fit a notebook's page."""

import re
from typing import Any

import sympy

_MARKUP = re.compile(r"[{}_^ ]|(?<=\\)[a-zA-Z]+")


def folded(expression: Any, width: int) -> str:
    """LaTeX for the right side of an `aligned` row, with about `width` visible signs a row."""
    # A \left must meet its \right in the same row.
    text = re.sub(r"\\(?:left|right)(?=[()])", "", sympy.latex(expression))
    rows = [""]
    for term in re.split(r"(?= [+-] )", text):
        inside_braces = rows[-1].count("{") > rows[-1].count("}")
        if rows[-1] and not inside_braces and len(_MARKUP.sub("", rows[-1] + term)) > width:
            rows.append("")
        rows[-1] += term
    return r" \\ &\quad".join(rows)

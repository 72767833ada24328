"""Long sums, broken into rows that fit a notebook's page."""

import re
from typing import Any

import sympy

_MARKUP = re.compile(r"[{}_^ ]|(?<=\\)[a-zA-Z]+")


def folded(expression: Any, width: int) -> str:
    """LaTeX for the right side of an `aligned` row, with about `width` visible signs per row."""
    # A \left must meet its \right in the same row.
    text = re.sub(r"\\(?:left|right)(?=[()])", "", sympy.latex(expression))
    rows = [""]
    for term in re.split(r"(?= [+-] )", text):
        # A short factor such as (1 - p) stays whole. A long bracket has to be broken somewhere.
        inside_factor = re.search(r"\([^()]{0,12}$", rows[-1]) is not None
        must_go_on = inside_factor or rows[-1].count("{") > rows[-1].count("}")
        if rows[-1] and not must_go_on and len(_MARKUP.sub("", rows[-1] + term)) > width:
            rows.append("")
        rows[-1] += term
    return r" \\ &\quad".join(rows)

"""Tan and Gershwin (2007): its matrices, its own way of solving them, and its figures."""

from lineslib.papers.tan_gershwin import printed
from lineslib.papers.tan_gershwin._derivation import (
    conservation,
    derived_matrices,
    differences,
    state_table,
    typeset,
)
from lineslib.papers.tan_gershwin._figures import (
    draw_stages,
    draw_two_stages,
    path_table,
    plot_breakdown,
    plot_path,
    plot_positions,
    plot_rate_and_level,
)
from lineslib.papers.tan_gershwin._formula import (
    fastest_growth,
    formula_7,
    formula_7_error,
    stable_answer,
)

__all__ = [
    "conservation",
    "derived_matrices",
    "differences",
    "draw_stages",
    "draw_two_stages",
    "fastest_growth",
    "formula_7",
    "formula_7_error",
    "path_table",
    "plot_breakdown",
    "plot_path",
    "plot_positions",
    "plot_rate_and_level",
    "printed",
    "stable_answer",
    "state_table",
    "typeset",
]

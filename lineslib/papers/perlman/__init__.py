"""Perlman, Elalouf and Bodinger (2014), doi:10.1016/j.jmsy.2013.11.001: repair priority."""

from lineslib.papers.perlman import printed
from lineslib.papers.perlman._algorithms import (
    algorithm_1,
    algorithm_2,
    policy_iteration,
    rate_under,
)
from lineslib.papers.perlman._derivations import (
    balance_table,
    entry_table,
    index_table,
    matrix_and_parts,
)
from lineslib.papers.perlman._figures import (
    draw_listing,
    draw_loop,
    plot_gap,
    plot_sections,
    plot_surface,
)
from lineslib.papers.perlman._studies import (
    ceilings,
    closed_loop_law,
    flatness,
    has_one_peak,
    random_lines,
    threshold_curves,
    unhindered_efficiencies,
)

__all__ = [
    "algorithm_1",
    "algorithm_2",
    "balance_table",
    "ceilings",
    "closed_loop_law",
    "draw_listing",
    "draw_loop",
    "entry_table",
    "flatness",
    "has_one_peak",
    "index_table",
    "matrix_and_parts",
    "plot_gap",
    "plot_sections",
    "plot_surface",
    "policy_iteration",
    "printed",
    "random_lines",
    "rate_under",
    "threshold_curves",
    "unhindered_efficiencies",
]

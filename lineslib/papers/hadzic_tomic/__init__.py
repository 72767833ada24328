"""Hadžić and Tomić (2017), doi:10.21278/brod68306: a Bernoulli line with two buffers."""

from lineslib.papers.hadzic_tomic import printed
from lineslib.papers.hadzic_tomic._derivations import (
    balances_for_any_capacity,
    general_entries,
    typeset_vector,
    with_q,
)
from lineslib.papers.hadzic_tomic._figures import (
    draw_general_line,
    draw_transitions,
    plot_laws,
    plot_sweep,
)
from lineslib.papers.hadzic_tomic._tables import (
    compare_methods,
    match_print,
    measures,
    measures_with_slips,
    side_by_side,
)

__all__ = [
    "balances_for_any_capacity",
    "compare_methods",
    "draw_general_line",
    "draw_transitions",
    "general_entries",
    "match_print",
    "measures",
    "measures_with_slips",
    "plot_laws",
    "plot_sweep",
    "printed",
    "side_by_side",
    "typeset_vector",
    "with_q",
]

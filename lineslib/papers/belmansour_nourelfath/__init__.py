"""Belmansour and Nourelfath (2008): its inputs, its chain and equations, tables and figures."""

from lineslib.papers.belmansour_nourelfath import printed
from lineslib.papers.belmansour_nourelfath._chain import (
    boundary_table,
    general_boundary_table,
    rate,
    state_counts,
)
from lineslib.papers.belmansour_nourelfath._derivation import (
    arrivals,
    dipole_equations,
    equations_compared,
    equivalent_rates,
    exact_values,
    follows_from_balance,
    macro_mass,
    mass,
    product_form_residuals,
    solve_as_printed,
)
from lineslib.papers.belmansour_nourelfath._diagrams import (
    draw_end,
    draw_equivalent_machine,
    draw_interior,
    draw_machine,
    draw_macro_states,
    draw_whole_chain,
)
from lineslib.papers.belmansour_nourelfath._figures import (
    draw_aggregation,
    draw_dipole,
    draw_tandem_line,
    plot_errors,
    plot_pooling,
)
from lineslib.papers.belmansour_nourelfath._inputs import DIPOLE, EXAMPLES
from lineslib.papers.belmansour_nourelfath._tables import (
    equivalent_machine,
    line_table,
    one_mode_table,
    percent,
    random_dipoles,
    readings_compared,
    simulated,
    table_5,
    with_first_repair_rate,
)

__all__ = [
    "DIPOLE",
    "EXAMPLES",
    "arrivals",
    "boundary_table",
    "dipole_equations",
    "draw_aggregation",
    "draw_dipole",
    "draw_end",
    "draw_equivalent_machine",
    "draw_interior",
    "draw_machine",
    "draw_macro_states",
    "draw_tandem_line",
    "draw_whole_chain",
    "equations_compared",
    "equivalent_machine",
    "equivalent_rates",
    "exact_values",
    "follows_from_balance",
    "general_boundary_table",
    "line_table",
    "macro_mass",
    "mass",
    "one_mode_table",
    "percent",
    "plot_errors",
    "plot_pooling",
    "printed",
    "product_form_residuals",
    "random_dipoles",
    "rate",
    "readings_compared",
    "simulated",
    "solve_as_printed",
    "state_counts",
    "table_5",
    "with_first_repair_rate",
]

"""Chang and Gershwin (2005), MIT working paper OR 376-05: two unreliable batch machines."""

from lineslib.papers.chang_gershwin import printed
from lineslib.papers.chang_gershwin._derivations import (
    Balances,
    agrees_with_print,
    general_equations,
    proofs,
)
from lineslib.papers.chang_gershwin._figures import AXIS_NAMES, plot_mirrored, plot_outcomes
from lineslib.papers.chang_gershwin._scheme import (
    final_classes,
    linear_system,
    measures_of_law,
    pseudo_inverse_law,
)
from lineslib.papers.chang_gershwin._surveys import (
    deadlock_survey,
    every_long_run,
    measures,
    random_lines,
    solve_quietly,
)

__all__ = [
    "AXIS_NAMES",
    "Balances",
    "agrees_with_print",
    "deadlock_survey",
    "every_long_run",
    "final_classes",
    "general_equations",
    "linear_system",
    "measures",
    "measures_of_law",
    "plot_mirrored",
    "plot_outcomes",
    "printed",
    "proofs",
    "pseudo_inverse_law",
    "random_lines",
    "solve_quietly",
]

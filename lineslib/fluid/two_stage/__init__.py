"""The exact stationary distribution of two fluid stages and the buffer between them."""

from lineslib.fluid.two_stage._doubling import join_zones
from lineslib.fluid.two_stage._solver import (
    SAME_SPEED,
    Arrays,
    Solution,
    solve_ends,
    solve_two_stage,
    zones_of,
)

__all__ = [
    "SAME_SPEED",
    "Arrays",
    "Solution",
    "join_zones",
    "solve_ends",
    "solve_two_stage",
    "zones_of",
]

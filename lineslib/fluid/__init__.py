"""Lines through which material flows like a fluid, in continuous time."""

from lineslib.fluid._line import FluidLine
from lineslib.fluid._stage import Stage

__all__ = ["FluidLine", "Stage"]

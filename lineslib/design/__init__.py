"""Questions about a line that take many solutions: what holds it back, and what would help."""

from lineslib.design._sweep import sweep

__all__ = [
    "sweep",
]

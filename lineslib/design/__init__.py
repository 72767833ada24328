"""Questions about a line that take many solutions: what holds it back, and what would help."""

from lineslib.design._sweep import sweep
from lineslib.design._threshold import best_threshold

__all__ = [
    "best_threshold",
    "sweep",
]

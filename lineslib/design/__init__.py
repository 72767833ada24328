"""Questions about a line that take many solutions: what holds it back, and what would help."""

from lineslib.design._bottleneck import bottleneck
from lineslib.design._buffers import allocate_buffers, buffer_curve
from lineslib.design._shift import shift_output
from lineslib.design._sweep import sweep
from lineslib.design._threshold import best_threshold

__all__ = [
    "allocate_buffers",
    "best_threshold",
    "bottleneck",
    "buffer_curve",
    "shift_output",
    "sweep",
]

"""Support for the lessons: checking answers, sliders and a few pictures.

This package changes together with the notebooks. It is not part of the public interface.
"""

from lineslib.course._checking import check, fingerprint
from lineslib.course._pictures import draw_levels, plot_history, plot_intervals
from lineslib.course._sliders import sliders

__all__ = [
    "check",
    "draw_levels",
    "fingerprint",
    "plot_history",
    "plot_intervals",
    "sliders",
]

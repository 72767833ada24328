"""The project's one plot style, curves, and diagrams of lines and chains."""

from lineslib.plotting._chain_diagram import draw_chain
from lineslib.plotting._curves import panels, plot_curves
from lineslib.plotting._design_plots import (
    plot_blocking_and_starvation,
    plot_buffer_curve,
    plot_shift_output,
)
from lineslib.plotting._line_diagram import draw_line, draw_series
from lineslib.plotting._style import COLOURS, use_style

__all__ = [
    "COLOURS",
    "draw_chain",
    "draw_line",
    "draw_series",
    "panels",
    "plot_blocking_and_starvation",
    "plot_buffer_curve",
    "plot_curves",
    "plot_shift_output",
    "use_style",
]

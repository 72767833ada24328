"""What a state diagram may carry besides states and arcs: captions, frames and a key.

All positions are in the diagram's inches.
"""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import FancyBboxPatch

from lineslib.plotting._style import INK, MUTED

Point = tuple[float, float]


def write_state(ax: Axes, centre: Point, name: str, note: str, fontsize: float) -> None:
    """Write a state's name in its node, above a smaller note if there is one."""
    x, y = centre
    text: dict[str, Any] = {"ha": "center", "va": "center_baseline", "zorder": 4}
    ax.text(x, y + 0.13 * bool(note), name, color=INK, fontsize=fontsize, **text)
    ax.text(x, y - 0.16, note, color="#555555", fontsize=0.8 * fontsize, **text)


def frame(
    ax: Axes, points: Iterable[Point], margins: Point, title: str, fontsize: float, **style: Any
) -> None:
    """Put a titled box behind some points. It may reach beyond the axes."""
    corners = np.array(list(points))
    low, high = corners.min(axis=0) - margins, corners.max(axis=0) + margins
    style = {"fc": "none", "ec": "#BBBBBB", "lw": 1.0, "zorder": 0.5, **style}
    width, height = high - low
    shape = "round,pad=0,rounding_size=0.15"
    ax.add_patch(FancyBboxPatch(tuple(low), width, height, shape, clip_on=False, **style))
    middle = (low[0] + high[0]) / 2
    ax.text(middle, high[1] + 0.08, title, ha="center", va="bottom", fontsize=fontsize, color=INK)


def key(ax: Axes, top: Point, entries: Mapping[str, Mapping[str, Any]], fontsize: float) -> None:
    """Explain kinds of line, in one row that hangs from `top`."""
    ax.legend(
        [Line2D([], [], **{"color": MUTED, "lw": 1.4, "ls": "-", **s}) for s in entries.values()],
        list(entries),
        ncols=len(entries),
        loc="upper center",
        bbox_to_anchor=top,
        bbox_transform=ax.transData,
        fontsize=fontsize,
        handlelength=2,
    )

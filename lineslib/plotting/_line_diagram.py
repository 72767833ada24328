"""A line drawn as squares for machines and circles for buffers."""

import math
import textwrap
from collections.abc import Sequence
from itertools import pairwise, starmap
from typing import Any

import matplotlib.pyplot as plt
from matplotlib.axes import Axes
from matplotlib.patches import Circle, FancyArrowPatch, FancyBboxPatch

from lineslib.plotting._style import (
    COLOURS,
    INK,
    MUTED,
    PALE_BLUE,
    PALE_ORANGE,
    canvas,
    figure_of,
    render,
    screen_width,
    styled,
)
from lineslib.sketch import Sketch, Sketched, sketch_of

# In inches.
PITCH, _HALF_WIDTH, _HALF_HEIGHT, _RADIUS, _TEXT_ROW = 1.9, 0.44, 0.32, 0.26, 0.19
_PER_ROW = 5
_MOST_DRAWN = 40


def draw_line(line: Sketched, *, highlight: int | None = None, ax: Axes | None = None) -> Axes:
    """Draw a line, with boxes for machines and circles for buffers.

    Parameters
    ----------
    line
        A line of any kind, or a single machine.
    highlight
        The index, from 0, of a machine that should stand out.
    ax
        The axes to draw on; by default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.

    Examples
    --------
    >>> line = ll.BernoulliLine([0.9, 0.7], [5], names=["Saw", "Drill"])
    >>> ax = ll.plotting.draw_line(line, highlight=1)
    >>> {"Saw", "5", "Drill"} <= {text.get_text() for text in ax.texts}
    True
    """
    return _draw(sketch_of(line), highlight=highlight, ax=ax)


def draw_series(
    machines: Sequence[str],
    buffers: Sequence[str],
    *,
    machine_notes: Sequence[str] | None = None,
    buffer_notes: Sequence[str] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw a line from labels alone, which may hold mathematics between dollar signs.

    Parameters
    ----------
    machines, buffers
        The text in each box and in each circle. The label "..." is drawn without an outline, to
        stand for a part of the line that is left out.
    machine_notes, buffer_notes
        The text below each box and each circle.
    ax
        The axes to draw on; by default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.

    Examples
    --------
    >>> ax = ll.plotting.draw_series(["$M_1$", "$M_2$"], ["$B$"], machine_notes=["$p_1$", "$p_2$"])
    >>> [text.get_text() for text in ax.texts]
    ['$M_1$', '$p_1$', '$B$', '$M_2$', '$p_2$']
    """
    sketch = Sketch(tuple(machines), tuple(machine_notes or [""] * len(machines)), tuple(buffers))
    return _draw(sketch, buffer_notes=buffer_notes, math_text=True, ax=ax)


def thumbnail(sketch: Sketch) -> tuple[bytes, dict[str, int]]:
    """A PNG for Jupyter, and the width to show it at."""
    figure = figure_of(_draw(sketch))
    plt.close(figure)
    png = render(figure)
    return png, {"width": screen_width(png)}


def wrapped(name: str, width: int = 11, rows: int = 3) -> str:
    """A machine's name, broken and cut to fit a small space."""
    return textwrap.fill(name, width, max_lines=rows, placeholder="…")


@styled
def _draw(
    sketch: Sketch,
    *,
    buffer_notes: Sequence[str] | None = None,
    highlight: int | None = None,
    math_text: bool = False,
    ax: Axes | None = None,
) -> Axes:
    runs = _shown(len(sketch.names), highlight)
    names = ["..." if len(run) > 1 else sketch.names[run[0]] for run in runs]
    details = [f"{len(run)} more" if len(run) > 1 else sketch.details[run[0]] for run in runs]
    buffers = [sketch.buffers[run[-1]] for run in runs if run[-1] < len(sketch.buffers)]
    rows = math.ceil(len(names) / _PER_ROW)
    per_row = math.ceil(len(names) / rows)
    below = _HALF_HEIGHT + 0.12 + _TEXT_ROW * max(len(text.splitlines()) for text in details)
    row_height = below + _HALF_HEIGHT + 0.3
    right = PITCH * (per_row - 1) + (0.85 if rows == 1 else PITCH - 0.4)
    ax = canvas(ax, -0.85, right, -below - (rows - 1) * row_height, _HALF_HEIGHT + 0.08)
    text: dict[str, Any] = {"ha": "center", "parse_math": math_text, "color": INK}
    note = text | {"va": "top", "fontsize": 11.5 if math_text else 9, "color": MUTED}
    name_size = 13 if math_text or max(map(len, names)) <= 5 else 9
    for i, name in enumerate(names):
        x, y = PITCH * (i % per_row), -row_height * (i // per_row)
        _arrow(ax, x - PITCH / 2 + _RADIUS - 0.1 * (i == 0), x - _HALF_WIDTH, y)
        _arrow(ax, x + _HALF_WIDTH, x + PITCH / 2 - _RADIUS + 0.1 * (i == len(buffers)), y)
        if name != "...":
            _box(ax, x, y, stressed=runs[i][0] == highlight)
        ax.text(x, y, name if math_text else wrapped(name), va="center", fontsize=name_size, **text)
        ax.text(x, y - _HALF_HEIGHT - 0.08, details[i], **note)
        if i < len(buffers):
            x += PITCH / 2
            if buffers[i] != "...":
                ax.add_patch(Circle((x, y), _RADIUS, fc="#F2F2F2", ec=MUTED, lw=1.2))
            size = (
                (10 if len(buffers[i]) > 8 else 12)
                if math_text
                else min(11, 48 // max(1, len(buffers[i])))
            )
            ax.text(x, y, buffers[i], va="center", fontsize=size, **text)
            if buffer_notes:
                ax.text(x, y - _HALF_HEIGHT - 0.08, buffer_notes[runs[i][-1]], **note)
            if (i + 1) % per_row == 0:
                _arrow(ax, x + _RADIUS, x + _RADIUS + 0.25, y)
    return ax


def _shown(count: int, highlight: int | None) -> list[range]:
    """The machines behind each box. A long line hides runs of them, but never the stressed one."""
    alone = range(count) if count <= _MOST_DRAWN else [*range(_MOST_DRAWN - 2), count - 1]
    cuts = {cut for i in range(count) if i in alone or i == highlight for cut in (i, i + 1)}
    return list(starmap(range, pairwise(sorted(cuts))))


def _box(ax: Axes, x: float, y: float, *, stressed: bool) -> None:
    face, edge, width = (PALE_ORANGE, COLOURS[1], 3.0) if stressed else (PALE_BLUE, COLOURS[0], 1.4)
    corner, size = (x - _HALF_WIDTH, y - _HALF_HEIGHT), (2 * _HALF_WIDTH, 2 * _HALF_HEIGHT)
    shape = "round,pad=0,rounding_size=0.06"
    ax.add_patch(FancyBboxPatch(corner, *size, boxstyle=shape, fc=face, ec=edge, lw=width))


def _arrow(ax: Axes, start: float, end: float, y: float) -> None:
    style: dict[str, Any] = {"arrowstyle": "-|>", "mutation_scale": 11, "shrinkA": 0, "shrinkB": 0}
    ax.add_patch(FancyArrowPatch((start, y), (end, y), color=INK, lw=1.1, **style))

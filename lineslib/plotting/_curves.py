"""Curves from tidy tables, alone or in lettered panels."""

import math
import string
from collections.abc import Mapping, Sequence
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from lineslib.plotting._style import COLOURS, DASHES, MARKERS, styled

_MOST_MARKED_POINTS = 25


@styled
def panels(titles: Sequence[str], *, columns: int = 2, **options: Any) -> tuple[Figure, list[Axes]]:
    """A figure with a panel for each title, lettered (a), (b) and so on.

    Other `options` go to `matplotlib.pyplot.subplots`.
    """
    columns = min(columns, len(titles))
    rows = math.ceil(len(titles) / columns)
    options.setdefault("figsize", (max(7.0, min(4.5 * columns, 11.0)), 0.5 + 2.9 * rows))
    figure, grid = plt.subplots(rows, columns, squeeze=False, **options)
    axes = list(grid.flat)
    for ax, letter, title in zip(axes, string.ascii_lowercase, titles, strict=False):
        ax.set_title(f"({letter}) {title}", loc="left")
    for spare in axes[len(titles) :]:
        spare.remove()
    return figure, axes[: len(titles)]


@styled
def plot_curves(
    data: pd.DataFrame,
    x: str,
    y: str | Mapping[str, str],
    *,
    by: str | None = None,
    label: str = "{}",
    ax: Axes | None = None,
    legend: bool = True,
    **settings: Any,
) -> Axes:
    """Plot columns of a tidy table against column `x`.

    Parameters
    ----------
    y
        A column, or several as `{column: name in the legend}`.
    by, label
        Draw a curve for each value of column `by`, named `label.format(value)`.
    settings
        Go to `ax.set`: `xlabel`, `ylabel`, `yscale` and the like.
    """
    ax = plt.subplots()[1] if ax is None else ax
    columns = {y: ""} if isinstance(y, str) else y
    groups = [(None, data)] if by is None else list(data.groupby(by, sort=False))
    for g, (value, rows) in enumerate(groups):
        for c, (column, name) in enumerate(columns.items()):
            # With both, colour tells the group and dashes the column.
            shade = (g if by else c) % len(COLOURS)
            dash = (c if len(columns) > 1 else g) % len(DASHES)
            few = len(rows) <= _MOST_MARKED_POINTS
            needs_marks = few or (len(columns) > 1 and len(groups) > 1)
            ax.plot(
                rows[x],
                rows[column],
                color=COLOURS[shade],
                linestyle=DASHES[dash],
                marker=MARKERS[shade] if needs_marks else None,
                markevery=None if few else 0.12,
                markerfacecolor="none" if dash % 2 else COLOURS[shade],
                label=", ".join(filter(None, [name, label.format(value) if by else ""])),
            )
    if pd.api.types.is_integer_dtype(data[x]):
        ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    ax.set(**{"xlabel": x, "ylabel": ", ".join(columns), **settings})
    if legend and ax.get_legend_handles_labels()[0]:
        ax.legend()
    return ax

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

    Parameters
    ----------
    titles
        The title of each panel, row by row.
    columns
        The largest number of panels in a row.
    **options
        Passed to `matplotlib.pyplot.subplots`: `sharey`, `figsize` and the like.

    Returns
    -------
    figure : matplotlib.figure.Figure
        The new figure.
    axes : list of matplotlib.axes.Axes
        One for each title.

    Examples
    --------
    >>> figure, axes = ll.plotting.panels(["Production rate", "Work in process"])
    >>> [ax.get_title(loc="left") for ax in axes]
    ['(a) Production rate', '(b) Work in process']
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
    data
        A table with one row per point, such as `design.sweep` returns.
    x
        The column for the horizontal axis.
    y
        A column, or several as `{column: name in the legend}`.
    by, label
        Draw a curve for each value of column `by`, named `label.format(value)`.
    ax
        The axes to draw on; by default those of a new figure.
    legend
        Whether to show a legend of the curves that have names.
    **settings
        Passed to `ax.set`: `xlabel`, `ylabel`, `yscale` and the like.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.

    Examples
    --------
    >>> import pandas as pd
    >>> data = pd.DataFrame(
    ...     {"p": p, "N": n, "rate": ll.BernoulliLine([p, p], [n]).solve().production_rate}
    ...     for p in (0.8, 0.9)
    ...     for n in range(1, 6)
    ... )
    >>> ax = ll.plotting.plot_curves(data, "N", "rate", by="p", label="p = {}")
    >>> [curve.get_label() for curve in ax.lines]
    ['p = 0.8', 'p = 0.9']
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

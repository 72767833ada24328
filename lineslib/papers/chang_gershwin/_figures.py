"""The two kinds of plot that are special to this paper."""

from collections.abc import Mapping

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lineslib.plotting import COLOURS, DASHES, MARKERS, panels, plot_curves

AXIS_NAMES = {
    "P": "production rate $P$",
    "E1": "efficiency $E_1$",
    "E2": "efficiency $E_2$",
    "PB": "blocking probability $P_B$",
    "PS": "starvation probability $P_S$",
    "level": r"mean level $\bar n$",
}


def plot_outcomes(
    data: pd.DataFrame, columns: Mapping[str, str], ylabel: str, *, beside: pd.Series | None = None
) -> Axes:
    """A curve through the ergodic points, and a mark for every value at the others.

    `beside` is the curve of a line with single parts, to compare with.
    """
    _, ax = plt.subplots(figsize=(9, 4.2))
    for i, (column, name) in enumerate(columns.items()):
        looks: dict[str, dict] = {
            "ergodic": {"linestyle": DASHES[i], "marker": "."},
            "not ergodic": {"linestyle": "none", "marker": MARKERS[i], "markerfacecolor": "none"},
            "deadlock": {"linestyle": "none", "marker": "x+"[i], "markersize": 6 + 3 * i},
        }
        for kind, look in looks.items():
            rows = data[data.kind == kind]
            if len(rows):
                ax.plot(rows.C1, rows[column], color=COLOURS[i], label=f"{name}, {kind}", **look)
    if beside is not None:
        ax.plot(beside, color=COLOURS[1], linestyle=DASHES[1], label="single parts")
    ax.set(xlabel="batch size of the first machine, $C_1$", ylabel=ylabel)
    ax.legend(loc="center left", bbox_to_anchor=(1, 0.5))
    return ax


def plot_mirrored(data: pd.DataFrame, forward: str, backward: str) -> Figure:
    """One measure of the line, and its counterpart in the reversed line."""
    figure, (left, right) = panels([r"$\mu_1 = 50/C_1$", r"reversed, $\mu_2 = 50/C_2$"])
    size = "batch size $C_{}$".format
    plot_curves(data, "size", forward, ax=left, xlabel=size(1), ylabel=AXIS_NAMES[forward])
    plot_curves(
        data, "size", f"{backward} reversed", ax=right, xlabel=size(2), ylabel=AXIS_NAMES[backward]
    )
    return figure

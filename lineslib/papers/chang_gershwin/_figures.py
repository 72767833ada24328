"""The plots and the diagram that are special to this paper."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from lineslib import Chain
from lineslib.plotting import COLOURS, DASHES, INK, MARKERS, panels, plot_curves

_AXIS_NAMES = {
    "P": "production rate $P$",
    "E1": "efficiency $E_1$",
    "E2": "efficiency $E_2$",
    "PB": "blocking probability $P_B$",
    "PS": "starvation probability $P_S$",
    "level": r"mean level $\bar n$",
}
_ENLARGED_SIZES = 7  # on each side of the peak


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
    ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    ax.legend(loc="center left", bbox_to_anchor=(1, 0.5))
    return ax


def mark_peak(ax: Axes, rates: pd.Series) -> None:
    """Star the highest of the ergodic `rates`, and enlarge the top if there is room under it."""
    peak = rates.idxmax()
    star: dict[str, Any] = {"color": INK, "marker": "*", "markersize": 11, "linestyle": "none"}
    ax.plot(peak, rates[peak], label=f"highest ergodic rate, $C_1 = {peak}$", **star)
    ax.legend(loc="center left", bbox_to_anchor=(1, 0.5))
    if rates[rates.index > rates.index.max() / 4].min() < 0.8 * rates[peak] or len(rates) < 10:
        return
    top = rates.loc[peak - _ENLARGED_SIZES : peak + _ENLARGED_SIZES]
    inset = ax.inset_axes((0.38, 0.14, 0.44, 0.46))
    inset.plot(top, color=COLOURS[0], marker=".")
    inset.plot(peak, rates[peak], **star)
    inset.margins(y=0.15)
    inset.set_title("the ergodic points near the peak", fontsize="small")
    inset.tick_params(labelsize="small")
    inset.xaxis.set_major_locator(MaxNLocator(8, integer=True))
    ax.grid(False)


def plot_mirrored(data: pd.DataFrame, forward: str, backward: str, speed: float) -> Figure:
    """One measure of the line, and its counterpart in the reversed line. `speed` is in parts."""
    titles = [rf"$\mu_1 = {speed:g}/C_1$", rf"reversed line, $\mu_2 = {speed:g}/C_2$"]
    figure, (left, right) = panels(titles)
    size = "batch size $C_{}$".format
    plot_curves(data, "size", forward, ax=left, xlabel=size(1), ylabel=_AXIS_NAMES[forward])
    plot_curves(
        data, "size", f"{backward} reversed", ax=right, xlabel=size(2), ylabel=_AXIS_NAMES[backward]
    )
    return figure


def draw_cycle(chain: Chain, levels: Sequence[int]) -> Axes:
    """The diagram of a line that goes round `levels`, with the states of repair on the outside."""
    positions = {}
    states: Iterable[Any] = chain.states
    for level, *conditions in states:
        angle = 2 * math.pi * levels.index(level) / len(levels)
        radius = 1.2 if all(conditions) else 2.6
        positions[level, *conditions] = (radius * math.sin(angle), radius * math.cos(angle))
    return chain.draw(positions=positions)

"""The figures that are special to this paper."""

from collections.abc import Callable, Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle, FancyArrowPatch, FancyBboxPatch, Rectangle
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator
from mpl_toolkits.mplot3d.art3d import Poly3DCollection

from lineslib.plotting import (
    COLOURS,
    INK,
    MUTED,
    PALE_BLUE,
    PALE_ORANGE,
    canvas,
    panels,
    plot_curves,
)

_STAR: dict[str, Any] = {"linestyle": "none", "marker": "*", "color": "white", "mec": "black"}
_ROW = 0.27  # inches


def draw_loop() -> Axes:
    """Figure 2: two machines, each with its queue, in a closed loop."""
    ax = canvas(None, -3.0, 3.0, -1.45, 1.45)
    centred: dict[str, Any] = {"ha": "center", "va": "center", "color": INK}
    for number, side, content in ((1, 1, "spaces"), (2, -1, "parts")):
        y = 0.7 * side
        ax.add_patch(Circle((-side, y), 0.3, facecolor=PALE_ORANGE, edgecolor=COLOURS[1], lw=1.5))
        corner, box = (side - 0.44, y - 0.32), "round,pad=0,rounding_size=0.06"
        ax.add_patch(FancyBboxPatch(corner, 0.88, 0.64, box, fc=PALE_BLUE, ec=COLOURS[0], lw=1.5))
        ax.text(-side, y, f"$n_{number}$", fontsize=12, **centred)
        ax.text(side, y, f"$M_{number}$", fontsize=12, **centred)
        ax.text(-side, y + 0.5 * side, f"queue of {content}", **centred)
        ax.text(side, y + 0.5 * side, rf"$\mu_{number},\ p_{number},\ r_{number}$", **centred)
        into_machine = [(-0.7 * side, y), (0.56 * side, y)]
        onwards = [(1.44 * side, y), (2.5 * side, y), (2.5 * side, -y), (1.3 * side, -y)]
        for corners in (into_machine, onwards):
            arrow = FancyArrowPatch(path=Path(corners), arrowstyle="->", mutation_scale=16)
            ax.add_patch(arrow).set(edgecolor=MUTED, linewidth=1.4)
    ax.text(0, 0, "$n_1 + n_2 = N$", fontsize=12, **centred)
    return ax


def draw_listing(title: str, steps: Sequence[str]) -> Axes:
    """An algorithm as numbered steps in a box. Each leading tab indents a step."""
    bottom = -_ROW * (len(steps) + 0.7)
    ax = canvas(None, -0.05, 6.05, bottom - 0.05, 0.45)
    ax.add_patch(Rectangle((0, bottom), 6, 0.4 - bottom, fill=False, edgecolor=MUTED))
    ax.add_patch(Rectangle((0, 0), 6, 0.4, facecolor=PALE_BLUE, edgecolor=MUTED))
    ax.text(0.15, 0.19, title, va="center", weight="bold", color=INK)
    for number, step in enumerate(steps, start=1):
        y = -_ROW * (number + 0.05)
        ax.text(0.3, y, str(number), ha="right", color=MUTED)
        ax.text(0.5 + 0.3 * step.count("\t"), y, step.lstrip("\t"), color=INK)
    return ax


def plot_surface(curves: pd.DataFrame, label: str) -> Figure:
    """P over the threshold and the difference, above a floor that maps the best threshold."""
    grid, best = curves.pivot(index="difference", columns="L", values="P"), curves[curves.best]
    low, high = curves.P.min(), curves.P.max()
    floor = low - 1.15 * (high - low)  # far enough down for the surface to hide none of it
    figure = plt.figure(figsize=(7.2, 6.0), layout="none")
    ax: Any = figure.add_axes((0, 0, 1, 1), projection="3d", computed_zorder=False)

    _draw_priorities(ax, best, grid.columns.max(), floor)
    thresholds, differences = np.meshgrid(grid.columns, grid.index)
    mesh = {"edgecolor": "#00000030", "linewidth": 0.3, "zorder": 3}
    ax.plot_surface(differences, thresholds, grid.to_numpy(), cmap="viridis", **mesh)
    ax.plot(best.difference, best.L, best.P, markersize=9, mew=0.7, zorder=4, **_STAR)

    ax.set(xlim=grid.index[[0, -1]], ylim=grid.columns[[0, -1]], zlim=(floor, high))
    ax.set_yticks(grid.columns[:: (len(grid.columns) + 2) // 4])
    ax.set_zticks(
        [z for z in MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(low, high) if low <= z <= high]
    )
    ax.xaxis.set_major_locator(MaxNLocator(6, symmetric=True, steps=[1, 2, 2.5, 3, 5, 10]))
    ax.set_xlabel(label, fontsize=12, labelpad=10)
    ax.set_ylabel("threshold $L$", fontsize=12, labelpad=4)
    ax.set_zlabel("production rate $P$", fontsize=12, labelpad=10)
    ax.tick_params(labelsize=11)
    ax.tick_params("y", pad=-2)
    plt.setp(ax.get_yticklabels(), ha="left", va="center")
    for axis in (ax.xaxis, ax.yaxis, ax.zaxis):
        axis.set_pane_color("white")
    ax.set_proj_type("ortho")
    ax.view_init(elev=27, azim=-76)
    ax.set_box_aspect((1.5, 1, 1.1), zoom=0.93)  # A larger one would cut off the lowest label.
    ax.legend(loc="upper center", bbox_to_anchor=(0.53, 0.93), fontsize=12, handlelength=1)
    return figure


def _draw_priorities(ax: Any, best: pd.DataFrame, capacity: int, floor: float) -> None:
    """The best thresholds on the floor. They part the levels by the machine that goes first."""
    path = [(difference, level, floor) for difference, level in best[["difference", "L"]].values]
    left, right = path[0][0], path[-1][0]
    for number, sign, edge, colour in ((1, "<", 1, COLOURS[0]), (2, "≥", capacity, COLOURS[4])):
        region = [*path, (right, edge, floor), (left, edge, floor)]
        ax.add_collection3d(Poly3DCollection([region], facecolor=colour, alpha=0.2, zorder=1))
        # The label stands in the wider half of its region.
        sides = path[len(path) // 4], path[-1 - len(path) // 4]
        x, level, _ = max(sides, key=lambda point: abs(point[1] - edge))
        words = f"levels $n$ {sign} best $L$:\n$M_{number}$ first"
        ax.text(x, (level + edge) / 2, floor, words, ha="center", va="center", size=11, color=INK)
    ax.plot(*zip(*path, strict=True), color=INK, linewidth=1, linestyle="-", zorder=2)
    legend = "best threshold: the buffer level from which $M_2$ goes first"
    ax.plot(*zip(*path, strict=True), ms=9, mew=0.7, zorder=2, label=legend, **_STAR)


def plot_sections(curves: pd.DataFrame, symbol: str) -> Axes:
    """P against the threshold for a few differences, with the maxima starred."""
    ax = plt.subplots(figsize=(8, 4.6))[1]
    names = {"xlabel": "threshold $L$", "ylabel": "production rate $P$"}
    plot_curves(curves, "L", "P", by="difference", ax=ax, label=f"${symbol} = {{:g}}$").set(**names)
    for curve in ax.lines:
        curve.set_marker("")
    best = curves[curves.best]
    ax.plot(best.L, best.P, markersize=13, label="best threshold", **_STAR)
    ax.legend(loc="center left", bbox_to_anchor=(1, 0.5), reverse=best.P.iloc[-1] > best.P.iloc[0])
    return ax


def plot_approach(plot_rates: Callable[..., Axes], isolated: float, ceilings: pd.Series) -> Figure:
    """Figure 13: the curves that `plot_rates` draws, under the technician's ceiling of each."""
    figure, (whole, tops) = panels(["the whole curves", "their tops, enlarged"])
    for ax in (whole, tops):
        plot_rates(ax=ax, legend=False, ylabel="production rate $P$")
    whole.legend(loc="lower right")
    curves = list(tops.lines)
    thin: dict[str, Any] = {"linewidth": 0.9, "linestyle": "-"}
    whole.axhline(isolated, color="black", **thin)
    bounds = [tops.axhline(isolated, color="black", label="first machine alone", **thin)]
    for curve, (line, ceiling) in zip(curves, ceilings.items(), strict=True):
        if ceiling < isolated:
            label = f"ceiling of line {line}"
            bounds.append(tops.axhline(ceiling, color=curve.get_color(), label=label, **thin))
    tops.legend(handles=bounds, loc="lower right", handlelength=1.5)
    depth = max(isolated - min(np.max(curve.get_ydata()) for curve in curves), isolated / 100)
    tops.set_ylim(isolated - 2 * depth, isolated + depth / 5)
    return figure


def plot_gap(data: pd.DataFrame, xlabel: str) -> Figure:
    """The rates with one technician and with two, and below them the gap."""
    figure, (top, bottom) = plt.subplots(2, sharex=True, figsize=(7, 5))
    names = {"two": "two technicians", "one": "one technician, best threshold"}
    plot_curves(data, "increase", names, ax=top, xlabel="", ylabel="production rate $P$")
    plot_curves(data, "increase", "gap", ax=bottom, xlabel=xlabel, ylabel="gain in $P$")
    bottom.lines[0].set_color(COLOURS[2])
    bottom.set_ylim(bottom=0)
    return figure

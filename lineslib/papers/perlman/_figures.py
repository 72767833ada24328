"""The figures that are special to this paper."""

from collections.abc import Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle, FancyArrowPatch, FancyBboxPatch, Rectangle
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator

from lineslib.plotting import COLOURS, INK, MUTED, PALE_BLUE, PALE_ORANGE, canvas, plot_curves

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
    """P over the threshold and the difference, with a star on the maximum of each section."""
    grid, best = curves.pivot(index="difference", columns="L", values="P"), curves[curves.best]
    figure = plt.figure(figsize=(7.5, 5.6), layout="none")
    ax: Any = figure.add_axes((0, 0.03, 0.92, 1), projection="3d", computed_zorder=False)
    mesh = np.meshgrid(grid.columns, grid.index)
    ax.plot_surface(*mesh, grid.to_numpy(), cmap="cividis", edgecolor="#00000040", linewidth=0.3)
    ax.plot(best.L, best.difference, best.P, markersize=10, zorder=5, label="best $L$", **_STAR)
    ax.set(xlabel="threshold $L$", ylabel=label, zlabel="production rate $P$")
    ax.xaxis.set_major_locator(MaxNLocator(5, integer=True))
    ax.yaxis.set_major_locator(MaxNLocator(6, integer=True))
    ax.xaxis.labelpad = ax.yaxis.labelpad = 10
    ax.view_init(elev=30, azim=-7)  # along the ridge or the valley, so that it hides no star
    ax.set_box_aspect((1, 1.4, 0.7), zoom=1.0)
    ax.legend(loc="upper right", bbox_to_anchor=(0.98, 0.92))
    return figure


def plot_sections(curves: pd.DataFrame, symbol: str) -> Axes:
    """P against the threshold for a few differences, with the maxima starred."""
    ax = plt.subplots(figsize=(8, 4.6))[1]
    names = {"xlabel": "threshold $L$", "ylabel": "production rate $P$"}
    plot_curves(curves, "L", "P", by="difference", ax=ax, label=f"${symbol} = {{:g}}$").set(**names)
    for curve in ax.lines:
        curve.set_marker("")
    best = curves[curves.best]
    ax.plot(best.L, best.P, markersize=13, label="best $L$", **_STAR)
    ax.legend(loc="center left", bbox_to_anchor=(1, 0.5), reverse=best.P.iloc[-1] > best.P.iloc[0])
    return ax


def plot_gap(data: pd.DataFrame, xlabel: str) -> Figure:
    """The rates with one technician and with two, and below them the gap."""
    figure, (top, bottom) = plt.subplots(2, sharex=True, figsize=(7, 5))
    names = {"two": "two technicians", "one": "one, at the best threshold"}
    plot_curves(data, "increase", names, ax=top, xlabel="", ylabel="production rate $P$")
    plot_curves(data, "increase", "gap", ax=bottom, xlabel=xlabel, ylabel="gain from the second")
    bottom.lines[0].set_color(COLOURS[2])
    bottom.set_ylim(bottom=0)
    return figure

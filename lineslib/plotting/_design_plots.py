"""Pictures of what holds a line back, what buffers buy, and what a shift makes."""

from collections.abc import Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from lineslib.design import ShiftOutput
from lineslib.performance import Performance
from lineslib.plotting._line_diagram import wrapped
from lineslib.plotting._style import COLOURS, INK, MUTED, styled

_MOST_BINS = 40


@styled
def plot_blocking_and_starvation(
    performance: Performance, *, highlight: int | None = None, ax: Axes | None = None
) -> Axes:
    """Bars along the line. Blocking leads up to a bottleneck, and starvation follows it."""
    count = len(performance.names)
    ax = plt.subplots(figsize=(min(max(7.0, 0.95 * count), 14.0), 3.6))[1] if ax is None else ax
    places = np.arange(count)
    ax.bar(places - 0.19, performance.starvation, 0.38, color=COLOURS[0], label="starved")
    hatched: dict[str, Any] = {
        "color": COLOURS[4],
        "hatch": "//",
        "edgecolor": "white",
        "linewidth": 0,
    }
    ax.bar(places + 0.19, performance.blocking, 0.38, label="blocked", **hatched)
    if highlight is not None:
        ax.axvspan(highlight - 0.5, highlight + 0.5, color="#EEEEEE", zorder=0, label="bottleneck")
    _name_machines(ax, performance.names)
    ax.set(xlabel="machine, in line order", ylabel="share of time", xlim=(-0.6, count - 0.4))
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.grid(visible=False, axis="x")
    ax.legend(ncols=3, loc="lower left", bbox_to_anchor=(0, 1))
    return ax


def _name_machines(ax: Axes, names: Sequence[str]) -> None:
    upright = len(names) <= 14
    labels = [wrapped(name) if upright else wrapped(name, 20, 1) for name in names]
    ax.set_xticks(range(len(names)), labels, parse_math=False, rotation=0 if upright else 90)


@styled
def plot_buffer_curve(
    curve: pd.DataFrame, *, target: float | None = None, ax: Axes | None = None
) -> Axes:
    """The best rate against the total buffer, from `design.buffer_curve`."""
    ax = plt.subplots()[1] if ax is None else ax
    curve = curve.sort_values("total")
    label = "best allocation" + " (approximate)" * bool(curve.approximate.any())
    ax.plot(curve.total, curve.production_rate, marker="o", color=COLOURS[0], label=label)
    if np.isfinite(ceiling := curve.ceiling.iloc[0]):
        ax.axhline(ceiling, color=MUTED, linestyle=":", label="ceiling: unlimited buffers")
    if target is not None:
        ax.axhline(target, color=COLOURS[1], linestyle="--", label="target")
    ax.set(xlabel="total buffer capacity", ylabel="production rate")
    ax.legend(loc="lower right")
    return ax


@styled
def plot_shift_output(
    shift: ShiftOutput, *, demand: float | None = None, ax: Axes | None = None
) -> Axes:
    """A histogram of `design.shift_output`, split at the `demand`."""
    ax = plt.subplots()[1] if ax is None else ax
    outputs = shift.outputs
    edges = _bin_edges(outputs, shift.mean if demand is None else demand)
    groups = {"shifts": outputs}
    if demand is not None:
        met = shift.chance_of(demand)
        groups = {
            f"demand met: {met:.0%}": outputs[outputs >= demand],
            f"missed: {1 - met:.0%}": outputs[outputs < demand],
        }
        ax.axvline(demand, color=INK, linestyle="--", linewidth=1.2, label=f"demand, {demand:,.6g}")
    for (label, values), colour, hatch in zip(groups.items(), COLOURS, ("", "//"), strict=False):
        weights = np.full(len(values), 1 / len(outputs))
        ax.hist(values, edges, weights=weights, color=colour, hatch=hatch, ec="white", label=label)
    ax.set(xlabel="output in a shift", ylabel="share of shifts")
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    if demand is not None:
        ax.legend(loc="upper left")
    return ax


def _bin_edges(outputs: np.ndarray, anchor: float) -> list[float]:
    """Bins with an edge at `anchor`. Whole outputs get whole bins, or bars would alternate."""
    width = float(np.ptp(outputs)) / _MOST_BINS or max(outputs[0] / 100, 1.0)
    if np.all(outputs == outputs.round()):
        grain = max(1, int(np.gcd.reduce(outputs.astype(np.int64))))
        width, anchor = grain * np.ceil(width / grain), np.ceil(anchor)
    first, last = np.floor((np.array([outputs.min(), outputs.max()]) - anchor) / width)
    return (anchor + width * np.arange(first, last + 2)).tolist()

"""The report's pictures, in the units and the words of its page."""

from dataclasses import dataclass

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from lineslib import plotting
from lineslib.design import total_capacity
from lineslib.plotting import COLOURS, INK, styled, wrapped
from lineslib.report._study import Study
from lineslib.report._wording import percent
from lineslib.sketch import Sketch, Sketched, sketch_of

_WIDTH = 5.6  # inches; narrow, so that the letters can still be read on a phone
_MOST_CHANGES = 10
_LOOKS = {"working": ("#BFE3D6", ""), "starved": (COLOURS[0], ""), "blocked": (COLOURS[4], "//")}
_LOOKS_OF_STOPS = (("#444444", ""), (COLOURS[1], "xx"), (COLOURS[3], ".."), ("#999999", "\\\\"))


@dataclass
class _Drawing(Sketched):
    sketch: Sketch

    def _sketch(self) -> Sketch:
        return self.sketch


def draw_line(study: Study, highlight: int | None) -> Axes:
    """The line, with what each machine could make alone in place of its parameters."""
    sketch, scale = sketch_of(study.line), study.scale
    if alone := study.line.isolated_rates():
        details = tuple(f"{scale.rate(rate, study.rate)} per {scale.period}" for rate in alone)
        sketch = sketch._replace(details=details)
    return plotting.draw_line(_Drawing(sketch), highlight=highlight)


@styled
def plot_changes(study: Study) -> Axes:
    """The changes that gain most, as bars."""
    table = study.gains.head(_MOST_CHANGES)
    ax = _axes(0.6 * _WIDTH, 0.28 * len(table))
    plotting.plot_improvements(table, count=_MOST_CHANGES, ax=ax)
    for label, gain in zip(ax.texts, table.gain_percent, strict=True):
        label.set_text(str(percent(gain / 100)))
    ax.set_xlabel("gain in output (%)")
    ax.margins(x=0.2)
    return ax


@styled
def plot_time_shares(study: Study) -> Axes:
    """A stacked bar for each machine, the first at the top."""
    names = study.line.labels
    ax = _axes(0.9 * _WIDTH, min(0.28 * len(names), 9.5))
    rows, start, stops = range(len(names)), np.zeros(len(names)), iter(_LOOKS_OF_STOPS)
    size = min(10.5, 500 / len(names))
    for part, shares in study.time_shares.items():
        colour, hatch = _LOOKS.get(part) or next(stops)
        if not shares.any():
            continue
        bars = ax.barh(rows, shares, left=start, color=colour, hatch=hatch, ec="white", label=part)
        start = start + shares
        if part == "working":
            labels = [f"{share:.0%}" if share > 0.08 else "" for share in shares]
            ax.bar_label(bars, labels, label_type="center", fontsize=size)
    ax.set_yticks(rows, [wrapped(name, 22, 1) for name in names], parse_math=False, fontsize=size)
    ax.set(xlabel="share of time", xlim=(0, 1), ylim=(len(names) - 0.5, -0.5))
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    ax.grid(visible=False)
    columns = 4 if len(ax.containers) <= 4 else 3
    ax.legend(ncols=columns, loc="lower right", bbox_to_anchor=(1, 1), handlelength=1.4)
    return ax


@styled
def plot_buffers(study: Study) -> Axes:
    """The output against the places in all buffers, with today's line and the target."""
    curve, factor, target = study.plans.curve, study.scale.factor, study.brief.target
    assert curve is not None
    ceiling = study.line.ceiling() or np.nan
    curve = curve.assign(
        production_rate=curve.production_rate * factor, ceiling=ceiling * factor, approximate=False
    )
    # A target far from the curve would flatten it.
    is_near = target is not None and 0.6 < target * factor / curve.production_rate.max() < 1.5
    ax = plotting.plot_buffer_curve(
        curve,
        target=target * factor if target and is_near else None,
        ax=_axes(_WIDTH, 2.7),
    )
    ax.lines[0].set_label("well arranged")
    if np.isfinite(ceiling):
        ax.lines[1].set_label("with unlimited buffers")
    ax.plot(total_capacity(study.line.buffers), study.rate * factor, "D", color=INK, label="today")
    low, high = ax.get_ylim()
    ax.set_ylim(min(low, 0.9 * high), high)  # A flat curve must not look steep.
    ax.set(xlabel="places in all buffers", ylabel=f"parts per {study.scale.period}")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    ax.legend(ncols=2, loc="lower left", bbox_to_anchor=(0, 1))
    return ax


@styled
def plot_shifts(study: Study) -> Axes:
    """A histogram of the simulated shifts."""
    ax = _axes(_WIDTH, 2.1)
    plotting.plot_shift_output(study.shifts, demand=study.demand, ax=ax)
    ax.set_xlabel("parts made in a shift")
    ax.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    ax.legend(ncols=3, loc="lower right", bbox_to_anchor=(1, 1), handlelength=1.4)
    return ax


def _axes(width: float, height: float) -> Axes:
    """Axes that fill their figure. Saving makes room for the labels, and so no layout is needed."""
    return plt.figure(figsize=(width, height), layout="none").add_axes((0, 0, 1, 1))

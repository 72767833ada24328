"""Where each machine's time goes."""

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from lineslib.plotting import COLOURS, styled, wrapped

_LOOKS = {
    "working": ("#BFE3D6", ""),
    "down": ("#444444", ""),
    "starved": (COLOURS[0], ""),
    "blocked": (COLOURS[4], "//"),
}


@styled
def plot_time_shares(shares: pd.DataFrame) -> Axes:
    """A stacked bar for each machine, the first at the top."""
    ax = plt.subplots(figsize=(8, min(1.2 + 0.38 * len(shares), 24)))[1]
    places, starts = range(len(shares)), shares.cumsum(axis=1) - shares
    for part, (colour, hatch) in _LOOKS.items():
        bars = ax.barh(
            places,
            shares[part],
            left=starts[part],
            color=colour,
            hatch=hatch,
            ec="white",
            label=part,
        )
        if part == "working":
            ax.bar_label(
                bars, [f"{s:.0%}" if s > 0.06 else "" for s in shares[part]], label_type="center"
            )
    ax.set_yticks(places, [wrapped(name, 28, 1) for name in shares.index], parse_math=False)
    ax.set(xlabel="share of time", xlim=(0, 1), ylim=(len(shares) - 0.5, -0.5))
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    ax.grid(visible=False)
    ax.legend(ncols=4, loc="lower left", bbox_to_anchor=(0, 1))
    return ax

"""Independent simulation runs, and their confidence intervals."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.special import stdtrit

from lineslib._types import Floats
from lineslib.performance import Measures, Performance

# One run's production rate, buffer levels, blocking, starvation and efficiency.
Replication = Callable[[np.random.Generator], tuple[float, Floats, Floats, Floats, Floats]]
_PER_POSITION = ("buffer_levels", "blocking", "starvation", "efficiency")


def summarise(
    run: Replication, count: int, seed: int | None, names: tuple[str, ...]
) -> Performance:
    """Average `count` runs. Each has its own stream, so two lines can share random numbers."""
    runs = [run(stream) for stream in np.random.default_rng(seed).spawn(count)]
    rates, *columns = (np.array(column, dtype=float) for column in zip(*runs, strict=True))
    observed = dict(zip(_PER_POSITION, columns, strict=True))
    means: dict[str, Any] = {name: values.mean(axis=0) for name, values in observed.items()}
    rates.flags.writeable = False
    return Performance(
        production_rate=rates.mean(),
        **means,
        method="simulation",
        names=names,
        samples=rates,
        half_width=Measures(
            production_rate=float(_half_width(rates)),
            lead_time=_ratio_half_width(observed["buffer_levels"].sum(axis=1), rates),
            **{name: _half_width(values) for name, values in observed.items()},
        ),
    )


def _half_width(values: Floats) -> Floats:
    """Student's 95% half-width for the mean over the first axis."""
    count = len(values)
    if count == 1:
        return np.full(values.shape[1:], np.inf)
    return stdtrit(count - 1, 0.975) * values.std(axis=0, ddof=1) / np.sqrt(count)


def _ratio_half_width(top: Floats, bottom: Floats) -> float:
    """The delta method's half-width for mean(top) / mean(bottom)."""
    if bottom.mean() == 0:
        return np.inf
    return float(_half_width(top - bottom * top.mean() / bottom.mean()) / bottom.mean())

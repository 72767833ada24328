"""Independent simulation runs, and their confidence intervals."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.special import stdtrit

from lineslib._util import Floats
from lineslib.performance import Measures, Performance

# One run's production rate, buffer levels, blocking, starvation and efficiency.
Replication = Callable[[np.random.Generator], tuple[float, Floats, Floats, Floats, Floats]]
_PER_POSITION = ("buffer_levels", "blocking", "starvation", "efficiency")


def summarise(
    run: Replication, count: int, seed: int | None, names: tuple[str, ...]
) -> Performance:
    """Average `count` runs. Each has its own stream, so two lines can share random numbers."""
    try:
        runs = [run(stream) for stream in np.random.default_rng(seed).spawn(count)]
    except SystemError as error:  # This is how numba reports a Ctrl-C that came during a kernel.
        cause: BaseException | None = error
        while isinstance(cause, SystemError):
            cause = cause.__cause__
        if isinstance(cause, KeyboardInterrupt):
            raise cause from None
        raise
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
            production_rate=float(half_width(rates)),
            lead_time=_ratio_half_width(observed["buffer_levels"].sum(axis=1), rates),
            **{name: half_width(values) for name, values in observed.items()},
        ),
    )


def half_width(values: Floats) -> Floats:
    """Student's 95% half-width for the mean over the first axis."""
    count = len(values)
    if count == 1:
        return np.full(values.shape[1:], np.inf)
    return stdtrit(count - 1, 0.975) * values.std(axis=0, ddof=1) / np.sqrt(count)


def _ratio_half_width(top: Floats, bottom: Floats) -> float:
    """The delta method's half-width for mean(top) / mean(bottom)."""
    if bottom.mean() == 0:
        return np.inf
    return float(half_width(top - bottom * top.mean() / bottom.mean()) / bottom.mean())

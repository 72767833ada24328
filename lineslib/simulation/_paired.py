"""Comparing variants of a line with the line itself, on common random numbers.

A short pilot run shows how noisy each comparison is, and fits the control variates. Fresh runs
then give each variant as much time as it needs. Since they have no part in those choices, their
intervals are plain Student's intervals.
"""

import math
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from lineslib._util import Floats, Ints, interruptible, progress
from lineslib.simulation._experiments import streams
from lineslib.simulation._time_scales import NEGLIGIBLE_STOP, rarest_stop

if TYPE_CHECKING:
    from lineslib.toolkit import Toolkit

_REPLICATIONS = 10
_PILOT_SHARE, _PILOT_STRETCHES = 0.1, 16
_MOST_STRETCHES = 16  # times the mean length; the least noisy comparison gets one
_RELATIVE = 0.1  # A gain known to within this share of itself is precise enough.
_MOST_OVERRUN = 4.0  # times the budget, for a line that is slow to settle or has rare stops
_ROWS_PER_CONTROL = 5


def paired_gains(
    tools: "Toolkit", variants: Sequence["Toolkit"], margin: float, seconds: float, seed: int
) -> tuple[Floats, float]:
    """The relative gains in the rate, indexed [replication, variant]; and the line's own rate.

    The runs aim at a half-width of `margin`, or of a tenth of the gain, within about `seconds`.
    """
    budget = tools.time_simulated_in(seconds) / (len(variants) + 1)  # for each line
    budget = min(max(budget, _time_needed(tools, budget)), _MOST_OVERRUN * budget)
    warmup = min(tools.settling_time, budget / 3 / _REPLICATIONS)
    pilot_seed, main_seed = np.random.SeedSequence(seed).generate_state(2).tolist()

    stretch = tools.whole_time(_PILOT_SHARE * budget / _PILOT_STRETCHES)
    counts = np.full(len(variants), _PILOT_STRETCHES)
    rate, pilot = _differences(tools, variants, warmup, stretch, counts, 1, pilot_seed)
    if rate == 0:
        return np.zeros((_REPLICATIONS, len(variants))), 0.0
    seen = np.array([rows[0] for rows in pilot])  # [variant, stretch, rate and controls]
    weights = _control_weights(seen)
    gains = seen @ weights / rate
    wanted = np.maximum(margin, _RELATIVE * np.abs(gains.mean(axis=1)))
    times = stretch * (2.3 * gains.std(axis=1, ddof=1) / wanted) ** 2

    # A short pilot can miss the stops that make a comparison noisy, so none gets very little time.
    left = (1 - _PILOT_SHARE) * budget - _REPLICATIONS * warmup
    times = _within(times, left / 4, left, _MOST_STRETCHES * left / 4)
    stretch = tools.whole_time(left / 4 / _REPLICATIONS)
    counts = np.maximum(np.round(times / (left / 4)), 1).astype(np.int64)
    rate, main = _differences(tools, variants, warmup, stretch, counts, _REPLICATIONS, main_seed)
    return np.transpose([rows.mean(axis=1) @ weights for rows in main]) / rate, rate


def _time_needed(tools: "Toolkit", observed: float) -> float:
    """For each line: enough to settle in every replication, and to meet every stop that matters."""
    rate = min((profile.rate for profile in tools.profiles), default=0.0)
    rare = rarest_stop(tools.profiles, rate, observed / 8, NEGLIGIBLE_STOP)
    return max(_REPLICATIONS * tools.settling_time, 8 * rare.time_needed if rare else 0.0)


def _differences(
    tools: "Toolkit",
    variants: Sequence["Toolkit"],
    warmup: float,
    stretch: float,
    counts: Ints,
    replications: int,
    seed: int,
) -> tuple[float, list[Floats]]:
    """The line's own rate; and each variant less the line, [replication, stretch, quantity].

    The quantities are the rate, and then the control variates.
    """

    def observe(observed: "Toolkit", count: int) -> Floats:
        runs = list(map(observed.steady_simulator(), streams(seed, replications)))
        for run in runs:
            run.warm_up(warmup)
        seen = [[run.observe(stretch) for _ in range(count)] for run in runs]
        return np.array([[np.append(o.production_rate, o.controls) for o in row] for row in seen])

    def patiently(observed: "Toolkit", count: int) -> Floats:
        work = partial(observe, observed, count)
        return interruptible(work, math.inf) if observed.is_compiled else work()

    base = patiently(tools, counts.max())
    jobs = progress(zip(variants, counts, strict=True), total=len(variants), description="variants")
    differences = [patiently(variant, count) - base[:, :count] for variant, count in jobs]
    return float(base[..., 0].mean()), differences


def _control_weights(seen: Floats) -> Floats:
    """The vector (1, -b), where b is the regression of the rate on the controls over all variants.

    Each variant is scaled by its own spread, so that the noisiest few do not decide the fit.
    """
    centred = seen - seen.mean(axis=1, keepdims=True)
    spread = centred[..., 0].std(axis=1)
    rows = (centred / np.maximum(spread, np.median(spread) or 1.0)[:, None, None]).reshape(
        -1, seen.shape[2]
    )
    if len(rows) < _ROWS_PER_CONTROL * rows.shape[1]:
        return np.eye(rows.shape[1])[0]
    return np.append(1.0, -np.linalg.lstsq(rows[:, 1:], rows[:, 0], rcond=1e-6)[0])


def _within(times: Floats, least: float, mean: float, most: float) -> Floats:
    """The times, each within its bounds, and scaled down until their mean is affordable."""
    times = np.minimum(times, 100 * most)
    while (bounded := np.clip(times, least, most)).mean() > mean:
        times = 0.9 * times
    return bounded

"""Comparing variants of a line with the line itself, on common random numbers.

A short pilot run shows how noisy each comparison is, and fits the control variates. Fresh runs
then give each variant as much time as it needs. Since they have no part in those choices, their
intervals are plain Student's intervals.
"""

import math
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, NamedTuple, Protocol

import numpy as np

from lineslib._util import Floats, interruptible, progress
from lineslib.notes import Note
from lineslib.simulation._cautions import SETTLED_ENOUGH, on_rare_stop
from lineslib.simulation._experiments import observe, streams
from lineslib.simulation._time_scales import NEGLIGIBLE_STOP, rarest_stop

if TYPE_CHECKING:
    from lineslib.toolkit import Toolkit

_REPLICATIONS = 10
_PILOT_SHARE, _PILOT_STRETCHES = 0.12, 12
_LENGTHS = np.array([0.5, 1, 2, 4, 8])  # of a variant's runs, over the mean that is affordable
_RELATIVE = 0.05  # A gain known to within this share of itself is precise enough.
_MOST_OVERRUN = 3.0  # times the budget, for a line that is slow to settle or has rare stops
_ROWS_PER_CONTROL = 5


class PairedGains(NamedTuple):
    """What the variants of a line gain."""

    gains: Floats  # as shares of the line's rate, indexed [replication, variant]
    rate: float
    notes: list[Note]


class Ensemble(Protocol):
    """Several lines that one simulator runs together."""

    def time_simulated_in(self, seconds: float) -> float:
        """How much of the lines' time the simulator covers in this much computing."""

    def rates(self, warmup: float, horizon: float, random: np.random.Generator) -> Floats:
        """The production rate of each line in one run."""


def paired_gains(
    tools: "Toolkit", variants: Sequence["Toolkit"], margin: float, seconds: float, seed: int
) -> PairedGains:
    """The runs aim at a half-width of `margin`, or of 5% of the gain, within about `seconds`."""
    budget = tools.time_simulated_in(seconds) / (len(variants) + 1)
    budget = _affordable(tools, tools.whole_time(budget))
    warmup = _warm_up(tools, budget)
    seeds = np.random.SeedSequence(seed).generate_state(3).tolist()
    rate = observe(tools, warmup, tools.whole_time(budget / 4), 1, seeds[0])[0].production_rate
    if rate == 0:
        return PairedGains(np.zeros((_REPLICATIONS, len(variants))), 0.0, [])

    stretch = tools.whole_time(_PILOT_SHARE * budget / _PILOT_STRETCHES)
    pilot = partial(_observed, rate, warmup, seeds[1], 1, [stretch] * _PILOT_STRETCHES)
    seen = np.array([pilot(variant)[0] for variant in variants]) - pilot(tools)[0]
    weights = _control_weights(seen)
    gains = seen @ weights / rate
    wanted = np.maximum(margin, _RELATIVE * np.abs(gains.mean(axis=1)))
    needed = stretch * (2.3 * gains.std(axis=1, ddof=1) / wanted) ** 2

    left = (1 - _PILOT_SHARE) * budget - _REPLICATIONS * warmup
    horizons = [tools.whole_time(left * n / _REPLICATIONS) for n in _lengths(needed / left)]
    main = partial(_observed, rate, warmup, seeds[2], _REPLICATIONS)
    own = {horizon: main([horizon], tools)[:, 0] for horizon in set(horizons)}
    jobs = progress(
        zip(variants, horizons, strict=True), total=len(variants), description="changes"
    )
    differences = [(main([time], variant)[:, 0] - own[time]) @ weights for variant, time in jobs]
    rate = float(own[max(own)][:, 0].mean())

    notes = _cautions(tools, rate, warmup, min(own))
    return PairedGains(np.transpose(differences) / (rate or math.inf), rate, notes)


def ensemble_gains(tools: "Toolkit", lines: Ensemble, seconds: float, seed: int) -> PairedGains:
    """The same for variants that are simulated side by side, after the line itself."""
    budget = _affordable(tools, lines.time_simulated_in(seconds))
    warmup = _warm_up(tools, budget)
    horizon = budget / _REPLICATIONS - warmup
    shown = progress(streams(seed, _REPLICATIONS), total=_REPLICATIONS, description="replications")
    rates = np.array([interruptible(partial(lines.rates, warmup, horizon, s), 1.0) for s in shown])
    rate = float(rates[:, 0].mean())
    gains = (rates[:, 1:] - rates[:, :1]) / (rate or math.inf)
    return PairedGains(gains, rate, _cautions(tools, rate, warmup, horizon))


def _affordable(tools: "Toolkit", budget: float) -> float:
    """The time to simulate one line for: more than the budget, if it needs more to be trusted."""
    rate = min((profile.rate for profile in tools.profiles), default=0.0)
    rare = rarest_stop(tools.profiles, rate, budget / 4, NEGLIGIBLE_STOP)
    needed = max(_REPLICATIONS * tools.settling_time / 2, 4 * rare.time_needed if rare else 0.0)
    return min(max(budget, needed), _MOST_OVERRUN * budget)


def _warm_up(tools: "Toolkit", budget: float) -> float:
    return min(SETTLED_ENOUGH * tools.settling_time, budget / 4 / _REPLICATIONS)


def _cautions(tools: "Toolkit", rate: float, warmup: float, horizon: float) -> list[Note]:
    notes = []
    # The start affects both runs of a pair alike, so a gain needs less warm-up than a level does.
    if warmup + horizon < SETTLED_ENOUGH * tools.settling_time / 3:
        text = (
            "The line may be too slow to settle for these runs. They show what a change gains "
            "while the buffers are still filling, which may differ from its gain in the long run."
        )
        notes.append(Note(text, "short-warm-up"))
    if rare := rarest_stop(tools.profiles, rate, _REPLICATIONS * horizon, NEGLIGIBLE_STOP):
        notes.append(on_rare_stop(tools.line.labels, rare))
    return notes


def _observed(
    rate: float,
    warmup: float,
    seed: int,
    replications: int,
    stretches: Sequence[float],
    tools: "Toolkit",
) -> Floats:
    """The rate and then the control variates, indexed [replication, stretch, quantity]."""

    def work() -> Floats:
        runs = list(map(tools.paired_simulator(rate), streams(seed, replications)))
        for run in runs:
            run.warm_up(warmup)
        seen = [[run.observe(stretch) for stretch in stretches] for run in runs]
        return np.array([[np.append(o.production_rate, o.controls) for o in row] for row in seen])

    return interruptible(work, math.inf) if tools.is_compiled else work()


def _control_weights(seen: Floats) -> Floats:
    """The vector (1, -b), where b is the regression of the rate on the controls over all variants.

    Each variant is scaled by its own spread, so that the noisiest few do not decide the fit.
    """
    centred = seen - seen.mean(axis=1, keepdims=True)
    spread = centred[..., 0].std(axis=1)
    scaled = centred / np.maximum(spread, np.median(spread) or 1.0)[:, None, None]
    rows = scaled.reshape(-1, seen.shape[2])
    if len(rows) < _ROWS_PER_CONTROL * rows.shape[1]:
        return np.eye(rows.shape[1])[0]
    return np.append(1.0, -np.linalg.lstsq(rows[:, 1:], rows[:, 0], rcond=1e-6)[0])


def _lengths(needed: Floats) -> Floats:
    """For each variant, one of a few lengths, so that the line itself need be run only at those.

    If not all can have what they need, each gets the same share of the root of its need, which
    makes the sum of the variances least. None gets very little: a short pilot can miss the stops
    that make a comparison noisy.
    """
    scale = np.sqrt(needed.max())
    while True:
        wanted = np.minimum(needed, scale * np.sqrt(needed))
        lengths = _LENGTHS[np.searchsorted(_LENGTHS[:-1], wanted)]
        if lengths.mean() <= 1:
            return lengths
        scale *= 0.9

"""The best division of a total capacity, by stochastic gradient ascent along one run.

The derivative of the production rate by a capacity is nearly proportional to how often the
run's critical path passes through a blocking by that buffer. docs/buffers.md has the equations.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from lineslib._util import Floats, Ints, interruptible
from lineslib.simulation._recursion import Recursion
from lineslib.simulation._time_scales import Profile

_PIECES = 100  # updates of the capacities, each after a piece of the run
_LOTS_PER_MACHINE = 1000  # in a piece. The critical path is in only one place at a time.
_LOTS_PER_BUFFER = 8  # at the mean capacity
_MOST_LOTS = 4095  # A buffer that holds more acts as an unlimited one.
_SHORT_STOP = 2  # lots; against a stop that loses less, even a fraction of a lot may be worth much
_FIRST_STEP, _STEP_HALVED_AFTER = 0.25, 30  # The steps shrink, so that the noise averages out.
_MOST_EXCESS = 3.0  # of a gradient over the typical one; one piece must not upset the capacities
_MEMORY = 0.8  # the weight of earlier pieces in the typical gradient
_SHIFT = 0.3  # mean capacities, added before multiplying, so that a buffer can grow from zero
_SEED = 1


class Capacities(NamedTuple):
    """The result of `best_capacities`."""

    sizes: Floats
    may_be_less: Ints  # the buffers that were kept at about one lot, the least that a run can feel
    is_rough: bool = False  # for a caller whose line the profiles fit only loosely


def best_capacities(
    profiles: Sequence[Profile],
    start: Sequence[float] | Floats,
    least: Sequence[float] | Floats,
    greatest: Sequence[float] | Floats,
    *,
    feeds: Sequence[int] | None = None,
    extra: float | Floats = 0.0,
    worth: float | Floats = 1.0,
) -> Capacities | None:
    """Capacities between the bounds, with the same total as `start`, that make the most.

    Buffer i follows machine i and leads to `feeds[i]`, by default the next. A capacity N holds
    `(N + extra) * worth` of the parts that the profiles count, those in the next machine included.
    Failures depend on operation. None means that the bounds force a buffer to be so much smaller
    than the others that one run cannot judge them all.
    """
    sizes, lows, highs = (np.array(values, dtype=float) for values in (start, least, greatest))
    customers = list(range(1, len(profiles)) if feeds is None else feeds)
    is_free = lows < highs
    lot = _lot(profiles, ((sizes + extra) * worth)[is_free].mean())
    varies = np.array([_varies_within(lot, machine) for machine in profiles])
    floors = np.maximum(lows, np.where(varies[:-1] | varies[customers], lot / worth - extra, 0))
    if (floors > highs).any() or (2 * floors - lows)[is_free].sum() > sizes[is_free].sum():
        return None
    random = np.random.default_rng(_SEED)
    run = Recursion(profiles, lot, [_MOST_LOTS] * len(sizes), random, customers)

    def gradient(free_sizes: Floats) -> Floats:
        sizes[is_free] = free_sizes
        # Rounding at random lets a run of whole lots feel fractions of one.
        unrounded = (sizes + extra) * worth / lot + random.random(len(sizes))
        lots = np.clip(unrounded, 1, _MOST_LOTS).astype(np.int64)
        blockings = run.critical_blockings(_LOTS_PER_MACHINE * len(profiles), lots)
        return np.multiply(blockings, worth, dtype=float)[is_free]

    ascent = partial(_ascend, gradient, sizes[is_free], floors[is_free], highs[is_free])
    sizes[is_free] = interruptible(ascent, np.inf)
    return Capacities(sizes, np.flatnonzero((floors > lows) & (sizes < 1.5 * floors)))


def _ascend(
    gradient: Callable[[Floats], Floats], sizes: Floats, lows: Floats, highs: Floats
) -> Floats:
    """Exponentiated gradient steps at a constant total, and the mean of the later iterates."""
    total, shift = sizes.sum(), _SHIFT * sizes.mean()
    sizes, history, typical = _rescaled(sizes + shift, shift, lows, highs, total), [], 0.0
    for piece in range(_PIECES):
        slopes = gradient(sizes)
        # A buffer at a bound may have any slope, so it hardly counts in the typical one.
        mean = np.average(slopes, weights=np.minimum(sizes - lows, highs - sizes) + 1e-3 * shift)
        typical = _MEMORY * typical + (1 - _MEMORY) * mean if typical else mean
        if typical > 0:
            step = _FIRST_STEP / (1 + piece / _STEP_HALVED_AFTER)
            growth = np.exp(step * np.minimum(slopes / typical - 1, _MOST_EXCESS))
            sizes = _rescaled((sizes + shift) * growth, shift, lows, highs, total)
        history.append(sizes)
    return np.mean(history[_PIECES // 3 :], axis=0)


def _varies_within(lot: float, machine: Profile) -> bool:
    """Whether the machine's output has ups and downs that are smaller than a lot."""
    has_small_cycles = (
        machine.cycle_variance > 0 and machine.cycle_time * machine.speed < 0.99 * lot
    )
    return has_small_cycles or any(stop.parts_lost < _SHORT_STOP * lot for stop in machine.stops)


def _lot(profiles: Sequence[Profile], mean_capacity: float) -> float:
    """A small share of a buffer; but where machines work in cycles, a whole number of them."""
    lot = mean_capacity / _LOTS_PER_BUFFER
    batch = max(machine.cycle_time * machine.speed for machine in profiles)
    return batch * max(lot // batch, 1) if batch else lot


def _rescaled(shifted: Floats, shift: float, lows: Floats, highs: Floats, total: float) -> Floats:
    """The sizes `factor * shifted - shift`, clipped to their bounds, that sum to `total`."""
    highs = np.minimum(highs, total)
    corners = np.sort(np.append((lows + shift) / shifted, (highs + shift) / shifted))
    sums = np.clip(np.outer(corners, shifted) - shift, lows, highs).sum(axis=1)
    return np.clip(np.interp(total, sums, corners) * shifted - shift, lows, highs)

"""The best division of a total capacity, by stochastic gradient ascent along one run.

The derivative of the production rate by a capacity is nearly proportional to how often the
run's critical path passes through a blocking by that buffer. docs/buffers.md has the equations.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from lineslib._util import Floats, interruptible
from lineslib.simulation._recursion import Recursion
from lineslib.simulation._time_scales import Profile

_PIECES = 100  # updates of the capacities, each after a piece of the run
_LOTS_PER_MACHINE = 1000  # in a piece. The critical path is in only one place at a time.
_LOTS_PER_BUFFER = 8  # at the mean capacity
_MOST_LOTS = 4095  # A buffer that holds more acts as an unlimited one.
_FIRST_STEP, _STEP_HALVED_AFTER = 0.25, 30  # The steps shrink, so that the noise averages out.
_MOST_EXCESS = 3.0  # of a gradient over the typical one; one piece must not upset the capacities
_MEMORY = 0.8  # the weight of earlier pieces in the typical gradient
_SHIFT = 0.3  # mean capacities, added before multiplying, so that a buffer can grow from zero
_SEED = 1


def best_capacities(
    profiles: Sequence[Profile],
    start: Sequence[float] | Floats,
    least: Sequence[float] | Floats,
    greatest: Sequence[float] | Floats,
    *,
    feeds: Sequence[int] | None = None,
    extra: float | Floats = 0.0,
    worth: float | Floats = 1.0,
) -> Floats:
    """Capacities between the bounds, with the same total as `start`, that make the most.

    A capacity counts the parts in the next machine, as on an exponential line. Buffer i follows
    machine i and leads to `feeds[i]`, by default the next. A capacity N holds
    `(N + extra) * worth` of the parts that the profiles count. Failures depend on operation.
    """
    best, lows, highs = (np.array(sizes, dtype=float) for sizes in (start, least, greatest))
    is_free = lows < highs
    lows, highs, sizes = lows[is_free], highs[is_free], best[is_free]
    total, shift = sizes.sum(), _SHIFT * sizes.mean()
    lot = _lot(profiles, ((best + extra) * worth)[is_free].mean())
    random = np.random.default_rng(_SEED)
    run = Recursion(profiles, lot, [_MOST_LOTS] * len(best), random, feeds)

    def ascend(sizes: Floats) -> Floats:
        history, typical = [], 0.0
        for piece in range(_PIECES):
            best[is_free] = sizes
            # Rounding at random lets a run of whole lots feel fractions of one.
            lots = (best + extra) * worth / lot + random.random(len(best))
            lots = np.clip(lots, 1, _MOST_LOTS).astype(np.int64)
            blockings = run.critical_blockings(_LOTS_PER_MACHINE * len(profiles), lots)
            gradient = (blockings * worth)[is_free]
            # A buffer at a bound may have any gradient, so it hardly counts in the typical one.
            weights = np.minimum(sizes - lows, highs - sizes) + 1e-3 * shift
            mean = gradient @ weights / weights.sum()
            typical = _MEMORY * typical + (1 - _MEMORY) * mean if typical else mean
            if typical > 0:
                step = _FIRST_STEP / (1 + piece / _STEP_HALVED_AFTER)
                growth = np.exp(step * np.minimum(gradient / typical - 1, _MOST_EXCESS))
                sizes = _rescaled((sizes + shift) * growth, shift, lows, highs, total)
            history.append(sizes)
        return np.mean(history[_PIECES // 3 :], axis=0)

    best[is_free] = interruptible(partial(ascend, sizes), np.inf)
    return best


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

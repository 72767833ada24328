"""Copies of a line that differ in their speeds, simulated on the same chance events.

Every possible cycle end, failure and repair ticks at a fixed rate, and a copy ignores the ticks
that do not apply to it (uniformisation). The copies therefore stay in step, and small differences
between their outputs stand out from the noise.
"""

import numpy as np

from lineslib._util import Floats, Ints, kernel, stop_flag
from lineslib.exponential._arrays import rate_arrays
from lineslib.exponential.rules import Model

_CYCLE = 0  # A tick of kind k is a failure in mode k, and one of kind -k is its repair.


def coupled_rates(
    model: Model, factors: Floats, warmup: float, ticks: int, random: np.random.Generator
) -> Floats:
    """The production rate of each copy, where `factors[i, copy]` multiplies machine i's speed."""
    rates, failures, repairs, unit = rate_arrays(model)
    count, copies = factors.shape
    top = factors.max()
    clocks = np.column_stack([repairs[:, :0:-1], top * rates, failures[:, 1:]])
    # Machine i takes from levels[i] and gives to levels[i + 1].
    levels = np.repeat(np.array([0, *model.start, 0], dtype=np.int64)[:, None], copies, axis=1)
    capacities = np.array([0, *model.buffers, 0], dtype=np.int64)
    modes = np.zeros((count, copies), dtype=np.int64)
    line = capacities, np.array([model.batches, model.least_loads]), clocks.cumsum(), factors / top
    options = model.fails_idle, model.threshold or 0
    _advance(levels, modes, *line, *options, int(warmup * unit * clocks.sum()), random, stop_flag())
    moved = _advance(levels, modes, *line, *options, ticks, random, stop_flag())
    return moved / count * (unit * clocks.sum() / ticks)


@kernel
def _advance(
    levels: Ints,
    modes: Ints,
    capacities: Ints,
    loads: Ints,
    clock_sums: Floats,
    shares: Floats,
    fails_idle: bool,
    threshold: int,
    ticks: int,
    random: np.random.Generator,
    stop: Ints,
) -> Ints:
    """Move `levels` and `modes` on; return the parts that each copy's machines moved in all."""
    count, copies = modes.shape
    kinds = len(clock_sums) // count
    moved = np.zeros(copies, dtype=np.int64)
    for _ in range(ticks):
        if stop[0]:
            break
        i, kind = divmod(np.searchsorted(clock_sums, (1 - random.random()) * clock_sums[-1]), kinds)
        kind -= kinds // 2
        draw, batch, least = random.random(), loads[0, i], loads[1, i]
        for copy in range(copies):
            parts = min(batch, levels[i, copy]) if i > 0 else batch
            if i < count - 1:
                parts = min(parts, capacities[i + 1] - levels[i + 1, copy])
            is_up, is_free = modes[i, copy] == 0, parts >= least
            if kind == _CYCLE:
                parts *= is_up & is_free & (draw < shares[i, copy])
                levels[i, copy] -= parts
                levels[i + 1, copy] += parts
                moved[copy] += parts
            elif kind > 0:
                if is_up and (is_free or fails_idle):
                    modes[i, copy] = kind
            elif modes[i, copy] == -kind:
                contested = threshold > 0 and modes[1 - i, copy] > 0
                if not (contested and (levels[1, copy] < threshold) == (i == 1)):
                    modes[i, copy] = 0
    return moved

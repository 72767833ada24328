"""Slot-by-slot simulation of a Bernoulli line."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from lineslib._util import Floats, Ints, kernel
from lineslib.simulation import Replication


def replication(p: Sequence[float], buffers: Sequence[int], warmup: int, slots: int) -> Replication:
    """The function that simulates one run from empty buffers."""
    return partial(_run, np.array(p), np.array(buffers, dtype=np.int64), warmup, slots)


def _run(
    p: Floats, buffers: Ints, warmup: int, slots: int, random: np.random.Generator
) -> tuple[float, Floats, Floats, Floats, Floats]:
    levels = np.zeros(len(buffers), dtype=np.int64)
    _advance(p, buffers, levels, warmup, random)
    held, blocked, starved, worked = _advance(p, buffers, levels, slots, random) / slots
    return worked[-1], held[:-1], blocked, starved, worked


@kernel
def _advance(
    p: Floats, buffers: Ints, levels: Ints, slots: int, random: np.random.Generator
) -> Floats:
    """Move `levels` on; return the totals of level, blocking, starvation and work by machine."""
    last = len(p) - 1
    totals = np.zeros((4, len(p)))
    for _ in range(slots):
        for buffer in range(last):
            totals[0, buffer] += levels[buffer]
        for machine in range(last, -1, -1):
            up = random.random() < p[machine]
            blocked = machine < last and levels[machine] == buffers[machine]
            starved = machine > 0 and levels[machine - 1] == 0
            works = up & ~(blocked | starved)
            totals[1, machine] += up & blocked
            totals[2, machine] += up & starved
            totals[3, machine] += works
            if machine > 0:
                levels[machine - 1] -= works
            if machine < last:
                levels[machine] += works
    return totals

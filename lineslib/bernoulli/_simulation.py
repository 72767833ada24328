"""Slot-by-slot simulation of a Bernoulli line."""

import math
from collections.abc import Sequence

import numpy as np

from lineslib._util import Floats, Ints, kernel, stop_flag
from lineslib.simulation import Observation


class BernoulliRun:
    """One run from empty buffers."""

    def __init__(
        self, p: Sequence[float], buffers: Sequence[int], random: np.random.Generator
    ) -> None:
        self.p, self.buffers, self.random = np.array(p), np.array(buffers, dtype=np.int64), random
        self.levels = np.zeros(len(buffers), dtype=np.int64)

    def warm_up(self, duration: float) -> None:
        self._totals(math.ceil(duration))

    def observe(self, duration: float) -> Observation:
        levels, blocked, starved, worked, up = self._totals(int(duration)) / duration
        return Observation(worked[-1], levels[:-1], blocked, starved, worked, 1 - up / self.p)

    def _totals(self, slots: int) -> Floats:
        return _advance(self.p, self.buffers, self.levels, slots, self.random, stop_flag())


@kernel
def _advance(
    p: Floats, buffers: Ints, levels: Ints, slots: int, random: np.random.Generator, stop: Ints
) -> Floats:
    """Move `levels` on; return the totals of level, blocking, starvation, work and up time."""
    last = len(p) - 1
    totals = np.zeros((5, len(p)))
    for _ in range(slots):
        if stop[0]:
            break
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
            totals[4, machine] += up
            if machine > 0:
                levels[machine - 1] -= works
            if machine < last:
                levels[machine] += works
    return totals

"""The output of one Bernoulli line under many sets of buffer capacities, in one simulation.

The machines are up in the same slots whatever the capacities are. So those slots are drawn once,
and the levels of all candidates move side by side, which the processor does several at a time.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from lineslib._util import Floats, Ints, kernel

SLOTS = 300_000  # Differences between candidates are then known to about 0.01% of the rate.
_WARMUP = SLOTS // 10
_SEED = 1
_LANES = 16  # Candidates are padded to a multiple of this, so that no slow remainder loop runs.


def compared_rates(p: tuple[float, ...], candidates: Sequence[Sequence[int]]) -> Floats:
    """The production rate with each set of capacities, on the same failures."""
    # Machine i takes from row i and gives to row i + 1. The end rows never run out or fill up.
    capacities = np.full((len(p) + 1, -(-len(candidates) // _LANES) * _LANES), 2 * SLOTS, np.int32)
    capacities[1:-1, : len(candidates)] = np.minimum(np.transpose(candidates), 2 * SLOTS)
    levels = np.zeros_like(capacities)
    levels[0] = 2 * SLOTS
    is_up = _slots_up(p)
    _advance(is_up[:_WARMUP], capacities, levels)
    levels[-1] = 0
    _advance(is_up[_WARMUP:], capacities, levels)
    return levels[-1, : len(candidates)] / SLOTS


@lru_cache(maxsize=1)
def _slots_up(p: tuple[float, ...]) -> np.ndarray:
    """Whether each machine is up in each slot, the last machine first: the simulator's draws."""
    (random,) = np.random.default_rng(_SEED).spawn(1)
    pieces = range(
        1 + SLOTS // _WARMUP
    )  # All the floats at once would take eight times the memory.
    return np.vstack([random.random((_WARMUP, len(p))) < p[::-1] for _ in pieces])


@kernel
def _advance(is_up: np.ndarray, capacities: Ints, levels: Ints) -> None:
    count = is_up.shape[1]
    for slot in range(len(is_up)):
        for turn in range(count):
            if is_up[slot, turn]:
                before, after, room = count - 1 - turn, count - turn, capacities[count - turn]
                source, sink = levels[before], levels[after]
                for lane in range(len(room)):
                    works = np.int32((source[lane] > 0) & (sink[lane] < room[lane]))
                    source[lane] -= works
                    sink[lane] += works

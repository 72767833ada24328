"""Random streams that cost nothing to start: SplitMix64, of Steele, Lea and Flood (2014).

Paired runs give each machine, or each cycle, a stream of its own. numpy's generators take too long
to seed for that. A stream's state is one unsigned 64-bit number, which grows by `STREAM_STEP` for
each draw.
"""

from typing import Any

import numpy as np

from lineslib._util._jit import kernel

STREAM_STEP = np.uint64(0x9E3779B97F4A7C15)
_MULTIPLIERS = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)


def new_streams(random: np.random.Generator, count: int) -> np.ndarray:
    """The states of new streams."""
    return random.integers(2**64, size=count, dtype=np.uint64)


@kernel
def bits_at(state: Any) -> Any:
    """The 64 random bits that a stream gives in this state."""
    state = (state ^ (state >> np.uint64(30))) * _MULTIPLIERS[0]
    state = (state ^ (state >> np.uint64(27))) * _MULTIPLIERS[1]
    return state ^ (state >> np.uint64(31))


@kernel
def uniform_at(state: Any) -> float:
    """The same as a number strictly between 0 and 1."""
    return (np.int64(bits_at(state) >> np.uint64(12)) + 0.5) * 2.0**-52

"""The transition rule of a geometric line, for floats and sympy symbols alike.

A state is the buffer levels at the start of a slot, followed by 1 for each machine that is up and 0
for each that is down. A machine is starved if the level before it is 0, and blocked if the level
after it is the capacity. In one slot, a down machine is repaired with probability r, and an up
machine that is neither starved nor blocked fails with probability p. Then each machine that is up,
and was neither starved nor blocked, moves one part.
"""

import itertools
import math
from collections.abc import Sequence
from typing import Any

State = tuple[int, ...]


def next_conditions(is_up: int, is_idle: bool, failure: Any, repair: Any) -> dict[int, Any]:
    """The probability that a machine ends the slot up (1) or down (0)."""
    if not is_up:
        return {1: repair, 0: 1 - repair}
    return {1: 1} if is_idle else {1: 1 - failure, 0: failure}


def outcomes(
    state: State, failure: Sequence[Any], repair: Sequence[Any], buffers: Sequence[int]
) -> list[tuple[State, Any, int]]:
    """Each way that a slot can go: the next state, its probability, and the parts finished."""
    levels, conditions = state[: len(buffers)], state[len(buffers) :]
    idle = list(map(max, *_starved_and_blocked(levels, buffers)))
    choices = map(next_conditions, conditions, idle, failure, repair)
    listed = []
    for choice in itertools.product(*(chances.items() for chances in choices)):
        after, chances = zip(*choice, strict=True)
        moved = [0 if is_idle else is_up for is_up, is_idle in zip(after, idle, strict=True)]
        following = [level + moved[i] - moved[i + 1] for i, level in enumerate(levels)]
        listed.append(((*following, *after), math.prod(chances), moved[-1]))
    return listed


def measures(
    state: State, failure: Sequence[Any], repair: Sequence[Any], buffers: Sequence[int]
) -> dict[str, Any]:
    """The levels, and each machine's probability of working, being blocked and being starved."""
    levels, conditions = state[: len(buffers)], state[len(buffers) :]
    starved, blocked = _starved_and_blocked(levels, buffers)
    efficiency = [
        0 if starved[i] or blocked[i] else next_conditions(is_up, False, failure[i], repair[i])[1]
        for i, is_up in enumerate(conditions)
    ]
    return {
        "buffer_levels": list(levels),
        "efficiency": efficiency,
        "blocking": blocked,
        "starvation": starved,
    }


def _starved_and_blocked(levels: State, buffers: Sequence[int]) -> tuple[list[bool], list[bool]]:
    full = [level == capacity for level, capacity in zip(levels, buffers, strict=True)]
    return [False, *(level == 0 for level in levels)], [*full, False]

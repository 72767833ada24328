"""The transition rule of a Bernoulli line, for floats and sympy symbols alike.

A state is the buffer levels at the start of a slot. An up machine is starved if the buffer before
it is empty. It is blocked if the buffer after it is full and the next machine takes nothing.
Otherwise it moves one part. Letting the last machine act first gives exactly this.
"""

import itertools
import math
from collections.abc import Sequence
from typing import Any

State = tuple[int, ...]


def states(buffers: Sequence[int]) -> list[State]:
    """All states, the last buffer's level changing fastest."""
    return list(itertools.product(*(range(capacity + 1) for capacity in buffers)))


def step(state: State, up: Sequence[bool], buffers: Sequence[int]) -> State:
    """The levels after one slot in which the machines marked in `up` are up."""
    levels = [math.inf, *state, 0]  # endless supply, the buffers, finished parts
    room = [*buffers, math.inf]
    for machine in reversed(range(len(up))):
        if up[machine] and levels[machine] > 0 and levels[machine + 1] < room[machine]:
            levels[machine] -= 1
            levels[machine + 1] += 1
    return tuple(int(level) for level in levels[1:-1])


def transitions(state: State, p: Sequence[Any], buffers: Sequence[int]) -> dict[State, Any]:
    """The probability of each state that can follow `state`."""
    chances: dict[State, Any] = {}
    for up in itertools.product((True, False), repeat=len(p)):
        chance = math.prod(pi if is_up else 1 - pi for pi, is_up in zip(p, up, strict=True))
        after = step(state, up, buffers)
        chances[after] = chances.get(after, 0) + chance
    return chances

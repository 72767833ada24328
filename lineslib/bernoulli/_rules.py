"""The transition rule of a Bernoulli line, for floats and sympy symbols alike.

A state is the buffer levels at the start of a slot. An up machine is starved if the buffer before
it is empty. It is blocked if the buffer after it is full and the next machine takes nothing.
Otherwise it moves one part. Letting the last machine act first gives exactly this.
"""

import itertools
from collections.abc import Sequence
from typing import Any

State = tuple[int, ...]


def states(buffers: Sequence[int]) -> list[State]:
    """All states, the last buffer's level changing fastest."""
    return list(itertools.product(*(range(capacity + 1) for capacity in buffers)))


def transitions(state: State, p: Sequence[Any], buffers: Sequence[int]) -> dict[State, Any]:
    """The probability of each state that can follow `state`."""
    room = [*buffers, 1]
    outcomes = [([1, *state, 0], 1)]  # one raw part, the buffers, no finished part
    for i in reversed(range(len(p))):
        before, outcomes = outcomes, []
        for levels, chance in before:
            if levels[i] > 0 and levels[i + 1] < room[i]:
                moved = [*levels[:i], levels[i] - 1, levels[i + 1] + 1, *levels[i + 2 :]]
                outcomes += [(moved, chance * p[i]), (levels, chance * (1 - p[i]))]
            else:
                outcomes.append((levels, chance))
    chances: dict[State, Any] = {}
    for levels, chance in outcomes:
        after = tuple(levels[1:-1])
        chances[after] = chances.get(after, 0) + chance
    return chances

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


def outcomes(
    state: State, p: Sequence[Any], buffers: Sequence[int]
) -> list[tuple[State, Any, int]]:
    """Each way that a slot can go: the next state, its probability, and the parts finished."""
    room = [*buffers, 1]
    branches = [([1, *state, 0], 1)]  # one raw part, the buffers, no finished part
    for i in reversed(range(len(p))):
        before, branches = branches, []
        for levels, probability in before:
            if levels[i] > 0 and levels[i + 1] < room[i]:
                moved = [*levels[:i], levels[i] - 1, levels[i + 1] + 1, *levels[i + 2 :]]
                branches += [(moved, probability * p[i]), (levels, probability * (1 - p[i]))]
            else:
                branches.append((levels, probability))
    return [(tuple(levels[1:-1]), probability, levels[-1]) for levels, probability in branches]


def transitions(state: State, p: Sequence[Any], buffers: Sequence[int]) -> dict[State, Any]:
    """The probability of each state that can follow `state`."""
    probabilities: dict[State, Any] = {}
    for after, probability, _ in outcomes(state, p, buffers):
        probabilities[after] = probabilities.get(after, 0) + probability
    return probabilities


def measures(state: State, p: Sequence[Any], buffers: Sequence[int]) -> dict[str, Any]:
    """The levels, and each machine's probability of working, being blocked and being starved."""
    efficiency, blocking, starvation = ([0.0] * len(p) for _ in range(3))
    for i in reversed(range(len(p))):
        is_full = i < len(buffers) and state[i] == buffers[i]
        blocking[i] = p[i] * (1 - efficiency[i + 1]) if is_full else 0.0
        if i > 0 and state[i - 1] == 0:
            starvation[i] = p[i]
        else:
            efficiency[i] = p[i] - blocking[i]
    return {
        "buffer_levels": list(state),
        "efficiency": efficiency,
        "blocking": blocking,
        "starvation": starvation,
    }

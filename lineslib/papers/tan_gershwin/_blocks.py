"""The matrices of the paper's section 3, for numbers and symbols alike.

The paper's densities are columns, so every block is cut from a transposed generator.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lineslib.symbolic import Joint, Pair, State

Array = NDArray[Any]


class End(NamedTuple):
    """The process at one end of the buffer. Its states begin with those that run into it."""

    within: Array  # A_0 or A_N
    exits: Array  # B_0 or B_N
    output: Array  # the rate of production in each of its states


class Blocks(NamedTuple):
    """Equation (6), and the two ends."""

    a1: Array
    a2: Array
    a3: Array
    a4: Array
    rising: int  # how many of the moving states rise; they come first
    drifts: Array  # of the moving states, with their signs
    output: Array  # the upstream speed in the moving states, then in the still ones
    empty: End
    full: End


def classes(pair: Pair) -> tuple[list[Joint], ...]:
    """The rising, the falling and the still states, each in the order of table (45)."""
    joints = sorted(pair.joints, key=lambda joint: joint[::-1])
    return tuple([j for j in joints if pair.direction(j) == way] for way in (1, -1, 0))


def blocks(pair: Pair) -> Blocks:
    """All that the paper's method needs to know of two stages."""
    rising, falling, still = classes(pair)
    moving, count = rising + falling, len(rising + falling)
    drifts = np.array([pair.drift(joint) for joint in moving], dtype=object)
    rates = _transposed(pair, "interior", moving + still, moving + still)
    top, bottom = rates[:count] / drifts[:, None], rates[count:]
    return Blocks(
        top[:, :count],
        top[:, count:],
        bottom[:, :count],
        bottom[:, count:],
        len(rising),
        drifts,
        _output(pair, "interior", moving + still),
        _end(pair, "empty", falling, still, rising),
        _end(pair, "full", rising, still, falling),
    )


def _end(
    pair: Pair, place: str, arriving: list[Joint], still: list[Joint], leaving: list[Joint]
) -> End:
    reachable = set(pair.reachable)
    states = arriving + [joint for joint in still if State(place, *joint) in reachable]
    return End(
        _transposed(pair, place, states, states),
        _transposed(pair, place, leaving, states),
        _output(pair, place, states),
    )


def _transposed(
    pair: Pair, place: str, targets: Sequence[Joint], origins: Sequence[Joint]
) -> Array:
    block = np.zeros((len(targets), len(origins)), dtype=object)
    for column, origin in enumerate(origins):
        rates = pair.transitions(State(place, *origin))
        rates[origin] = -sum(rates.values())
        block[:, column] = [rates.get(target, 0) for target in targets]
    return block


def _output(pair: Pair, place: str, joints: Sequence[Joint]) -> Array:
    return np.array([pair.speeds(joint, place)[0] for joint in joints], dtype=object)

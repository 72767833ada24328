"""The chain of a Bernoulli line, as one move for each machine.

A slot is the machines acting in turn, the last one first. With probability p[i], machine i takes
each state that is neither starved nor blocked to the state numbered `_shifts[i]` higher. The
transition matrix is the product of these moves. The longest buffer's level changes slowest in the
numbering, which keeps the band narrow.
"""

import math
from collections.abc import Sequence
from functools import reduce

import numpy as np
from scipy import sparse

from lineslib._util import Floats, Ints


class Grid:
    """The numbered states of a line with at least one buffer, and each machine's move."""

    def __init__(self, p: Sequence[float], buffers: Sequence[int]) -> None:
        self.p = np.array(p)
        self._order = np.argsort(np.negative(buffers), kind="stable")
        self._axis_of_buffer = np.argsort(self._order)
        self._shape = tuple(buffers[buffer] + 1 for buffer in self._order)
        self.count = math.prod(self._shape)
        strides = [math.prod(self._shape[axis + 1 :]) for axis in self._axis_of_buffer]
        self._shifts = np.diff([0, *strides, 0])
        self._can_move = np.ones((len(p), self.count), dtype=np.bool_)
        for buffer in range(len(buffers)):
            np.moveaxis(self.as_array(self._can_move[buffer]), buffer, 0)[-1] = False
            np.moveaxis(self.as_array(self._can_move[buffer + 1]), buffer, 0)[0] = False

    def as_array(self, values: np.ndarray) -> np.ndarray:
        """A view of one value per state, with one axis per buffer, in the line's order."""
        return values.reshape(self._shape).transpose(self._axis_of_buffer)

    def cells(self) -> Ints:
        """The levels of each state, the longest buffer first."""
        return np.indices(self._shape, dtype=np.int32).reshape(len(self._shape), -1).T

    def matrix(self) -> sparse.csc_array:
        """The transition probabilities, with the origin as the row."""
        moves = (self._move(machine) for machine in reversed(range(len(self.p))))
        return reduce(lambda first, second: first @ second, moves)

    def _move(self, machine: int) -> sparse.csc_array:
        chance: Floats = self.p[machine] * self._can_move[machine]
        shift = int(self._shifts[machine])
        moved = chance[:-shift] if shift > 0 else chance[-shift:]
        return sparse.diags_array([1 - chance, moved], offsets=[0, shift], format="csc")


def bandwidth(buffers: Sequence[int]) -> int:
    """A bound on how far a slot changes a state's number: by one level in every buffer."""
    sizes = sorted(capacity + 1 for capacity in buffers)
    return sum(math.prod(sizes[:axis]) for axis in range(len(sizes)))


def transition_count(buffers: Sequence[int]) -> float:
    """The entries of the matrix: each set of moving machines, in each state that allows it."""
    idle = moving = 1.0
    for size in buffers:
        idle, moving = idle * (size + 1) + moving * size, (idle + moving) * size
    return idle + moving

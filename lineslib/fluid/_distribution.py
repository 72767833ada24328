"""The labelled stationary law of a two-stage line."""

import reprlib
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lineslib._util import Floats
from lineslib.fluid._stage import Stage, chain_of
from lineslib.fluid.two_stage import Solution
from lineslib.machine import Machine


class FluidDistribution:
    """A mass at each end of the buffer, and a density between them.

    Attributes
    ----------
    capacity
        The buffer's capacity. At 0, the masses are their limits as the capacity shrinks.
    empty, interior, full
        The probability of each (upstream state, downstream state) with the level at 0, strictly
        between the ends, and at the capacity. Together they sum to one.
    """

    def __init__(self, solution: Solution, members: Sequence[Machine | Stage]) -> None:
        self._solution = solution
        labels = [chain_of(member).states for member in members]
        self._index = pd.MultiIndex.from_product(labels, names=["upstream", "downstream"])
        rows, columns = (
            member._recurrent if isinstance(member, Stage) else np.arange(len(states))
            for member, states in zip(members, labels, strict=True)
        )
        self._recurrent = np.add.outer(rows * len(labels[1]), columns).ravel()
        self.capacity = solution.capacity
        masses = self._all_states(np.array([solution.empty, solution.inside, solution.full]))
        self.empty = pd.Series(masses[0], self._index, name="empty")
        self.interior = pd.Series(masses[1], self._index, name="interior")
        self.full = pd.Series(masses[2], self._index, name="full")

    def density(self, level: ArrayLike) -> Any:
        """The density at a level, or at each of an array of levels. It is 0 outside the buffer."""
        levels = _checked_levels(level)
        return self._densities(levels.ravel()).sum(axis=1).reshape(levels.shape)[()]

    def density_by_state(self, levels: ArrayLike) -> pd.DataFrame:
        """The density with a row for each level and a column for each joint state."""
        points = _checked_levels(levels).ravel()
        return pd.DataFrame(self._densities(points), pd.Index(points, name="level"), self._index)

    def __repr__(self) -> str:
        masses = (
            f"{part.name}={part.sum():.6g}" for part in (self.empty, self.interior, self.full)
        )
        return f"FluidDistribution(capacity={self.capacity:g}, {', '.join(masses)})"

    def _densities(self, levels: Floats) -> Floats:
        densities = np.zeros((len(levels), len(self._index)))
        within = (levels >= 0) & (levels <= self.capacity)
        if self.capacity > 0:
            densities[within] = self._all_states(self._solution.density(levels[within]))
        return densities

    def _all_states(self, values: Floats) -> Floats:
        """Flatten the joint states, and put back the transient ones, with zeros."""
        result = np.zeros((len(values), len(self._index)))
        result[:, self._recurrent] = values.reshape(len(values), len(self._recurrent))
        return result


def _checked_levels(level: ArrayLike) -> Floats:
    levels = np.asarray(level)
    if levels.dtype.kind not in "iuf":
        raise TypeError(f"level must be a number or an array of them, got {reprlib.repr(level)}")
    if np.isnan(levels).any():
        raise ValueError(f"level must not be NaN, got {reprlib.repr(level)}")
    return levels.astype(float)

"""The labelled stationary distribution of a two-stage line."""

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
    """The stationary distribution of two fluid stages and the buffer between them.

    The level has a probability mass at each end of the buffer, and a density between the ends. It
    is the `distribution` of an exact result, and is not built directly.

    Attributes
    ----------
    capacity
        The buffer's capacity. At 0, the masses are their limits as the capacity shrinks.
    empty, interior, full
        The probability of each (upstream state, downstream state) with the level at 0, strictly
        between the ends, and at the capacity. Together they sum to one.

    Examples
    --------
    >>> machine = ll.Machine(1, 0.01, 0.09)
    >>> distribution = ll.FluidLine([machine, machine], [20]).solve().distribution
    >>> distribution
    FluidDistribution(capacity=20, empty=0.261905, interior=0.47619, full=0.261905)

    The second machine is starved while the buffer is empty and the first machine is down:

    >>> print(round(distribution.empty["down", "up"], 4))
    0.0476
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
        """The probability density of the buffer level, whatever the stages' states.

        Parameters
        ----------
        level
            A level, or an array of levels.

        Returns
        -------
        float or numpy.ndarray
            The density, in the shape of `level`. It leaves out the masses at the two ends, and is
            0 outside the buffer.

        Examples
        --------
        With the faster machine first, the buffer is more often nearly full than nearly empty:

        >>> line = ll.FluidLine([ll.Machine(1.2, 0.01, 0.1), ll.Machine(1, 0.01, 0.1)], [10])
        >>> line.solve().distribution.density([1, 9, 11]).round(4)
        array([0.0185, 0.0267, 0.    ])
        """
        levels = _checked_levels(level)
        return self._densities(levels.ravel()).sum(axis=1).reshape(levels.shape)[()]

    def density_by_state(self, levels: ArrayLike) -> pd.DataFrame:
        """The joint density of the buffer level and the two stages' states.

        Parameters
        ----------
        levels
            A level, or an array of levels.

        Returns
        -------
        pandas.DataFrame
            A row for each level, and a column for each (upstream state, downstream state). Each
            row sums to `density` at its level.

        Examples
        --------
        >>> line = ll.FluidLine([ll.Machine(1.2, 0.01, 0.1), ll.Machine(1, 0.01, 0.1)], [10])
        >>> table = line.solve().distribution.density_by_state([1, 9])
        >>> table["up", "up"].round(4).to_dict()
        {1.0: 0.015, 9.0: 0.0201}
        """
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

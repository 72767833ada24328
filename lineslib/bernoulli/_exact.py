"""The exact performance of a Bernoulli line, from the stationary distribution of its chain.

The distribution is an array with one axis per buffer. The measures are those of Hadžić and Tomić
(2017), eqs 27-30, with blocking taken from joint probabilities.
"""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from lineslib import markov
from lineslib._util import Floats
from lineslib.bernoulli._grid import Grid, transition_count
from lineslib.bernoulli._matrix_free import solve_matrix_free
from lineslib.bernoulli._perfect import leading_perfect, notes_on_start
from lineslib.errors import ConvergenceError
from lineslib.performance import Performance

MAX_STATES = 2_000_000  # about a gigabyte, for the worst shape of line
AUTO_STATES = 250_000  # a few seconds at worst

# Banded elimination is accurate state by state, so it goes first when it costs next to nothing,
# and before the multilevel method when it is affordable.
_CHEAP_BAND = 2e7  # multiplications; about 10 ms
_AFFORDABLE_BAND = 2e9  # so about a second
_MAX_BAND_ENTRIES = 4e7  # 320 MB
_MAX_STORED_TRANSITIONS = 7e7  # 840 MB, at 12 bytes each
# The matrix-free method moves probability one level per slot, so it is slow on long buffers. Its
# rounding error grows as 1 / (1 - min(p)), so it loses digits when hardly any machine fails.
_SHORT_BUFFER = 60
_NEARLY_PERFECT = 1 - 1e-3


def solve_exact(p: Sequence[float], buffers: Sequence[int], names: tuple[str, ...]) -> Performance:
    """Solve the chain and read off the measures."""
    distribution = stationary_distribution(p, buffers)
    axes = range(distribution.ndim)
    marginals = [
        distribution.sum(axis=tuple(other for other in axes if other != axis)) for axis in axes
    ]
    rate = p[-1] * (marginals[-1][1:].sum() if marginals else 1.0)
    return Performance(
        production_rate=rate,
        buffer_levels=np.array([np.arange(len(chances)) @ chances for chances in marginals]),
        blocking=_blocking(distribution, p),
        starvation=np.array(p) * [0.0, *(chances[0] for chances in marginals)],
        efficiency=np.full(len(p), rate),
        method="exact",
        names=names,
        notes=notes_on_start(p),
        _build_distribution=partial(_labelled, distribution),
    )


def stationary_distribution(p: Sequence[float], buffers: Sequence[int]) -> Floats:
    """The steady-state probability of each combination of levels, from an empty start."""
    distribution = np.zeros([capacity + 1 for capacity in buffers])
    full = leading_perfect(p)
    if min(p) == 1:
        distribution[(1,) * len(buffers)] = 1
    elif full == len(buffers):
        distribution[tuple(buffers)] = 1
    else:
        grid = Grid(p[full:], buffers[full:])
        distribution[tuple(buffers[:full])] = grid.as_array(_solve(grid))
    return distribution


def _solve(grid: Grid) -> Floats:
    """Pick the method by the shape of the grid of levels."""
    work = markov.band_work(grid.count, grid.bandwidth, grid.bandwidth)
    if work <= _CHEAP_BAND:
        return markov.solve_banded(grid.matrix())
    suits_matrix_free = max(grid.buffers) <= _SHORT_BUFFER and min(grid.p) < _NEARLY_PERFECT
    can_store = transition_count(grid.buffers) <= _MAX_STORED_TRANSITIONS
    if suits_matrix_free or not can_store:
        try:
            return solve_matrix_free(grid)
        except ConvergenceError:
            if not can_store:
                raise
    matrix = grid.matrix()
    if work <= _AFFORDABLE_BAND and 2 * grid.count * grid.bandwidth <= _MAX_BAND_ENTRIES:
        return markov.solve_banded(matrix)
    if max(grid.p) < 1:
        return markov.solve_multilevel(matrix, grid.cells())
    (recurrent,) = markov.closed_classes(matrix)
    distribution = np.zeros(grid.count)
    matrix = matrix[recurrent][:, recurrent]
    distribution[recurrent] = markov.solve_multilevel(matrix, grid.cells()[recurrent])
    return distribution


def _blocking(distribution: Floats, p: Sequence[float]) -> Floats:
    """A machine is blocked by a run of full buffers and up machines that ends at a down one."""
    blocking = np.zeros(len(p))
    for machine in range(len(p) - 1):
        all_full, all_up = distribution, 1.0
        for stopped in range(machine + 1, len(p)):
            all_full = all_full[(slice(None),) * machine + (-1,)]
            all_up *= p[stopped - 1]
            blocking[machine] += all_up * (1 - p[stopped]) * all_full.sum()
    return blocking


def _labelled(distribution: Floats) -> Any:
    """The distribution as a pandas Series, indexed by the levels. Pickles name this function."""
    import pandas as pd

    levels = [
        pd.RangeIndex(size, name=f"b{i}") for i, size in enumerate(distribution.shape, start=1)
    ]
    index = (
        pd.MultiIndex.from_product(levels) if distribution.ndim > 1 else next(iter(levels), None)
    )
    return pd.Series(distribution.ravel(), index=index, name="probability")

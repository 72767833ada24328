"""Multilevel aggregation for large chains.

Gauss-Seidel steps balance neighbouring states quickly, but move probability across a long chain
slowly. So neighbours are merged into blocks, weighted by the current estimate, and the stationary
distribution of the chain of blocks corrects the weight of each (Horton and Leutenegger, 1994). That
chain is solved in the same way. Anderson acceleration speeds up the outer iteration.
"""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import sparse

from lineslib._util import Floats, Ints, kernel
from lineslib.errors import ConvergenceError
from lineslib.markov._banded import solve_band
from lineslib.markov._blocks import grid_blocks, strongly_joined_blocks

_COARSEST = 150  # states; eliminating so few costs less than one step on the finest level
_FLOOR = 1e-100  # keeps every coarse chain irreducible where probabilities underflow
_TOLERANCE = 1e-13  # on the 1-norm of a cycle's change; a little above its rounding error
_RELATIVE_TOLERANCE = 1e-11  # on each probability's change, of those well clear of the floor
_MAX_CYCLES = 1000  # Chains that converge at all take a few hundred at most.
_MEMORY = 6  # iterates; fewer where they would hold more than _MEMORY_BYTES
_MEMORY_BYTES = 60e6  # keeps a million states within 500 MB


@dataclass
class _Level:
    """A chain stored by destination, and how it maps to the next coarser one."""

    starts: Ints
    origins: Ints
    block_of_state: Ints | None = None
    coarse_edge_of_edge: Ints | None = None
    visits: int = 1


def solve_multilevel(
    rates: sparse.sparray,
    cells: Ints | None = None,
    phases: Ints | None = None,
    *,
    relative: bool = False,
) -> Floats:
    """The stationary distribution of an irreducible chain.

    Row i of `cells` is the position of state i on a grid. States of different `phases` are kept
    apart until the grid has shrunk to a point. Without `cells`, blocks follow the largest rates.
    Errors are small in total; with `relative`, which costs more cycles, also state by state.
    """
    chain = sparse.csc_array(rates)
    count = chain.shape[0]
    groupings = strongly_joined_blocks(chain) if cells is None else grid_blocks(cells, phases)
    levels = _hierarchy(chain.indptr, chain.indices, groupings, by_edges=cells is None)
    estimate = np.full(count, 1 / count)
    mixer = _Anderson(int(np.clip(_MEMORY_BYTES / (2 * estimate.nbytes), 3, _MEMORY)))
    for _ in range(_MAX_CYCLES):
        improved = _cycle(levels, chain.data, estimate.copy())
        improved /= improved.sum()  # A kernel's running sum is noisier than the tolerance.
        change = np.subtract(improved, estimate, out=estimate)
        if np.abs(change).sum() < _TOLERANCE:
            if relative:
                improved = _refine(partial(_cycle, levels, chain.data), improved)
            improved[improved < 1e10 * _FLOOR] = 0.0
            return improved
        estimate = mixer.mix(improved, change)
    raise _unsettled(count)


def _unsettled(count: int) -> ConvergenceError:
    return ConvergenceError(
        f"the stationary distribution of {count:,} states did not converge in {_MAX_CYCLES} "
        "cycles; use simulate"
    )


def _refine(cycle: Callable[[Floats], Floats], estimate: Floats) -> Floats:
    """Iterate on the logarithms, in which a tiny probability counts as much as a large one."""
    history: deque[tuple[Floats, Floats]] = deque(maxlen=2 * _MEMORY)  # (result, change)
    logarithms = np.log(estimate)
    for _ in range(_MAX_CYCLES):
        estimate = cycle(np.exp(logarithms))
        estimate /= estimate.sum()
        result = np.log(estimate)
        change = np.where(estimate > 1e15 * _FLOOR, result - logarithms, 0.0)
        largest = np.abs(change).max()
        if largest < _RELATIVE_TOLERANCE:
            return estimate
        if largest > 1:  # Until every probability is roughly right, the iteration is not linear.
            history.clear()
        history.append((result, change))
        results, changes = np.diff(history, axis=0).transpose(1, 0, 2)
        step = _best_mixture(list(changes), change) @ results
        logarithms = result - np.clip(step, -1, 1)
    raise _unsettled(len(estimate))


def _best_mixture(steps: list[Floats], change: Floats) -> Floats:
    """The weights with which the `steps` come closest to `change`, by least squares."""
    if not steps:
        return np.zeros(0)
    scales = np.array([np.linalg.norm(step) or 1.0 for step in steps])
    gram = np.array([[a @ b for b in steps] for a in steps])
    overlap = np.array([step @ change for step in steps])
    return np.linalg.lstsq(gram / np.outer(scales, scales), overlap / scales, 1e-12)[0] / scales


class _Anderson:
    """Combines the last few iterates so that their changes nearly cancel."""

    def __init__(self, memory: int) -> None:
        self.steps: deque[tuple[Floats, Floats]] = deque(maxlen=memory)
        self.last: tuple[Floats, Floats] | None = None

    def mix(self, estimate: Floats, change: Floats) -> Floats:
        # Far from the solution the iteration is not linear, and mixing would mislead it.
        if self.last is None or np.abs(change).sum() > 0.05:
            self.steps.clear()
        else:
            # In place: at a million states these vectors are most of the memory.
            np.subtract(estimate, self.last[0], out=self.last[0])
            np.subtract(change, self.last[1], out=self.last[1])
            self.steps.append(self.last)
        self.last = estimate, change
        if not self.steps:
            return estimate.copy()
        weights = _best_mixture([step for _, step in self.steps], change)
        mixed = estimate.copy()
        for weight, (step, _) in zip(weights, self.steps, strict=True):
            mixed -= weight * step
        np.maximum(mixed, estimate / 4, out=mixed)
        np.minimum(mixed, estimate * 4, out=mixed)
        mixed /= mixed.sum()
        return mixed


def _hierarchy(
    starts: Ints, origins: Ints, groupings: Iterator[Ints], *, by_edges: bool
) -> list[_Level]:
    """Ever coarser chains. Each of the `groupings` gives the block of every state of the last."""
    levels = [_Level(starts.astype(np.int64), origins.astype(np.int32, copy=False))]
    spare = 1.0
    while (count := len(levels[-1].starts) - 1) > _COARSEST:
        fine, blocks = levels[-1], next(groupings)
        fine.block_of_state = blocks.astype(np.int32)
        starts, origins, fine.coarse_edge_of_edge = _merge_edges(
            fine.starts, fine.origins, fine.block_of_state, np.argsort(blocks, kind="stable")
        )
        # Visit the coarser chain as often as keeps the whole cycle linear in cost. On a grid the
        # edges shrink as the states do; elsewhere they may not.
        block_count = len(starts) - 1
        spare *= 0.75 * (len(fine.origins) / len(origins) if by_edges else count / block_count)
        fine.visits = int(np.clip(spare, 1, 3)) if block_count > _COARSEST else 1
        spare /= fine.visits
        levels.append(_Level(starts, origins))
    return levels


def _cycle(levels: list[_Level], rates: Floats, estimate: Floats) -> Floats:
    fine, *coarser = levels
    if fine.block_of_state is None or fine.coarse_edge_of_edge is None:
        return np.maximum(solve_band(*_band(fine.starts, fine.origins, rates)), _FLOOR)
    outflow = _outflow(fine.starts, fine.origins, rates)
    _smooth(fine.starts, fine.origins, rates, outflow, estimate)
    block_weights = np.bincount(fine.block_of_state, estimate).astype(float, copy=False)
    estimate /= block_weights[fine.block_of_state]
    coarse_rates = np.zeros(len(coarser[0].origins))
    _add_flows(fine.origins, rates, estimate, fine.coarse_edge_of_edge, coarse_rates)
    for _ in range(fine.visits):
        block_weights = _cycle(coarser, coarse_rates, block_weights)
    estimate *= block_weights[fine.block_of_state]
    _smooth(fine.starts, fine.origins, rates, outflow, estimate)
    return estimate


def _band(starts: Ints, origins: Ints, rates: Floats) -> tuple[Floats, int]:
    count = len(starts) - 1
    jumps = np.repeat(np.arange(count), np.diff(starts)) - origins
    down = -int(jumps.min(initial=0))
    band = np.zeros((count, down + 1 + jumps.max(initial=0)))
    band[origins, jumps + down] = rates
    return band, down


@kernel
def _merge_edges(starts: Ints, origins: Ints, blocks: Ints, order: Ints) -> tuple[Ints, Ints, Ints]:
    """The coarse chain's structure, and each edge's index in it. `order` sorts states by block."""
    count = blocks[order[-1]] + 1
    coarse_starts = np.zeros(count + 1, dtype=np.int64)
    coarse_origins = np.empty(len(origins), dtype=np.int32)
    coarse_edges = np.empty(len(origins), dtype=np.int32)
    latest = np.full(count, -1, dtype=np.int64)
    used = 0
    for state in order:
        block = blocks[state]
        for edge in range(starts[state], starts[state + 1]):
            source = blocks[origins[edge]]
            if latest[source] < coarse_starts[block]:
                latest[source] = used
                coarse_origins[used] = source
                used += 1
            coarse_edges[edge] = latest[source]
        coarse_starts[block + 1] = used
    return coarse_starts, coarse_origins[:used].copy(), coarse_edges


@kernel
def _add_flows(
    origins: Ints, rates: Floats, shares: Floats, coarse_edges: Ints, coarse: Floats
) -> None:
    for edge in range(len(origins)):
        coarse[coarse_edges[edge]] += shares[origins[edge]] * rates[edge]


@kernel
def _outflow(starts: Ints, origins: Ints, rates: Floats) -> Floats:
    outflow = np.zeros(len(starts) - 1)
    for state in range(len(outflow)):
        for edge in range(starts[state], starts[state + 1]):
            if origins[edge] != state:
                outflow[origins[edge]] += rates[edge]
    return outflow


@kernel
def _smooth(starts: Ints, origins: Ints, rates: Floats, outflow: Floats, estimate: Floats) -> None:
    """A Gauss-Seidel step upwards through the states and one downwards, then normalisation."""
    count = len(estimate)
    for visit in range(2 * count):
        state = visit if visit < count else 2 * count - 1 - visit
        inflow = 0.0
        for edge in range(starts[state], starts[state + 1]):
            if origins[edge] != state:
                inflow += estimate[origins[edge]] * rates[edge]
        estimate[state] = max(inflow / outflow[state], _FLOOR)
    total = estimate.sum()
    for state in range(count):
        estimate[state] /= total

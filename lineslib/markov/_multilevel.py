"""Multilevel aggregation for large chains whose states lie on a grid.

Gauss-Seidel sweeps balance neighbouring states quickly, but move probability across a long grid
slowly. So neighbours are merged into a coarser chain, weighted by the current estimate, and that
chain's law corrects the weight of each block (Horton and Leutenegger, 1994). Anderson mixing
speeds up the outer iteration.
"""

from collections import deque
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from lineslib._jit import kernel
from lineslib._types import Floats, Ints
from lineslib.errors import ConvergenceError
from lineslib.markov._banded import solve_band

_COARSEST = 150  # states
_FLOOR = 1e-100  # keeps every coarse chain irreducible where probabilities underflow
_TOLERANCE = 1e-13  # on the 1-norm of a cycle's change
_MAX_CYCLES = 1000
_MEMORY = 6  # iterates; fewer where they would hold more than _MEMORY_BYTES
_MEMORY_BYTES = 60e6


@dataclass
class _Level:
    """A chain stored by destination, and how it maps to the next coarser one."""

    starts: Ints
    origins: Ints
    block_of_state: Ints | None = None
    coarse_edge_of_edge: Ints | None = None
    visits: int = 1


def solve_multilevel(rates: sparse.sparray, cells: Ints, phases: Ints | None = None) -> Floats:
    """The stationary law of an irreducible chain; errors are small in total, not state by state.

    Row i of `cells` is the place of state i on the grid. States of different `phases` are kept
    apart until the grid has shrunk to a point.
    """
    chain = sparse.csc_array(rates)
    count = chain.shape[0]
    phases = np.zeros(count, dtype=np.int8) if phases is None else phases
    levels = _hierarchy(chain.indptr, chain.indices, cells - cells.min(axis=0), phases)
    law = np.full(count, 1 / count)
    mixer = _Anderson(int(np.clip(_MEMORY_BYTES / (2 * law.nbytes), 3, _MEMORY)))
    for _ in range(_MAX_CYCLES):
        improved = _cycle(levels, chain.data, law.copy())
        improved /= improved.sum()  # A kernel's running sum is noisier than the tolerance.
        change = np.subtract(improved, law, out=law)
        if np.abs(change).sum() < _TOLERANCE:
            improved[improved < 1e10 * _FLOOR] = 0.0
            return improved
        law = mixer.mix(improved, change)
    raise ConvergenceError(
        f"the stationary law of {count:,} states did not settle in {_MAX_CYCLES} cycles; "
        "use simulate"
    )


class _Anderson:
    """Combines the last few iterates so that their changes nearly cancel."""

    def __init__(self, memory: int) -> None:
        self.steps: deque[tuple[Floats, Floats]] = deque(maxlen=memory)
        self.last: tuple[Floats, Floats] | None = None

    def mix(self, law: Floats, change: Floats) -> Floats:
        # Far from the solution the iteration is not linear, and mixing would mislead it.
        if self.last is None or np.abs(change).sum() > 0.05:
            self.steps.clear()
        else:
            # In place: at a million states these vectors are most of the memory.
            np.subtract(law, self.last[0], out=self.last[0])
            np.subtract(change, self.last[1], out=self.last[1])
            self.steps.append(self.last)
        self.last = law, change
        if not self.steps:
            return law.copy()
        scales = np.array([np.linalg.norm(step) or 1.0 for _, step in self.steps])
        gram = np.array([[a @ b for _, b in self.steps] for _, a in self.steps])
        overlap = np.array([step @ change for _, step in self.steps])
        weights = np.linalg.lstsq(gram / np.outer(scales, scales), overlap / scales, 1e-12)[0]
        mixed = law.copy()
        for weight, (step, _) in zip(weights / scales, self.steps, strict=True):
            mixed -= weight * step
        np.maximum(mixed, law / 4, out=mixed)
        np.minimum(mixed, law * 4, out=mixed)
        mixed /= mixed.sum()
        return mixed


def _hierarchy(starts: Ints, origins: Ints, cells: Ints, phases: Ints) -> list[_Level]:
    levels = [_Level(starts.astype(np.int64), origins.astype(np.int32, copy=False))]
    spare = 1.0
    while len(cells) > _COARSEST:
        fine = levels[-1]
        cells, phases = (cells // 2, phases) if cells.any() else (cells, phases // 2)
        keys = np.ravel_multi_index((*cells.T, phases), (*cells.max(axis=0) + 1, phases.max() + 1))
        _, members, blocks = np.unique(keys, return_index=True, return_inverse=True)
        fine.block_of_state = blocks.astype(np.int32)
        starts, origins, fine.coarse_edge_of_edge = _merge_edges(
            fine.starts, fine.origins, fine.block_of_state, np.argsort(blocks, kind="stable")
        )
        # Visit the coarser chain as often as keeps the whole cycle linear in cost.
        spare *= 0.75 * len(cells) / len(members)
        fine.visits = int(np.clip(spare, 1, 3)) if len(members) > _COARSEST else 1
        spare /= fine.visits
        levels.append(_Level(starts, origins))
        cells, phases = cells[members], phases[members]
    return levels


def _cycle(levels: list[_Level], rates: Floats, law: Floats) -> Floats:
    fine, *coarser = levels
    if fine.block_of_state is None or fine.coarse_edge_of_edge is None:
        return np.maximum(solve_band(*_band(fine.starts, fine.origins, rates)), _FLOOR)
    outflow = _outflow(fine.starts, fine.origins, rates)
    _smooth(fine.starts, fine.origins, rates, outflow, law)
    coarse_law = np.bincount(fine.block_of_state, law).astype(float, copy=False)
    law /= coarse_law[fine.block_of_state]
    coarse_rates = np.zeros(len(coarser[0].origins))
    _add_flows(fine.origins, rates, law, fine.coarse_edge_of_edge, coarse_rates)
    for _ in range(fine.visits):
        coarse_law = _cycle(coarser, coarse_rates, coarse_law)
    law *= coarse_law[fine.block_of_state]
    _smooth(fine.starts, fine.origins, rates, outflow, law)
    return law


def _band(starts: Ints, origins: Ints, rates: Floats) -> tuple[Floats, int]:
    count = len(starts) - 1
    jumps = np.repeat(np.arange(count), np.diff(starts)) - origins
    down = -int(jumps.min(initial=0))
    band = np.zeros((count, down + 1 + jumps.max(initial=0)))
    band[origins, jumps + down] = rates
    return band, down


@kernel
def _merge_edges(starts: Ints, origins: Ints, blocks: Ints, order: Ints) -> tuple[Ints, Ints, Ints]:
    """The coarse chain's structure, and each edge's place in it. `order` sorts states by block."""
    count = blocks[order[-1]] + 1
    coarse_starts = np.zeros(count + 1, dtype=np.int64)
    coarse_origins = np.empty(len(origins), dtype=np.int32)
    places = np.empty(len(origins), dtype=np.int32)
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
            places[edge] = latest[source]
        coarse_starts[block + 1] = used
    return coarse_starts, coarse_origins[:used].copy(), places


@kernel
def _add_flows(origins: Ints, rates: Floats, shares: Floats, places: Ints, coarse: Floats) -> None:
    for edge in range(len(origins)):
        coarse[places[edge]] += shares[origins[edge]] * rates[edge]


@kernel
def _outflow(starts: Ints, origins: Ints, rates: Floats) -> Floats:
    outflow = np.zeros(len(starts) - 1)
    for state in range(len(outflow)):
        for edge in range(starts[state], starts[state + 1]):
            if origins[edge] != state:
                outflow[origins[edge]] += rates[edge]
    return outflow


@kernel
def _smooth(starts: Ints, origins: Ints, rates: Floats, outflow: Floats, law: Floats) -> None:
    """Balance each state against its neighbours, upwards and then downwards, and normalise."""
    count = len(law)
    for visit in range(2 * count):
        state = visit if visit < count else 2 * count - 1 - visit
        inflow = 0.0
        for edge in range(starts[state], starts[state + 1]):
            if origins[edge] != state:
                inflow += law[origins[edge]] * rates[edge]
        law[state] = max(inflow / outflow[state], _FLOOR)
    total = law.sum()
    for state in range(count):
        law[state] /= total

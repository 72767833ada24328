"""The stationary law of a line of any length, from the sparse chain of its recurrent states.

Whole batches can conserve more than each buffer's remainder: with sizes 2, 1 and 2 the parity of
the total stock never changes. So the chain is found by a search from the starting state.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from lineslib import markov
from lineslib._util import Floats, Ints, kernel
from lineslib.errors import ConvergenceError
from lineslib.exponential._arrays import rate_arrays
from lineslib.exponential.rules import Model

_CHEAP_BAND = 2e9  # multiplications, of which the zeros save most
_CHEAP_RING = 3e10  # Iteration is slow on a ring.
_AFFORDABLE_BAND = 1e12
_BRIEF = 3  # repairs in the time of the slowest cycle


def long_law(model: Model) -> Floats:
    """The law of a line free of deadlock, with an axis for each buffer and each machine."""
    gaps = len(model.buffers)
    sizes = np.array([len(values) for values in model.levels + model.conditions])
    # The band is narrowest if the longest buffer changes slowest.
    order = np.concatenate([np.argsort(-sizes[:gaps], kind="stable"), np.arange(gaps, len(sizes))])
    strides = np.empty_like(sizes)
    strides[order] = sizes.prod() // np.cumprod(sizes[order])
    codes, chain = _recurrent_chain(model, sizes, strides)
    law = np.zeros(sizes.prod())
    law[codes] = _solve(chain, lambda: codes[:, None] // strides % sizes, model)
    return law.reshape(sizes[order]).transpose(np.argsort(order))


def _recurrent_chain(model: Model, sizes: Ints, strides: Ints) -> tuple[Ints, sparse.coo_array]:
    """The places of the recurrent states in the law, and the rates between those states."""
    grid = np.array([(values.start, values.step, values[-1]) for values in model.levels], np.int64)
    # Whole batches always lead back to the start; partial ones, to the empty line.
    start = sum(
        values.index(0 if model.partial else level) * int(stride)
        for values, level, stride in zip(model.levels, model.start, strides, strict=False)
    )
    loads = np.array([model.batches, model.least_loads])
    seen, origins, destinations, rates = _explore(
        start, sizes, strides, grid.reshape(-1, 3), loads, *rate_arrays(model)[:3], model.fails_idle
    )
    codes, number = np.flatnonzero(seen), np.cumsum(seen, dtype=np.int32) - 1
    edges = (number[origins], number[destinations])
    return codes, sparse.coo_array((rates, edges), shape=(len(codes), len(codes)))


def _solve(chain: sparse.coo_array, places: Callable[[], Ints], model: Model) -> Floats:
    """Eliminate if some numbering gives a narrow band, and otherwise iterate."""
    number: Ints = np.arange(chain.shape[0])
    work, cheap = _band_work(chain, number), _CHEAP_BAND
    if work > cheap and max(model.batches) > 1:
        # Long jumps wind through the grid, so that the chain is really a thin ring of states.
        along_ring = np.argsort(csgraph.reverse_cuthill_mckee(chain.tocsr()))
        if (ring_work := _band_work(chain, along_ring)) < work:
            number, work, cheap = along_ring, ring_work, _CHEAP_RING
    if work > cheap and model.buffers:
        try:
            return markov.solve_multilevel(chain, *_cells_and_phases(places(), model))
        except ConvergenceError:
            if work > _AFFORDABLE_BAND:
                raise
    renumbered = sparse.coo_array((chain.data, (number[chain.row], number[chain.col])), chain.shape)
    return markov.solve_banded(renumbered)[number]


def _band_work(chain: sparse.coo_array, number: Ints) -> float:
    jumps = number[chain.col] - number[chain.row]
    return markov.band_work(len(number), -jumps.min(initial=0), jumps.max(initial=0))


def _cells_and_phases(places: Ints, model: Model) -> tuple[Ints, Ints]:
    """Tell the multilevel solver, which halves the cells and keeps phases apart, what to merge.

    Sweeps stall on a stop that is much shorter than a cycle, since probability only passes to and
    fro. So such modes become axes of the grid, scaled to merge with "up" before any levels do.
    """
    gaps = len(model.buffers)
    phases, brief_axes = np.zeros(len(places), dtype=np.int64), []
    for modes, mode in zip(model.modes, places[:, gaps:].T, strict=True):
        is_brief = np.array([False, *(r > _BRIEF * min(model.rates) for _, r in modes)])
        phases = phases * len(is_brief) + mode * ~is_brief[mode]
        if is_brief.any():
            brief_axes.append(mode * is_brief[mode])
    head_start = int(np.max(brief_axes, initial=0)).bit_length()
    return np.column_stack([places[:, :gaps] << head_start, *brief_axes]), phases


@kernel
def _explore(
    start: int,
    sizes: Ints,
    strides: Ints,
    grid: Ints,
    loads: Ints,
    rates: Floats,
    failures: Floats,
    repairs: Floats,
    fails_idle: bool,
) -> tuple[Ints, Ints, Ints, Floats]:
    """Mark the states that `start` leads to, and list the moves out of them.

    A row of `grid` is a buffer's lowest level, step and highest level. The two rows of `loads`
    are the largest and the least loads of the machines.
    """
    gaps, count, most_moves = len(grid), 1, 0
    for axis in range(len(sizes)):
        count *= sizes[axis]
        most_moves += sizes[axis] if axis >= gaps else 0
    origins = np.empty(count * most_moves, dtype=np.int32)
    destinations = np.empty(count * most_moves, dtype=np.int32)
    values = np.empty(count * most_moves)
    seen, queue = np.zeros(count, dtype=np.int8), np.empty(count, dtype=np.int32)
    seen[start], queue[0] = 1, start
    done, found, used = 0, 1, 0
    while done < found:
        code, first_move = queue[done], used
        for machine in range(gaps + 1):
            stride = strides[gaps + machine]
            mode = code // stride % sizes[gaps + machine]
            if mode > 0:
                destinations[used], values[used] = code - mode * stride, repairs[machine, mode]
                used += 1
                continue
            parts, jump = loads[0, machine], 0
            for buffer in range(max(machine - 1, 0), min(machine + 1, gaps)):
                level = grid[buffer, 0] + code // strides[buffer] % sizes[buffer] * grid[buffer, 1]
                parts = min(parts, level if buffer < machine else grid[buffer, 2] - level)
            for buffer in range(max(machine - 1, 0), min(machine + 1, gaps)):
                jump += (
                    (-1 if buffer < machine else 1) * (parts // grid[buffer, 1]) * strides[buffer]
                )
            works = parts >= loads[1, machine]
            if works and gaps > 0:
                destinations[used], values[used] = code + jump, rates[machine]
                used += 1
            if works or fails_idle:
                for mode in range(1, sizes[gaps + machine]):
                    destinations[used], values[used] = code + mode * stride, failures[machine, mode]
                    used += 1
        for move in range(first_move, used):
            origins[move] = code
            if not seen[destinations[move]]:
                seen[destinations[move]], queue[found] = 1, destinations[move]
                found += 1
        done += 1
    return seen, origins[:used], destinations[:used], values[:used]

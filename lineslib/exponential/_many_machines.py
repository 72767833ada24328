"""The stationary distribution of a line of any length, from the chain of its recurrent states.

Whole batches can conserve more than each buffer's remainder: with sizes 2, 1 and 2 the parity of
the total work in process never changes. So the chain is found by a search from the starting state.

A state's coordinates are the index of each buffer's level, then each machine's mode, where 0 is up.
Its code is its position in the flattened array of all states, the sum of coordinates times strides.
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

# Multiplications in a banded elimination, as `markov.band_work` counts them. Zeros within the band
# save most of these. Elimination is the more accurate method, so it is used whenever it is cheap.
_CHEAP_BAND = 2e9
_CHEAP_RING = 3e10  # higher, because the iterative alternative is slow on a ring
_AFFORDABLE_BAND = 1e12  # a few minutes, spent only if the iteration has failed
# A failure mode is brief if this many repairs fit into the slowest machine's cycle. The choice
# affects how fast the iteration converges, and not its limit.
_BRIEF_REPAIRS_PER_CYCLE = 3


def many_machine_distribution(model: Model) -> Floats:
    """The stationary distribution, with an axis per buffer and machine. Deadlock is excluded."""
    gaps = len(model.buffers)
    sizes = np.array([len(values) for values in model.levels + model.conditions])
    # The band is narrowest if the longest buffer changes slowest.
    order = np.concatenate([np.argsort(-sizes[:gaps], kind="stable"), np.arange(gaps, len(sizes))])
    strides = np.empty_like(sizes)
    strides[order] = sizes.prod() // np.cumprod(sizes[order])
    codes, chain = _recurrent_chain(model, sizes, strides)
    distribution = np.zeros(sizes.prod())
    distribution[codes] = _solve(chain, lambda: codes[:, None] // strides % sizes, model)
    return distribution.reshape(sizes[order]).transpose(np.argsort(order))


def _recurrent_chain(model: Model, sizes: Ints, strides: Ints) -> tuple[Ints, sparse.coo_array]:
    """The codes of the recurrent states, and the rates between those states."""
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


def _solve(chain: sparse.coo_array, coordinates: Callable[[], Ints], model: Model) -> Floats:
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
            return markov.solve_multilevel(chain, *_multilevel_grid(coordinates(), model))
        except ConvergenceError:
            if work > _AFFORDABLE_BAND:
                raise
    renumbered = sparse.coo_array((chain.data, (number[chain.row], number[chain.col])), chain.shape)
    return markov.solve_banded(renumbered)[number]


def _band_work(chain: sparse.coo_array, number: Ints) -> float:
    """The cost of elimination if state i is given the position `number[i]`."""
    jumps = number[chain.col] - number[chain.row]
    return markov.band_work(len(number), -jumps.min(initial=0), jumps.max(initial=0))


def _multilevel_grid(coordinates: Ints, model: Model) -> tuple[Ints, Ints]:
    """Each state's cell and phase, which tell `markov.solve_multilevel` what to merge first.

    That solver coarsens the chain by halving every coordinate of the cells, and merging the states
    that then share both cell and phase. Ordinarily the cell is the buffer levels and the phase is
    the machines' modes, so neighbouring levels merge and different modes stay apart.

    A brief failure mode needs the opposite. The chain goes between it and the up state many times
    before a level changes, so a Gauss-Seidel step moves little probability between levels until
    those two states are merged. A machine in a brief mode therefore gets the phase of an up
    machine, and its mode becomes one more coordinate of the cell.
    """
    gaps = len(model.buffers)
    levels, modes_by_machine = coordinates[:, :gaps], coordinates[:, gaps:].T
    brief_above = _BRIEF_REPAIRS_PER_CYCLE * min(model.rates)
    phases, brief_modes = np.zeros(len(coordinates), dtype=np.int64), []
    for mode_rates, mode in zip(model.modes, modes_by_machine, strict=True):
        is_brief = np.array([False, *(repair > brief_above for _, repair in mode_rates)])
        lasting_mode = np.where(is_brief[mode], 0, mode)
        phases = phases * len(is_brief) + lasting_mode  # one digit per machine
        if is_brief.any():
            brief_modes.append(mode - lasting_mode)
    # This many halvings take every brief mode to 0, which is up. Stretching the levels by as many
    # factors of two keeps them apart until then.
    halvings = int(np.max(brief_modes, initial=0)).bit_length()
    return np.column_stack([levels * 2**halvings, *brief_modes]), phases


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
    """Mark the states that `start` leads to, breadth first, and list the moves out of them.

    This is `rules.outcomes` on codes. A row of `grid` is a buffer's lowest level, step and highest
    level. The two rows of `loads` are the largest and the least loads of the machines.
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
                lowest, step, highest = grid[buffer, 0], grid[buffer, 1], grid[buffer, 2]
                level = lowest + code // strides[buffer] % sizes[buffer] * step
                parts = min(parts, level if buffer < machine else highest - level)
            for buffer in range(max(machine - 1, 0), min(machine + 1, gaps)):
                steps = parts // grid[buffer, 1]
                jump += (-steps if buffer < machine else steps) * strides[buffer]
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

"""Which states multilevel aggregation merges, at one level after another.

Each function yields, for every state of the current level, the number of its block. The blocks are
the states of the next level.
"""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from lineslib._util import Floats, Ints, kernel

_PAIRINGS = 2  # Blocks of about four: smaller ones make deep cycles, and larger ones weak ones.


def grid_blocks(cells: Ints, phases: Ints | None) -> Iterator[Ints]:
    """Halve the grid in every direction. Once it is a point, halve the phases."""
    cells = cells - cells.min(axis=0)
    phases = np.zeros(len(cells), dtype=np.int8) if phases is None else phases
    while True:
        cells, phases = (cells // 2, phases) if cells.any() else (cells, phases // 2)
        keys = np.ravel_multi_index((*cells.T, phases), (*cells.max(axis=0) + 1, phases.max() + 1))
        members, blocks = np.unique(keys, return_index=True, return_inverse=True)[1:]
        cells, phases = cells[members], phases[members]
        del keys, members  # A paused generator would keep them alive.
        yield blocks


def strongly_joined_blocks(rates: sparse.sparray) -> Iterator[Ints]:
    """Pair each state with the neighbour to or from which a jump is likeliest."""
    jumps = sparse.diags_array(1 / rates.sum(axis=1)) @ rates
    bonds = sparse.csr_array(jumps + jumps.T)
    while True:
        blocks = np.arange(bonds.shape[0])
        for _ in range(_PAIRINGS):
            pairs = _pair_up(bonds.indptr, bonds.indices, bonds.data)
            merge = sparse.csr_array((np.ones(len(pairs)), (np.arange(len(pairs)), pairs)))
            bonds, blocks = sparse.csr_array(merge.T @ bonds @ merge), pairs[blocks]
        yield blocks


@kernel
def _pair_up(starts: Ints, neighbours: Ints, bonds: Floats) -> Ints:
    """The block of each state. One with no strong free neighbour joins its strongest's block."""
    blocks, count = np.full(len(starts) - 1, -1), 0
    for state in range(len(blocks)):
        if blocks[state] >= 0:
            continue
        strongest, strongest_bond, free, free_bond = state, 0.0, state, 0.0
        for edge in range(starts[state], starts[state + 1]):
            other, bond = neighbours[edge], bonds[edge]
            if other != state and bond > strongest_bond:
                strongest, strongest_bond = other, bond
            if other != state and blocks[other] < 0 and bond > free_bond:
                free, free_bond = other, bond
        # Across a much weaker bond, Gauss-Seidel steps would not even out the block's error.
        if 4 * free_bond >= strongest_bond:
            blocks[state] = blocks[free] = count
            count += 1
        else:
            blocks[state] = blocks[strongest]
    return blocks

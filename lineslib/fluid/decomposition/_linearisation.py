"""How the production rate responds to a small change in each machine, from one fixed point.

The unknowns are every inner machine's supply and demand, and every building block's rate. A block
depends only on the supply before it and the demand after it, so solving one block once more gives
one column of the Jacobian. Few columns are needed: the responses of a machine's statistics to all
the changes lie near a small subspace, which is built up from the residuals.

Block m has two sides. Side 2m is its upstream pseudo-machine, built from a supply, and side 2m + 1
its downstream one, built from a demand. Numbers in brackets are the equations of
docs/decomposition.md.
"""

from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from lineslib._util import Floats, Ints
from lineslib.fluid.decomposition._building_block import BuildingBlock
from lineslib.fluid.decomposition._iteration import FixedPoint
from lineslib.fluid.decomposition._pseudo_machine import PseudoMachine, end_machine, pseudo_machine
from lineslib.fluid.decomposition._statistics import SupplyStatistics
from lineslib.machine import Machine

STEP = 1e-5  # the relative change in a machine, and the largest in any statistic
_NEVER_HAPPENS = 1e-10  # A smaller statistic stays as it is: any step could make it negative.
_KINK_ROUNDS = 3  # After two, the blocks' derivatives can stay too far apart.
_MOST_ROUNDS = 50  # about twice the length of a machine's statistics
_WEAK = 0.15  # A residual below this share of the largest waits for a later round.
_RESOLVED = 1e-7  # A smaller residual is below the error of the finite differences.

Column = tuple[Ints, Floats]  # the rows and the entries of a sparse column


def rate_responses(point: FixedPoint, changes: Sequence[tuple[int, Machine]]) -> Iterator[Floats]:
    """Ever better derivatives of each block's rate, as [block, change]. The true ones all agree.

    A change is a position, and the machine there after a relative change of `STEP`.
    """
    line = _Equations(point)
    direct = np.column_stack([line.direct_response(*change) for change in changes])
    directions: list[Column] = []
    responses: list[Column] = []
    residuals = direct
    for _ in range(_MOST_ROUNDS):
        if not np.isfinite(residuals).all():
            return
        sizes = np.array([np.linalg.norm(residuals[part]) for part in line.parts])
        if sizes.max() <= _RESOLVED:
            return
        for side in np.flatnonzero(sizes >= _WEAK * sizes.max()).tolist():
            direction = _leading_direction(residuals[line.parts[side]])
            directions.append((line.parts[side], direction))
            responses.append((line.outputs[side // 2], line.response(side, direction)))
        basis = _matrix(directions, len(direct))
        images = basis - _matrix(responses, len(direct))
        try:
            weights = splu(sparse.csc_array(basis.T @ images)).solve(basis.T @ direct)  # (31)
        except RuntimeError:  # It is singular: the fixed point has no derivative.
            return
        residuals = direct - images @ weights
        yield residuals[line.rates]  # No direction covers the rates, so all their change is left.


class _Equations:
    """The equations x = F(x), (28). The vector x holds each side's statistics, then the rates."""

    def __init__(self, point: FixedPoint) -> None:
        self.machines, self.buffers = list(point.machines), point.buffers
        none = np.empty(0)  # The machines at the ends stand for themselves.
        pairs = zip([none, *point.supplies], [*point.demands, none], strict=True)
        by_side = [statistics for pair in pairs for statistics in pair]
        bounds = list(accumulate(map(len, by_side), initial=0))
        self.parts = [np.arange(*part) for part in pairwise(bounds)]
        self.rates = bounds[-1] + np.arange(len(self.buffers))
        self.values = np.concatenate([*by_side, np.full(len(self.rates), point.rate)])
        self.is_free = self.values > _NEVER_HAPPENS

        # A block gives the demand of the machine before it, the supply of the next, and its rate.
        padded = [self.parts[0], *self.parts, self.parts[-1]]
        self.outputs = [
            np.concatenate((padded[2 * block], padded[2 * block + 3], [rate]))
            for block, rate in enumerate(self.rates)
        ]
        self.sides = [
            _side(self.machines[(side + 1) // 2], statistics)
            for side, statistics in enumerate(by_side)
        ]
        self.results = [self._solve(side, self.sides[side]) for side in range(0, len(by_side), 2)]

    def response(self, side: int, direction: Floats) -> Floats:
        """The derivative of a block's outputs along a direction in one side's statistics, (30)."""
        values, is_free = self.values[self.parts[side]], self.is_free[self.parts[side]]
        step = STEP / np.abs(direction[is_free] / values[is_free]).max()
        change = self._change(side, self.machines, values + step * direction)
        return change * self.is_free[self.outputs[side // 2]] / step

    def direct_response(self, position: int, machine: Machine) -> Floats:
        """What a changed machine does to the outputs of the blocks around it, (29)."""
        before, after = self.machines[:position], self.machines[position + 1 :]
        sides = [2 * position - 1, 2 * position]
        if any(abs(other.rate / machine.rate - 1) < 2 * STEP for other in before[-1:] + after[:1]):
            # Equal speeds make a kink, but only nearby. There the equations are solved in full.
            sides = [*sides * _KINK_ROUNDS, 2 * position - 3, 2 * position + 2]
        inputs, outputs = np.zeros((2, len(self.values)))
        for side in (side for side in sides if 0 <= side < len(self.sides)):
            part = self.parts[side]
            inputs[part] = outputs[part]
            outputs[self.outputs[side // 2]] = self._change(
                side, [*before, machine, *after], np.abs(self.values[part] + inputs[part])
            )
        return (outputs - inputs) * self.is_free / STEP

    def _change(self, side: int, machines: Sequence[Machine], statistics: Floats) -> Floats:
        """The change in a block's outputs when one side is rebuilt from these."""
        rebuilt = _side(machines[(side + 1) // 2], statistics)
        return self._solve(side, rebuilt) - self.results[side // 2]

    def _solve(self, side: int, rebuilt: PseudoMachine) -> Floats:
        block, is_downstream = divmod(side, 2)
        pair = self.sides[2 * block : 2 * block + 2]
        pair[is_downstream] = rebuilt
        solved = BuildingBlock(pair[0], pair[1], self.buffers[block])
        measured = [solved.demand()] if block > 0 else []
        if block < len(self.buffers) - 1:
            measured.append(solved.supply())
        return np.concatenate([*(found.to_vector() for found, _ in measured), [measured[0][1]]])


def _side(machine: Machine, statistics: Floats) -> PseudoMachine:
    if len(statistics) == 0:
        return end_machine(machine)
    modes = np.reshape(machine.modes, (-1, 2))
    return pseudo_machine(machine.rate, modes, SupplyStatistics.from_vector(statistics))


def _leading_direction(columns: Floats) -> Floats:
    """Roughly the first left singular vector, by power iteration from the longest column."""
    gram = columns.T @ columns
    direction = columns @ (gram @ gram[gram.diagonal().argmax()])
    return direction / np.linalg.norm(direction)


def _matrix(columns: Sequence[Column], height: int) -> sparse.csc_array:
    rows, entries = zip(*columns, strict=True)
    starts = list(accumulate(map(len, rows), initial=0))
    shape = height, len(columns)
    return sparse.csc_array((np.concatenate(entries), np.concatenate(rows), starts), shape)

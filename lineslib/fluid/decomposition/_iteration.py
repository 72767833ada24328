"""The decomposition's iteration: sweep along the buffers until they all carry the same flow."""

import math
from collections import deque
from collections.abc import Sequence
from itertools import cycle
from typing import NamedTuple

import numpy as np

from lineslib._util import Floats
from lineslib.errors import ConvergenceError
from lineslib.fluid._exact import arrays_of
from lineslib.fluid.decomposition._building_block import Link
from lineslib.fluid.decomposition._pseudo_machine import StandIn, pooled, stand_in, unhindered
from lineslib.machine import Machine

# The buffers' flows must agree to the first tolerance; or, once that proves slow, to the second.
_TOLERANCE, _PATIENCE, _SECOND_TOLERANCE = 1e-9, 40, 1e-6
_SEARCH_TOLERANCE = 1e-6  # well below the least gain that a search for buffers follows
_MAX_SWEEPS, _MAX_SIMPLE_SWEEPS = 100, 600
_MEMORY = 8
_STALLED = 20  # sweeps without progress, after which the next damping is tried
_DAMPINGS = (1.0, 0.5, 0.2)


class Flows(NamedTuple):
    """The production rate, each buffer's level, and each machine's losses."""

    rate: float
    levels: Floats
    blocking: Floats
    starvation: Floats
    simple: bool = False  # whether only the simple stand-ins converged

    def mirrored(self, buffers: Sequence[float]) -> "Flows":
        """The flows of the reversed line, whose capacities are `buffers`."""
        levels = np.maximum(np.array(buffers) - self.levels[::-1], 0.0)
        return Flows(self.rate, levels, self.starvation[::-1], self.blocking[::-1], self.simple)


# For each row of machines, the buffers solved so far and the state in which each settled.
Solved = dict[tuple[Machine, ...], list[tuple[Sequence[float], Floats]]]


def sweep_to_agreement(
    machines: Sequence[Machine], buffers: Sequence[float], solved: Solved | None = None
) -> Flows:
    """Decompose a line of three or more machines, with no zero buffer.

    A search passes `solved`. Sweeps then start from the most similar line in it, and stop sooner.
    """
    # A few lines have two fixed points, so a line and its reverse must be swept the same way.
    ahead = [(m.rate, m.modes) for m in machines], list(buffers)
    if (ahead[0][::-1], ahead[1][::-1]) < ahead:
        return _resume(machines[::-1], buffers[::-1], solved).mirrored(buffers)
    return _resume(machines, buffers, solved)


def _resume(machines: Sequence[Machine], buffers: Sequence[float], solved: Solved | None) -> Flows:
    if solved is None:
        return _iterate(machines, buffers).flows()
    earlier = solved.setdefault(tuple(machines), [])
    line = _Decomposed(machines, buffers, simple=False)
    _, start = min(
        earlier, key=lambda old: math.dist(old[0], buffers), default=(buffers, line.start())
    )
    if not line.settle(start, _MAX_SWEEPS, _SEARCH_TOLERANCE):
        line = _iterate(machines, buffers)
    earlier.append((buffers, line.state))
    return line.flows()


def _iterate(machines: Sequence[Machine], buffers: Sequence[float]) -> "_Decomposed":
    line = _Decomposed(machines, buffers, simple=False)
    if line.settle(line.start(), _MAX_SWEEPS):
        return line
    # Rates measured in a rare situation can swing wildly. Simple stand-ins have no such rates:
    # their solution is a better start, and failing that, the answer.
    simple = _Decomposed(machines, buffers, simple=True)
    if not simple.settle(simple.start(), _MAX_SIMPLE_SWEEPS):
        raise ConvergenceError(
            f"the decomposition did not converge: after {_MAX_SIMPLE_SWEEPS} sweeps the buffers' "
            f"flows still differ by {simple.span:.1e} of their size; use simulate"
        )
    return line if line.settle(simple.state, _MAX_SWEEPS) else simple


class _Decomposed:
    """A two-stage line for each buffer. The first and the last machine stand for themselves."""

    def __init__(self, machines: Sequence[Machine], buffers: Sequence[float], simple: bool) -> None:
        self.buffers, self.simple = buffers, simple
        self.first, self.last = _itself(machines[0]), _itself(machines[-1])
        self.inner = [(m.rate, np.reshape(m.modes, (-1, 2))) for m in machines[1:-1]]
        self.links: list[Link] = []  # mirrored, from the last buffer to the second

    def start(self) -> Floats:
        """The state in which no machine is blocked."""
        return _state_of([unhindered(modes) for _, modes in self.inner])

    def settle(self, state: Floats, sweeps: int, tolerance: float = _TOLERANCE) -> bool:
        """Sweep from `state`, and say whether the buffers' flows came to agree."""
        accelerator = _Anderson()
        for sweep in range(sweeps):
            self.state, rates = self.sweep(state)
            self.rate, self.span = rates.min(), np.ptp(rates) / rates.min()
            if not np.isfinite(self.span + self.state.sum()):
                return False
            if self.span < (tolerance if sweep < _PATIENCE else _SECOND_TOLERANCE):
                return True
            state = accelerator.next(state, self.state) if sweep else self.state
        return False

    def sweep(self, state: Floats) -> tuple[Floats, Floats]:
        """Go down the line and back. Return the new state, and the rate of each solution."""
        tallies, row = np.sinh(state) ** 2, 0
        upstream, rates = [self.first], []
        for (speed, modes), capacity in zip(self.inner, self.buffers, strict=False):
            rows = len(unhindered(modes))
            downstream = stand_in(speed, modes, tallies[row : row + rows])
            tally, rate = self._tally(Link(upstream[-1], downstream, capacity))
            upstream.append(stand_in(speed, modes, tally))
            rates.append(rate)
            row += rows

        self.second, self.links, new = self.last, [], []
        for (speed, modes), capacity in zip(self.inner[::-1], self.buffers[::-1], strict=False):
            self.links.append(Link(self.second, upstream.pop(), capacity))
            tally, rate = self._tally(self.links[-1])
            self.second = stand_in(speed, modes, tally)
            rates.append(rate)
            new.append(tally)
        return _state_of(new[::-1]), np.array(rates)

    def flows(self) -> Flows:
        """Read the measures from the last sweep."""
        links = [*self.links, Link(self.second, self.first, self.buffers[0])]
        levels, starvation, blocking = np.transpose([link.measures() for link in links])
        backwards = Flows(
            self.rate, levels, np.append(blocking, 0.0), np.append(0.0, starvation), self.simple
        )
        return backwards.mirrored(self.buffers)

    def _tally(self, link: Link) -> tuple[Floats, float]:
        tally, rate = link.tally()
        return pooled(tally) if self.simple else tally, rate


def _state_of(tallies: list[Floats]) -> Floats:
    """The tallies of blocking, on a scale where small and large ones both extrapolate well."""
    return np.arcsinh(np.sqrt(np.concatenate(tallies)))


def _itself(machine: Machine) -> StandIn:
    modes = np.reshape(machine.modes, (-1, 2))
    return stand_in(machine.rate, modes, unhindered(modes))._replace(stage=arrays_of(machine))


class _Anderson:
    """Anderson acceleration: the mixture of recent sweeps whose residual is least."""

    def __init__(self) -> None:
        self.history: deque[tuple[Floats, Floats]] = deque(maxlen=_MEMORY)  # (state, residual)
        self.dampings = cycle(_DAMPINGS)
        self.damping = next(self.dampings)
        self.best = self.previous = np.inf
        self.since_best = 0

    def next(self, state: Floats, result: Floats) -> Floats:
        """The state to try after `state` gave `result`."""
        residual = (result - state).ravel()
        self._watch(float(np.linalg.norm(residual)))
        self.history.append((state.ravel(), residual))
        step = self.damping * residual
        if len(self.history) > 1:
            moves, changes = np.diff(self.history, axis=0).transpose(1, 0, 2)
            weights = np.linalg.lstsq(changes.T, residual, rcond=1e-10)[0]
            correction = -weights @ (moves + self.damping * changes)
            # A step against the plain iteration's direction heads for a point that repels it.
            if (step + correction) @ residual > 0:
                step += correction / max(1.0, np.abs(correction).max())
        return np.abs(state + step.reshape(state.shape))

    def _watch(self, size: float) -> None:
        """Forget the past when the residual jumps, and change the damping when it stalls."""
        self.since_best += 1
        if size < self.best / 2:
            self.best, self.since_best = size, 0
        if self.since_best == _STALLED:
            self.damping, self.best = next(self.dampings), np.inf
        if size > 2 * self.previous:
            self.history.clear()
        self.previous = size

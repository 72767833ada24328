"""The decomposition's iteration: sweep along the buffers until they all carry the same flow."""

from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lineslib._types import Floats
from lineslib.errors import ConvergenceError
from lineslib.fluid._exact import arrays_of, use_of_speed
from lineslib.fluid._stand_in import Link, solve_link, stand_in, unhindered
from lineslib.machine import Machine

_TOLERANCE = 1e-9
_GOOD_ENOUGH = 1e-6
_PATIENCE = 40
_MAX_SWEEPS = 1000
_MEMORY = 8


class Flows(NamedTuple):
    """The production rate, each buffer's level, and each machine's losses."""

    rate: float
    levels: Floats
    blocking: Floats
    starvation: Floats


def sweep_to_agreement(machines: Sequence[Machine], buffers: Sequence[float]) -> Flows:
    """Decompose a line of three or more machines, with no zero buffer."""
    line = _Decomposed(machines, buffers)
    state = line.start()
    accelerator = _Anderson()
    for sweep in range(_MAX_SWEEPS):
        result, rates = line.sweep(state)
        span = np.ptp(rates) / rates.min()
        if span < (_TOLERANCE if sweep < _PATIENCE else _GOOD_ENOUGH):
            return line.flows(rates.min())
        if not np.isfinite(span + result.sum()):
            break
        state = accelerator.next(state, result) if sweep else result
    raise ConvergenceError(
        f"the decomposition did not converge: after {sweep + 1} sweeps the buffers' flows still "
        f"differ by {span:.1e} of their size; use simulate"
    )


class _Decomposed:
    """A two-stage line for each buffer. The first and the last machine stand for themselves."""

    def __init__(self, machines: Sequence[Machine], buffers: Sequence[float]) -> None:
        self.buffers = buffers
        self.first, self.last = arrays_of(machines[0]), arrays_of(machines[-1])
        self.inner = [(m.rate, np.reshape(m.modes, (-1, 2))) for m in machines[1:-1]]
        self.links: list[Link] = []  # mirrored, from the last buffer to the second

    def start(self) -> Floats:
        """The state in which no machine is blocked.

        A state is the square roots of the tallies of blocking, which extrapolation cannot then
        make negative.
        """
        return np.sqrt(np.concatenate([unhindered(len(modes)) for _, modes in self.inner]))

    def sweep(self, state: Floats) -> tuple[Floats, Floats]:
        """Go down the line and back. Return the new state, and the rate of each solution."""
        tallies, row = state**2, 0
        upstream, rates = [self.first], []
        for (speed, modes), capacity in zip(self.inner, self.buffers, strict=False):
            rows = len(unhindered(len(modes)))
            downstream = stand_in(speed, modes, tallies[row : row + rows])
            tally, rate = solve_link(upstream[-1], downstream, capacity).tally()
            upstream.append(stand_in(speed, modes, tally))
            rates.append(rate)
            row += rows

        self.second, self.links, new = self.last, [], []
        for (speed, modes), capacity in zip(self.inner[::-1], self.buffers[::-1], strict=False):
            self.links.append(solve_link(self.second, upstream.pop(), capacity))
            tally, rate = self.links[-1].tally()
            self.second = stand_in(speed, modes, tally)
            rates.append(rate)
            new.append(tally)
        return np.sqrt(np.concatenate(new[::-1])), np.array(rates)

    def flows(self, rate: float) -> Flows:
        """Read the measures from the last sweep."""
        links = [solve_link(self.second, self.first, self.buffers[0]), *self.links[::-1]]
        room, blocking, starvation = np.transpose([_measures(link) for link in links])
        levels = np.maximum(np.array(self.buffers) - room, 0.0)
        return Flows(rate, levels, np.append(blocking, 0.0), np.append(0.0, starvation))


def _measures(link: Link) -> tuple[float, float, float]:
    """The mean level, and the shares of speed lost at the empty end and at the full one."""
    (empty, full), inside = link.ends, np.add(*link.inside())
    up, down = link.upstream.speeds, link.downstream.speeds
    total = link.ends.sum() + inside.sum()
    at_empty = use_of_speed(down, up, empty.T, inside.T)[0]
    at_full = use_of_speed(up, down, full, inside)[0]
    return link.moment() / total, at_empty / total, at_full / total


class _Anderson:
    """Anderson acceleration: the mixture of recent sweeps whose residual is least."""

    def __init__(self) -> None:
        self.results: deque[Floats] = deque(maxlen=_MEMORY)
        self.residuals: deque[Floats] = deque(maxlen=_MEMORY)

    def next(self, state: Floats, result: Floats) -> Floats:
        """The state to try after `state` gave `result`."""
        residual = (result - state).ravel()
        if self.residuals and np.linalg.norm(residual) > 2 * np.linalg.norm(self.residuals[-1]):
            self.results.clear()
            self.residuals.clear()
        self.results.append(result.ravel())
        self.residuals.append(residual)
        if len(self.results) == 1:
            return result
        weights = np.linalg.lstsq(np.diff(self.residuals, axis=0).T, residual, rcond=1e-10)[0]
        correction = -weights @ np.diff(self.results, axis=0)
        # A step against the plain iteration's direction heads for a point that repels it.
        if (residual + correction) @ residual <= 0:
            return result
        return np.abs(result + correction.reshape(result.shape))

"""The distribution of a chain at given times, and the reward that it has earned by then.

A chain in continuous time is uniformised: with Λ above every state's outflow, it jumps by the
stochastic matrix P = I + Q / Λ at the events of a Poisson process of rate Λ (Jensen, 1953). With N
the number of events in a time t, and r the reward per unit time in each state,

    π(t) = Σ Pr(N = k) π(0) Pᵏ,        ∫ π(s) r ds = Σ Pr(N > k) π(0) Pᵏ r / Λ.

Every term is positive, so nothing cancels. The cost grows with Λt. A small chain therefore crosses
a long interval by squaring a dense matrix, and a large one stops once it is in its steady state.
"""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.special import pdtrc

from lineslib._util import Floats, checks, interruptible
from lineslib.markov._stationary import limit_from_start, without_diagonal

_MAX_TIMES = 1_000_000
_MAX_STEPS = 2**62  # The times of a discrete chain are kept as 64-bit integers.
_STRIDE = 1024  # jumps between looks at the steady state; the Poisson tail adds a quarter to it
_SETTLED = 1e-11  # in total variation; about the accuracy of the iterative stationary solver
_MAX_DENSE_STATES = 4000  # a second or two for each squaring
# Costs in sparse multiplications, of which there are about a billion per second.
_STEP_OVERHEAD = 8000  # of Python, in each sparse product
_DENSE_SPEED = 20  # dense multiplications in the time of a sparse one
_WORTH_A_STEADY_STATE = 2e9
_MAX_WORK = 6e10


def checked_times(times: Any, time: str) -> Any:
    """The times as an array: of integers in discrete time, and otherwise of floats."""
    values = checks.sequence("times", times)
    if len(values) > _MAX_TIMES:
        raise ValueError(f"times must hold at most {_MAX_TIMES:,} values, got {len(values):,}")
    if time == "continuous":
        return np.array([checks.number(f"times[{i}]", t) for i, t in enumerate(values)], float)
    steps = (
        checks.whole(f"times[{i}], in slots,", t, at_most=_MAX_STEPS) for i, t in enumerate(values)
    )
    return np.fromiter(steps, np.int64)


def propagate(
    weights: sparse.csr_array, time: str, times: Floats, reward: Floats
) -> Iterator[tuple[int, Floats, float]]:
    """From state 0, yield each time's position, the distribution then, and the reward so far."""
    walker = _Propagator(weights, time == "continuous", reward)
    distribution, total, now = np.eye(1, weights.shape[0])[0], 0.0, 0
    horizon = times.max(initial=0).item()
    for position in np.argsort(times, kind="stable").tolist():
        moment = times[position].item()
        distribution, earned = walker.advance(distribution, moment - now, horizon - now)
        total, now = total + earned, moment
        yield position, distribution, total


class _Propagator:
    """Moves a distribution through time. Inside, time is counted in expected jumps."""

    def __init__(self, weights: sparse.csr_array, is_continuous: bool, reward: Floats) -> None:
        self.weights, self.is_continuous, self.reward = weights, is_continuous, reward
        outflow = weights.sum(axis=1)
        if is_continuous:
            # A little above the highest outflow, so that every state keeps a chance of staying.
            self.jump_rate = 1.02 * float(outflow.max()) or 1.0
            jump = weights / self.jump_rate + sparse.diags_array(1 - outflow / self.jump_rate)
        else:
            self.jump_rate, jump = 1, sparse.diags_array(1 / outflow) @ weights
        self.transposed = sparse.csr_array(jump.T)
        self.step_cost = self.transposed.nnz + 2 * len(reward) + _STEP_OVERHEAD
        self.work = 0.0
        # P to the power 1, 2, 4 and so on, each with the reward earned meanwhile from each state.
        self.squares: list[tuple[Floats, Floats]] = []

    def advance(self, start: Floats, duration: float, to_come: float) -> tuple[Floats, float]:
        """The distribution after `duration`, and the reward earned. `to_come` includes it."""
        jumps, count = duration * self.jump_rate, len(start)
        if not math.isfinite(jumps):
            raise ValueError(f"times must be far below 1e308 mean stays, got {duration:g}")
        stepping = to_come * self.jump_rate * self.step_cost
        squaring = (math.log2(1 + jumps) + 20) * count**3 / _DENSE_SPEED
        may_square = count <= _MAX_DENSE_STATES and jumps * self.step_cost > 10 * count**2
        now, earned = start, 0.0
        while jumps > 0:
            # A chain may settle long before squaring would have paid, so steps are tried first.
            if may_square and jumps >= 1 and self.work >= squaring and stepping > squaring:
                stride = jumps // 1
                now, gain = self._by_squaring(now, int(stride))
            elif stepping > _WORTH_A_STEADY_STATE and self._is_settled(now):
                stride, gain = jumps, jumps * float(self.steady_state @ self.reward)
                now = self.steady_state
            else:
                stride = min(jumps, _STRIDE)
                now, gain = self._by_steps(now, stride)
                if self.work > _MAX_WORK and not may_square:
                    raise ValueError(
                        f"times are too long for this chain of {count:,} states: it has not "
                        f"reached its steady state after {self.work / self.step_cost:,.0f} jumps, "
                        "which is the limit; use shorter times, or simulate"
                    )
            jumps, earned = jumps - stride, earned + gain
        return now, earned / self.jump_rate

    @cached_property
    def steady_state(self) -> Floats:
        return interruptible(lambda: limit_from_start(without_diagonal(self.weights)), math.inf)

    def _is_settled(self, distribution: Floats) -> bool:
        # The first test is cheap, and spares a chain that is still moving its stationary solution.
        if np.abs(self.transposed @ distribution - distribution).sum() > _SETTLED:
            return False
        return bool(np.abs(distribution - self.steady_state).sum() < _SETTLED)

    def _by_steps(self, start: Floats, jumps: float) -> tuple[Floats, float]:
        exactly, more_than = self._jump_probabilities(jumps)
        self.work += len(exactly) * self.step_cost
        power, end, earned = start, np.zeros(len(start)), 0.0
        for k in range(len(exactly)):
            if k > 0:
                power = self.transposed @ power
            if exactly[k] > 0:
                end += exactly[k] * power
            earned += more_than[k] * float(power @ self.reward)
        return end / end.sum(), earned

    def _by_squaring(self, start: Floats, jumps: int) -> tuple[Floats, float]:
        now, earned = start, 0.0
        for bit in range(jumps.bit_length()):
            if bit == len(self.squares):
                self.squares.append(self._next_square())
            if jumps >> bit & 1:
                matrix, rewards = self.squares[bit]
                now, earned = now @ matrix, earned + float(now @ rewards)
        return now, earned

    def _next_square(self) -> tuple[Floats, Floats]:
        if self.squares:
            half, rewards = self.squares[-1]
            seconds = len(half) ** 3 / _DENSE_SPEED / 1e9
            matrix, rewards = interruptible(lambda: half @ half, seconds), rewards + half @ rewards
        else:
            power = np.eye(len(self.reward))
            matrix, rewards = np.zeros(power.shape), np.zeros(len(power))
            for exactly, more_than in zip(*self._jump_probabilities(1), strict=True):
                matrix += exactly * power
                rewards += more_than * (power @ self.reward)
                power = self.transposed.T @ power
        # An error in a row's sum would double with every squaring.
        return matrix / matrix.sum(axis=1, keepdims=True), rewards

    def _jump_probabilities(self, mean: float) -> tuple[Floats, Floats]:
        """Pr(N = k) and Pr(N > k) for k = 0, 1 and so on, as far as they matter."""
        if not self.is_continuous:
            counts = np.arange(int(mean) + 1)
            return (counts == mean).astype(float), (counts < mean).astype(float)
        # Nine standard deviations, and more for a small mean, leave out less than 1e-18.
        counts = np.arange(int(mean + 9 * math.sqrt(mean)) + 20)
        mode = int(mean)
        rising = np.cumprod(counts[mode:0:-1] / mean)[::-1]
        exactly = np.concatenate([rising, [1.0], np.cumprod(mean / counts[mode + 1 :])])
        return exactly / exactly.sum(), pdtrc(counts, mean)

"""Li and Meerkov's aggregation (Production Systems Engineering, 2009).

Buffer i is treated as a two-machine line. Its first machine is up with probability f[i]: machine
i, less its starvation. Its second is up with b[i+1]: machine i + 1, less its blocking. With
Q(x, y, N) the probability that such a line's buffer is empty,

    f[i] = p[i] (1 - Q(f[i-1], b[i], N[i-1])),    b[i] = p[i] (1 - Q(b[i+1], f[i], N[i])).

The published procedure iterates these. Between equal bottlenecks its steps shrink exponentially
with the buffers, so it stalls far from its limit. We find that limit by Newton's method instead.
Write s[i] = log(p[i] / f[i]) and t[i] = log(p[i] / b[i]) for a machine's two losses. Flow is
conserved when s[i] + t[i] = log(p[i] / rate). The unknowns are the logarithm of the slowest
machine's total loss, and log(s[i] / t[i]) for each inner machine: they stay well scaled even where
the losses underflow.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import expit, exprel, log_expit

from lineslib._util import Floats
from lineslib.bernoulli._perfect import leading_perfect, notes_on_start
from lineslib.bernoulli._recursion import settle
from lineslib.notes import Note
from lineslib.performance import Performance

_MAX_NEWTON_STEPS = 25
_MAX_STAGES = 40
_LEAST_STRIDE = 0.01
_WORST_CONDITION = 1e9
_TIED = Note(
    "Sections of this line may be equal bottlenecks. The levels between them, and the split of "
    "blocking and starvation there, are unreliable: check with simulate.",
    "equal-bottlenecks",
)


class _Dipoles(NamedTuple):
    """The two-machine line at each buffer. Odds and ratios are logarithms."""

    log_ratio: Floats  # of the probabilities of successive levels
    odds_starved: Floats
    odds_blocked: Floats
    mismatch: Floats  # zero when the line's rate is the rate assumed


def solve_aggregation(
    p: Sequence[float], buffers: Sequence[int], names: tuple[str, ...]
) -> Performance:
    """The limit of the aggregation procedure. It is exact for two machines."""
    up, sizes = np.array(p), np.array(buffers, dtype=float)
    # Perfect machines at either end never hold the others back, and their odds are infinite.
    first = leading_perfect(p)
    last = max(first, len(p) - 1 - leading_perfect(p[::-1]))
    rate, levels = up[first], sizes.copy()
    blocking, starvation = np.zeros(len(p)), np.zeros(len(p))
    notes = notes_on_start(p)
    if first < last:
        inner, after = slice(first, last), slice(first + 1, last + 1)
        core = up[first : last + 1], sizes[inner]
        if (dipoles := _by_newton(*core)) is None:
            (rate, dipoles), notes = _by_passes(*core), (_TIED,)
        else:
            rate = up[last] * expit(-dipoles.odds_starved[-1])
        blocking[inner] = up[inner] * expit(dipoles.odds_blocked)
        starvation[after] = up[after] * expit(dipoles.odds_starved)
        levels[inner] = expit(-dipoles.odds_starved) * _mean_if_occupied(dipoles, sizes[inner])
    blocking[:first] = starvation[last + 1 :] = 1 - rate
    levels[last:] = rate
    if min(p) == 1:
        levels[:] = 1
    return Performance(
        production_rate=rate,
        buffer_levels=levels,
        blocking=blocking,
        starvation=starvation,
        efficiency=np.full(len(p), rate),
        method="aggregation",
        names=names,
        notes=notes,
    )


def _by_passes(p: Floats, sizes: Floats) -> tuple[float, _Dipoles]:
    rate, *losses = settle(p, sizes)
    with np.errstate(divide="ignore"):
        log_s, log_t = np.log(losses)
    return rate, _dipoles_of(log_s, log_t, p, sizes)


def _by_newton(p: Floats, sizes: Floats) -> _Dipoles | None:
    """Deform an easy line into this one, each solution starting the next."""

    def on_the_way(progress: float) -> tuple[Floats, Floats]:
        """From 0 to 1 equal machines turn into the real ones; from 1 to 2 the buffers grow."""
        if progress < 1:
            return 0.5 * (2 * p) ** progress, np.ones(len(sizes))
        return p, np.minimum(sizes, sizes.max() ** (progress - 1))

    unknowns, trend = np.zeros(len(sizes)), np.zeros(len(sizes))
    reached, stride = 0.0, 1.0
    for _ in range(_MAX_STAGES):
        stride = min(stride, 2 - reached)
        line = on_the_way(reached + stride)
        solution = _newton(unknowns, *line)
        if solution is None:
            solution = _newton(unknowns + stride * trend, *line)
        if solution is None:
            stride /= 2
        elif reached + stride >= 2:
            return _dipoles(solution, p, sizes)
        else:
            unknowns, trend = solution, (solution - unknowns) / stride
            reached, stride = reached + stride, 2 * stride
        if stride < _LEAST_STRIDE:
            break
    return None


@np.errstate(all="ignore")  # A wild trial step overflows, and is then rejected.
def _newton(unknowns: Floats, p: Floats, sizes: Floats) -> Floats | None:
    """A root of the mismatch near `unknowns`, or None."""
    mismatch = _dipoles(unknowns, p, sizes).mismatch
    for _ in range(_MAX_NEWTON_STEPS):
        rounding = 1e-14 * (sizes.max() + np.abs(unknowns).max() - np.log(p.min()))
        jacobian = _jacobian(unknowns, p, sizes)
        try:
            step = np.linalg.solve(jacobian, -mismatch)
        except np.linalg.LinAlgError:
            return None
        if np.abs(mismatch).max() < max(1e-10, rounding):
            scaled = jacobian / np.abs(jacobian).max(axis=1, keepdims=True)
            return unknowns + step if np.linalg.cond(scaled) < _WORST_CONDITION else None
        for fraction in 0.5 ** np.arange(12):
            trial = _dipoles(unknowns + fraction * step, p, sizes).mismatch
            if np.abs(trial).sum() < np.abs(mismatch).sum():
                break
        else:
            return None
        unknowns, mismatch = unknowns + fraction * step, trial
    return None


def _jacobian(unknowns: Floats, p: Floats, sizes: Floats) -> Floats:
    """Central differences. A buffer sees only its two machines, so three probes do for all."""
    count = len(unknowns)
    index = np.arange(count)
    steps = 1e-6 * (1 + np.abs(unknowns)) / np.sqrt(sizes.max())

    def slope(probe: Floats) -> Floats:
        return _dipoles(unknowns + probe, p, sizes).mismatch - (
            _dipoles(unknowns - probe, p, sizes).mismatch
        )

    jacobian = np.zeros((count, count))
    jacobian[:, 0] = slope(steps * (index == 0))
    for machines in (index[1::2], index[2::2]):
        change = slope(steps * np.isin(index, machines))
        jacobian[machines, machines] = change[machines]
        jacobian[machines - 1, machines] = change[machines - 1]
    return jacobian / (2 * steps)


@np.errstate(all="ignore")  # A loss of zero has logarithm -inf.
def _dipoles(unknowns: Floats, p: Floats, sizes: Floats) -> _Dipoles:
    log_total = np.logaddexp(np.log(np.log1p((p - p.min()) / p.min())), unknowns[0])
    split = np.concatenate(([-np.inf], unknowns[1:], [np.inf]))
    return _dipoles_of(log_total + log_expit(split), log_total + log_expit(-split), p, sizes)


@np.errstate(all="ignore")
def _dipoles_of(log_s: Floats, log_t: Floats, p: Floats, sizes: Floats) -> _Dipoles:
    odds_s, log_f, log_not_f = _reduced(p, log_s)
    odds_t, log_b, log_not_b = _reduced(p, log_t)
    gap = np.log(p[:-1] / p[1:]) + (log_f[:-1] - log_b[1:])
    log_ratio = gap + (log_not_b[1:] - log_not_f[:-1])
    starved = log_not_f[:-1] - gap - _log_geometric_sum(log_ratio, sizes)
    blocked = log_not_b[1:] + gap - _log_geometric_sum(-log_ratio, sizes)
    return _Dipoles(log_ratio, starved, blocked, (odds_s[1:] - starved) + (odds_t[:-1] - blocked))


def _reduced(p: Floats, log_loss: Floats) -> tuple[Floats, Floats, Floats]:
    """For x = p exp(-loss): the log odds of being held, log(x / p) and log(1 - x)."""
    loss = np.exp(log_loss)
    log_held = log_loss + np.log(exprel(-loss))
    return log_held + loss, -loss, np.logaddexp(np.log1p(-p), np.log(p) + log_held)


def _log_geometric_sum(log_ratio: Floats, terms: Floats) -> Floats:
    """log(1 + a + ... + a^(terms - 1)) for log a = `log_ratio`, also at a = 1 and for huge a."""
    decay = np.abs(log_ratio)
    lead = np.maximum(log_ratio, 0) * (terms - 1)
    return lead + np.log(terms * exprel(-terms * decay) / exprel(-decay))


def _mean_if_occupied(dipoles: _Dipoles, sizes: Floats) -> Floats:
    """The mean of the geometric law on 1..N."""
    decay = np.abs(dipoles.log_ratio)
    from_end = sizes * _unit_mean(sizes * decay) - _unit_mean(decay)
    return np.where(dipoles.log_ratio > 0, sizes - from_end, 1 + from_end)


def _unit_mean(decay: Floats) -> Floats:
    """The mean of the density proportional to exp(-decay x) on [0, 1]."""
    safe = np.maximum(decay, 0.02)
    series = 1 / 2 - decay / 12 + decay**3 / 720 - decay**5 / 30240
    return np.where(decay < 0.02, series, (1 - 1 / exprel(safe)) / safe)

"""The aggregation's limit on lines where Newton's method meets a nearly singular system.

That happens when sections of a line are bottlenecks of almost the same rate. Given a rate, each
machine's losses follow from those of the one before, so the line's rate is the highest at which
such a march reaches the end. A march is accurate as far as the bottleneck, so one from each end
gives the whole line. Between bottlenecks that tie to within rounding, the published passes settle
what is left. They run from both ends at once and are averaged, so that neither end is favoured.
"""

import math

import numpy as np

from lineslib._util import Floats, kernel

_MAX_EVALUATIONS = 10_000_000
_LEAST_LOSS = 1e-300
_HALVINGS = 64
_AGREED = 1e-11  # between the two marches, at a bottleneck


def settle(p: Floats, sizes: Floats) -> tuple[float, Floats, Floats]:
    """The rate, and each machine's losses log(p / f) and log(p / b)."""
    mirrored = p[::-1].copy(), sizes[::-1].copy()
    rate, forward = _highest_march(p, sizes)
    backward = _highest_march(*mirrored)[1][::-1, ::-1]
    gaps = np.abs(forward - backward).sum(axis=0)
    first, last = np.flatnonzero(gaps <= gaps.min() + _AGREED)[[0, -1]]
    losses = (forward + backward) / 2
    losses[:, :first], losses[:, last + 1 :] = forward[:, :first], backward[:, last + 1 :]
    starved, blocked = losses[0].copy(), losses[1].copy()
    _run_passes(p, sizes, starved, blocked)
    return rate, starved, blocked


@kernel
def _highest_march(p: Floats, sizes: Floats) -> tuple[float, Floats]:
    """The highest rate that the line can keep, and the two rows of losses on the way."""
    losses = np.zeros((2, len(p)))
    # The slowest machine's total loss. Even one part at a time makes min(p) / len(p).
    least, most = 0.0, math.log(4 * len(p))
    slack = np.log(p / p.min())
    for _ in range(_HALVINGS):
        middle = (least + most) / 2
        least, most = (
            (least, middle) if _march(p, sizes, slack + middle, losses) else (middle, most)
        )
    _march(p, sizes, slack + most, losses)
    return p.min() * math.exp(-most), losses


@kernel
def _march(p: Floats, sizes: Floats, totals: Floats, losses: Floats) -> bool:
    """Fill each machine up to its total loss with blocking. False if starvation exceeds it."""
    starved, blocked = losses[0], losses[1]
    blocked[0] = totals[0]
    for i in range(1, len(p)):
        supply = p[i - 1], starved[i - 1], sizes[i - 1]
        if _starvation(*supply, p[i], 0.0) > totals[i]:
            return False
        low, high = 0.0, totals[i]
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            is_within = middle + _starvation(*supply, p[i], middle) <= totals[i]
            low, high = (middle, high) if is_within else (low, middle)
        starved[i], blocked[i] = _starvation(*supply, p[i], low), low
    return True


@kernel
def _run_passes(p: Floats, sizes: Floats, starved: Floats, blocked: Floats) -> None:
    for _ in range(_MAX_EVALUATIONS // len(p)):
        forward = _one_pass(p, sizes, blocked)
        backward = _one_pass(p[::-1].copy(), sizes[::-1].copy(), starved[::-1].copy())
        change = 0.0
        for i in range(len(p)):
            steps = forward[i] - starved[i], backward[len(p) - 1 - i] - blocked[i]
            change = max(change, abs(steps[0]), abs(steps[1]))
            starved[i] += steps[0] / 2
            blocked[i] += steps[1] / 2
        if change < 1e-13:
            break


@kernel
def _one_pass(p: Floats, sizes: Floats, blocked: Floats) -> Floats:
    starved = np.zeros(len(p))
    for i in range(len(sizes)):
        starved[i + 1] = _starvation(p[i], starved[i], sizes[i], p[i + 1], blocked[i + 1])
    return starved


@kernel
def _starvation(p_before: float, starved: float, size: float, p: float, blocked: float) -> float:
    """A machine's loss to starvation, given its blocking and the starvation of the one before."""
    f, not_f = _reduced(p_before, starved)
    b, not_b = _reduced(p, blocked)
    log_ratio = math.log(f / b * not_b / not_f)
    levels = math.expm1(size * log_ratio) / math.expm1(log_ratio) if log_ratio else size
    odds = 0.0 if log_ratio > 700 else b * not_f / (f * levels)
    return max(math.log1p(odds), _LEAST_LOSS)


@kernel
def _reduced(p: float, loss: float) -> tuple[float, float]:
    """x = p exp(-loss), and 1 - x."""
    return p * math.exp(-loss), max(1 - p - p * math.expm1(-loss), _LEAST_LOSS)

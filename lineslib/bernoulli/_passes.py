"""The published aggregation passes, for lines where Newton's method meets a singular system.

That happens when two sections of a line are bottlenecks of the same rate to within rounding. The
forward and backward passes run side by side and are averaged, so that neither end is favoured.
"""

import math

import numpy as np

from lineslib._jit import kernel
from lineslib._types import Floats

_MAX_EVALUATIONS = 10_000_000
_LEAST_LOSS = 1e-300


@kernel
def settle(p: Floats, sizes: Floats) -> tuple[Floats, Floats]:
    """Each machine's losses log(p / f) and log(p / b), when the passes stop or run out."""
    starved, blocked = np.zeros(len(p)), np.zeros(len(p))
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
    return starved, blocked


@kernel
def _one_pass(p: Floats, sizes: Floats, blocked: Floats) -> Floats:
    starved = np.zeros(len(p))
    for i in range(len(sizes)):
        f, not_f = _reduced(p[i], starved[i])
        b, not_b = _reduced(p[i + 1], blocked[i + 1])
        log_ratio = math.log(f / b * not_b / not_f)
        levels = math.expm1(sizes[i] * log_ratio) / math.expm1(log_ratio) if log_ratio else sizes[i]
        odds = 0.0 if log_ratio > 700 else b * not_f / (f * levels)
        starved[i + 1] = max(math.log1p(odds), _LEAST_LOSS)
    return starved


@kernel
def _reduced(p: float, loss: float) -> tuple[float, float]:
    """x = p exp(-loss), and 1 - x."""
    return p * math.exp(-loss), max(1 - p - p * math.expm1(-loss), _LEAST_LOSS)

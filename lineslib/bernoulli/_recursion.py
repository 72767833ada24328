"""The aggregation's limit on lines where Newton's method meets a nearly singular system.

Equation numbers, and the losses s and t to starvation and blocking, are those of
docs/aggregation.md.

The system is nearly singular when sections of a line are bottlenecks of almost the same rate. Given
a rate, each machine's losses follow from those of the one before, so the line's rate is the highest
at which such a shot reaches the last machine. A shot is accurate as far as the bottleneck, so one
from each end gives the whole line. Between bottlenecks that tie to within rounding, the forward
and backward recursion settles what is left.
"""

import math

import numpy as np

from lineslib._util import Floats, kernel

_BISECTIONS = 64  # A double has 53 bits; the rest allow for a root far smaller than its bracket.
_AGREEMENT = 1e-11  # Shots whose losses differ by less have both kept their accuracy that far.
_TOLERANCE = 1e-13  # on the change of a loss in one iteration; a little above its rounding error
_MAX_UPDATES = 10_000_000  # iterations times machines; ends a recursion that has stalled
_TINY = 1e-300  # stands for zero where a logarithm will be taken
_LOG_HUGE = 700  # exp overflows a little above 709


def solve_by_shooting(p: Floats, capacities: Floats) -> tuple[float, Floats, Floats]:
    """The production rate, and each machine's losses s and t."""
    rate, from_first = _highest_rate(p, capacities)
    # Reversing the line also exchanges starvation and blocking, which are the two rows.
    from_last = _highest_rate(p[::-1].copy(), capacities[::-1].copy())[1][::-1, ::-1]
    gaps = np.abs(from_first - from_last).sum(axis=0)
    first, last = np.flatnonzero(gaps <= gaps.min() + _AGREEMENT)[[0, -1]]
    losses = (from_first + from_last) / 2
    losses[:, :first], losses[:, last + 1 :] = from_first[:, :first], from_last[:, last + 1 :]
    s, t = losses[0].copy(), losses[1].copy()
    _iterate_recursion(p, capacities, s, t)
    return rate, s, t


@kernel
def _highest_rate(p: Floats, capacities: Floats) -> tuple[float, Floats]:
    """The highest rate at which a shot reaches the end, and that shot's rows s and t."""
    losses = np.zeros((2, len(p)))
    # Bisect on the slowest machine's total loss, log(min(p) / rate). Even one part at a time makes
    # min(p) / len(p), and the factor 4 is a margin.
    low, high = 0.0, math.log(4 * len(p))
    lead_over_slowest = np.log(p / p.min())
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        reaches_end = _shoot(p, capacities, lead_over_slowest + middle, losses)
        low, high = (low, middle) if reaches_end else (middle, high)
    _shoot(p, capacities, lead_over_slowest + high, losses)
    return p.min() * math.exp(-high), losses


@kernel
def _shoot(p: Floats, capacities: Floats, totals: Floats, losses: Floats) -> bool:
    """Solve eq. (10) machine by machine. False if starvation alone exceeds a total loss."""
    s, t = losses[0], losses[1]
    t[0] = totals[0]
    for i in range(1, len(p)):
        upstream = p[i - 1], s[i - 1], capacities[i - 1]
        if _starvation_loss(*upstream, p[i], 0.0) > totals[i]:
            return False
        low, high = 0.0, totals[i]
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            is_within = middle + _starvation_loss(*upstream, p[i], middle) <= totals[i]
            low, high = (middle, high) if is_within else (low, middle)
        s[i], t[i] = _starvation_loss(*upstream, p[i], low), low
    return True


@kernel
def _iterate_recursion(p: Floats, capacities: Floats, s: Floats, t: Floats) -> None:
    """Improve `s` and `t` in place by eq. (3).

    Both directions start from the same values and move them half way, so neither end is favoured.
    """
    for _ in range(_MAX_UPDATES // len(p)):
        new_s = _forward_recursion(p, capacities, t)
        new_t = _forward_recursion(p[::-1].copy(), capacities[::-1].copy(), s[::-1].copy())
        change = 0.0
        for i in range(len(p)):
            s_step, t_step = new_s[i] - s[i], new_t[len(p) - 1 - i] - t[i]
            change = max(change, abs(s_step), abs(t_step))
            s[i] += s_step / 2
            t[i] += t_step / 2
        if change < _TOLERANCE:
            break


@kernel
def _forward_recursion(p: Floats, capacities: Floats, t: Floats) -> Floats:
    """The losses s, given the losses t. On the reversed line this is the backward recursion."""
    s = np.zeros(len(p))
    for i in range(len(capacities)):
        s[i + 1] = _starvation_loss(p[i], s[i], capacities[i], p[i + 1], t[i + 1])
    return s


@kernel
def _starvation_loss(
    p_before: float, s_before: float, capacity: float, p: float, t: float
) -> float:
    """A machine's loss s = -log(1 - Q(f, b, N)), from the odds of Q in eq. (2)."""
    f, f_down = _up_and_down(p_before, s_before)
    b, b_down = _up_and_down(p, t)
    log_alpha = math.log(f / b * b_down / f_down)
    series = math.expm1(capacity * log_alpha) / math.expm1(log_alpha) if log_alpha else capacity
    odds = 0.0 if log_alpha > _LOG_HUGE else b * f_down / (f * series)
    return max(math.log1p(odds), _TINY)


@kernel
def _up_and_down(p: float, loss: float) -> tuple[float, float]:
    """x = p exp(-loss), and 1 - x without cancellation."""
    return p * math.exp(-loss), max(1 - p - p * math.expm1(-loss), _TINY)

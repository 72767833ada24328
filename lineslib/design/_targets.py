"""The least total capacity that reaches a target rate, confirmed independently of the search.

The search follows an approximation, and so finds the plans that the approximation overrates. Each
plan is therefore solved exactly or simulated with a fresh seed. The gap between the two rates then
corrects the approximation, and the search is repeated, until a plan is confirmed and no smaller one
is in sight.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from lineslib.design._allocations import Shares
from lineslib.design._planner import CONFIRMED_TO, Planner
from lineslib.line import toolkit_of
from lineslib.notes import with_code
from lineslib.performance import Performance

MAX_STEPS = 1_000_000
_REACHED = 1 - 1e-12  # of a target, so that a rate copied from an earlier result reaches itself
_TOLERATED = 0.998  # of the target: the true rate must be above this beyond reasonable doubt,
_DOUBT = 1.5  # which is this many half-widths, or three standard errors
_APPROXIMATION_ERROR = 0.02  # of the rate; a run with a wider margin says less than the scores do
_STILL = 1e-10  # A doubling of the buffers that gains less than this share gains nothing.
_MOST_TRIED = 5000  # steps; a simulation from a rule does not fill more
_MAX_ROUNDS = 10  # Two or three are usual.
_TRIMMING_ROUNDS = 3  # After these, a confirmed plan is kept even if a smaller one might do.


class Plan(NamedTuple):
    """An allocation, and what an exact solution or an independent run says that it makes."""

    shares: Shares
    performance: Performance


def plan_for_target(planner: Planner, target: float) -> Plan:
    """The smallest plan found that `meets` the target; failing that, the last one tried."""
    ceiling = planner.line.ceiling()
    if ceiling is None:
        _check_within_reach(planner, target)
    elif target >= ceiling:
        least = Plan(planner.guess(0), planner.confirm(planner.guess(0)))
        if target * _REACHED <= ceiling and meets(least.performance, target):
            return least  # Reliable machines need no buffers.
        raise _unreachable(planner, target, ceiling)

    correction = _Correction(planner, ceiling, target)
    plan, confirmed, too_small, is_last = None, None, -1, False
    for attempt in range(_MAX_ROUNDS):
        # If the corrections keep falling short, the total grows ever faster regardless.
        fewest = too_small + 1 + (too_small * 2**attempt // 100 if attempt > 2 else 0)
        spare = _least_spare(planner, correction.reaches, min(fewest, MAX_STEPS))
        if spare is None or (confirmed is not None and spare >= sum(confirmed.shares)):
            break
        shares = planner.best(spare)
        plan = Plan(shares, planner.confirm(shares, seed=2 + attempt))
        if meets(plan.performance, target):
            confirmed = plan
        else:
            too_small = spare
        if is_last:
            break
        if is_inconclusive(plan.performance):
            correction.rely_on_scores()
            too_small, is_last = -1, True
            continue
        correction.learn(plan)
        is_close = plan.performance.production_rate <= correction.aim + _margin(plan.performance)
        is_final = planner.searches_exactly(spare) or is_close
        if (confirmed is plan and is_final) or (confirmed and attempt >= _TRIMMING_ROUNDS):
            break
    if plan is None:
        raise _unreachable(planner, target, ceiling)
    return confirmed or plan


def meets(performance: Performance, target: float) -> bool:
    """Whether the rate reaches the target, and cannot plausibly be more than 0.2% below it."""
    if is_inconclusive(performance):
        return False
    rate = performance.production_rate
    return rate >= target * _REACHED and rate - _DOUBT * _margin(performance) >= target * _TOLERATED


def is_inconclusive(performance: Performance) -> bool:
    """Whether a run is too noisy to judge a plan, or saw too few stops for its margin to hold."""
    is_wide = _margin(performance) > _APPROXIMATION_ERROR * performance.production_rate
    return is_wide or bool(with_code(performance.notes, "rare-stops"))


def _margin(performance: Performance) -> float:
    return performance.half_width.production_rate if performance.half_width else 0.0


class _Correction:
    """Turns the approximation's rate into a prediction of the true one.

    The two agree on the ceiling, so the true loss below it is taken as a multiple of the
    approximate loss. Without a known ceiling, the two rates are taken to differ by a constant.
    """

    def __init__(self, planner: Planner, ceiling: float | None, target: float) -> None:
        self.planner, self.ceiling, self.target = planner, ceiling, target
        self.factor, self.offset = 1.0, 0.0
        self._aim_with(CONFIRMED_TO * target)

    def reaches(self, shares: Shares) -> bool:
        if self.planner.searches_exactly(sum(shares)):
            return self.planner.score(shares) >= self.target * _REACHED
        if self.ceiling is None:
            return self.planner.score(shares) + self.offset >= self.aim
        return self.ceiling - self.factor * self._approximate_loss(shares) >= self.aim

    def learn(self, plan: Plan) -> None:
        if self.planner.searches_exactly(sum(plan.shares)):
            return
        rate, margin = plan.performance.production_rate, _margin(plan.performance)
        self.offset = rate - self.planner.score(plan.shares)
        if self.ceiling is not None:
            loss = max(self.ceiling - rate, margin, 1e-12 * rate)
            self.factor = loss / max(self._approximate_loss(plan.shares), loss / 100)
        self._aim_with(margin)

    def rely_on_scores(self) -> None:
        """Forget the runs, and aim high enough to allow for the approximation's own error."""
        self.factor, self.offset = 1.0, 0.0
        self._aim_at(self.target * (1 + _APPROXIMATION_ERROR))

    def _aim_with(self, margin: float) -> None:
        """Aim high enough that a run with this margin will probably confirm the plan."""
        self._aim_at(max(self.target, self.target * _TOLERATED + _DOUBT * margin) + margin / 2)

    def _aim_at(self, aim: float) -> None:
        self.aim = min(aim, (self.target + 3 * (self.ceiling or math.inf)) / 4)

    def _approximate_loss(self, shares: Shares) -> float:
        return self.planner.approximate_ceiling - self.planner.score(shares)


def _least_spare(planner: Planner, reaches: Callable[[Shares], bool], fewest: int) -> int | None:
    """Search totals with cheap guesses, improve the guesses, and settle it with real searches."""

    def guess_reaches(spare: int) -> bool:
        return spare >= fewest and reaches(planner.guess(spare))

    def best_reaches(spare: int) -> bool:
        return spare >= fewest and reaches(planner.best(spare))

    if guess_reaches(0):
        return 0
    if not planner.least:
        return None
    spare = _first(guess_reaches, max(len(planner.least), fewest))
    while spare is not None and best_reaches(spare):
        smaller = _first(guess_reaches, spare)
        if smaller is None or smaller >= spare:
            break
        spare = smaller
    return None if spare is None else _first(best_reaches, spare)


def _unreachable(planner: Planner, target: float, ceiling: float | None) -> ValueError:
    reasons = [] if ceiling is None else [f"the ceiling, with unlimited buffers, is {ceiling:.10g}"]
    if ceiling is None or target < ceiling:
        hint = "; try a larger step" if toolkit_of(planner.line).divisible else ""
        reasons.append(f"{MAX_STEPS:,} steps of buffer fall short{hint}")
    return ValueError(f"target {target:.10g} cannot be reached: {', and '.join(reasons)}")


def _check_within_reach(planner: Planner, target: float) -> None:
    """For a line that does not know its ceiling: double the buffers until they reach the target.

    A rate that is slowing down proves nothing. It does so once the buffers cover the variation of
    the cycles, and rises again when they begin to cover the repairs.
    """
    spare, rates = 0, [-math.inf]
    while True:
        result = planner.confirm(planner.guess(spare), precision=0.01)
        rates.append(result.production_rate - _margin(result))
        if rates[-1] >= target * _REACHED:
            return
        has_stopped = result.method == "exact" and abs(rates[-1] - rates[-2]) <= _STILL * rates[-1]
        if not planner.least or (has_stopped and len(rates) > 4) or spare > _MOST_TRIED:
            break
        # Small lines are cheap, and a simulation costs the same whatever the buffers.
        spare = max((2 if result.method == "exact" else 8) * spare, len(planner.least))
    raise ValueError(
        f"target {target:.10g} was not reached: with buffers of up to "
        f"{planner.line_with(planner.guess(spare)).buffers}, the highest rate was "
        f"{max(rates):.4g}. Give {type(planner.line).__name__} a method ceiling, and such a target "
        "is refused at once"
    )


def _first(reaches: Callable[[int], bool], near: int) -> int | None:
    """The least number above 0 that reaches, searched outwards from `near`; None if none does."""
    stride = max(1, near // 32)  # A guess is seldom nearer than this.
    low, high = max(0, near - stride), near
    while not reaches(high):
        if high >= MAX_STEPS:
            return None
        low, high, stride = high, min(high + stride, MAX_STEPS), 4 * stride
    while low > 0 and reaches(low):
        low, high, stride = max(0, low - stride), low, 4 * stride
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if reaches(middle) else (middle, high)
    return high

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
from lineslib.design._bounds import MAX_STEPS
from lineslib.design._planner import CONFIRMED_TO, Planner, margin_of
from lineslib.design._secant import Secant
from lineslib.line import toolkit_of
from lineslib.notes import with_code
from lineslib.performance import Performance, with_margin

_REACHED = 1 - 1e-12  # of a target, so that a rate copied from an earlier result reaches itself
_TOLERATED = 0.998  # of the target: the true rate must be above this beyond reasonable doubt,
_DOUBT = 1.5  # which is this many half-widths, or three standard errors
_APPROXIMATION_ERROR = 0.02  # of the rate; a run with a wider margin says less than the scores do
_STILL = 1e-10  # A doubling of the buffers that gains less than this share gains nothing.
_MOST_TRIED = 5000  # steps; a simulation from a rule does not fill more
_MAX_ROUNDS = 10  # Two or three are usual.
_TRIMMING_ROUNDS = 4  # After these, a confirmed plan is kept even if a smaller one might do.
_FIRST_PRECISION = 0.002  # The first run mostly serves to correct the scores.
_ROUGH_PRECISION = 0.01  # of a run that only tells whether a target is within reach
_CLEAR_GAP = 5  # half-widths; a ceiling this far above the target is known well enough
# Shortfalls near enough to zero for a first guess at the total, and for the total itself. The
# second is worth about 0.3% of the capacity.
_ROUGHLY, _CLOSELY = 0.15, 0.002
_USUAL_SAVING = 0.85  # The best proportions need about this share of what even ones need.


class Plan(NamedTuple):
    """An allocation, and what an exact solution or an independent run says that it makes."""

    shares: Shares
    performance: Performance


class _Ceiling(NamedTuple):
    """The rate with all buffers as large as they may be, and the score that stands for it."""

    rate: float
    score: float


def plan_for_target(planner: Planner, target: float) -> Plan:
    """The smallest plan found that `meets` the target; failing that, the last one tried."""
    bound = toolkit_of(planner.line).rate_bound()
    if bound is not None and target >= bound:
        if target * _REACHED <= bound:  # Reliable machines need no buffers.
            least = Plan(planner.even(0), planner.confirm(planner.even(0)))
            if meets(least.performance, target):
                return least
        raise _unreachable(planner, target)

    correction = _Correction(planner, _ceiling_above(planner, target), target)
    secant = Secant(shift=max(planner.bounds.free, 1))
    plan, confirmed, too_small = None, None, -1
    for attempt in range(_MAX_ROUNDS):
        # If the corrections keep falling short, the total grows ever faster regardless.
        fewest = too_small + 1 + (too_small * 3 ** (attempt - 3) // 100 if attempt >= 3 else 0)
        spare = _least_spare(correction, secant, fewest, plan)
        if spare is None or (confirmed is not None and spare >= sum(confirmed.shares)):
            break
        precision = CONFIRMED_TO if attempt else _FIRST_PRECISION
        plan = _checked_plan(planner, spare, attempt, precision)
        if is_inconclusive(plan.performance):
            if attempt == 0:
                continue
            return confirmed or _sized_by_scores(correction, secant, plan)
        rate, margin = plan.performance.production_rate, margin_of(plan.performance)
        if meets(plan.performance, target):
            confirmed = plan
        elif attempt or not margin:
            too_small = spare
        correction.learn(plan, margin * CONFIRMED_TO / precision)
        is_final = planner.searches_exactly(spare) or rate <= correction.highest_kept
        if (confirmed is plan and is_final) or (confirmed and attempt >= _TRIMMING_ROUNDS):
            break
        if too_small == planner.bounds.most_spare:
            break
    if plan is None:
        raise _unreachable(planner, target)
    return confirmed or plan


def meets(performance: Performance, target: float) -> bool:
    """Whether the rate reaches the target, and cannot plausibly be more than 0.2% below it."""
    if is_inconclusive(performance):
        return False
    rate, margin = performance.production_rate, margin_of(performance)
    return rate >= target * _REACHED and rate - _DOUBT * margin >= target * _TOLERATED


def is_inconclusive(performance: Performance) -> bool:
    """Whether a run is too noisy to judge a plan, or saw too few stops for its margin to hold."""
    is_wide = margin_of(performance) > _APPROXIMATION_ERROR * performance.production_rate
    return is_wide or bool(with_code(performance.notes, "rare-stops"))


def _checked_plan(planner: Planner, spare: int, attempt: int, precision: float) -> Plan:
    shares = planner.best(spare)
    return Plan(shares, planner.confirm(shares, 2 + attempt, precision))


def _sized_by_scores(correction: "_Correction", secant: Secant, undecided: Plan) -> Plan:
    """The plan for a line on which no affordable run can tell whether the target is met."""
    correction.rely_on_scores()
    spare = _least_spare(correction, secant, 0, undecided)
    if spare is None:
        return undecided
    return _checked_plan(correction.planner, spare, _MAX_ROUNDS, CONFIRMED_TO)


class _Correction:
    """Turns the approximation's rate into a prediction of the true one.

    The two agree on the ceiling, so the true loss below it is taken as a multiple of the
    approximate loss. Without a known ceiling, the two rates are taken to differ by a constant.
    """

    def __init__(self, planner: Planner, ceiling: _Ceiling | None, target: float) -> None:
        self.planner, self.ceiling, self.target = planner, ceiling, target
        self.factor, self.offset = 1.0, 0.0
        self._aim_with(CONFIRMED_TO * target)

    def shortfall(self, shares: Shares) -> float:
        """The logarithm of the predicted loss over the loss allowed: at most 0 if it will do."""
        rate, aim = self.planner.score(shares), self.aim
        if self.planner.searches_exactly(sum(shares)):
            aim = self.target * _REACHED
        elif self.ceiling is None:
            rate += self.offset
        else:
            rate = self.ceiling.rate - self.factor * (self.ceiling.score - rate)
        # Any rate above the aim would serve to measure losses from; a near one saves steps.
        top = 1.1 * aim if self.ceiling is None else self.ceiling.rate
        tiny = 1e-14 * top or 1e-300
        return math.log(max(top - rate, tiny)) - math.log(max(top - aim, tiny))

    def learn(self, plan: Plan, next_margin: float) -> None:
        """Fit the correction to a plan's rate, and aim for a run with the given margin."""
        if self.planner.searches_exactly(sum(plan.shares)):
            return
        rate, margin = plan.performance.production_rate, margin_of(plan.performance)
        score = self.planner.score(plan.shares)
        self.offset = rate - score
        if self.ceiling is not None:
            loss = max(self.ceiling.rate - rate, margin, 1e-12 * rate)
            self.factor = loss / max(self.ceiling.score - score, loss / 100)
        self._aim_with(next_margin)

    def rely_on_scores(self) -> None:
        """Forget the runs, and aim high enough to allow for the approximation's own error."""
        self.factor, self.offset = 1.0, 0.0
        self._aim_at(self.target * (1 + _APPROXIMATION_ERROR))

    def _aim_with(self, margin: float) -> None:
        """Aim high enough that a run with this margin will probably confirm the plan."""
        self._aim_at(max(self.target, self.target * _TOLERATED + _DOUBT * margin) + margin / 2)
        self.highest_kept = self.aim + margin  # Below this, the surplus may be mere noise.

    def _aim_at(self, aim: float) -> None:
        top = math.inf if self.ceiling is None else self.ceiling.rate
        self.aim = min(aim, (self.target + 3 * top) / 4)


def _least_spare(
    correction: _Correction, secant: Secant, fewest: int, latest: Plan | None
) -> int | None:
    """Find the total roughly with even shares, then with better proportions, then settle it."""
    planner = correction.planner
    spares = range(min(fewest, planner.bounds.most_spare), planner.bounds.most_spare + 1)

    def first(shares_of: Callable[[int], Shares], near: int, tolerance: float) -> int | None:
        return secant.first(lambda s: correction.shortfall(shares_of(s)), spares, near, tolerance)

    if latest is not None:
        spare = sum(latest.shares)
    elif (with_even_shares := first(planner.even, 8 * planner.bounds.free, _ROUGHLY)) is None:
        return None
    else:
        spare = round(_USUAL_SAVING * with_even_shares)
    planner.best(spare)
    spare = first(planner.guess, spare, _CLOSELY) or spare
    return first(planner.best, spare, 0 if planner.searches_exactly(spare) else _CLOSELY)


def _ceiling_above(planner: Planner, target: float) -> _Ceiling | None:
    """The ceiling within the bounds, if it can be known. Refuses a target that is out of reach."""
    tools, is_limited = toolkit_of(planner.line), planner.bounds.limit_the_rate
    if is_limited and tools.is_compiled:
        return _ceiling_within_bounds(planner, target)
    ceiling = planner.line.ceiling()
    if ceiling is None or is_limited:
        _check_within_reach(planner, target)
    return None if ceiling is None else _Ceiling(ceiling, tools.approximate_ceiling() or ceiling)


def _ceiling_within_bounds(planner: Planner, target: float) -> _Ceiling:
    fullest = planner.even(planner.bounds.most_spare)
    result = planner.confirm(fullest, precision=_ROUGH_PRECISION)
    rate, margin = result.production_rate, margin_of(result)
    if -_DOUBT * margin < rate - target < _CLEAR_GAP * margin:
        result = planner.confirm(fullest)
        rate, margin = result.production_rate, margin_of(result)
    if is_inconclusive(result) and rate + _DOUBT * margin >= target:
        rate, margin = planner.score(fullest), 0.0
    if rate < target * _REACHED:
        raise ValueError(
            f"target {target:.10g} cannot be reached: with every buffer as large as greatest "
            f"allows, the line makes {with_margin(rate, margin) if margin else f'{rate:.10g}'}"
        )
    return _Ceiling(rate, planner.score(fullest))


def _check_within_reach(planner: Planner, target: float) -> None:
    """For a line that does not know its ceiling: double the buffers until they reach the target.

    A rate that is slowing down proves nothing. It does so once the buffers cover the variation of
    the cycles, and rises again when they begin to cover the repairs.
    """
    spare, rates, bounds = 0, [-math.inf], planner.bounds
    while True:
        result = planner.confirm(planner.even(spare), precision=_ROUGH_PRECISION)
        rates.append(result.production_rate - margin_of(result))
        if rates[-1] >= target * _REACHED:
            return
        has_stopped = result.method == "exact" and abs(rates[-1] - rates[-2]) <= _STILL * rates[-1]
        if spare == bounds.most_spare or (has_stopped and len(rates) > 4) or spare > _MOST_TRIED:
            break
        # Small lines are cheap, and a simulation costs the same whatever the buffers.
        growth = 2 if result.method == "exact" else 8
        spare = min(max(growth * spare, bounds.free), bounds.most_spare)
    advice = ""
    if bounds.limit_the_rate:
        advice = ". Raising greatest may help"
    elif toolkit_of(planner.line).rate_bound() is None:
        kind = type(planner.line).__name__
        advice = f". Give {kind} a method ceiling, and such a target is refused at once"
    raise ValueError(
        f"target {target:.10g} was not reached: with buffers of up to "
        f"{bounds.capacities(planner.even(spare))}, the highest rate was {max(rates):.4g}{advice}"
    )


def _unreachable(planner: Planner, target: float) -> ValueError:
    tools, reasons = toolkit_of(planner.line), []
    ceiling, bound = planner.line.ceiling(), tools.rate_bound()
    if ceiling is not None:
        reasons.append(f"the ceiling, with unlimited buffers, is {ceiling:.10g}")
    elif bound is not None:
        reasons.append(f"whatever its buffers, the line makes at most {bound:.10g}")
    if bound is None or target < bound:
        hint = "; try a larger step" if tools.divisible else ""
        reasons.append(
            "the largest buffers that greatest allows fall short"
            if planner.bounds.limit_the_rate
            else f"{MAX_STEPS:,} steps of buffer fall short{hint}"
        )
    return ValueError(f"target {target:.10g} cannot be reached: {', and '.join(reasons)}")

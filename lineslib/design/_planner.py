"""Finds good buffers for one line, at any total, and remembers what it has solved."""

import contextlib
import math
from functools import cache, cached_property, partial
from typing import Any

from lineslib._util import progress
from lineslib.design import _allocations
from lineslib.design._allocations import Score, Shares
from lineslib.errors import ConvergenceError
from lineslib.line import Line, toolkit_of
from lineslib.performance import Performance

# How long a user is asked to wait, in the estimated seconds of `Toolkit`: for every allocation to
# be tried, for a local search with exact scores, and for the exact rate of a finished plan.
_EXHAUSTIVE_SECONDS, _CLIMB_SECONDS, _ONE_SOLUTION_SECONDS = 2.5, 5.0, 1.0
CONFIRMED_TO = 0.0013  # as a relative half-width; 0.2% is then three standard errors
_CONFIRMATION_SECONDS = 6.0  # after which a wider one is accepted, and allowed for
_APPROXIMATION_SECONDS = 0.01  # per buffer, for one approximate score
_SCORES_PER_BUFFER = 12  # in a typical local search
_ROUGH_TRIALS = 4  # single moves per round; the less likely ones hardly ever pay
_ROUGH_TOLERANCE = 2e-5  # A smaller gain is far inside an approximation's error.
_FINE_ENOUGH = 3  # steps per buffer, from which rounding the best proportions loses little
_NEARBY = 0.1  # of a total; the best proportions change little within it
# A round of probes costs the square of the line's length, so longer lines get fewer rounds.
_SHORT_LINE = 12  # machines


def is_long(line: Line) -> bool:
    """Whether a search on this line is too costly to repeat freely."""
    return len(line.buffers) >= _SHORT_LINE


class Planner:
    """Works in shares: the number of steps that each buffer has beyond its least capacity."""

    def __init__(self, line: Line, step: float) -> None:
        self.line, self.step = line, step
        self.least = line.least_buffers()
        at_once = toolkit_of(line).scores_at_once
        self._exact_rate = Score(lambda wanted: map(self._exact, wanted))
        self._rough_rate = Score(partial(self._rough, None), at_once=at_once)
        self._quick_rate = Score(partial(self._rough, {}), at_once=at_once)
        self._exact_cost = cache(self._even_exact_cost)
        self._best: dict[int, Shares] = {}

    def line_with(self, shares: Shares) -> Line:
        """The line with these buffers."""
        return self.line.replace(buffers=self._capacities(shares))

    def searches_exactly(self, spare: int) -> bool:
        """Whether allocations of `spare` steps are compared by the exact solver."""
        scores = min(_SCORES_PER_BUFFER * len(self.least), self._count(spare))
        return self._exact_cost(spare) * scores <= _CLIMB_SECONDS

    def tries_all(self, spare: int) -> bool:
        """Whether every allocation of `spare` steps is scored."""
        exact = self.searches_exactly(spare)
        cost = self._exact_cost(spare) if exact else _APPROXIMATION_SECONDS * len(self.least)
        return self._count(spare) <= max(1, _EXHAUSTIVE_SECONDS / cost)

    def guess(self, spare: int) -> Shares:
        """The proportions of the nearest total that has been searched, or else even shares."""
        nearest = min(self._best, key=lambda known: abs(known - spare), default=0)
        return _allocations.scaled(self._best.get(nearest, [1] * len(self.least)), spare)

    def best(self, spare: int) -> Shares:
        """The best allocation that the search finds."""
        if self._count(spare) == 1:
            return self.guess(spare)
        if spare not in self._best and self._guess_will_do(spare):
            return self.guess(spare)
        if spare not in self._best:
            self._best[spare] = self._search(spare)
        return self._best[spare]

    def score(self, shares: Shares) -> float:
        """The rate that the search goes by: exact if that is affordable, and else approximate."""
        is_exact = self.searches_exactly(sum(shares))
        return self._exact_rate(shares) if is_exact else self._quick_rate(shares)

    def confirm(
        self, shares: Shares, seed: int = 2, precision: float = CONFIRMED_TO
    ) -> Performance:
        """The exact performance, or else a simulation. No search uses a seed from 2 upwards."""
        line = self.line_with(shares)
        tools = toolkit_of(line)
        if self.searches_exactly(sum(shares)) or tools.exact_seconds() <= _ONE_SOLUTION_SECONDS:
            with contextlib.suppress(ConvergenceError):
                return line.solve("exact")
        return tools.estimate(precision, _CONFIRMATION_SECONDS * CONFIRMED_TO / precision, seed)

    @cached_property
    def approximate_ceiling(self) -> float:
        """What the approximate scores tend to as the buffers grow."""
        return toolkit_of(self.line).approximate_ceiling() or math.inf

    def _search(self, spare: int) -> Shares:
        exact = self.searches_exactly(spare)
        score, count = self._exact_rate if exact else self._rough_rate, len(self.least)
        if self.tries_all(spare):
            allocations = list(_allocations.all_allocations(spare, count))
            score.expect(allocations)
            for shares in progress(allocations, total=len(allocations), description="buffers"):
                score(shares)
            return _allocations.best_of_all(score, allocations)
        if not exact and spare >= _FINE_ENOUGH * count:
            proportions = toolkit_of(self.line_with(self.guess(spare))).best_proportions()
            if proportions is not None:
                return _allocations.scaled(proportions, spare)
        # A guess from a nearby total is already close, so it needs only short strides.
        distance = self._distance(spare)
        longest = int(math.log(max(1, min(distance, spare) / count / 4), 4))
        # Steps under a 64th of a buffer gain less than an approximation can tell.
        shortest = 0 if exact else min(longest, int(math.log(max(1, spare / count / 64), 4)))
        powers = {4**power for power in range(shortest, longest + 1)}
        strides = sorted(powers | toolkit_of(self.line).capacity_strides(), reverse=True)
        if exact:
            return _allocations.climb(score, self.guess(spare), strides, trials=count * count)
        tolerance = _ROUGH_TOLERANCE * max(1, (count + 1) / _SHORT_LINE) ** 4
        return _allocations.climb(
            self._quick_rate, self.guess(spare), strides, _ROUGH_TRIALS, tolerance
        )

    def _distance(self, spare: int) -> int:
        return min((abs(known - spare) for known in self._best), default=spare)

    def _guess_will_do(self, spare: int) -> bool:
        """Whether an approximate search could hardly improve on a nearby total's proportions."""
        if not self._best or self.searches_exactly(spare) or self.tries_all(spare):
            return False
        reach = max(_NEARBY * spare, len(self.least) - 1 if is_long(self.line) else 0)
        return self._distance(spare) <= reach

    def _count(self, spare: int) -> int:
        return _allocations.allocation_count(spare, len(self.least)) if self.least else 1

    def _even_exact_cost(self, spare: int) -> float:
        even = self.line_with(_allocations.scaled([1] * len(self.least), spare))
        return toolkit_of(even).exact_seconds()

    def _rough(self, memory: dict[Any, Any] | None, wanted: list[Shares]) -> list[float]:
        candidates = [self._capacities(shares) for shares in wanted]
        return toolkit_of(self.line).approximate_rates(candidates, memory)

    def _capacities(self, shares: Shares) -> tuple[float, ...]:
        sizes = zip(self.least, shares, strict=True)
        return tuple(least + self.step * share for least, share in sizes)

    def _exact(self, shares: Shares) -> float:
        try:
            return self.line_with(shares).solve("exact").production_rate
        except ConvergenceError:
            return self._rough_rate(shares)

"""Finds good buffers for one line, at any total, and remembers what it has solved."""

import contextlib
import math
from functools import cache, partial
from typing import Any

import numpy as np

from lineslib._util import Floats, progress
from lineslib.design import _allocations
from lineslib.design._allocations import Score, Shares
from lineslib.design._bounds import Bounds
from lineslib.errors import ConvergenceError
from lineslib.line import Line, toolkit_of
from lineslib.performance import Performance
from lineslib.simulation import Capacities

# How long a user is asked to wait, in the estimated seconds of `Toolkit`: for every allocation to
# be tried, for a local search with exact scores, and for the exact rate of a finished plan.
_EXHAUSTIVE_SECONDS, _CLIMB_SECONDS, _ONE_SOLUTION_SECONDS = 2.5, 5.0, 1.0
_WHEN_REPEATED = 0.1  # of the time for trying all, if a question takes many totals
CONFIRMED_TO = 0.0013  # as a relative half-width; 0.2% is then three standard errors
_CONFIRMATION_SECONDS = 6.0  # after which a wider one is accepted, and allowed for
_LEAST_SHARE = 0.08  # of that time, for a run that may be much less precise
_APPROXIMATION_SECONDS = 0.01  # per buffer, for one approximate score
_SCORES_PER_BUFFER = 12  # in a typical local search
_ROUGH_TRIALS = 4  # single moves per round; the less likely ones hardly ever pay
_ROUGH_TOLERANCE = 2e-5  # A smaller gain is far inside an approximation's error.
_FEWEST_FOR_GRADIENT = 3  # free buffers; between two, a local search takes only a few scores
_FEW_ALLOCATIONS = 5000  # Among so few, single steps matter, and a local search is quick.
# The best proportions change little within this share of a total. Those that a gradient gave hold
# further, because they have not been rounded.
_NEARBY, _NEARBY_IF_UNROUNDED = 0.1, 0.2
# A round of probes costs the square of the line's length, so longer lines get fewer rounds.
_SHORT_LINE = 12  # machines


def margin_of(performance: Performance) -> float:
    """The half-width of the production rate; 0 unless it is simulated."""
    return performance.half_width.production_rate if performance.half_width else 0.0


class Planner:
    """Works in the shares of `Bounds`. Their sum is called the spare capacity."""

    def __init__(self, line: Line, bounds: Bounds, *, is_repeated: bool = False) -> None:
        self.line, self.bounds = line, bounds
        self._is_long = len(line.labels) > _SHORT_LINE
        tools = toolkit_of(line)
        # A local search may miss the best where the rate rises in stairs, or in an unknown way.
        can_hurry = is_repeated and tools.is_compiled and tools.capacity_strides() <= {1}
        self._exhaustive_seconds = _EXHAUSTIVE_SECONDS * (_WHEN_REPEATED if can_hurry else 1)
        at_once = tools.scores_at_once
        self._exact_rate = Score(lambda wanted: map(self._exact, wanted))
        self._rough_rate = Score(partial(self._rough, None), at_once=at_once)
        self._quick_rate = Score(partial(self._rough, {}), at_once=at_once)
        self._exact_cost = cache(self._even_exact_cost)
        self.count = cache(partial(_allocations.allocation_count, room=bounds.room))
        self._best: dict[int, Shares] = {}
        self._unrounded: dict[int, Floats] = {}

    def line_with(self, shares: Shares) -> Line:
        """The line with these buffers."""
        return self.line.replace(buffers=self.bounds.capacities(shares))

    def searches_exactly(self, spare: int) -> bool:
        """Whether allocations of `spare` steps are compared by the exact solver."""
        scores = min(_SCORES_PER_BUFFER * self.bounds.free, self.count(spare))
        return self._exact_cost(spare) * max(scores, 1) <= _CLIMB_SECONDS

    def tries_all(self, spare: int) -> bool:
        """Whether every allocation of `spare` steps is scored."""
        exact = self.searches_exactly(spare)
        cost = self._exact_cost(spare) if exact else _APPROXIMATION_SECONDS * len(self.line.buffers)
        return self.count(spare) == 1 or self.count(spare) * cost <= self._exhaustive_seconds

    def even(self, spare: int) -> Shares:
        """Equal shares, as far as the bounds allow."""
        return _allocations.scaled(np.ones(len(self.bounds.room)), spare, self.bounds.room)

    def guess(self, spare: int) -> Shares:
        """The proportions of the nearest total that has been searched, or else even shares."""
        if not self._best:
            return self.even(spare)
        if spare in self._best:
            return self._best[spare]
        nearest = self._nearest(spare)
        shape = np.array(self._unrounded.get(nearest, self._best[nearest]), dtype=float)
        # A buffer that gets nothing of a small total needs something of a far larger one.
        shape += max(spare - nearest, 0) / self.bounds.free / 4
        return _allocations.scaled(shape, spare, self.bounds.room)

    def best(self, spare: int) -> Shares:
        """The best allocation that the search finds."""
        if spare not in self._best:
            if self.count(spare) == 1 or self._guess_will_do(spare):
                return self.guess(spare)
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
        share = max((CONFIRMED_TO / precision) ** 2, _LEAST_SHARE)
        return tools.estimate_rate(precision, share * _CONFIRMATION_SECONDS, seed)

    def _search(self, spare: int) -> Shares:
        exact, room, free = self.searches_exactly(spare), self.bounds.room, self.bounds.free
        if self.tries_all(spare):
            score = self._exact_rate if exact else self._rough_rate
            allocations = list(_allocations.all_allocations(spare, room))
            score.expect(allocations)
            for shares in progress(allocations, total=len(allocations), description="buffers"):
                score(shares)
            return _allocations.best_of_all(score, allocations)
        start, distance = self.guess(spare), min(abs(self._nearest(spare) - spare), spare)
        if not self._is_near(spare) and (found := self._by_gradient(start)) is not None:
            shape = self._trimmed(found, spare)
            start, distance = _allocations.scaled(shape, spare, room), 0
            if not (found.is_rough or self._needs_single_steps(spare)):
                self._unrounded[spare] = shape
                return start
        # A start that is already close needs only short strides.
        longest = int(math.log(max(1, distance / free / 4), 4))
        # Steps under a 64th of a buffer gain less than an approximation can tell.
        shortest = 0 if exact else min(longest, int(math.log(max(1, spare / free / 64), 4)))
        powers = {4**power for power in range(shortest, longest + 1)}
        strides = sorted(powers | toolkit_of(self.line).capacity_strides(), reverse=True)
        if exact:
            return _allocations.climb(self._exact_rate, start, room, strides, trials=free * free)
        tolerance = _ROUGH_TOLERANCE * max(1, (free + 1) / _SHORT_LINE) ** 4
        return _allocations.climb(self._quick_rate, start, room, strides, _ROUGH_TRIALS, tolerance)

    def _by_gradient(self, start: Shares) -> Capacities | None:
        bounds = self.bounds
        if bounds.free < _FEWEST_FOR_GRADIENT:
            return None
        return toolkit_of(self.line_with(start)).best_capacities(bounds.least, bounds.greatest)

    def _trimmed(self, found: Capacities, spare: int) -> Floats:
        """The proportions, after halving each buffer that may be too large while that gains."""
        rounded = partial(_allocations.scaled, total=spare, room=self.bounds.room)
        shape = np.array(self.bounds.steps_beyond_least(found.sizes))
        # On a long line these buffers hold too little of the total to be worth the scores.
        for buffer in () if self._is_long else found.may_be_less:
            while rounded(shape)[buffer] > 0:
                halved = shape.copy()
                halved[buffer] /= 2
                enough = self._quick_rate(rounded(shape)) * (1 + _ROUGH_TOLERANCE)
                if self._quick_rate(rounded(halved)) <= enough:
                    break
                shape = halved
        return shape

    def _needs_single_steps(self, spare: int) -> bool:
        return self.searches_exactly(spare) or self.count(spare) <= _FEW_ALLOCATIONS

    def _nearest(self, spare: int) -> int:
        return min(self._best, key=lambda known: abs(known - spare), default=0)

    def _is_near(self, spare: int) -> bool:
        """Whether the proportions of a total that has been searched hold for this one too."""
        nearest = self._nearest(spare)
        share = _NEARBY_IF_UNROUNDED if nearest in self._unrounded else _NEARBY
        reach = max(share * spare, self.bounds.free - 1 if self._is_long else 1)
        return nearest in self._best and abs(nearest - spare) <= reach

    def _guess_will_do(self, spare: int) -> bool:
        return self._is_near(spare) and not self._needs_single_steps(spare)

    def _even_exact_cost(self, spare: int) -> float:
        return toolkit_of(self.line_with(self.even(spare))).exact_seconds()

    def _rough(self, memory: dict[Any, Any] | None, wanted: list[Shares]) -> list[float]:
        candidates = list(map(self.bounds.capacities, wanted))
        return toolkit_of(self.line).approximate_rates(candidates, memory)

    def _exact(self, shares: Shares) -> float:
        try:
            return self.line_with(shares).solve("exact").production_rate
        except ConvergenceError:
            return self._rough_rate(shares)

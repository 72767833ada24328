"""Finds good buffers for one line, at any total, and remembers what it has solved."""

import math
from functools import cache, partial

from lineslib._progress import progress
from lineslib.design import _lines, _splits
from lineslib.design._lines import AnyLine
from lineslib.design._splits import Split
from lineslib.errors import ConvergenceError
from lineslib.exponential import ExponentialLine
from lineslib.fluid._sweeps import Solved
from lineslib.performance import Performance

# In the estimated seconds of `_lines.exact_cost`.
_EXHAUSTIVE_SECONDS, _CLIMB_SECONDS, _ONE_SOLUTION_SECONDS = 4.0, 15.0, 1.0
_APPROXIMATION_SECONDS = 0.01
_SCORES_A_BUFFER = 12  # in a typical climb
_ROUGH_TRIALS, _ROUGH_TOLERANCE = 4, 2e-5  # A smaller gain is far inside an approximation's error.
_EVENTS = 4e6
# A round of probes costs the square of the line's length, so longer lines get fewer rounds.
_SHORT_LINE = 12  # machines


def is_long(line: AnyLine) -> bool:
    """Whether a search on this line is too costly to repeat freely."""
    return len(line.buffers) >= _SHORT_LINE


class Planner:
    """Works in splits: the number of steps that each buffer has beyond its least capacity."""

    def __init__(self, line: AnyLine, step: float) -> None:
        self.line, self.step = line, step
        self.least = _lines.least_buffers(line)
        self.performance = cache(self._performance)
        self._exact_rate = cache(lambda split: self.line_with(split).solve("exact").production_rate)
        self._rough_rate = cache(partial(self._rough, None))
        self._quick_rate = cache(partial(self._rough, {}))
        self._best: dict[int, Split] = {}

    def line_with(self, split: Split) -> AnyLine:
        """The line with these buffers."""
        sizes = zip(self.least, split, strict=True)
        return self.line.replace(buffers=[least + self.step * share for least, share in sizes])

    def searches_exactly(self, spare: int) -> bool:
        """Whether splits of `spare` steps are compared by the exact solver."""
        scores = min(_SCORES_A_BUFFER * len(self.least), self._count(spare))
        return self._exact_cost(spare) * scores <= _CLIMB_SECONDS

    def tries_all(self, spare: int) -> bool:
        """Whether every split of `spare` steps is scored."""
        exact = self.searches_exactly(spare)
        cost = self._exact_cost(spare) if exact else _APPROXIMATION_SECONDS * len(self.least)
        return self._count(spare) <= max(1, _EXHAUSTIVE_SECONDS / cost)

    def guess(self, spare: int) -> Split:
        """The proportions of the nearest total that has been searched, or else even shares."""
        nearest = min(self._best, key=lambda known: abs(known - spare), default=0)
        return _splits.scaled(self._best.get(nearest, [1] * len(self.least)), spare)

    def best(self, spare: int) -> Split:
        """The best split that the search finds."""
        if self._count(spare) == 1:
            return self.guess(spare)
        if spare not in self._best:
            self._best[spare] = self._search(spare)
        return self._best[spare]

    def simulated(self, split: Split) -> Performance:
        """A seeded simulation with these buffers."""
        return _lines.simulate_events(self.line_with(split), _EVENTS)

    def _search(self, spare: int) -> Split:
        exact = self.searches_exactly(spare)
        score, count = self._exact_rate if exact else self._rough_rate, len(self.least)
        if self.tries_all(spare):
            splits = list(_splits.all_splits(spare, count))
            for split in progress(splits, total=len(splits), description="buffers"):
                score(split)
            return _splits.best_of_all(score, splits)
        # A guess from a nearby total is already close, so it needs only short strides.
        distance = min((abs(known - spare) for known in self._best), default=spare)
        if is_long(self.line) and self._best and distance < count:
            return self.guess(spare)
        longest = int(math.log(max(1, min(distance, spare) / count / 4), 4))
        strides = sorted({4**power for power in range(longest + 1)} | self._batch_strides())[::-1]
        if exact:
            return _splits.climb(score, self.guess(spare), strides, trials=count * count)
        tolerance = _ROUGH_TOLERANCE * max(1, (count + 1) / _SHORT_LINE) ** 4
        return _splits.climb(self._quick_rate, self.guess(spare), strides, _ROUGH_TRIALS, tolerance)

    def _batch_strides(self) -> set[int]:
        """Between batch machines the rate can rise in stairs, which single steps do not climb."""
        if isinstance(self.line, ExponentialLine):
            return {machine.batch for machine in self.line.machines}
        return set()

    def _count(self, spare: int) -> int:
        return _splits.split_count(spare, len(self.least)) if self.least else 1

    def _exact_cost(self, spare: int) -> float:
        return _lines.exact_cost(self.line_with(_splits.scaled([1] * len(self.least), spare)))

    def _rough(self, solved: Solved | None, split: Split) -> float:
        try:
            return _lines.rough_rate(self.line_with(split), solved)
        except ConvergenceError:
            return 0.0  # One split without a score must not end the search.

    def _performance(self, split: Split) -> Performance:
        line = self.line_with(split)
        if self.searches_exactly(sum(split)):
            return line.solve("exact")
        if _lines.needs_simulation(line, _ONE_SOLUTION_SECONDS):
            return self.simulated(split)
        return line.solve()

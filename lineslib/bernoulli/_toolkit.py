"""The fast methods that a Bernoulli line offers to the design tools."""

import math
from collections.abc import Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from lineslib import markov, simulation
from lineslib._util import Floats
from lineslib.bernoulli._comparison import compared_rates
from lineslib.bernoulli._exact import AUTO_STATES, MAX_STATES
from lineslib.bernoulli._grid import transition_count
from lineslib.bernoulli._simulation import BernoulliRun
from lineslib.performance import Performance
from lineslib.toolkit import Toolkit

if TYPE_CHECKING:
    from lineslib.bernoulli._line import BernoulliLine


_SELDOM_DOWN = 0.99  # A run of 3,500 slots in all sees enough failures of any machine below this.
# Rounded from benchmarks/bernoulli.py: a millisecond for the smallest line, 3 s for 10⁶ states.
_SECONDS_PER_CALL, _SECONDS_PER_STATE = 1e-3, 3e-6


class BernoulliToolkit(Toolkit):
    """With one seed the machines fail in the same slots whatever the buffers or the speeds are."""

    line: "BernoulliLine"
    is_compiled = True
    scores_at_once = True
    simulated_step = 0.005  # Runs with one seed stay in step, so a small change shows clearly.
    seconds_per_pair = 0.15

    def assumptions(self) -> str:
        return (
            "All machines share one cycle, and each misses a cycle at random (the Bernoulli model)."
        )

    def time_down(self, performance: Performance) -> Floats:
        return 1 - np.array(self.line.p)

    def check_chain_size(self, max_states: int) -> None:
        markov.check_fits(self.line.state_count, transition_count(self.line.buffers), max_states)

    def exact_seconds(self) -> float:
        count = self.line.state_count
        return _SECONDS_PER_CALL + _SECONDS_PER_STATE * count if count <= MAX_STATES else math.inf

    def needs_simulation(self, seconds: float) -> bool:
        # Aggregation reads high, and hardly sees a second bottleneck.
        return len(self.line.p) > 2 and self.line.state_count > AUTO_STATES

    def approximate_rate(self, memory: dict[Any, Any] | None) -> float:
        return self.approximate_rates([self.line.buffers], memory)[0]

    def approximate_rates(
        self, candidates: Sequence[Sequence[Any]], memory: dict[Any, Any] | None
    ) -> list[float]:
        # Not the aggregation: a search drifts to the buffers that it overrates.
        return compared_rates(self.line.p, candidates).tolist()

    def approximate_ceiling(self) -> float:
        return self.approximate_rates([[math.inf] * len(self.line.buffers)], None)[0]

    def event_rate(self) -> float:
        return len(self.line.p)

    def events_per_second(self) -> float:
        return 4e7

    def simulator(self) -> simulation.Simulator:
        return partial(BernoulliRun, self.line.p, self.line.buffers)

    @cached_property
    def profiles(self) -> list[simulation.Profile]:
        # A slot that is missed is variability of the cycle, unless it is so rare as to be a stop.
        return [
            simulation.Profile(1.0, p, 1.0, p * (1 - p), (), 0.0)
            if p < _SELDOM_DOWN or p == 1
            else simulation.Profile(1.0, p, 1.0, 0.0, (simulation.Stop(1 - p, 1.0, 1.0),), 0.0)
            for p in self.line.p
        ]

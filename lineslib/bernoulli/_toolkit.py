"""The fast methods that a Bernoulli line offers to the design tools."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from lineslib import markov
from lineslib._util import Floats
from lineslib.bernoulli._exact import AUTO_STATES, MAX_STATES
from lineslib.bernoulli._grid import transition_count
from lineslib.bernoulli._simulation import replication
from lineslib.performance import Performance
from lineslib.simulation import Replication
from lineslib.toolkit import Toolkit

if TYPE_CHECKING:
    from lineslib.bernoulli._line import BernoulliLine


_SCORING_SLOTS = 300_000  # about 20 ms for ten machines, and a search needs hundreds of scores
# Rounded from benchmarks/bernoulli.py: a millisecond for the smallest line, 3 s for 10⁶ states.
_SECONDS_PER_CALL, _SECONDS_PER_STATE = 1e-3, 3e-6


class BernoulliToolkit(Toolkit):
    """With one seed the machines fail in the same slots whatever the buffers or the speeds are."""

    line: "BernoulliLine"
    events_per_second = 4e7
    simulated_step = 0.005  # Runs with one seed stay in step, so a small change shows clearly.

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
        # Not the aggregation: a search drifts to the buffers that it overrates.
        return self.line.simulate(_SCORING_SLOTS, 1, seed=1).production_rate

    def event_rate(self) -> float:
        return len(self.line.p)

    def replication(self, warmup: float, horizon: float) -> Replication:
        return replication(self.line.p, self.line.buffers, math.ceil(warmup), int(horizon))

"""The fast methods that a geometric line offers to the design tools."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from lineslib import markov, simulation
from lineslib._util import Floats
from lineslib.geometric import rules
from lineslib.geometric._ddx import decompose
from lineslib.geometric._exact import chain_seconds, transition_count
from lineslib.geometric._simulation import GeometricRun
from lineslib.levers import Lever, from_to, more_places, with_entry
from lineslib.performance import Performance
from lineslib.toolkit import Toolkit

if TYPE_CHECKING:
    from lineslib.geometric._line import GeometricLine

_CLOSED_FORM_SECONDS = 2e-4
_LEAST_FOR_GRADIENT = 8  # mean capacity; below it, a local search on DDX finds better plans
_DESIGN_SECONDS = 0.5  # the longest exact solution of which a design tool asks for a dozen


class GeometricToolkit(Toolkit):
    """Where the chain is too large, similar lines are compared by DDX."""

    line: "GeometricLine"
    is_compiled = True
    has_approximation = True

    def assumptions(self) -> str:
        return (
            "All machines share one fixed cycle. Each breaks down at random while it works, and "
            "takes a random number of cycles to repair (the geometric model). A buffer's capacity "
            "includes the parts on the two machines beside it."
        )

    def machine_captions(self) -> tuple[str, ...]:
        chances = zip(self.line.failure, self.line.repair, strict=True)
        return tuple(f"p = {p:.4g}\nr = {r:.4g}" for p, r in chances)

    def time_down(self, performance: Performance) -> Floats:
        return performance.efficiency * self._down_per_part

    def levers(self, change: float) -> Iterator[Lever]:
        line = self.line
        for i, (p, r) in enumerate(zip(line.failure, line.repair, strict=True)):
            if p > 0:
                rarer = p / (1 + change)
                description = from_to("MTBF", 1 / p, 1 / rarer) + " cycles"
                yield Lever(i, "longer MTBF", description, with_entry(line, "failure", i, rarer))
            if p > 0 and r < 1:  # No repair takes less than one cycle.
                quicker = min(r / (1 - change), 1.0)
                description = from_to("MTTR", 1 / r, 1 / quicker) + " cycles"
                yield Lever(i, "shorter MTTR", description, with_entry(line, "repair", i, quicker))
        yield from more_places(line, change)

    def symbolic_rule(self, symbol: Callable[[str, float], Any]) -> Callable[[Any], Any]:
        line = self.line
        failure = [symbol(f"p{i}", p) for i, p in enumerate(line.failure, start=1)]
        repair = [symbol(f"r{i}", r) for i, r in enumerate(line.repair, start=1)]

        def transitions(state: rules.State) -> dict[rules.State, Any]:
            listed = rules.outcomes(state, failure, repair, line.buffers)
            return {following: chance for following, chance, _ in listed}

        return transitions

    def check_chain_size(self, max_states: int) -> None:
        markov.check_fits(self.line.state_count, transition_count(self.line.buffers), max_states)

    def exact_seconds(self) -> float:
        buffers = self.line.buffers
        return _CLOSED_FORM_SECONDS if len(buffers) <= 1 else chain_seconds(buffers)

    def needs_simulation(self, seconds: float) -> bool:
        return 1 in self.line.buffers and self.exact_seconds() > _DESIGN_SECONDS

    def solve_for_design(self) -> Performance:
        return self.line.solve("exact" if self.exact_seconds() <= _DESIGN_SECONDS else "ddx")

    def approximate_rate(self, memory: dict[Any, Any] | None) -> float:
        return decompose(self.line.failure, self.line.repair, self.line.buffers).rate

    def best_capacities(
        self, least: Sequence[float], greatest: Sequence[float]
    ) -> simulation.Capacities | None:
        # That method counts one machine's part in a capacity, and we count two. It does not know
        # that a capacity of 1 halves the rate, so it is kept from choosing one.
        lows, start = np.maximum(least, 2), np.array(self.line.buffers, dtype=float)
        if np.any(start < lows) or start.mean() < _LEAST_FOR_GRADIENT:
            return None
        return simulation.best_capacities(self.profiles, start, lows, greatest, extra=-1)

    def event_rate(self) -> float:
        """A stop is two events, and two more for each buffer that it empties or fills."""
        line = self.line
        if 1 in line.buffers:
            return 1.0
        spans = np.array(line.repair) * (np.mean(line.buffers) if line.buffers else math.inf)
        reach = np.minimum(2 / spans, len(line.buffers))
        stops = min(line.isolated_rates()) * np.array(line.failure)
        return min(float(stops @ (2 + 2 * reach)), 1.0)

    def events_per_second(self) -> float:
        return 4e7 / (len(self.line.failure) + 2)  # Each event updates the whole line.

    def simulator(self) -> simulation.Simulator:
        return partial(GeometricRun, self.line.failure, self.line.repair, self.line.buffers)

    @cached_property
    def profiles(self) -> list[simulation.Profile]:
        line, down = self.line, self._down_per_part
        slots = 1 + down
        for i in np.flatnonzero(np.array(line.buffers) == 1):  # These neighbours take turns.
            slots[i : i + 2] = np.maximum(slots[i : i + 2], 2 + down[i] + down[i + 1])
        return [
            simulation.Profile(
                1.0, rate, 1.0, 0.0, (simulation.Stop(rate * p, 1 / r, 1 / r),), 1 / r
            )
            if p
            else simulation.Profile(1.0, rate, 1.0, 0.0, (), 0.0)
            for p, r, rate in zip(line.failure, line.repair, (1 / slots).tolist(), strict=True)
        ]

    @property
    def _down_per_part(self) -> Floats:
        return np.divide(self.line.failure, self.line.repair)

"""The numerical methods that a line offers to the design tools, and what they cost.

`Toolkit` works for any line, from its rule alone. Each model that lineslib ships overrides parts of
it with faster methods, in its own `_toolkit.py`. This is not part of the public interface.

Costs are estimated in seconds and never timed, so that the same question always gets the same
answer, whatever the computer is doing.
"""

import dataclasses
import inspect
import math
from collections import Counter
from functools import cached_property
from numbers import Real
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np

from lineslib import _from_rule, markov
from lineslib._util import Floats, checks, progress
from lineslib.performance import Performance
from lineslib.simulation import Replication, RuleSimulator
from lineslib.sketch import Sketched, caption_of

if TYPE_CHECKING:
    from lineslib.line import Line

RUN_SECONDS = 0.4  # one simulation of a design tool; the rate's margin is then a few per mille
_REPLICATIONS = 10  # enough for Student's factor to be within 15% of its limit
_SURVEYED_STATES = 300  # a few milliseconds of exploring
# Building a chain is interpreted Python, at about these costs.
_SECONDS_PER_OUTCOME, _SECONDS_PER_STATE, _SECONDS_PER_CHAIN = 3e-6, 2e-5, 2e-3
# Simulating a rule whose states seldom recur takes about this long, and is less accurate, so a
# chain that can be solved in this time always is.
_RULE_SIMULATION_SECONDS = 5.0
_MOST_CAPTION_ROWS = 4


class _Survey(NamedTuple):
    """What the first states of a chain suggest about all of it."""

    states: float
    outcomes_per_state: float
    highest_outflow: float


class Toolkit:
    """The methods for a line that gives no more than its rule and its measures."""

    divisible: ClassVar[bool] = False  # whether a capacity may be a fraction
    events_per_second: ClassVar[float] = 5e5  # of the simulator
    # The relative change in a speed for a simulated derivative. Two runs with one seed soon drift
    # apart, so the change must stand out from their noise.
    simulated_step: ClassVar[float] = 0.04

    def __init__(self, line: "Line", *, has_own_solver: bool = False) -> None:
        self.line, self._has_own_solver = line, has_own_solver

    # Describing the line.

    def assumptions(self) -> str:
        """A sentence or two on the model, for the report."""
        kind = type(self.line)
        summary = inspect.cleandoc(kind.__doc__ or "").partition("\n\n")[0].replace("\n", " ")
        is_generated = summary.startswith(f"{kind.__name__}(")  # by @dataclass
        return f"The model is {kind.__name__}. {'' if is_generated else summary}".rstrip()

    def machine_captions(self) -> tuple[str, ...]:
        """A few short rows under each machine of a drawing: its entry in each parameter."""
        line = self.line
        rows: list[list[str]] = [[] for _ in line.labels]
        for field in dataclasses.fields(line) if dataclasses.is_dataclass(line) else ():
            entries = getattr(line, field.name)
            if field.name != "names" and checks.is_sequence(entries) and len(entries) == len(rows):
                for own, entry in zip(rows, entries, strict=True):
                    text = f"{float(entry):.4g}" if isinstance(entry, Real) else str(entry)
                    is_machine = isinstance(entry, Sketched)
                    own.append(caption_of(entry) if is_machine else f"{field.name} = {text}")
        return tuple("\n".join(own[:_MOST_CAPTION_ROWS]) for own in rows)

    def time_down(self, performance: Performance) -> Floats:
        """The share of its time that each machine is down: by default, whatever is left."""
        left = 1 - performance.efficiency - performance.blocking - performance.starvation
        return np.maximum(left, 0.0)

    def headroom(self, machine: int) -> float:
        """The share by which a machine's speed can rise."""
        if self.line.time == "continuous":
            return math.inf
        return 1 / self.line.machine_speeds()[machine] - 1

    # Solving.

    def check_chain_size(self, max_states: int) -> None:
        """Refuse at once a line whose chain is known to be too large to build."""

    def exact_seconds(self) -> float:
        """Roughly the time that `solve("exact")` takes; infinite if it would refuse."""
        states, outcomes, _ = self._survey
        if not markov.fits(states, states * outcomes, markov.MAX_STATES):
            return math.inf
        return _SECONDS_PER_CHAIN + states * (_SECONDS_PER_STATE + outcomes * _SECONDS_PER_OUTCOME)

    def needs_simulation(self, seconds: float) -> bool:
        """Whether `solve()` would refuse, mislead a design, or take far more than `seconds`."""
        if self._has_own_solver:
            return False
        return self.exact_seconds() > max(seconds, _RULE_SIMULATION_SECONDS)

    def approximate_rate(self, memory: dict[Any, Any] | None) -> float:
        """A quick estimate of the production rate, good for comparing buffer allocations.

        A search passes the same `memory` for all its lines. A method may keep solutions there and
        start from them, which is quicker still but right to fewer digits.
        """
        if self.needs_simulation(0.0):
            return self.simulate_for(RUN_SECONDS, seed=1).production_rate
        return self.line.solve().production_rate

    def capacity_strides(self) -> set[int]:
        """Changes of capacity, besides 1, that a search for buffers should try."""
        return set()

    # Simulating.

    def event_rate(self) -> float:
        """Roughly how many events the simulator handles per unit of the line's time."""
        return 1.0 if self.line.time == "discrete" else self._survey.highest_outflow

    def replication(self, warmup: float, horizon: float) -> Replication:
        """The function that simulates one run."""
        line = self.line
        simulator = RuleSimulator(
            lambda state: list(_from_rule.outcomes(line, state)),
            lambda states: _from_rule.measure_tables(line, states),
            line.start_state(),
            line.time,
        )
        return lambda random: simulator.run(warmup, horizon, random)

    def simulate_for(self, seconds: float, seed: int = 0) -> Performance:
        """A seeded simulation that takes about this long."""
        events = round(seconds * self.events_per_second)
        horizon = events / _REPLICATIONS / (self.event_rate() or 1.0)
        if self.line.time == "discrete":
            horizon = math.ceil(horizon)
        return self.line.simulate(horizon, _REPLICATIONS, seed=seed)

    def simulated_slopes(self) -> Floats:
        """The rate's derivative by the logarithm of each speed; a row for each replication.

        These are central differences between simulations that share a seed.
        """
        count, slopes = len(self.line.labels), []
        for machine in progress(range(count), total=count, description="sensitivities"):
            low, high = (
                1 - self.simulated_step,
                1 + min(self.simulated_step, self.headroom(machine)),
            )
            slower, faster = (
                self.line.with_faster_machine(machine, factor)._toolkit().simulate_for(RUN_SECONDS)
                for factor in (low, high)
            )
            slopes.append((np.asarray(faster.samples) - slower.samples) / (high - low))
        return np.transpose(slopes)

    @cached_property
    def _survey(self) -> _Survey:
        """Explore the states nearest the start. If there are more, extrapolate from these."""
        line = self.line
        states, outflows = [line.start_state()], []
        counts: list[int] = []
        seen = set(states)
        for state in states:
            if len(counts) == _SURVEYED_STATES:
                break
            listed = list(_from_rule.outcomes(line, state))
            weights = markov.checked_weights(state, [w for _, w, _ in listed], line.time)
            found = dict.fromkeys(o[0] for o, w in zip(listed, weights, strict=True) if w > 0)
            states += [following for following in found if following not in seen]
            seen.update(found)
            counts.append(len(listed))
            outflows.append(sum(weights))
        total: float = len(states)
        if len(counts) < len(states):
            # Every combination of levels is assumed to have as many states as the richest so far.
            levels = _from_rule.measure_tables(line, states[: len(counts)])["buffer_levels"]
            phases = max(Counter(map(tuple, levels)).values())
            total = max(total, phases * math.prod(size + 1.0 for size in line.buffers))
        return _Survey(total, max(counts), max(outflows))

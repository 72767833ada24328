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
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from numbers import Real
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np

from lineslib import _from_rule, markov, simulation
from lineslib._util import Floats, checks
from lineslib.errors import ConvergenceError
from lineslib.levers import Lever, usual_levers
from lineslib.notes import Note
from lineslib.performance import Performance
from lineslib.sketch import Sketched, caption_of

if TYPE_CHECKING:
    from lineslib.line import Line

RUN_SECONDS = 0.4  # one of the many simulations that a search needs
_SOLVE_SECONDS = 10.0
_TRANSIENT_STATES = 500  # The exact transient of so few takes under a second, however slow it is.
_SLOPE_MARGIN = 0.01  # of the line's relative gain per unit of a machine's
_PAIRED_SEED = 1
_SURVEYED_STATES = 300  # a few milliseconds of exploring
# Building a chain is interpreted Python, at about these costs.
_SECONDS_PER_OUTCOME, _SECONDS_PER_STATE, _SECONDS_PER_CHAIN = 3e-6, 2e-5, 2e-3
# Simulating a rule whose states seldom recur takes about this long, and is less accurate, so a
# chain that can be solved in this time always is.
_RULE_SIMULATION_SECONDS = 5.0
_MOST_CAPTION_ROWS = 4


class Slopes(NamedTuple):
    """The derivatives of a line's production rate by the logarithm of each speed."""

    values: Floats
    rate: float
    method: str
    cautions: tuple[Note, ...] = ()  # the notes that the method has for this line
    margins: Floats | float = 0.0


class _Survey(NamedTuple):
    """What the first states of a chain suggest about all of it."""

    states: float
    outcomes_per_state: float
    highest_outflow: float
    lowest_outflow: float  # to other states


class Toolkit:
    """The methods for a line that gives no more than its rule and its measures."""

    divisible: ClassVar[bool] = False  # whether a capacity may be a fraction
    scores_at_once: ClassVar[bool] = False  # whether many scores cost little more than one
    is_compiled: ClassVar[bool] = False  # whether the simulator is
    # The relative change in a speed for a simulated derivative. Two runs with one seed soon drift
    # apart, so the change must stand out from their noise.
    simulated_step: ClassVar[float] = 0.04
    seconds_per_pair: ClassVar[float] = 0.3  # of the paired runs for such a derivative
    has_approximation: ClassVar[bool] = False  # whether `approximate_rate` is free of noise
    fewest_events: ClassVar[int] = 2000  # per replication, so that its averages are roughly normal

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

    def time_shares(self, performance: Performance) -> dict[str, Floats]:
        """How each machine spends its time, in named parts that add up to 1."""
        working, starved = performance.efficiency, performance.starvation
        down = self.time_down(performance)
        # A machine that is starved and blocked at once is counted as starved.
        blocked = np.clip(1 - working - down - starved, 0, performance.blocking)
        return {"working": working, "down": down, "starved": starved, "blocked": blocked}

    def yields(self) -> Floats | None:
        """Each machine's share of good parts; None for a user's model, which may lose some."""
        return np.ones(len(self.line.labels)) if self.is_compiled else None

    def levers(self, change: float) -> Iterator[Lever]:
        """Each way to improve the line, by the share `change` where there is a choice of size."""
        return usual_levers(self.line, change)

    def headroom(self, machine: int) -> float:
        """The share by which a machine's speed can rise."""
        if self.line.time == "continuous":
            return math.inf
        return 1 / self.line.machine_speeds()[machine] - 1

    def symbolic_rule(self, symbol: Callable[[str, float], Any]) -> Callable[[Any], Any] | None:
        """A rule as `Chain` takes it, with `symbol(name, value)` in place of each parameter.

        None means that the balance equations have the line's own numbers.
        """
        return None

    # Solving.

    def check_chain_size(self, max_states: int) -> None:
        """Refuse at once a line whose chain is known to be too large to build."""

    def exact_seconds(self) -> float:
        """Roughly the time that `solve("exact")` takes; infinite if it would refuse."""
        states, outcomes = self._survey.states, self._survey.outcomes_per_state
        if not markov.fits(states, states * outcomes, markov.MAX_STATES):
            return math.inf
        return _SECONDS_PER_CHAIN + states * (_SECONDS_PER_STATE + outcomes * _SECONDS_PER_OUTCOME)

    def needs_simulation(self, seconds: float) -> bool:
        """Whether `solve()` would refuse, mislead a design, or take far more than `seconds`."""
        if self._has_own_solver:
            return False
        return self.exact_seconds() > max(seconds, _RULE_SIMULATION_SECONDS)

    def solve_for_design(self) -> Performance:
        """The best result that is free of simulation's noise, if not `needs_simulation`."""
        return self.line.solve()

    def solved_slopes(self) -> Slopes | None:
        """The derivatives of `solve_for_design`'s rate by the logarithm of each speed.

        None means that there is no quicker way to them than finite differences.
        """
        return None

    def rate_bound(self) -> float | None:
        """A rate that the line cannot exceed with any buffers, even if its ceiling is not known."""
        return self.line.ceiling()

    def approximate_rate(self, memory: dict[Any, Any] | None) -> float:
        """A quick estimate of the production rate, good for comparing buffer allocations.

        A search passes the same `memory` for all its lines. A method may keep solutions there and
        start from them, which is quicker still but right to fewer digits.
        """
        if not self.needs_simulation(0.0):
            return self.solve_for_design().production_rate
        horizon = self.whole_time(self.time_simulated_in(RUN_SECONDS))
        return simulation.observe(self, horizon / 10, horizon, 1, seed=1)[0].production_rate

    def approximate_rates(
        self, candidates: Sequence[Sequence[Any]], memory: dict[Any, Any] | None
    ) -> list[float]:
        """The `approximate_rate` with each set of capacities; 0 if the method fails on one."""
        rates = []
        for buffers in candidates:
            try:
                rates.append(self.line.replace(buffers=buffers)._toolkit().approximate_rate(memory))
            except ConvergenceError:
                rates.append(0.0)
        return rates

    def approximate_ceiling(self) -> float | None:
        """What `approximate_rate` tends to as the buffers grow."""
        return self.line.ceiling()

    def best_capacities(
        self, least: Sequence[float], greatest: Sequence[float]
    ) -> simulation.Capacities | None:
        """The best division of the line's total capacity within these bounds, found directly.

        Fractions are allowed. None means that there is no such method, and a search must do it.
        """
        return None

    def capacity_strides(self) -> set[int]:
        """Changes of capacity, besides 1, that a search for buffers should try."""
        return set()

    # Simulating.

    def event_rate(self) -> float:
        """Roughly how many events the simulator handles per unit of the line's time."""
        return 1.0 if self.line.time == "discrete" else self._survey.highest_outflow

    def events_per_second(self) -> float:
        """The simulator's speed."""
        return 3e5

    def time_simulated_in(self, seconds: float) -> float:
        """How much of the line's time the simulator covers in this much computing."""
        events = seconds * self.events_per_second()
        return events / rate if (rate := self.event_rate()) > 0 else math.inf

    def whole_time(self, duration: float) -> float:
        """A duration that can be simulated: whole in discrete time, and finite."""
        if duration == math.inf:  # Nothing ever happens, so any time will do.
            return max(self.settling_time, 1.0)
        return max(math.ceil(duration), 1) if self.line.time == "discrete" else duration

    def shortest_run(self) -> float:
        """The least time for which a replication is observed, where we choose its length."""
        return self.fewest_events / (self.event_rate() or self.fewest_events)

    def simulator(self) -> simulation.Simulator:
        """The function that starts a run."""
        line = self.line
        return simulation.RuleSimulator(
            lambda state: list(_from_rule.outcomes(line, state)),
            lambda states: _from_rule.measure_tables(line, states),
            line.start_state(),
            line.time,
        )

    def steady_simulator(self) -> simulation.Simulator:
        """The same for a run that only stands for the steady state, and may begin nearer to it."""
        return self.simulator()

    def paired_simulator(self, rate: float) -> simulation.Simulator:
        """The same for a run that is compared with that of a similar line, of about this rate."""
        return self.steady_simulator()

    def performance(self, estimate: simulation.Estimate) -> Performance:
        """The result of a simulation."""
        return simulation.performance_of(estimate, self.line.labels)

    @cached_property
    def profiles(self) -> Sequence[simulation.Profile]:
        """Each machine's variability. A rule does not tell stops from cycles, so it has none."""
        return ()

    @cached_property
    def settling_time(self) -> float:
        """The time that the line needs to reach its steady state, erring on the long side."""
        line = self.line
        if self.profiles:
            return simulation.settling_time(self.profiles, line.buffers, self.start_levels())
        if self._survey.states <= _TRANSIENT_STATES:
            return _from_rule.settling_time(line)
        # Parts diffuse through all the buffers, each machine acting about once in as many events
        # as there are machines; and the slowest event, perhaps a repair, must have had its time.
        diffusion = sum(line.buffers) ** 2 * len(line.labels) / 3 / self.event_rate()
        return diffusion + simulation.RELAXATIONS / (self._survey.lowest_outflow or math.inf)

    def settling_time_within(self, simulated: float) -> float:
        """The same, found by trial runs of at most this much time in all, if it takes any."""
        return self.settling_time

    def start_levels(self) -> Sequence[float]:
        """The buffer levels at which a run begins."""
        return [0] * len(self.line.buffers)

    def estimate(self, precision: float, seconds: float, seed: int) -> Performance:
        """A seeded simulation that reaches a relative half-width, or else takes about this long."""
        return self.line._in_unit(simulation.to_precision(self, precision, seconds, seed))

    def estimate_rate(self, precision: float, seconds: float, seed: int) -> Performance:
        """As `estimate`, for a caller that reads only the rate, its margin and the notes."""
        return self.estimate(precision, seconds, seed)

    def solve_precision(self) -> float:
        """The relative half-width to which `solve()` simulates."""
        return 0.003  # An error of 1% is then more than six standard errors.

    def solve_by_simulation(
        self, approximate: Callable[[], Performance] | None = None
    ) -> Performance:
        """What `solve()` returns when it has no other method that is known to be good to 1%.

        If the line is slow to simulate, an approximation is preferred once a run has confirmed it.
        """
        if approximate is None:
            return self.estimate(self.solve_precision(), _SOLVE_SECONDS, seed=0)
        if self.settling_time > self.time_simulated_in(_SOLVE_SECONDS):  # No run will settle.
            brief = self.estimate(self.solve_precision(), _SOLVE_SECONDS / 10, seed=0)
            if (result := simulation.run_or_approximation(brief, approximate)) is not brief:
                return result
        return simulation.run_or_approximation(self.solve_by_simulation(), approximate)

    def simulated_gains(
        self, variants: Sequence["Line"], margin: float, seconds: float
    ) -> simulation.PairedGains:
        """What each variant of the line gains, by paired runs that aim at this half-width."""
        toolkits = [variant._toolkit() for variant in variants]
        return simulation.paired_gains(self, toolkits, margin, seconds, _PAIRED_SEED)

    def simulated_slopes(self) -> Floats | None:
        """The rate's derivative by the logarithm of each speed, with a row for each replication.

        These are central differences between paired runs. None means that runs of an affordable
        length would mislead, and that `approximate_rate` is the better guide.
        """
        line, step, count = self.line, self.simulated_step, len(self.line.labels)
        rises = np.array([min(step, self.headroom(i)) for i in range(count)])
        variants = [line.with_faster_machine(i, 1 + rise) for i, rise in enumerate(rises)]
        variants += [line.with_faster_machine(i, 1 - step) for i in range(count)]
        seconds = self.seconds_per_pair * len(variants)
        if self.has_approximation and simulation.rarest_stop(
            self.profiles,
            min(profile.rate for profile in self.profiles),
            self.time_simulated_in(seconds) / 10,
            simulation.NEGLIGIBLE_STOP,
        ):
            return None
        gains, rate, _ = self.simulated_gains(variants, _SLOPE_MARGIN * step, seconds)
        return rate * (gains[:, :count] - gains[:, count:]) / (rises + step)

    @cached_property
    def _survey(self) -> _Survey:
        """Explore the states nearest the start. If there are more, extrapolate from these."""
        line = self.line
        states, outflows, leaving = [line.start_state()], [], []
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
            leaving.append(sum(w for o, w in zip(listed, weights, strict=True) if o[0] != state))
        total: float = len(states)
        if len(counts) < len(states):
            # Every combination of levels is assumed to have as many states as the richest so far.
            levels = _from_rule.measure_tables(line, states[: len(counts)])["buffer_levels"]
            phases = max(Counter(map(tuple, levels)).values())
            total = max(total, phases * math.prod(size + 1.0 for size in line.buffers))
        return _Survey(total, max(counts), max(outflows), min(filter(None, leaving), default=0.0))

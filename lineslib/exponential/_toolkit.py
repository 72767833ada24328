"""The fast methods that an exponential line offers to the design tools."""

import math
import warnings
from collections.abc import Iterator, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from lineslib import markov, simulation
from lineslib._util import Floats
from lineslib.exponential._coupled import CoupledLines
from lineslib.exponential._deadlock import deadlock_message
from lineslib.exponential._exact import check_size
from lineslib.exponential._rate_run import RateRun
from lineslib.exponential._simulation import ExponentialRun
from lineslib.fluid import FluidLine
from lineslib.levers import Lever
from lineslib.line import toolkit_of
from lineslib.machine import Machine
from lineslib.performance import Performance
from lineslib.toolkit import Toolkit

if TYPE_CHECKING:
    from lineslib.exponential._line import ExponentialLine


# Rounded from benchmarks/exponential.py, as (seconds per call, seconds per state): two machines
# take 0.4 s for four million states, and longer lines about a second for 100,000.
_TWO_MACHINE_COST, _MANY_MACHINE_COST = (2e-4, 1e-7), (2e-3, 1e-5)
# The band of two machines has C1 * C2 entries to update per state, but many of them stay zero.
_BATCH_EXPONENT = 0.7
_MOST_REMEMBERED = 250_000  # capacity; each replication of a `RateRun` keeps a time for every place
_BURST = 4.0  # times the mean speed; from 4 to 16 it hardly changes the buffers chosen


class ExponentialToolkit(Toolkit):
    """Long lines are compared through a fluid line whose output varies as much."""

    line: "ExponentialLine"
    is_compiled = has_approximation = True
    simulated_step, seconds_per_pair = 0.02, 0.15

    def assumptions(self) -> str:
        return (
            "Cycle times, breakdowns and repairs are all random (the exponential model). If the "
            "real cycle times are steady, the real line will make more. A buffer's capacity "
            "includes the parts in the next machine."
        )

    def machine_captions(self) -> tuple[str, ...]:
        rows = list(super().machine_captions())
        if (threshold := self.line.threshold) is not None:
            rows[0] += f"\nfirst if n < {threshold}"
            rows[1] += f"\nfirst if n ≥ {threshold}"
        return tuple(rows)

    def time_down(self, performance: Performance) -> Floats:
        availability = np.array([machine.availability for machine in self.line.machines])
        if self.line.threshold is not None:  # Of two machines, neither is both blocked and starved.
            return super().time_down(performance)
        if self.line.failures == "time":
            return 1 - availability
        return performance.efficiency * (1 / availability - 1)

    def levers(self, change: float) -> Iterator[Lever]:
        yield from super().levers(change)
        if self.line.threshold is not None:
            two = self.line.replace(technicians=None, threshold=None)
            yield Lever(None, "one more technician", "repair crew from 1 to 2", two)

    def check_chain_size(self, max_states: int) -> None:
        if not deadlock_message(self.line._model):  # which would leave most states out of reach
            markov.check_fits(self.line.state_count, 0, max_states)

    def exact_seconds(self) -> float:
        line = self.line
        try:
            check_size(line._model)
        except ValueError:
            return math.inf
        if len(line.machines) > 2:
            return _MANY_MACHINE_COST[0] + _MANY_MACHINE_COST[1] * line.state_count
        band = math.prod(machine.batch for machine in line.machines) ** _BATCH_EXPONENT
        return _TWO_MACHINE_COST[0] + _TWO_MACHINE_COST[1] * line.state_count * band

    def needs_simulation(self, seconds: float) -> bool:
        return self.exact_seconds() > seconds and not deadlock_message(self.line._model)

    def approximate_rate(self, memory: dict[Any, Any] | None) -> float:
        return toolkit_of(self._as_fluid()).approximate_rate(memory)

    def approximate_ceiling(self) -> float:
        return min(self.line.isolated_rates())

    def best_capacities(
        self, least: Sequence[float], greatest: Sequence[float]
    ) -> simulation.Capacities | None:
        return simulation.best_capacities(self.profiles, self.line.buffers, least, greatest)

    def capacity_strides(self) -> set[int]:
        # Between batch machines the rate can rise in stairs, which single steps do not climb.
        return {machine.batch for machine in self.line.machines}

    def event_rate(self) -> float:
        line = self.line
        flow, events = min(line.isolated_rates()), 0.0
        for machine, least in zip(line.machines, line._model.least_loads, strict=True):
            busy = min(machine.availability, flow / least / machine.rate)
            exposed = machine.availability if line.failures == "time" else busy
            events += busy * machine.rate + 2 * exposed * sum(p for p, _ in machine.modes)
        return events

    def events_per_second(self) -> float:
        return 1.5e7

    def simulator(self) -> simulation.Simulator:
        if message := deadlock_message(self.line._model):
            warnings.warn(message, stacklevel=5)
        return partial(ExponentialRun, self.line._model)

    @cached_property
    def profiles(self) -> list[simulation.Profile]:
        return [simulation.profile_of(m, has_random_cycles=True) for m in self.line.machines]

    def start_levels(self) -> tuple[int, ...]:
        return self.line._model.start

    def estimate_rate(self, precision: float, seconds: float, seed: int) -> Performance:
        model = self.line._model
        is_plain = max(model.batches) == 1 and not model.fails_idle and model.threshold is None
        if is_plain and sum(model.buffers) <= _MOST_REMEMBERED:
            return _RateOnly(self.line).estimate(precision, seconds, seed)
        return self.estimate(precision, seconds, seed)

    def simulated_gains(
        self, variants: Sequence[Any], margin: float, seconds: float
    ) -> simulation.PairedGains:
        # With a common seed alone, two runs would drift apart at once.
        lines = CoupledLines([line._model for line in (self.line, *variants)])
        return simulation.ensemble_gains(self, lines, seconds, seed=0)

    def _as_fluid(self) -> FluidLine:
        """A fluid line whose machines match the mean and variance of the exponential ones' output.

        Each works in bursts at a higher speed, with pauses as one more failure mode.
        """
        machines = []
        for machine in self.line.machines:
            resume = 2 * machine.rate * (1 - 1 / _BURST) ** 2
            failures = [(_BURST - 1) * resume, *(_BURST * failure for failure, _ in machine.modes)]
            repairs = [resume, *(repair for _, repair in machine.modes)]
            machines.append(Machine(_BURST * machine.rate * machine.batch, failures, repairs))
        sizes = zip(self.line.buffers, self.line.least_buffers(), strict=True)
        return FluidLine(machines, [max(size - least, 0) for size, least in sizes])


class _RateOnly(ExponentialToolkit):
    """Its simulations report zero for every measure but the production rate."""

    def events_per_second(self) -> float:
        return 6e7

    def simulator(self) -> simulation.Simulator:
        return partial(RateRun, self.profiles, self.line.buffers)

    def start_levels(self) -> tuple[int, ...]:
        return (1,) * len(self.line.buffers)

"""The methods that a plant line offers to the design tools."""

import contextlib
import math
from collections.abc import Iterator, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from lineslib import simulation
from lineslib._util import Floats
from lineslib.errors import ConvergenceError
from lineslib.levers import Lever
from lineslib.line import toolkit_of
from lineslib.performance import Performance
from lineslib.plant import _time_scales, _unlimited
from lineslib.plant._approximation import as_fluid, spare_places
from lineslib.plant._levers import plant_levers
from lineslib.plant._meeting import TRIAL_RUNS
from lineslib.plant._performance import plant_performance
from lineslib.plant._phases import parts_since_changeover
from lineslib.plant._simulation import PlantRun
from lineslib.sketch import caption_of
from lineslib.toolkit import Toolkit

if TYPE_CHECKING:
    from lineslib.plant._line import PlantLine

_SCORED_PARTS, _MOST_SCORED_PARTS = 30_000, 200_000  # in a run that scores an allocation
_AMPLE_BATCHES = 2  # per buffer; with fewer, it matters that the parts move in batches
# A longer line is solved in half the time, and an error of 1% is still over four standard errors.
_SHORT_LINE, _LONG_LINE_PRECISION = 7, 0.0045
_PHASE_SECONDS = 0.01
_CHEAP_WARM_UP_SECONDS, _TRIAL_SECONDS = 0.05, 0.9  # of one warm-up, and of all the trial runs
_REJECTS_PER_EVENT = 30  # Drawing this many takes as long as an event.
_TIME_SHARES = {
    "working": "efficiency",
    "in repair": "repair",
    "waiting for repair": "waiting_for_repair",
    "changing over": "changeover",
    "starved": "starvation",
    "blocked": "blocking",
}


class PlantToolkit(Toolkit):
    """Every reported number is simulated. Runs with one seed meet the same luck on each part."""

    line: "PlantLine"
    is_compiled = True
    simulated_step, seconds_per_pair = 0.03, 0.12
    fewest_events = 50_000  # One part more or less must not show in a run of fixed cycles.

    def assumptions(self) -> str:
        return (
            "The line is simulated part by part (the plant model). A machine breaks down at random "
            "while it works, and then resumes its part. A finished part waits on its machine until "
            "there is room. A buffer's places do not count the machines."
        )

    def machine_captions(self) -> tuple[str, ...]:
        return tuple(map(caption_of, self.line.stations))

    def time_shares(self, performance: Performance) -> dict[str, Floats]:
        shares = {name: performance[measure] for name, measure in _TIME_SHARES.items()}
        if not self.line._crew_can_be_busy:
            del shares["waiting for repair"]
        if not any(station.changeover for station in self.line.stations):
            del shares["changing over"]
        return shares

    def yields(self) -> Floats:
        return np.array([1 - station.scrap for station in self.line.stations])

    def levers(self, change: float) -> Iterator[Lever]:
        return plant_levers(self.line, change)

    def check_chain_size(self, max_states: int) -> None:
        self.line.start_state()

    def exact_seconds(self) -> float:
        return math.inf

    def needs_simulation(self, seconds: float) -> bool:
        return True

    def rate_bound(self) -> float:
        """The least of what the slowest station, the crew and the pallets allow."""
        line, routing = self.line, self.line._routing
        # The working time and the repair time that each station spends on one good product.
        shares = zip(line.stations, routing.yields, strict=True)
        work = np.array([s.machine.cycle_time / (1 - s.scrap) / share for s, share in shares])
        repair = work * [1 / station.machine.availability - 1 for station in line.stations]
        bounds = list(line.isolated_rates())
        if line.crew and repair.any():
            bounds.append(line.crew / (repair / [s.machine.batch for s in line.stations]).sum())
        if line.pallets:
            bounds.append(line.pallets / (work + repair)[routing.path(0)].sum())
        return float(min(bounds))

    def approximate_rate(self, memory: dict[Any, Any] | None) -> float:
        if self._is_like_a_fluid:
            with contextlib.suppress(ConvergenceError):
                return toolkit_of(as_fluid(self.line)).approximate_rate(memory)
        # The length must not depend on the buffers, or two allocations would not share their luck.
        rate = self.rate_bound()
        horizon = _SCORED_PARTS / rate
        if rare := simulation.rarest_stop(self.profiles, rate, horizon, simulation.NEGLIGIBLE_STOP):
            horizon = min(max(2 * rare.time_needed, horizon), _MOST_SCORED_PARTS / rate)
        return simulation.observe(self, horizon / 10, horizon, 1, seed=1)[0].production_rate

    def approximate_ceiling(self) -> float | None:
        line = self.line
        if self._is_like_a_fluid or line.ceiling() is None:
            return line.ceiling()
        unlimited = line.replace(buffers=[math.inf] * len(line.buffers))
        return toolkit_of(unlimited).approximate_rate(None)

    def best_capacities(
        self, least: Sequence[float], greatest: Sequence[float]
    ) -> simulation.Capacities | None:
        line, routing = self.line, self.line._routing
        if self._shares_resources:
            return None
        # Each station acts as one machine that holds one part, and blocking is before service.
        profiles = [profile._replace(cycle_time=1 / profile.speed) for profile in self.profiles]
        extra, worth = 2 + spare_places(line), np.array(routing.yields[:-1])
        found = simulation.best_capacities(
            profiles, line.buffers, least, greatest, feeds=routing.targets, extra=extra, worth=worth
        )
        batch = max(station.machine.batch for station in line.stations)
        mean = np.mean([size for size in line.buffers if size < math.inf])
        return found and found._replace(is_rough=bool(batch > 1 and mean < _AMPLE_BATCHES * batch))

    def solve_precision(self) -> float:
        is_long = len(self.line.stations) > _SHORT_LINE
        return _LONG_LINE_PRECISION if is_long else super().solve_precision()

    def event_rate(self) -> float:
        line, flow, events = self.line, self.rate_bound(), 0.0
        can_run_ahead = bool(_unlimited.open_buffers(line))
        for station, share in zip(line.stations, line._routing.yields, strict=True):
            machine = station.machine
            failures = machine.cycle_time * sum(failure for failure, _ in machine.modes)
            rejects = bool(station.scrap) * machine.batch / _REJECTS_PER_EVENT
            parts = flow / share / (1 - station.scrap)
            if can_run_ahead:
                parts = math.sqrt(parts * station.isolated_rate / (1 - station.scrap))
            events += parts / machine.batch * (1 + 2 * failures + rejects)
        return events

    def events_per_second(self) -> float:
        return 1e7

    def simulator(self) -> simulation.Simulator:
        return PlantRun(self.line).started

    def steady_simulator(self) -> simulation.Simulator:
        return partial(self._at_a_random_phase, self._steady_start())

    def paired_simulator(self, rate: float) -> simulation.Simulator:
        # Luck belongs to the parts, so a faster line must stop at the same part, not the same time.
        start = self._steady_start()
        start.pace = rate
        return partial(self._within_its_lots, start)

    def performance(self, estimate: simulation.Estimate) -> Performance:
        return plant_performance(self.line, estimate)

    @cached_property
    def profiles(self) -> list[simulation.Profile]:
        return list(
            map(_time_scales.station_profile, self.line.stations, self.line._routing.yields)
        )

    @cached_property
    def settling_time(self) -> float:
        return self.settling_time_within(math.inf)

    def settling_time_within(self, simulated: float) -> float:
        # The formula can be a hundred times too long on a long line with small buffers.
        estimate = _time_scales.settling_time(self.line, self.profiles)
        if estimate <= self.time_simulated_in(_CHEAP_WARM_UP_SECONDS):
            return estimate
        simulated = min(simulated, self.time_simulated_in(_TRIAL_SECONDS))
        longest = min(estimate / simulation.RELAXATIONS, simulated / TRIAL_RUNS)
        return min(estimate, _time_scales.measured_settling_time(self.line, self.profiles, longest))

    def _steady_start(self) -> PlantRun:
        start = PlantRun(self.line)
        start.fill(_unlimited.never_short(self.line))
        return start

    def _within_its_lots(self, start: PlantRun, random: np.random.Generator) -> PlantRun:
        run = start.started(random)
        if any(station.changeover for station in self.line.stations):
            run.resume_lots(parts_since_changeover(self.line, random))
        return run

    def _at_a_random_phase(self, start: PlantRun, random: np.random.Generator) -> PlantRun:
        """Otherwise every replication would be observed from the same moment of a cycle."""
        run = self._within_its_lots(start, random)
        run.warm_up(self._period * random.random())
        return run

    @cached_property
    def _period(self) -> float:
        return min(_time_scales.period(self.line), self.time_simulated_in(_PHASE_SECONDS))

    @property
    def _is_like_a_fluid(self) -> bool:
        line = self.line
        has_batches = any(station.machine.batch > 1 for station in line.stations)
        return line._routing.is_serial and not (has_batches or self._shares_resources)

    @property
    def _shares_resources(self) -> bool:
        return self.line._crew_can_be_busy or self.line.pallets is not None

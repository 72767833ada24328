"""The fast methods that a fluid line offers to the design tools."""

import math
from collections.abc import Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

from lineslib import simulation
from lineslib.fluid import _simulation
from lineslib.fluid._profiles import member_profile
from lineslib.fluid._stage import MAX_STATES, as_machine, joint_state_count, like_machine
from lineslib.fluid.decomposition import decomposition_slopes, solve_decomposition
from lineslib.performance import Performance
from lineslib.toolkit import Slopes, Toolkit

if TYPE_CHECKING:
    from lineslib.fluid._line import FluidLine


# Rounded from benchmarks/fluid.py. The work is products of matrices over the joint states.
_SECONDS_PER_CALL, _SECONDS_PER_CUBED_STATE = 3e-4, 2e-9


class FluidToolkit(Toolkit):
    """Long lines are compared by their decomposition."""

    line: "FluidLine"
    divisible = True
    is_compiled = has_approximation = True
    seconds_per_pair = 0.15

    def assumptions(self) -> str:
        return (
            "Each machine keeps a steady pace and breaks down at random while it works (the fluid "
            "model)."
        )

    def exact_seconds(self) -> float:
        states = joint_state_count(self.line.machines)
        if len(self.line.machines) > 2 or states > MAX_STATES:
            return math.inf
        return _SECONDS_PER_CALL + _SECONDS_PER_CUBED_STATE * states**3

    def needs_simulation(self, seconds: float) -> bool:
        line = self.line
        if len(line.machines) <= 2:
            return self.exact_seconds() == math.inf
        return line.failures != "operation" or not all(map(as_machine, line.machines))

    def solve_for_design(self) -> Performance:
        return self.line.solve("exact" if len(self.line.machines) <= 2 else "decomposition")

    def solved_slopes(self) -> Slopes | None:
        line = self.line
        if len(line.machines) <= 2:
            return None
        return decomposition_slopes(
            list(map(like_machine, line.machines)), line.buffers, line.labels
        )

    def approximate_rate(self, memory: dict[Any, Any] | None) -> float:
        """Beyond the exact solver: the decomposition, with a machine in place of each stage."""
        line = self.line
        if self.exact_seconds() < math.inf:
            return line.solve().production_rate
        machines = [like_machine(member) for member in line.machines]
        return solve_decomposition(machines, line.buffers, line.labels, memory).production_rate

    def best_capacities(
        self, least: Sequence[float], greatest: Sequence[float]
    ) -> simulation.Capacities | None:
        machines = map(like_machine, self.line.machines)
        profiles = [simulation.profile_of(m, has_random_cycles=False) for m in machines]
        return simulation.best_capacities(profiles, self.line.buffers, least, greatest)

    def event_rate(self) -> float:
        return _simulation.event_rate(self.line.machines)

    def events_per_second(self) -> float:
        return 6e7 / (len(self.line.machines) + 3)  # Each event updates the whole line.

    def simulator(self) -> simulation.Simulator:
        return partial(_simulation.FluidRun, self.line._model())

    def paired_simulator(self, rate: float) -> simulation.Simulator:
        return partial(_simulation.FluidRun, self.line._model(), own_streams=True)

    @cached_property
    def profiles(self) -> list[simulation.Profile]:
        return list(map(member_profile, self.line.machines))

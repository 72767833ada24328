"""The fast methods that a fluid line offers to the design tools."""

import math
from typing import TYPE_CHECKING, Any

from lineslib.fluid import _simulation
from lineslib.fluid._stage import MAX_STATES, as_machine, joint_state_count, like_machine
from lineslib.fluid.decomposition import solve_decomposition
from lineslib.simulation import Replication
from lineslib.toolkit import Toolkit

if TYPE_CHECKING:
    from lineslib.fluid._line import FluidLine


# Rounded from benchmarks/fluid.py. The work is products of matrices over the joint states.
_SECONDS_PER_CALL, _SECONDS_PER_CUBED_STATE = 3e-4, 2e-9


class FluidToolkit(Toolkit):
    """Long lines are compared by their decomposition."""

    line: "FluidLine"
    divisible = True
    events_per_second = 4e6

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

    def approximate_rate(self, memory: dict[Any, Any] | None) -> float:
        """Beyond the exact solver: the decomposition, with a machine in place of each stage."""
        line = self.line
        if self.exact_seconds() < math.inf:
            return line.solve().production_rate
        machines = [like_machine(member) for member in line.machines]
        return solve_decomposition(machines, line.buffers, line.labels, memory).production_rate

    def event_rate(self) -> float:
        return _simulation.event_rate(self.line.machines)

    def replication(self, warmup: float, horizon: float) -> Replication:
        return _simulation.replication(self.line._model(), warmup, horizon)

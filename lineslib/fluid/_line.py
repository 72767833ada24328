"""The fluid line: its arguments, and the choice of a method."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Self

from lineslib import _checks
from lineslib._line import Line, labels
from lineslib._replications import Replication
from lineslib.fluid import _simulation
from lineslib.fluid._aggregation import one_mode, solve_aggregation
from lineslib.fluid._decomposition import solve_decomposition
from lineslib.fluid._exact import solve_exact
from lineslib.fluid._stage import Stage, as_machine, checked_member, like_machine
from lineslib.fluid._sweeps import Solved
from lineslib.fluid._two_stage import SAME_SPEED
from lineslib.machine import Machine
from lineslib.performance import Performance

_MAX_CAPACITY = 1e15
_MAX_PATH_VALUES = 1e8  # 800 MB


@dataclass(frozen=True, init=False)
class FluidLine(Line):
    """A line through which material flows like a fluid, in continuous time.

    Parameters
    ----------
    machines
        Each a `Machine`, whose rate is its speed, or a `Stage`.
    buffers
        The capacity of each buffer, from 0 to 1e15. It need not be whole.
    failures
        `"operation"`: a machine that is held to a share of its speed fails at that share of its
        rates. `"time"`: it fails at its full rates even when idle.
    time_unit
        The unit of all times and rates, such as `"min"`. It only labels the results.
    """

    machines: tuple[Machine | Stage, ...]
    buffers: tuple[float, ...]
    failures: str
    time_unit: str | None = field(compare=False, repr=False)

    def __init__(
        self,
        machines: Sequence[Machine | Stage],
        buffers: Sequence[float],
        *,
        failures: str = "operation",
        time_unit: str | None = None,
    ) -> None:
        machines = tuple(
            checked_member(f"machines[{i}]", member)
            for i, member in enumerate(_checks.sequence("machines", machines))
        )
        buffers = tuple(
            _checks.number(f"buffers[{i}]", value, at_most=_MAX_CAPACITY)
            for i, value in enumerate(_checks.one_per_gap(buffers, len(machines)))
        )
        failures = _checks.choice("failures", failures, ("operation", "time"))
        time_unit = _checks.text_or_none("time_unit", time_unit)
        vars(self).update(
            machines=machines, buffers=buffers, failures=failures, time_unit=time_unit
        )

    def solve(self, method: str = "auto", *, supplementary: bool = False) -> Performance:
        """Compute the long-run performance.

        Parameters
        ----------
        method
            `"exact"` takes one or two stages of any kind, up to 2,000 joint states.
            `"decomposition"` approximates any number of machines whose failures depend on
            operation. `"aggregation"`, the method of Belmansour and Nourelfath, also needs equal
            speeds and is less accurate. `"auto"` is exact up to two stages, then decomposition.
        supplementary
            For the aggregation: count what a merged pair makes from its buffer while its supply
            has stopped. The paper omits its formula for this, so the estimate is our own.
        """
        return self._in_unit(self._solve(method, supplementary))

    def _solve(self, method: str, supplementary: bool) -> Performance:
        method = _checks.choice("method", method, ("auto", "exact", "aggregation", "decomposition"))
        if supplementary not in (True, False):
            raise TypeError(f"supplementary must be True or False, got {supplementary!r}")
        if method == "aggregation":
            machines = self._of_equal_speed()
            return solve_aggregation(machines, self.buffers, supplementary, self._labels())
        if supplementary:
            raise ValueError(f"supplementary=True needs method 'aggregation', got {method!r}")
        if method == "decomposition" or (method == "auto" and len(self.machines) > 2):
            machines = self._plain_machines("decomposition")
            return solve_decomposition(machines, self.buffers, self._labels())
        if len(self.machines) > 2:
            raise ValueError(
                f"method 'exact' handles at most two stages, and this line has "
                f"{len(self.machines)}; use solve('decomposition') or simulate"
            )
        return solve_exact(self.machines, self.buffers, self.failures, self._labels())

    def sample_path(self, horizon: float, *, seed: int | None = None) -> _simulation.SamplePath:
        """Record every event of one run, from empty buffers and each stage's fastest state."""
        horizon = _checks.number("horizon", horizon, positive=True)
        seed = None if seed is None else _checks.whole("seed", seed)
        values = 3 * len(self.machines) * horizon * self._event_rate()
        if values > _MAX_PATH_VALUES:
            raise ValueError(
                f"horizon must be at most {horizon * _MAX_PATH_VALUES / values:.3g} for this "
                f"line's path to fit in memory, got {horizon:g}; simulate gives long-run means"
            )
        return _simulation.sample_path(self._model(), horizon, seed)

    def reversed(self) -> Self:
        """The same line with the fluid flowing the other way. It has the same production rate."""
        return self.replace(machines=self.machines[::-1], buffers=self.buffers[::-1])

    def with_one_mode(self) -> Self:
        """A copy in which each machine has one failure mode.

        Total failure rates and availabilities are kept. A `Stage` is left as it is.
        """
        return self.replace(
            machines=[one_mode(m) if isinstance(m, Machine) else m for m in self.machines]
        )

    def _rough_rate(self, solved: Solved | None) -> float:
        """The decomposition's rate, with failures by operation and a machine for each stage."""
        machines = [like_machine(member) for member in self.machines]
        return solve_decomposition(machines, self.buffers, self._labels(), solved).production_rate

    def _decomposes(self) -> bool:
        return self.failures == "operation" and all(map(as_machine, self.machines))

    def _plain_machines(self, method: str) -> list[Machine]:
        """The members as machines, if the approximations can take this line."""
        way_out = "simulate" if len(self.machines) > 2 else "solve('exact') or simulate"
        if self.failures != "operation":
            raise ValueError(
                f"method {method!r} needs failures='operation', got {self.failures!r}; "
                f"use {way_out}"
            )
        machines = []
        for i, member in enumerate(self.machines):
            if (machine := as_machine(member)) is None:
                raise ValueError(
                    f"method {method!r} needs machines with one up state and one down state for "
                    f"each failure mode, and machines[{i}] ({self._labels()[i]}) is a more "
                    f"general Stage; use {way_out}"
                )
            machines.append(machine)
        return machines

    def _of_equal_speed(self) -> list[Machine]:
        machines = self._plain_machines("aggregation")
        speeds = [machine.rate for machine in machines]
        if max(speeds) - min(speeds) > SAME_SPEED * min(speeds):
            raise ValueError(
                f"method 'aggregation' needs equal speeds, got speeds from {min(speeds)} to "
                f"{max(speeds)}; use solve('decomposition')"
            )
        return machines

    def _model(self) -> _simulation.Model:
        return _simulation.model_of(self.machines, self.buffers, self.failures)

    def _replication(self, warmup: float, horizon: float) -> Replication:
        return _simulation.replication(self._model(), warmup, horizon)

    def _event_rate(self) -> float:
        return _simulation.event_rate(self.machines)

    def _labels(self) -> tuple[str, ...]:
        return labels(member.name for member in self.machines)

    def _details(self) -> tuple[str, ...]:
        return tuple(member._details() for member in self.machines)

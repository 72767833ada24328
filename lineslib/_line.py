"""What the three kinds of line have in common."""

import dataclasses
from abc import abstractmethod
from collections.abc import Iterable
from typing import Any, ClassVar, Self

from lineslib import _checks
from lineslib._replications import Replication, summarise
from lineslib._sketch import Sketch, Sketched
from lineslib.performance import Performance

_MAX_REPLICATIONS = 1_000_000
_MAX_EVENTS = 1e12  # about a day of computing


class Line(Sketched):
    """Machines in a row, with a finite buffer between neighbours.

    A subclass is a frozen dataclass whose fields are the arguments of its constructor.
    """

    __dataclass_fields__: ClassVar[dict[str, Any]]
    buffers: tuple[Any, ...]
    time_unit: str | None = None

    @abstractmethod
    def solve(self, method: str = "auto") -> Performance:
        """Compute the long-run performance."""

    @abstractmethod
    def reversed(self) -> Self:
        """The same line with the material flowing the other way."""

    def replace(self, **changes: Any) -> Self:
        """A copy with some arguments changed, as in `line.replace(buffers=[5, 5])`."""
        return dataclasses.replace(self, **changes)

    def simulate(
        self,
        horizon: float,
        replications: int = 10,
        *,
        warmup: float | None = None,
        seed: int | None = None,
    ) -> Performance:
        """Estimate the performance, with 95% confidence intervals.

        Parameters
        ----------
        horizon
            The time that each replication is observed, after its warm-up.
        replications
            The number of independent runs. With one, the half-widths are infinite.
        warmup
            The time discarded first; by default a tenth of the horizon. A run starts with the
            machines up and the buffers empty, or at the line's `initial_level`.
        seed
            The same seed gives the same result.
        """
        horizon = _checks.number("horizon", horizon, positive=True)
        replications = _checks.whole(
            "replications", replications, at_least=1, at_most=_MAX_REPLICATIONS
        )
        warmup = horizon / 10 if warmup is None else _checks.number("warmup", warmup)
        seed = None if seed is None else _checks.whole("seed", seed)
        events = (warmup + horizon) * replications * self._event_rate()
        if events > _MAX_EVENTS:
            raise ValueError(
                f"horizon {horizon:g}, warmup {warmup:g} and {replications} replications need "
                f"about {events:.0e} events; the limit is {_MAX_EVENTS:.0e}"
            )
        run = self._replication(warmup, horizon)
        return self._in_unit(summarise(run, replications, seed, self._labels()))

    def _in_unit(self, result: Performance) -> Performance:
        if self.time_unit is None:
            return result
        return dataclasses.replace(result, time_unit=self.time_unit)

    @abstractmethod
    def _replication(self, warmup: float, horizon: float) -> Replication:
        """Prepare the function that simulates one run."""

    @abstractmethod
    def _event_rate(self) -> float:
        """Roughly how many events the simulator handles in a unit of the line's time."""

    @abstractmethod
    def _labels(self) -> tuple[str, ...]:
        """A name for each machine."""

    @abstractmethod
    def _details(self) -> tuple[str, ...]:
        """A few short rows of text about each machine."""

    def _sketch(self) -> Sketch:
        capacities = tuple(
            f"{size:,.0f}" if size >= 1000 else f"{size:.4g}" for size in self.buffers
        )
        return Sketch(self._labels(), self._details(), capacities)


def labels(names: Iterable[str | None]) -> tuple[str, ...]:
    """Call the machines that have no name M1, M2 and so on."""
    return tuple(name or f"M{position}" for position, name in enumerate(names, start=1))

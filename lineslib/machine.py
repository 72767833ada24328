"""A machine that works, fails and is repaired."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

from lineslib._util import checks
from lineslib.sketch import Sketch, Sketched

PerMode = float | Sequence[float]


@dataclass(frozen=True, init=False, repr=False)
class Machine(Sketched):
    """A machine with exponential times to failure and to repair.

    Parameters
    ----------
    rate
        Cycles per unit time while it works; in a fluid line, its speed.
    failure_rate, repair_rate
        One number each, or one for each failure mode. A machine is down in one mode at a time.
    batch
        Parts per cycle.
    name
        Its label in tables and drawings.

    Examples
    --------
    >>> saw = ll.Machine(rate=2.0, failure_rate=0.01, repair_rate=0.09, name="saw")
    >>> round(saw.availability, 3), round(saw.isolated_rate, 3)
    (0.9, 1.8)
    """

    rate: float
    failure_rate: float | tuple[float, ...]
    repair_rate: float | tuple[float, ...] | None
    batch: int
    name: str | None

    def __init__(
        self,
        rate: float,
        failure_rate: PerMode = 0.0,
        repair_rate: PerMode | None = None,
        *,
        batch: int = 1,
        name: str | None = None,
    ) -> None:
        rate = checks.number("rate", rate, positive=True)
        failures = _per_mode("failure_rate", failure_rate, positive=False)
        repairs = () if repair_rate is None else _per_mode("repair_rate", repair_rate)
        if (any(failures) or repairs) and len(repairs) != len(failures):
            raise ValueError(
                "repair_rate must give one rate above 0 for each failure mode: "
                f"failure_rate is {failure_rate}, repair_rate is {repair_rate}"
            )
        vars(self).update(
            rate=rate,
            failure_rate=_unwrapped(failures) if repairs else 0.0,
            repair_rate=_unwrapped(repairs) if repairs else None,
            batch=checks.whole("batch", batch, at_least=1),
            name=checks.text_or_none("name", name),
        )

    @classmethod
    def from_times(
        cls,
        cycle_time: float,
        mtbf: PerMode | None = None,
        mttr: PerMode | None = None,
        *,
        batch: int = 1,
        name: str | None = None,
    ) -> Self:
        """Build a machine from its cycle time, mean up time and mean time to repair.

        Parameters
        ----------
        cycle_time
            The time of one cycle. All three times are in one unit.
        mtbf, mttr
            The mean working time between failures, and the mean time to repair: one number each,
            or one for each failure mode. Without them, the machine is reliable. A mode with an
            infinite `mtbf` never occurs.
        batch
            Parts per cycle.
        name
            Its label in tables and drawings.

        Returns
        -------
        Machine
            The machine with the reciprocals of these times as its rates.

        Examples
        --------
        >>> ll.Machine.from_times(cycle_time=0.5, mtbf=100, mttr=10)
        Machine(2.0, 0.01, 0.1)
        """
        rate = 1 / checks.number("cycle_time", cycle_time, positive=True)
        if (mtbf is None and mttr is None) or (isinstance(mtbf, float) and mtbf == math.inf):
            return cls(rate, batch=batch, name=name)
        up_times = () if mtbf is None else _per_mode("mtbf", mtbf)
        down_times = () if mttr is None else _per_mode("mttr", mttr)
        if len(up_times) != len(down_times):
            raise ValueError(
                f"mtbf and mttr must each give one time per failure mode, got {mtbf} and {mttr}"
            )
        failures, repairs = [1 / t for t in up_times], [1 / t for t in down_times]
        return cls(rate, failures, repairs, batch=batch, name=name)

    @property
    def modes(self) -> tuple[tuple[float, float], ...]:
        """(failure rate, repair rate) of each mode that can occur; empty if it is reliable."""
        if self.repair_rate is None:
            return ()
        pairs = zip(_wrapped(self.failure_rate), _wrapped(self.repair_rate), strict=True)
        return tuple((failure, repair) for failure, repair in pairs if failure > 0)

    @property
    def availability(self) -> float:
        """The share of time that it would be up if it were never blocked or starved."""
        return 1 / (1 + sum(failure / repair for failure, repair in self.modes))

    @property
    def isolated_rate(self) -> float:
        """The parts per unit time that it would make if it were never blocked or starved."""
        return self.rate * self.batch * self.availability

    def __repr__(self) -> str:
        words = [repr(self.rate)]
        if self.repair_rate is not None:
            words += [repr(self.failure_rate), repr(self.repair_rate)]
        if self.batch != 1:
            words.append(f"batch={self.batch}")
        if self.name is not None:
            words.append(f"name={self.name!r}")
        return f"Machine({', '.join(words)})"

    def _details(self) -> str:
        rows = [f"rate {self.rate:.4g}"]
        if self.batch != 1:
            rows.append(f"batch of {self.batch}")
        rows.append(f"up {100 * self.availability:.4g}%" if self.modes else "reliable")
        if len(self.modes) > 1:
            rows.append(f"{len(self.modes)} modes")
        return "\n".join(rows)

    def _sketch(self) -> Sketch:
        return Sketch((self.name or "M",), (self._details(),), ())


def _per_mode(name: str, value: Any, *, positive: bool = True) -> tuple[float, ...]:
    if not checks.is_sequence(value):
        return (checks.number(name, value, positive=positive),)
    return tuple(checks.number(f"{name}[{i}]", v, positive=positive) for i, v in enumerate(value))


def _unwrapped(values: tuple[float, ...]) -> float | tuple[float, ...]:
    return values[0] if len(values) == 1 else values


def _wrapped(value: float | tuple[float, ...]) -> tuple[float, ...]:
    return value if isinstance(value, tuple) else (value,)

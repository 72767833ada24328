"""What a line makes in one shift, and how much that varies."""

import math
from dataclasses import dataclass

import numpy as np

from lineslib._util import Floats, checks
from lineslib.line import Line, toolkit_of

_MOST_WARMUP_EVENTS = 1e5
_MOST_EVENTS_A_SHIFT = 1e8


@dataclass(frozen=True, eq=False, repr=False)
class ShiftOutput:
    """The result of `shift_output`.

    Attributes
    ----------
    outputs
        What each simulated shift made.
    duration, time_unit
        The length of a shift, and the line's unit of time if it names one.

    Examples
    --------
    >>> ll.design.shift_output(ll.FluidLine([ll.Machine(2)], []), 480, 10)
    ShiftOutput(10 shifts of 480 time units: mean 960, at least 960 in nine of ten)
    """

    outputs: Floats
    duration: float
    time_unit: str | None

    @property
    def mean(self) -> float:
        """The average output of a shift."""
        return float(self.outputs.mean())

    def chance_of(self, demand: float) -> float:
        """The share of shifts that made at least `demand`.

        Parameters
        ----------
        demand
            A number of parts.

        Returns
        -------
        float
            A share from 0 to 1.

        Examples
        --------
        >>> shift = ll.design.shift_output(ll.BernoulliLine([0.5], []), 101, seed=1)
        >>> round(shift.chance_of(51), 1)
        0.5
        """
        return float((self.outputs >= checks.number("demand", demand)).mean())

    def promise(self, chance: float) -> float:
        """The largest demand that at least this share of the shifts met.

        Parameters
        ----------
        chance
            The share of shifts, above 0 and at most 1.

        Returns
        -------
        float
            A number of parts.

        Examples
        --------
        >>> shift = ll.design.shift_output(ll.BernoulliLine([0.5], []), 100, 10_000, seed=1)
        >>> shift.promise(0.9)
        44.0
        """
        chance = checks.number("chance", chance, positive=True, at_most=1)
        enough = math.ceil(round(chance * len(self.outputs), 9))
        return float(np.sort(self.outputs)[-max(1, enough)])

    def __repr__(self) -> str:
        length = f"{self.duration:g} {self.time_unit or 'time units'}"
        return (
            f"ShiftOutput({len(self.outputs):,} shifts of {length}: mean {self.mean:.5g}, "
            f"at least {self.promise(0.9):.5g} in nine of ten)"
        )


def shift_output(
    line: Line,
    duration: float,
    replications: int = 1000,
    *,
    warmup: float | None = None,
    seed: int | None = None,
) -> ShiftOutput:
    """Simulate independent shifts of a given duration, in the line's unit of time.

    A probability estimated from 1,000 shifts is right to about 3 percentage points, 19 times in 20.

    Parameters
    ----------
    line
        A line of any kind.
    duration
        The length of a shift.
    replications
        The number of shifts.
    warmup
        By default a shift takes over a line that has been running, with whatever work in process
        and breakdowns it then has. With 0 it starts with the machines up and the buffers empty.
    seed
        The same seed gives the same result.

    Returns
    -------
    ShiftOutput
        What each shift made.

    Examples
    --------
    >>> shift = ll.design.shift_output(ll.BernoulliLine([0.5, 0.5], [2]), 1000, seed=1)
    >>> abs(shift.mean - 400) < 2
    True
    """
    event_rate = toolkit_of(line).event_rate()
    duration = checks.number("duration", duration, positive=True)
    if line.time == "discrete":
        checks.whole("duration, in slots,", duration, at_least=1)
    if duration * event_rate > _MOST_EVENTS_A_SHIFT:
        raise ValueError(
            f"duration must be at most {_MOST_EVENTS_A_SHIFT / event_rate:.3g} for this "
            f"line, got {duration:g}"
        )
    if warmup is None:
        warmup = _settling_time(line, duration)
    rates = line.simulate(duration, replications, warmup=warmup, seed=seed).samples
    assert rates is not None
    # Twelve digits, so that 400 parts are not 399.99999999999994 and miss a demand of 400.
    outputs = np.array([float(f"{rate * duration:.12g}") for rate in rates])
    outputs.flags.writeable = False
    return ShiftOutput(outputs, duration, line.time_unit)


def _settling_time(line: Line, duration: float) -> float:
    """Long enough to forget the start: ten passages through the buffers, and fifty events each."""
    passage = sum(line.buffers) / min(line.isolated_rates() or line.machine_speeds())
    between_events = 1 / (toolkit_of(line).event_rate() or math.inf)
    wanted = 10 * passage + 50 * len(line.labels) * between_events
    return max(2 * duration, min(wanted, _MOST_WARMUP_EVENTS * between_events or wanted))

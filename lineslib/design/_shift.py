"""What a line makes in one shift, and how much that varies."""

import math
from dataclasses import dataclass

import numpy as np

from lineslib import _checks
from lineslib._types import Floats
from lineslib.bernoulli import BernoulliLine
from lineslib.design import _lines
from lineslib.design._lines import AnyLine

_MOST_WARMUP_EVENTS = 1e5
_MOST_EVENTS_A_SHIFT = 1e8


@dataclass(frozen=True, eq=False, repr=False)
class ShiftOutput:
    """The result of `shift_output`: `outputs` holds what each simulated shift made."""

    outputs: Floats
    duration: float
    time_unit: str | None

    @property
    def mean(self) -> float:
        """The average output of a shift."""
        return float(self.outputs.mean())

    def chance_of(self, demand: float) -> float:
        """The share of shifts that made at least `demand`."""
        return float((self.outputs >= _checks.number("demand", demand)).mean())

    def promise(self, chance: float) -> float:
        """The largest demand that at least this share of the shifts met."""
        chance = _checks.number("chance", chance, positive=True, at_most=1)
        enough = math.ceil(round(chance * len(self.outputs), 9))
        return float(np.sort(self.outputs)[-max(1, enough)])

    def __repr__(self) -> str:
        length = f"{self.duration:g} {self.time_unit or 'time units'}"
        return (
            f"ShiftOutput({len(self.outputs):,} shifts of {length}: mean {self.mean:.5g}, "
            f"at least {self.promise(0.9):.5g} in nine of ten)"
        )


def shift_output(
    line: AnyLine,
    duration: float,
    replications: int = 1000,
    *,
    warmup: float | None = None,
    seed: int | None = None,
) -> ShiftOutput:
    """Simulate independent shifts of a given duration, in the line's unit of time.

    By default a shift takes over a line that has been running, with whatever stock and breakdowns
    it then has. With `warmup=0` it starts with the machines up and the buffers empty. A chance
    estimated from 1,000 shifts is right to about 3 percentage points, 19 times in 20.
    """
    line = _lines.checked(line)
    duration = _checks.number("duration", duration, positive=True)
    if isinstance(line, BernoulliLine):
        _checks.whole("duration, in slots,", duration, at_least=1)
    if duration * line._event_rate() > _MOST_EVENTS_A_SHIFT:
        raise ValueError(
            f"duration must be at most {_MOST_EVENTS_A_SHIFT / line._event_rate():.3g} for this "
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


def _settling_time(line: AnyLine, duration: float) -> float:
    """Long enough to forget the start: ten passages through the buffers, and fifty events each."""
    passage = sum(line.buffers) / min(_lines.isolated_rates(line))
    between_events = 1 / (line._event_rate() or math.inf)
    wanted = 10 * passage + 50 * len(line._labels()) * between_events
    return max(2 * duration, min(wanted, _MOST_WARMUP_EVENTS * between_events or wanted))

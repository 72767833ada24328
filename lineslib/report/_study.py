"""Everything that the report computes about a line."""

import math
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from lineslib import design
from lineslib._util import checks, units
from lineslib.design import Allocation, Bottleneck, ShiftOutput, is_long, scaled_curve
from lineslib.line import Line, toolkit_of
from lineslib.notes import Note, as_notes
from lineslib.performance import Performance
from lineslib.spreadsheet import read_line

_CHECK_PRECISION = 0.002
_CHECK_SECONDS, _SHIFTS_SECONDS = 5.0, 7.0  # as `Toolkit` estimates them
_CURVE_POINTS = 7
_MAX_MACHINES = 100  # The time to find the bottleneck grows with its square.
_SHIFT_SECONDS, _SHIFT_WITHOUT_UNIT = 8 * 3600, 480


@dataclass(frozen=True, eq=False)
class Study:
    """The answers for one line. Where there is no `plan`, `refusal` says why."""

    source: str
    line: Line
    bottleneck: Bottleneck
    simulation: Performance
    ceiling: float | None
    target: float
    target_is_ours: bool
    same_total: Allocation | None
    plan: Allocation | None
    refusal: str
    curve: pd.DataFrame | None
    shift: ShiftOutput
    demand: float
    demand_is_ours: bool
    planned_shift: ShiftOutput | None
    warnings: tuple[Note, ...]

    @property
    def performance(self) -> Performance:
        """The line as it is."""
        return self.bottleneck.performance

    def time_shares(self) -> pd.DataFrame:
        """Each machine's time, in four parts that add up to 1."""
        result = self.performance
        down = toolkit_of(self.line).time_down(result)
        # A machine that is starved and blocked at once is counted as starved.
        blocked = np.clip(1 - result.efficiency - down - result.starvation, 0, result.blocking)
        shares = {"working": result.efficiency, "down": down, "starved": result.starvation}
        return pd.DataFrame(shares | {"blocked": blocked}, index=list(result.names))


def study(
    file: str | Line,
    *,
    model: str = "auto",
    target: float | None = None,
    shift: float | None = None,
    demand: float | None = None,
    **reading: str,
) -> Study:
    """Find a line's output, its bottleneck, the buffers that it needs, and what a shift makes.

    Parameters
    ----------
    file
        A spreadsheet, or a line.
    model, **reading
        As for `read_line`. Empty options are left out.
    target
        The production rate to plan buffers for; by default halfway to the ceiling.
    shift
        The length of a shift; by default 8 hours, or 480 if the line has no unit of time.
    demand
        The parts that a shift should make; by default the target over a shift.

    Returns
    -------
    Study
        The answers, which `Report` shows.
    """
    for name, value in (("target", target), ("shift", shift), ("demand", demand)):
        if value is not None:
            checks.number(name, value, positive=True)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        if isinstance(file, Line):
            line, source = file, "your notebook"
        else:
            options = {key: text for key, text in reading.items() if text}
            line, source = read_line(file, model, **options), Path(file).name
        if len(line.buffers) >= _MAX_MACHINES:
            raise ValueError(
                f"a report takes at most {_MAX_MACHINES} machines, and {source} has "
                f"{len(line.buffers) + 1}; use read_line and solve"
            )
        found = design.bottleneck(line)
        rate, ceiling = found.performance.production_rate, line.ceiling()
        goal = _usual_target(line, rate, ceiling) if target is None else target
        total = math.floor(sum(line.buffers))
        same_total, _ = _try_allocation(line, total=total)
        plan, refusal = _try_allocation(line, target=goal)
        duration = _usual_shift(line) if shift is None else shift
        shifts = _shifts(line, duration)
        return Study(
            source=source,
            line=line,
            bottleneck=found,
            simulation=toolkit_of(line).estimate(_CHECK_PRECISION, _CHECK_SECONDS, seed=1),
            ceiling=ceiling,
            target=goal,
            target_is_ours=target is None,
            same_total=same_total,
            plan=plan,
            refusal=refusal,
            curve=_curve(plan or same_total, total),
            shift=shifts,
            demand=demand
            or max(1, round(0.95 * shifts.mean if target is None else goal * duration)),
            demand_is_ours=demand is None,
            planned_shift=_shifts(plan.line, duration) if plan else None,
            warnings=as_notes(
                dict.fromkeys(_text_of(w) for w in caught if w.category is UserWarning)
            ),
        )


def _text_of(caught: warnings.WarningMessage) -> str:
    """A warning's text. If it was raised with a note, this is that note, code included."""
    first, *_ = getattr(caught.message, "args", None) or [caught.message]
    return first if isinstance(first, Note) else str(caught.message)


def _usual_target(line: Line, rate: float, ceiling: float | None) -> float:
    """Halfway to the ceiling; if that is not known, to the rate with doubled buffers."""
    if ceiling is None:
        doubled = line.replace(buffers=tuple(2 * size for size in line.buffers))
        ceiling = max(rate, toolkit_of(doubled).approximate_rate(None))
    rounded = float(f"{(rate + ceiling) / 2:.3g}")
    return rounded if rate < rounded < ceiling else min(ceiling, (rate + ceiling) / 2)


def _try_allocation(line: Line, **question: float) -> tuple[Allocation | None, str]:
    """A question without an answer must not cost the reader the rest of the report."""
    try:
        return design.allocate_buffers(line, **question), ""
    except ValueError as error:
        return None, str(error)


def _curve(plan: Allocation | None, today: float) -> pd.DataFrame | None:
    if plan is None or not plan.buffers:
        return None
    least = sum(plan.line.least_buffers())
    spare = min(max(1.5 * max(today, plan.total) - least, _CURVE_POINTS), 1e6)
    totals = least + np.unique((spare * np.linspace(0, 1, _CURVE_POINTS) ** 1.5).round())
    curve = scaled_curve if is_long(plan.line) else design.buffer_curve
    return curve(plan.line, totals)


def _usual_shift(line: Line) -> float:
    if line.time_unit is None:
        return _SHIFT_WITHOUT_UNIT
    return float(_SHIFT_SECONDS / units.SECONDS[line.time_unit])


def _shifts(line: Line, duration: float) -> ShiftOutput:
    affordable = toolkit_of(line).time_simulated_in(_SHIFTS_SECONDS) / duration
    return design.shift_output(line, duration, int(np.clip(affordable, 100, 2000)), seed=0)

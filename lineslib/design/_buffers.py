"""How much buffer a line needs, and where."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any

from lineslib import _checks
from lineslib._progress import progress
from lineslib.design import _lines
from lineslib.design._lines import AnyLine
from lineslib.design._planner import Planner
from lineslib.design._splits import Split, scaled
from lineslib.fluid import FluidLine
from lineslib.performance import Performance

if TYPE_CHECKING:
    import pandas as pd

_MAX_STEPS = 1_000_000
_MAX_MACHINES = 50
_MAX_TOTALS = 1000
_LONG_FOR_SIMULATION = 1000  # places
FALLS_SHORT = "By simulation, this plan falls a little short of the target: allow more places."
_REACHED = 1 - 1e-12  # of a target, so that a rate copied from an earlier result reaches itself


@dataclass(frozen=True)
class Allocation:
    """The result of `allocate_buffers`.

    Attributes
    ----------
    buffers, total
        The capacities, and their sum.
    production_rate, method
        What the line makes with them, and how that was computed.
    approximate
        False only if the exact solver scored the splits and gave the rate.
    notes
        What is approximate, and whether every split was tried.
    line
        The line with these buffers.
    """

    buffers: tuple[Any, ...]
    total: float
    production_rate: float
    method: str
    approximate: bool
    notes: tuple[str, ...]
    line: AnyLine = field(repr=False)


def allocate_buffers(
    line: AnyLine, total: float | None = None, *, target: float | None = None, step: float = 1
) -> Allocation:
    """The best split of a `total`, or the smallest total that reaches a `target` rate.

    The line's present buffers are ignored. Capacities are whole numbers, or for a fluid line
    multiples of `step`. Small problems are searched exhaustively, and larger ones by moving places
    between buffers until no move helps.
    """
    planner = _planner(line, step)
    if total is not None and target is None:
        return _allocation(planner, _spare_steps(planner, "total", total))
    if target is not None and total is None:
        target = _checks.number("target", target)
        return _allocation(planner, _least_spare(planner, target), target)
    raise ValueError(f"give either total or target, got total={total} and target={target}")


def buffer_curve(line: AnyLine, totals: Iterable[float], *, step: float = 1) -> "pd.DataFrame":
    """The best split of each total, as `allocate_buffers` finds it.

    The columns are `total`, `production_rate`, `ceiling` (the rate with endless buffers),
    `approximate`, and `buffer_1`, `buffer_2` and so on.
    """
    planner = _planner(line, step)
    return _curve(planner, totals, planner.best)


def scaled_curve(line: AnyLine, totals: Iterable[float]) -> "pd.DataFrame":
    """As `buffer_curve`, but with no search: each total is split as the line's own buffers are."""
    split_of = partial(scaled, _lines.spare_places(line))
    return _curve(_planner(line, 1), totals, split_of).assign(approximate=True)


def _curve(
    planner: Planner, totals: Iterable[float], split_of: Callable[[int], Split]
) -> "pd.DataFrame":
    import pandas as pd

    totals = _checks.sequence("totals", totals)
    if not 0 < len(totals) <= _MAX_TOTALS:
        raise ValueError(f"totals must hold 1 to {_MAX_TOTALS:,} numbers, got {len(totals):,}")
    spares = [_spare_steps(planner, f"totals[{i}]", total) for i, total in enumerate(totals)]
    ceiling = _lines.ceiling(planner.line)
    rows = []
    for spare in progress(spares, total=len(spares), description="totals"):
        split = split_of(spare)
        buffers, rate = planner.line_with(split).buffers, planner.performance(split).production_rate
        row = {"total": sum(buffers), "production_rate": rate, "ceiling": ceiling}
        sizes = {f"buffer_{i}": size for i, size in enumerate(buffers, start=1)}
        rows.append(row | {"approximate": not planner.searches_exactly(spare)} | sizes)
    return pd.DataFrame(rows)


def _planner(line: AnyLine, step: float) -> Planner:
    line = _lines.checked(line)
    step = _checks.number("step", step, positive=True)
    if step != 1 and not isinstance(line, FluidLine):
        raise ValueError(f"step must be 1 unless the line is a FluidLine, got {step:g}")
    if len(line.buffers) >= _MAX_MACHINES:
        raise ValueError(
            f"line must have at most {_MAX_MACHINES} machines, got {len(line.buffers) + 1}"
        )
    return Planner(line, step)


def _spare_steps(planner: Planner, name: str, total: float) -> int:
    least = sum(planner.least)
    most = least + _MAX_STEPS * planner.step if planner.least else 0
    spare = (_checks.number(name, total) - least) / planner.step
    if not least <= total <= most:
        raise ValueError(
            f"{name} must be from {least:,}, the least with which this line runs, to {most:,.0f}, "
            f"got {total}"
        )
    if not math.isclose(spare, round(spare), abs_tol=1e-9):
        raise ValueError(f"{name} must be a multiple of step ({planner.step:g}), got {total}")
    return round(spare)


def _least_spare(planner: Planner, target: float) -> int:
    """Search totals with cheap guesses, improve the guesses, and settle it with real searches."""

    def rate(split: tuple[int, ...]) -> float:
        return planner.performance(split).production_rate

    def guess_reaches(spare: int) -> bool:
        return rate(planner.guess(spare)) >= target * _REACHED

    def best_reaches(spare: int) -> bool:
        return rate(planner.best(spare)) >= target * _REACHED

    ceiling = _lines.ceiling(planner.line)
    if target * _REACHED <= ceiling and guess_reaches(0):
        return 0
    spare = _first(guess_reaches, len(planner.least)) if target < ceiling else None
    while spare is not None and best_reaches(spare):
        smaller = _first(guess_reaches, spare)
        if smaller is None or smaller >= spare:
            break
        spare = smaller
    if spare is not None:
        spare = _first(best_reaches, spare)
    if spare is None:
        why = "" if target >= ceiling else f", and {_MAX_STEPS:,} steps of buffer fall short"
        if why and isinstance(planner.line, FluidLine):
            why += "; try a larger step"
        raise ValueError(
            f"target {target:.10g} cannot be reached: the ceiling, with endless buffers, is "
            f"{ceiling:.10g}{why}"
        )
    return spare


def _first(reaches: Callable[[int], bool], near: int) -> int | None:
    """The least number above 0 that reaches, searched outwards from `near`; None if none does."""
    low, high, stride = near - 1, near, 1
    while not reaches(high):
        if high >= _MAX_STEPS:
            return None
        low, high, stride = high, min(high + stride, _MAX_STEPS), 2 * stride
    while low > 0 and reaches(low):
        low, high, stride = max(0, low - stride), low, 2 * stride
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if reaches(middle) else (middle, high)
    return high


def _allocation(planner: Planner, spare: int, target: float = 0.0) -> Allocation:
    split = planner.best(spare)
    line, result = planner.line_with(split), planner.performance(split)
    notes = []
    if result.method != "exact":
        run = result if result.method == "simulation" else planner.simulated(split)
        notes += _on_approximate_rate(line, result.method, run, target)
    approximate = not planner.searches_exactly(spare)
    if approximate:
        notes.append("Splits were compared by an approximation, so the choice is approximate.")
    if not planner.tries_all(spare):
        notes.append(
            "There are too many splits to try all; this one is the best of a local search."
        )
    return Allocation(
        buffers=line.buffers,
        total=sum(line.buffers),
        production_rate=result.production_rate,
        method=result.method,
        approximate=approximate,
        notes=tuple(notes),
        line=line,
    )


def _on_approximate_rate(line: AnyLine, method: str, run: Performance, target: float) -> list[str]:
    assert run.half_width is not None
    source = "a" if method == "simulation" else f"it comes from the {method}. A"
    notes = [f"The rate is approximate: {source} simulation gives {run._text('production_rate')}."]
    if run.production_rate + run.half_width.production_rate < target:
        notes.append(FALLS_SHORT)
    if sum(line.buffers) > _LONG_FOR_SIMULATION and not isinstance(line, FluidLine):
        notes.append("The simulation is short for buffers this large, so it tends to read low.")
    return notes

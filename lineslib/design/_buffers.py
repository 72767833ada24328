"""How much buffer a line needs, and where."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from lineslib._util import checks, progress
from lineslib.design._allocations import Shares, scaled
from lineslib.design._planner import Planner
from lineslib.line import Line, toolkit_of
from lineslib.notes import HasNotes, Note
from lineslib.performance import Performance, with_margin

if TYPE_CHECKING:
    import pandas as pd

# Beyond these a search would take more than minutes.
_MAX_STEPS = 1_000_000
_MAX_MACHINES = 50
_MAX_TOTALS = 1000
_LONG_FOR_SIMULATION = 1000  # parts; a short simulation does not fill more
_REACHED = 1 - 1e-12  # of a target, so that a rate copied from an earlier result reaches itself


@dataclass(frozen=True)
class Allocation(HasNotes):
    """The result of `allocate_buffers`.

    Attributes
    ----------
    buffers, total
        The capacities, and their sum.
    production_rate, method
        What the line makes with them, and how that was computed.
    approximate
        False only if the exact solver scored the allocations and gave the rate.
    notes
        What is approximate, and whether every allocation was tried.
    line
        The line with these buffers.

    Examples
    --------
    >>> plan = ll.design.allocate_buffers(ll.BernoulliLine([0.9, 0.8, 0.9], [1, 1]), total=6)
    >>> plan.buffers, plan.method, plan.approximate
    ((3, 3), 'exact', False)
    """

    buffers: tuple[Any, ...]
    total: float
    production_rate: float
    method: str
    approximate: bool
    notes: tuple[Note, ...]
    line: Line = field(repr=False)


def allocate_buffers(
    line: Line, total: float | None = None, *, target: float | None = None, step: float = 1
) -> Allocation:
    """The best allocation of a `total` capacity, or the least total that makes a `target` rate.

    Small problems are searched exhaustively, and larger ones by moving capacity between buffers
    until no move helps.

    Parameters
    ----------
    line
        A line of any kind, with at most 50 machines. Its present buffers are ignored.
    total
        The sum of the capacities. Give either this or `target`.
    target
        The production rate to reach. It must be below the line's `ceiling()`.
    step
        For a fluid line, the unit of capacity. Other lines have whole capacities.

    Returns
    -------
    Allocation
        The capacities, and what the line makes with them.

    Examples
    --------
    >>> line = ll.BernoulliLine([0.92, 0.88, 0.83, 0.9], buffers=[2, 2, 2])
    >>> ll.design.allocate_buffers(line, total=9).buffers
    (2, 4, 3)
    >>> ll.design.allocate_buffers(line, target=0.82).total
    11
    """
    planner = _planner(line, step)
    if total is not None and target is None:
        return _allocation(planner, _spare_steps(planner, "total", total))
    if target is not None and total is None:
        target = checks.number("target", target)
        return _allocation(planner, _least_spare(planner, target), target)
    raise ValueError(f"give either total or target, got total={total} and target={target}")


def buffer_curve(line: Line, totals: Iterable[float], *, step: float = 1) -> "pd.DataFrame":
    """The best allocation of each total capacity, as `allocate_buffers` finds it.

    Parameters
    ----------
    line
        A line of any kind. Its present buffers are ignored.
    totals
        Up to 1,000 sums of the capacities.
    step
        For a fluid line, the unit of capacity.

    Returns
    -------
    pandas.DataFrame
        One row per total. The columns are `total`, `production_rate`, `ceiling` (the rate with
        unlimited buffers, or NaN if the line does not know it), `approximate`, and `buffer_1`,
        `buffer_2` and so on.

    Examples
    --------
    >>> curve = ll.design.buffer_curve(ll.BernoulliLine([0.8, 0.8], [1]), [1, 2, 4])
    >>> curve.production_rate.round(3).tolist()
    [0.667, 0.727, 0.762]
    """
    planner = _planner(line, step)
    return _curve(planner, totals, planner.best)


def scaled_curve(line: Line, totals: Iterable[float]) -> "pd.DataFrame":
    """As `buffer_curve`, but with no search: each total is shared as the line's buffers are."""
    sizes = zip(line.buffers, line.least_buffers(), strict=True)
    shares_of = partial(scaled, [max(size - least, 0) for size, least in sizes])
    return _curve(_planner(line, 1), totals, shares_of).assign(approximate=True)


def _curve(
    planner: Planner, totals: Iterable[float], shares_of: Callable[[int], Shares]
) -> "pd.DataFrame":
    import pandas as pd

    totals = checks.sequence("totals", totals)
    if not 0 < len(totals) <= _MAX_TOTALS:
        raise ValueError(f"totals must hold 1 to {_MAX_TOTALS:,} numbers, got {len(totals):,}")
    spares = [_spare_steps(planner, f"totals[{i}]", total) for i, total in enumerate(totals)]
    ceiling = planner.line.ceiling() or math.nan
    rows = []
    for spare in progress(spares, total=len(spares), description="totals"):
        shares = shares_of(spare)
        buffers, rate = (
            planner.line_with(shares).buffers,
            planner.performance(shares).production_rate,
        )
        row = {"total": sum(buffers), "production_rate": rate, "ceiling": ceiling}
        sizes = {f"buffer_{i}": size for i, size in enumerate(buffers, start=1)}
        rows.append(row | {"approximate": not planner.searches_exactly(spare)} | sizes)
    return pd.DataFrame(rows)


def _planner(line: Line, step: float) -> Planner:
    is_divisible = toolkit_of(line).divisible
    step = checks.number("step", step, positive=True)
    if step != 1 and not is_divisible:
        raise ValueError(f"step must be 1 for a line of whole parts, got {step:g}")
    if len(line.buffers) >= _MAX_MACHINES:
        raise ValueError(
            f"line must have at most {_MAX_MACHINES} machines, got {len(line.buffers) + 1}"
        )
    return Planner(line, step if is_divisible else 1)


def _spare_steps(planner: Planner, name: str, total: float) -> int:
    least = sum(planner.least)
    most = least + _MAX_STEPS * planner.step if planner.least else 0
    spare = (checks.number(name, total) - least) / planner.step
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

    def rate(shares: tuple[int, ...]) -> float:
        return planner.performance(shares).production_rate

    def guess_reaches(spare: int) -> bool:
        return rate(planner.guess(spare)) >= target * _REACHED

    def best_reaches(spare: int) -> bool:
        return rate(planner.best(spare)) >= target * _REACHED

    ceiling = planner.line.ceiling()
    if ceiling is None:
        _check_within_reach(planner, target)
        ceiling = math.inf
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
        if why and toolkit_of(planner.line).divisible:
            why += "; try a larger step"
        raise ValueError(
            f"target {target:.10g} cannot be reached: the ceiling, with unlimited buffers, is "
            f"{ceiling:.10g}{why}"
        )
    return spare


def _check_within_reach(planner: Planner, target: float) -> None:
    """For a line that does not know its ceiling: refuse a target at which its rate levels off.

    The rate nears its limit at least as fast as 1 / capacity, so in the end each doubling of the
    capacity gains at most half as much as the last. The test here allows for a far slower approach.
    """
    spare, rates = 0, []
    while spare <= _MAX_STEPS:
        result = planner.performance(planner.guess(spare))
        margin = result.half_width.production_rate if result.half_width else 0.0
        rates.append(result.production_rate)
        if rates[-1] >= target * _REACHED:
            return
        earlier, latest = ([math.inf] * 2 + np.diff(rates).tolist())[-2:]
        is_slowing = len(rates) > 3 and latest <= max(0.7 * earlier, margin)
        if not planner.least or (is_slowing and rates[-1] + 3 * max(latest, margin) < target):
            break
        spare = max(2 * spare, len(planner.least))
    raise ValueError(
        f"target {target:.10g} cannot be reached: as the buffers grow, the rate levels off near "
        f"{max(rates):.4g}. Give {type(planner.line).__name__} a method ceiling for the exact limit"
    )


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
    shares = planner.best(spare)
    line, result = planner.line_with(shares), planner.performance(shares)
    notes = []
    if result.method != "exact":
        run = result if result.method == "simulation" else planner.simulated(shares)
        notes += _on_approximate_rate(line, result.method, run, target)
    approximate = not planner.searches_exactly(spare)
    if approximate:
        text = "A slightly better allocation may exist: they were compared by an approximation."
        notes.append(Note(text, "approximate"))
    if not planner.tries_all(spare):
        text = "There are too many allocations to try all; this one is the best of a local search."
        notes.append(Note(text, "local-search"))
    return Allocation(
        buffers=line.buffers,
        total=sum(line.buffers),
        production_rate=result.production_rate,
        method=result.method,
        approximate=approximate,
        notes=tuple(notes),
        line=line,
    )


def _on_approximate_rate(line: Line, method: str, run: Performance, target: float) -> list[Note]:
    assert run.half_width is not None
    source = "a" if method == "simulation" else f"it comes from the {method}. A"
    simulated = with_margin(run.production_rate, run.half_width.production_rate)
    notes = [Note(f"The rate is approximate: {source} simulation gives {simulated}.", "simulated")]
    if run.production_rate + run.half_width.production_rate < target:
        text = "By simulation, this plan falls a little short of the target: allow more capacity."
        notes.append(Note(text, "falls-short"))
    if sum(line.buffers) > _LONG_FOR_SIMULATION and not toolkit_of(line).divisible:
        text = "The simulation is short for buffers this large, so it tends to read low."
        notes.append(Note(text, "short-run"))
    return notes

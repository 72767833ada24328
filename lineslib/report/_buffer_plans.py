"""What other buffers would do for a line: today's rearranged, enough for a target, and a curve."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from lineslib import design
from lineslib.design import Allocation
from lineslib.line import Line, toolkit_of
from lineslib.performance import Performance
from lineslib.report._brief import Brief

MAX_MACHINES = 50  # as for `allocate_buffers`
_WORTH_A_PLAN = 0.01  # of the rate; if buffers cannot gain this much, no example is planned
_NEAR_THE_BOUND, _LAST_OF_THE_LOSS = 0.01, 0.2
_CURVE_SHARES = (0, 0.15, 0.5, 1.5)  # of the largest total in the report
_CURVE_PRECISION = 0.005  # finer than the picture shows


@dataclass(frozen=True, eq=False)
class BufferPlans:
    """Each answer is None if there is none. Without a target, the `goal` is an example."""

    goal: float | None = None
    rearranged: Allocation | None = None
    for_goal: Allocation | None = None
    curve: pd.DataFrame | None = None


def places(buffers: Sequence[float]) -> float:
    """The total capacity of the buffers that are not unlimited."""
    return sum(filter(math.isfinite, buffers))


def upper_bound(line: Line) -> float:
    """A rate that no buffers can exceed, as far as the line knows."""
    return toolkit_of(line).rate_bound() or math.inf


def is_impractical(line: Line, today: Performance, goal: float) -> bool:
    """Whether a goal is so near the bound that its buffers would be huge, and slow to simulate."""
    bound = upper_bound(line)
    if today.method == "exact" or math.isinf(bound):
        return False
    loss = bound - today.production_rate
    return bound - goal < min(_NEAR_THE_BOUND * bound, _LAST_OF_THE_LOSS * loss)


def buffer_plans(line: Line, today: Performance, brief: Brief) -> BufferPlans:
    """Two searches at most. The curve needs none: it scales the proportions that they found."""
    if not any(map(math.isfinite, line.buffers)) or len(line.labels) > MAX_MACHINES:
        return BufferPlans()
    limits = _limits(line, brief)
    goal = brief.target or _example_goal(line, today.production_rate)
    rearranged = _allocation(line, total=math.floor(places(line.buffers)), **limits)
    is_sought = goal is not None and not is_impractical(line, today, goal)
    for_goal = _allocation(line, target=goal, **limits) if is_sought else None
    plans = [plan for plan in (rearranged, for_goal) if plan is not None]
    return BufferPlans(goal, rearranged, for_goal, _curve(plans, limits) if plans else None)


def _limits(line: Line, brief: Brief) -> dict[str, list[float]]:
    """The reader's limits. An unlimited buffer stays as it is."""
    if not brief.has_limits and all(map(math.isfinite, line.buffers)):
        return {}
    least, greatest = [], []
    for size, needed, low, high in zip(
        line.buffers, line.least_buffers(), brief.least, brief.greatest, strict=True
    ):
        is_kept = math.isinf(size) and high is None
        least.append(size if is_kept else max(needed, low or 0))
        greatest.append(math.inf if high is None else high)
    return {"least": least, "greatest": greatest}


def _example_goal(line: Line, rate: float) -> float | None:
    """Halfway to the ceiling; if that is not known, to the rate with much larger buffers."""
    best = line.ceiling()
    if best is None:
        best = line.replace(buffers=[2 * size + 2 for size in line.buffers]).solve().production_rate
    return (rate + best) / 2 if best > rate * (1 + _WORTH_A_PLAN) else None


def _allocation(line: Line, **question: Any) -> Allocation | None:
    """A question without an answer must not cost the reader the rest of the report."""
    try:
        return design.allocate_buffers(line, **question)
    except ValueError:
        return None


def _curve(plans: list[Allocation], limits: dict[str, list[float]]) -> pd.DataFrame:
    """The plans, and a few more totals in the proportions of the largest."""
    largest = max(plans, key=lambda plan: places(plan.buffers))
    line, known = largest.line, {places(plan.buffers): plan for plan in plans}
    least = places(limits.get("least", line.least_buffers()))
    kept = zip(line.buffers, limits.get("greatest", [math.inf] * len(line.buffers)), strict=True)
    most = sum(high for size, high in kept if math.isfinite(size))
    span = max(max(known) - least, 2 * len(line.buffers))
    wanted = {min(least + round(share * span), most) for share in _CURVE_SHARES}
    # Two simulated points that nearly coincide would show only their noise.
    totals = [total for total in wanted if all(abs(total - k) > span / 10 for k in known)]
    rows = [
        {"total": total, "production_rate": plan.production_rate, "half_width": plan.half_width}
        | {f"buffer_{i}": size for i, size in enumerate(plan.buffers, start=1)}
        for total, plan in known.items()
    ]
    if totals:
        scaled = design.scaled_curve(line, totals, precision=_CURVE_PRECISION, **limits)
        rows += scaled[list(rows[0])].to_dict("records")
    return pd.DataFrame(rows).sort_values("total", ignore_index=True)

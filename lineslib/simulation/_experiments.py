"""Planning a simulation: its warm-up and its length.

Budgets are in the estimated seconds of `Toolkit`, so a seed gives the same result on any computer.
"""

import dataclasses
import math
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from lineslib._util import interruptible, progress
from lineslib.errors import ConvergenceError
from lineslib.notes import Note, with_code
from lineslib.performance import Performance
from lineslib.simulation._cautions import cautions
from lineslib.simulation._replications import summarise, summarise_with_controls
from lineslib.simulation._runs import Observation, Run, Simulator
from lineslib.simulation._time_scales import rarest_stop

if TYPE_CHECKING:
    from lineslib.toolkit import Toolkit

Item = TypeVar("Item")
Result = TypeVar("Result")

_WARMUP_SECONDS = 10.0  # the most that a default warm-up takes, unless the horizon takes longer
_MAX_EVENTS = 1e12  # about a day of computing
_FEWEST_REPLICATIONS, _MOST_REPLICATIONS = 10, 20  # Each needs its own warm-up.
_STRETCHES = 4  # per replication and round; the control variates are fitted to these
_OVERSHOOT = 1.2  # on the length that should reach the precision, to make a further round unlikely
_GOOD_ENOUGH = 0.007  # as a relative half-width; an error of 1% is then three standard errors
_MOST_GROWTH = 30.0  # in one round, since the first margins are rough


def for_horizon(
    tools: "Toolkit", horizon: float, replications: int, warmup: float | None, seed: int | None
) -> Performance:
    """Observe each replication for a given time. With a given warm-up, nothing is adjusted."""
    capacities, start = None, None
    if warmup is not None:  # The settling time then only decides a caution, and must cost little.
        settling_time = tools.settling_time_within((warmup + horizon) * replications / 10)
    else:
        settling_time = tools.settling_time
        capacities, start = tools.line.buffers, tools.steady_simulator()
        affordable = tools.time_simulated_in(_WARMUP_SECONDS) / replications
        warmup = min(settling_time, max(affordable, horizon))
    observations = observe(tools, warmup, horizon, replications, seed, start)
    result = tools.performance(summarise(observations, capacities))
    rare = rarest_stop(tools.profiles, result.production_rate, horizon * replications)
    notes = cautions(settling_time, result, warmup, horizon, replications, rare)
    if notes and horizon <= 0.05:
        text = f"If {horizon:g} was meant as a precision, write simulate(precision={horizon:g})."
        notes.append(Note(text, "short-horizon"))
    return _with_notes(result, notes)


def observe(
    tools: "Toolkit",
    warmup: float,
    horizon: float,
    replications: int,
    seed: int | None,
    simulator: Simulator | None = None,
) -> list[Observation]:
    """Each replication has its own random stream, so that two lines can share random numbers."""
    check_events(tools, (warmup + horizon) * replications)
    start = simulator or tools.simulator()

    def replicate(stream: np.random.Generator) -> Observation:
        run = start(stream)
        run.warm_up(warmup)
        return run.observe(horizon)

    return for_each(tools, replicate, streams(seed, replications), warmup + horizon)


def to_precision(
    tools: "Toolkit",
    precision: float,
    seconds: float,
    seed: int | None,
    replications: int | None = None,
    warmup: float | None = None,
) -> Performance:
    """Carry the replications on until the rate's relative half-width is `precision`.

    If `seconds` do not suffice for that, the result says what was reached.
    """
    line, budget = tools.line, tools.time_simulated_in(seconds)
    start = tools.steady_simulator() if warmup is None else tools.simulator()
    if replications is None:
        wanted = tools.settling_time if warmup is None else warmup
        affordable = budget / 4 / wanted if wanted else math.inf
        replications = int(min(max(affordable, _FEWEST_REPLICATIONS), _MOST_REPLICATIONS))
    if warmup is None:
        warmup = min(tools.settling_time, budget / 2 / replications)
    check_events(tools, warmup * replications)
    longest = max(budget / replications - warmup, budget / 2 / replications)
    runs = list(map(start, streams(seed, replications)))
    for_each(tools, lambda run: run.warm_up(warmup), runs, warmup)

    first = max(tools.settling_time / 4, tools.shortest_run())
    horizon, wanted = 0.0, min(first, longest)
    stretches: list[list[Observation]] = []
    durations: list[float] = []
    while True:
        each = tools.whole_time((wanted - horizon) / _STRETCHES)
        latest = for_each(tools, partial(_observed, each), runs, each * _STRETCHES)
        stretches += map(list, zip(*latest, strict=True))
        durations += [each] * _STRETCHES
        horizon = sum(durations)
        estimate = summarise_with_controls(stretches, np.array(durations), line.buffers)
        result = tools.performance(estimate)
        reached = relative_margin(result)
        rate, negligible = result.production_rate, min(precision, reached) / 4
        rare = rarest_stop(tools.profiles, rate, horizon * replications, negligible, reached)
        if (reached <= precision and rare is None) or horizon >= longest * (1 - 1e-9):
            break
        growth = _OVERSHOOT * min(reached / precision, _MOST_GROWTH) ** 2
        wanted = min(horizon * min(max(growth, 4 if rare else 1.3), _MOST_GROWTH), longest)

    notes = cautions(tools.settling_time, result, warmup, horizon, replications, rare)
    if reached > precision:
        text = (
            f"The simulation used up its budget of about {seconds:g} seconds. The production rate "
            f"is known to within {100 * reached:.2g}%, and {100 * precision:.2g}% was asked for. "
            "For a longer run, give simulate a horizon."
        )
        notes.append(Note(text, "precision-not-reached"))
    return _with_notes(result, notes)


def run_or_approximation(run: Performance, approximate: Callable[[], Performance]) -> Performance:
    """The simulation; unless its budget was too small, and it agrees with an approximation.

    With very long buffers the rate is soon right, but the levels are still on their way. With both
    very brief and very long stops, the margin stays wide.
    """
    margin = relative_margin(run)
    if margin <= _GOOD_ENOUGH and not with_code(run.notes, "short-warm-up"):
        return run
    try:
        result = approximate()
    except ConvergenceError:
        return run
    gap = abs(result.production_rate / (run.production_rate or math.nan) - 1)
    if not gap <= max(margin, _GOOD_ENOUGH - margin):
        return run
    text = (
        f"These results come from the {result.method}, because this line is slow to simulate. A "
        f"simulation confirms the production rate to within {max(gap + margin, 0.001):.1%}."
    )
    return _with_notes(result, [Note(text, "approximate")])


def relative_margin(result: Performance) -> float:
    """The rate's half-width as a share of the rate; 0 for a result that is not simulated."""
    margin = result.half_width.production_rate if result.half_width else 0.0
    return margin and (margin / result.production_rate if result.production_rate else math.inf)


def check_events(tools: "Toolkit", time: float) -> None:
    """Refuse to simulate this much time in all, if that would take more than about a day."""
    if (events := time * tools.event_rate()) > _MAX_EVENTS:
        raise ValueError(
            f"the horizon and the warmup of all replications come to {time:g} time units, which "
            f"need about {events:.0e} events; the limit is {_MAX_EVENTS:.0e}"
        )


def for_each(
    tools: "Toolkit", work: Callable[[Item], Result], items: Sequence[Item], duration: float
) -> list[Result]:
    """Do `work`, which simulates for `duration`, on each item; so that Ctrl-C is answered."""
    seconds = len(items) * duration / tools.time_simulated_in(1.0)
    shown: Iterable[Item] = items
    if seconds > 1:
        shown = progress(items, total=len(items), description="replications")
    if not tools.is_compiled:
        return list(map(work, shown))
    return [interruptible(partial(work, item), seconds / len(items)) for item in shown]


def streams(seed: int | None, count: int) -> list[np.random.Generator]:
    """An independent random stream for each replication."""
    return np.random.default_rng(seed).spawn(count)


def _observed(duration: float, run: Run) -> list[Observation]:
    return [run.observe(duration) for _ in range(_STRETCHES)]


def _with_notes(result: Performance, notes: Sequence[Note]) -> Performance:
    return dataclasses.replace(result, notes=(*result.notes, *notes)) if notes else result

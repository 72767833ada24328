"""Simulation of a fluid line from event to event, without time steps.

Between events all speeds are constant, so levels move in straight lines. An event is a change of
a stage's state, or a buffer's reaching an end. Each stage carries the time left in its state,
which runs down at the stage's pace.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lineslib._util import Floats, Ints, kernel, stop_flag
from lineslib.fluid._stage import Stage, chain_of
from lineslib.machine import Machine
from lineslib.simulation import Observation

_LEVEL, _BLOCKED, _STARVED, _WORKED, _FLOW, _SHORTFALL = range(6)


@dataclass(frozen=True, eq=False)
class SamplePath:
    """One run of a fluid line, with a row for its start, each event and its end.

    Attributes
    ----------
    times
        The time of each row.
    levels
        A column for each buffer. Between rows, a level moves in a straight line.
    states, speeds
        A column for each stage: the index of its state, and its actual speed, until the next row.
        A machine's state is 0 when it is up, and k when it is down in its kth mode.

    Examples
    --------
    >>> path = ll.FluidLine([ll.Machine(2), ll.Machine(1)], [3]).sample_path(10)
    >>> path.speeds[:2]  # The first machine slows down when the buffer is full.
    array([[2., 1.],
           [1., 1.]])
    """

    times: Floats
    levels: Floats
    states: Ints
    speeds: Floats


class Model(NamedTuple):
    """A line in arrays. The states of all its stages are numbered in one run."""

    capacities: Floats
    slowed: bool  # whether failures depend on operation
    offsets: Ints  # each stage's first state
    starts: Ints  # each stage's fastest state
    speeds: Floats
    shortfalls: Floats  # 1 less each speed over its stage's mean, which averages to zero
    stays: Floats  # the mean time in each state at full pace
    first_arcs: Ints  # a state's arcs start here in `targets` and `thresholds`
    targets: Ints
    thresholds: Floats  # cumulative probabilities


def model_of(members: Sequence[Machine | Stage], buffers: Sequence[float], failures: str) -> Model:
    """Put a line into arrays."""
    offsets, starts, first_arcs = [], [], [0]
    speeds: list[float] = []
    shortfalls: list[float] = []
    stays: list[float] = []
    targets: list[int] = []
    thresholds: list[float] = []
    for member in members:
        chain = chain_of(member)
        offsets.append(len(speeds))
        starts.append(len(speeds) + int(np.argmax(chain.speeds)))
        speeds.extend(chain.speeds)
        shortfalls.extend(1 - np.array(chain.speeds) / member.isolated_rate)
        for row in np.array(chain.generator, dtype=float):
            arcs = np.flatnonzero(row > 0)
            cumulative = np.cumsum(row[arcs])
            stays.append(1 / cumulative[-1] if len(arcs) else np.inf)
            targets.extend(offsets[-1] + arcs)
            thresholds.extend(cumulative / cumulative[-1:])
            first_arcs.append(len(targets))
    return Model(
        np.array(buffers, dtype=float),
        failures == "operation",
        np.array(offsets),
        np.array(starts),
        np.array(speeds, dtype=float),
        np.array(shortfalls),
        np.array(stays),
        np.array(first_arcs),
        np.array(targets, dtype=np.int64),
        np.array(thresholds, dtype=float),
    )


def event_rate(members: Sequence[Machine | Stage]) -> float:
    """The changes of state per unit time at full speed, doubled for the buffers' events."""
    changes = 0.0
    for member in members:
        if isinstance(member, Stage):
            changes -= float(member._stationary @ np.diagonal(member.generator))
        else:
            changes += 2 * member.availability * sum(failure for failure, _ in member.modes)
    return 2 * changes


class FluidRun:
    """One run from empty buffers."""

    def __init__(self, model: Model, random: np.random.Generator) -> None:
        self.model, self.random, self.now = model, random, _start(model, random)
        self.expected_rows = 2

    def warm_up(self, duration: float) -> None:
        self._totals(duration)

    def observe(self, duration: float) -> Observation:
        means = self._totals(duration) / duration
        return Observation(
            production_rate=means[_FLOW, -1],
            buffer_levels=means[_LEVEL, :-1],
            blocking=means[_BLOCKED],
            starvation=means[_STARVED],
            efficiency=means[_WORKED],
            controls=means[_SHORTFALL],
        )

    def set_capacities(self, capacities: Floats) -> None:
        """Go on with other capacities. What no longer fits in a buffer is lost."""
        self.model = self.model._replace(capacities=capacities)
        np.minimum(self.now[2], capacities, out=self.now[2])

    def events(self, duration: float) -> tuple[Floats, Floats, Floats]:
        """Carry the run on, and return what ends each row of its log, its states and its speeds.

        The log has room for twice as many rows as the last one had. Any further rows are left out.
        """
        count = len(self.model.starts)
        log = np.empty((self.expected_rows, 3 * count + 1))
        rows = _advance(self.model, *self.now, duration, self.random, log, stop_flag())[1]
        self.expected_rows, log = 2 * rows, log[:rows]
        return log[:, -1], log[:, count : 2 * count], log[:, 2 * count : 3 * count]

    def _totals(self, duration: float) -> Floats:
        no_log = np.empty((0, 0))
        return _advance(self.model, *self.now, float(duration), self.random, no_log, stop_flag())[0]


def sample_path(model: Model, horizon: float, seed: int | None) -> SamplePath:
    """Record one run from empty buffers."""
    stages = len(model.starts)
    sequence = np.random.SeedSequence(seed)

    def record(rows: int) -> tuple[Floats, int]:
        random = np.random.default_rng(sequence)
        log = np.empty((rows, 3 * stages + 1))
        return log, _advance(model, *_start(model, random), horizon, random, log, stop_flag())[1]

    # The first pass only counts the rows.
    log, _ = record(record(0)[1])
    levels, states, speeds = log[:, 1:stages], log[:, stages : 2 * stages], log[:, 2 * stages : -1]
    return SamplePath(log[:, 0], levels, states.astype(np.int64) - model.offsets, speeds)


def _start(model: Model, random: np.random.Generator) -> tuple[Ints, Floats, Floats]:
    clocks = model.stays[model.starts] * random.standard_exponential(len(model.starts))
    return model.starts.copy(), clocks, np.zeros(len(model.capacities))


@kernel
def _advance(
    model: Model,
    states: Ints,
    clocks: Floats,
    levels: Floats,
    duration: float,
    random: np.random.Generator,
    log: Floats,
    stop: Ints,
) -> tuple[Floats, int]:
    """Move the line on. Return its totals and the number of rows; write those that fit in `log`."""
    count, capacities, speeds = len(states), model.capacities, model.speeds
    totals = np.zeros((6, count))
    supply, demand = np.empty(count), np.empty(count)
    actual, shares, paces = np.empty(count), np.empty(count), np.empty(count)
    time, rows = 0.0, 0
    while True:
        # A limit on speed passes downstream through empty buffers, and upstream through full ones.
        supply[0], demand[-1] = speeds[states[0]], speeds[states[-1]]
        for k in range(1, count):
            own = speeds[states[k]]
            supply[k] = min(own, supply[k - 1]) if levels[k - 1] <= 0 else own
        for k in range(count - 2, -1, -1):
            own = speeds[states[k]]
            demand[k] = min(own, demand[k + 1]) if levels[k] >= capacities[k] else own

        step, event = duration - time, -1
        for k in range(count):
            own = speeds[states[k]]
            actual[k] = min(supply[k], demand[k])
            shares[k] = 1.0 if actual[k] == own else actual[k] / own
            paces[k] = shares[k] if model.slowed else 1.0
            if clocks[k] < step * paces[k]:
                step, event = clocks[k] / paces[k], k
        for k in range(count - 1):
            drift = actual[k] - actual[k + 1]
            room = capacities[k] - levels[k] if drift > 0 else levels[k]
            if room < step * abs(drift):
                step, event = room / abs(drift), count + k

        if rows < len(log):
            _write(log[rows], time, levels, states, actual)
            log[rows, -1] = event
        rows += 1
        if time >= duration or stop[0]:
            return totals, rows

        for k in range(count):
            clocks[k] = max(clocks[k] - step * paces[k], 0.0)
            totals[_SHORTFALL, k] += step * paces[k] * model.shortfalls[states[k]]
            if speeds[states[k]] > 0:
                # The tighter limit takes the blame for lost speed. Equal limits share it.
                blame = 0.5 if supply[k] == demand[k] else 1.0 if supply[k] < demand[k] else 0.0
                totals[_STARVED, k] += step * (1 - shares[k]) * blame
                totals[_BLOCKED, k] += step * (1 - shares[k]) * (1 - blame)
                totals[_WORKED, k] += step * shares[k]
        totals[_FLOW, -1] += step * actual[-1]
        for k in range(count - 1):
            moved = min(max(levels[k] + step * (actual[k] - actual[k + 1]), 0.0), capacities[k])
            totals[_LEVEL, k] += step * (levels[k] + moved) / 2
            levels[k] = moved

        time = duration if event < 0 else min(time + step, duration)
        if event >= count:
            k = event - count
            levels[k] = capacities[k] if actual[k] > actual[k + 1] else 0.0
        elif event >= 0:
            arc, draw = model.first_arcs[states[event]], random.random()
            while draw >= model.thresholds[arc]:
                arc += 1
            states[event] = model.targets[arc]
            clocks[event] = model.stays[states[event]] * random.standard_exponential()


@kernel
def _write(row: Floats, time: float, levels: Floats, states: Ints, actual: Floats) -> None:
    count = len(states)
    row[0] = time
    for k in range(count):
        if k > 0:
            row[k] = levels[k - 1]
        row[count + k] = states[k]
        row[2 * count + k] = actual[k]

"""What one buffer's solution says about the next machine, and the stand-in built from that.

A stand-in is a stage that represents a machine together with all that feeds it. It remembers
whether the machine's supply is *near*: its buffer has been empty, and the level has not left the
edge zone since (see `_link`). Otherwise the supply is *far*. Its states are

    far, near            up; when near, at a speed that allows for a slow supply
    short, long          starved; either ends near
    two for each mode    down, near or far

The stage after a buffer is a stand-in too, in the mirror image: for it, near means that its own
next buffer has been full. So each machine's two memories are both known in the two-stage lines
on either side of it. Each line measures how one memory changes, for each value of the other, and
the neighbouring line uses those rates. When nothing changes any more, both lines give the machine
the same shares of its flow in the four combinations, and so the same production rate.
"""

from typing import NamedTuple

import numpy as np

from lineslib._util import Floats, Ints, kernel
from lineslib.fluid.two_stage import SAME_SPEED, Arrays

_FAR, _NEAR, _SHORT, _LONG, _MODES = range(5)  # states; mode k has _MODES + 2k + (_FAR or _NEAR)

# A tally has two columns, mostly for far and near on the machine's other side, and these rows:
_FLOW = 0  # two rows, far and near: fluid that passes
_SWITCHES = 2  # two rows: changes of memory while the machine works
_STOPS = 4  # two rows: starvations that begin
_BLOCKED = 6  # one row: blockages in which the supply goes from near to far, or stays near
_LOST = 7  # one row: time lost to a slow supply, and to starvation
_SHAPE = 8  # one row: the spread of the starvations' mean lengths, and its tail
_FROM_FAR = 9  # one row: time starved in stops that began far, and a zero
_DOWN = 10  # two rows a mode: time down and near, and changes to far in that time

_RARE = 1e-13  # added to what may never happen, so that every state can be reached and left
_LEAST_SPREAD = 1e-6  # keeps the two starved states apart when all repairs take equally long


class StandIn(NamedTuple):
    """A stage, and the size of its stops."""

    stage: Arrays
    stopped: float  # the time that it is stopped, for each unit of flow
    stop_length: float  # the mean length of the stop that such a moment belongs to


def unhindered(modes: Floats) -> Floats:
    """The tally of a machine whose supply never fails."""
    tally = np.zeros((_DOWN + 2 * len(modes), 2))
    tally[_FLOW + _FAR, _FAR] = 1.0
    return tally


def pooled(tally: Floats) -> Floats:
    """The tally of a simpler stand-in, which ignores the machine's other side."""
    result = tally.copy()
    for rows in (slice(_FLOW, _BLOCKED), slice(_DOWN, None)):
        result[rows, _FAR], result[rows, _NEAR] = tally[rows].sum(axis=1), 0.0
    result[_SWITCHES + _NEAR, _FAR] += tally[_BLOCKED, 0]
    result[_BLOCKED] = 0.0, 1.0
    return result


def stand_in(speed: float, modes: Floats, tally: Floats) -> StandIn:
    """The stage that gives this tally. `modes` has a row (failure, repair) for each mode."""
    speeds, rates, stopped, stop_length = _stand_in(speed, modes, tally)
    return StandIn(Arrays(speeds, rates[_FAR], rates[_NEAR], rates[2]), stopped, stop_length)


@kernel
def tally_of(
    up_speeds: Floats,
    up_rates: Floats,
    down_speeds: Floats,
    down_rates: Floats,
    ends: Floats,
    near: Floats,
    far: Floats,
    leaving_near: Floats,
    leaving_far: Floats,
    order: Ints,
    rising: int,
) -> tuple[Floats, float]:
    """The tally of the machine after a buffer, for each unit of flow; and the flow.

    `near` and `far` are the probabilities between the ends. The two fluxes are those that leave
    the bottom edge zone, with the supply near and far.
    """
    height, width = near.shape
    risen, arrived = np.zeros(width), np.zeros((2, height, width))
    for k in range(len(leaving_near)):
        i, j = divmod(order[k], width)
        if k < rising:
            risen[j] += leaving_near[k]
        else:
            arrived[_FAR, i, j], arrived[_NEAR, i, j] = leaving_far[k], leaving_near[k]

    tally = np.zeros((_DOWN + width - _MODES, 2))
    flow = _count_flow(tally, up_speeds, down_speeds, ends, near, far)
    _count_arrivals(tally, up_speeds, up_rates, ends[0], arrived)
    _count_recoveries(tally, down_rates, near, risen)
    return tally / flow, flow / (1 + near.sum() + far.sum())


@kernel
def _count_flow(
    tally: Floats, up_speeds: Floats, down_speeds: Floats, ends: Floats, near: Floats, far: Floats
) -> float:
    """Enter the flow and the time lost to a slow supply. Return the whole flow."""
    flow = 0.0
    for side in (_FAR, _NEAR):
        speed = down_speeds[side]
        for i in range(len(up_speeds)):
            supply, empty = up_speeds[i], ends[0, i, side]
            tally[_FLOW + _FAR, side] += (far[i, side] + ends[1, i, side]) * speed
            tally[_FLOW + _NEAR, side] += near[i, side] * speed + empty * min(supply, speed)
            if 0 < supply < speed * (1 - SAME_SPEED):
                tally[_LOST, 0] += empty * (1 - supply / speed)
        flow += tally[_FLOW + _FAR, side] + tally[_FLOW + _NEAR, side]
    return flow


@kernel
def _count_arrivals(
    tally: Floats, up_speeds: Floats, up_rates: Floats, empty: Floats, arrived: Floats
) -> None:
    """Enter what happens at the empty end: the supply turns near, or starvation begins."""
    count = len(up_speeds)
    stops, lengths = np.zeros(count), np.zeros(count)
    for i in range(count):
        for side in (_FAR, _NEAR):
            from_far, from_near = arrived[_FAR, i, side], arrived[_NEAR, i, side]
            if up_speeds[i] > 0:
                tally[_SWITCHES + _FAR, side] += from_far
                continue
            restart = 0.0
            for k in range(count):
                if up_speeds[k] > 0:
                    restart += up_rates[i, k]
                    from_near += empty[k, side] * up_rates[k, i]
            tally[_STOPS + _FAR, side] += from_far
            tally[_STOPS + _NEAR, side] += from_near
            tally[_LOST, 1] += empty[i, side]
            tally[_FROM_FAR, 0] += from_far / restart
            stops[i] += from_far + from_near
            lengths[i] = 1 / restart
    spread, tail = _shape(stops, lengths)
    # Weighted by the time starved, so that the shape of what hardly happens hardly counts.
    tally[_SHAPE, 0], tally[_SHAPE, 1] = spread * tally[_LOST, 1], tail * tally[_LOST, 1]


@kernel
def _count_recoveries(tally: Floats, down_rates: Floats, near: Floats, risen: Floats) -> None:
    """Enter how the supply goes from near to far while the machine works, is blocked or is down."""
    for j in range(len(risen)):
        time = near[:, j].sum()
        if j < _SHORT:
            tally[_SWITCHES + _NEAR, j] = risen[j]
        elif j < _MODES:
            tally[_BLOCKED, 0] += risen[j]
            tally[_BLOCKED, 1] += time * down_rates[j, _NEAR]
        else:
            mode, side = divmod(j - _MODES, 2)
            tally[_DOWN + 2 * mode, side], tally[_DOWN + 2 * mode + 1, side] = time, risen[j]


@kernel
def _shape(counts: Floats, lengths: Floats) -> tuple[float, float]:
    """With the lengths scaled to mean 1: m₂ - 1 and m₃ - m₂². Any two such numbers are valid."""
    total = mean = spread = third = 0.0
    for k in range(len(counts)):
        total += counts[k]
        mean += counts[k] * lengths[k]
    if mean < 1e-200:
        return 0.0, 0.0
    for k in range(len(counts)):
        gap = lengths[k] * (total / mean) - 1
        spread += counts[k] / total * gap**2
        third += counts[k] / total * gap**3
    return spread, max(third + spread - spread**2, 0.0)


@kernel
def _stand_in(speed: float, modes: Floats, tally: Floats) -> tuple[Floats, Floats, float, float]:
    """Its speeds; its rates with the other side far, near, and stopped; and its stops' size."""
    size = _MODES + 2 * len(modes)
    speeds, rates = np.zeros(size), np.zeros((3, size, size))
    near_flow = tally[_FLOW + _NEAR, 0] + tally[_FLOW + _NEAR, 1] + _RARE
    speeds[_FAR], speeds[_NEAR] = speed, speed / (1 + speed * tally[_LOST, 0] / near_flow)
    mean, short, long, long_shares = _two_lengths(tally)
    rates[2, _NEAR, _FAR] = (tally[_BLOCKED, 0] + _RARE) / (tally[_BLOCKED, 1] + _RARE)
    for side in (_FAR, _NEAR):
        into = rates[side]
        into[_SHORT, _NEAR], into[_LONG, _NEAR] = 1 / short, 1 / long
        for memory in (_FAR, _NEAR):
            pace, flow = speeds[memory], tally[_FLOW + memory]
            into[memory, 1 - memory] = pace * _ratio(tally[_SWITCHES + memory], flow, side)
            stops = pace * _ratio(tally[_STOPS + memory], flow, side)
            into[memory, _SHORT] = stops * (1 - long_shares[memory])
            into[memory, _LONG] = stops * long_shares[memory]
            for k in range(len(modes)):
                down = _MODES + 2 * k + memory
                into[memory, down], into[down, memory] = modes[k, 0] * pace / speed, modes[k, 1]
        for k in range(len(modes)):
            down, row = _MODES + 2 * k, _DOWN + 2 * k
            into[down + _NEAR, down + _FAR] = _ratio(tally[row + 1], tally[row], side)
    stopped = tally[_LOST, 1] + _RARE
    weighted = (stopped + tally[_SHAPE, 0]) * mean
    for k in range(len(modes)):
        stopped += modes[k, 0] / modes[k, 1] / speed
        weighted += modes[k, 0] / modes[k, 1] ** 2 / speed
    return speeds, rates, stopped, weighted / stopped


@kernel
def _ratio(events: Floats, exposure: Floats, side: int) -> float:
    """A rate for one value of the other side's memory; if that never occurs, the overall rate."""
    overall = (events[0] + events[1] + _RARE) / (exposure[0] + exposure[1] + _RARE)
    return (events[side] + _RARE * overall) / (exposure[side] + _RARE)


@kernel
def _two_lengths(tally: Floats) -> tuple[float, float, float, tuple[float, float]]:
    """The starvations' mean length, a short and a long one, and the long one's share by memory.

    This is the two-point Gauss rule: it keeps the number of stops, and three moments of their
    length. The stops that begin far keep their own mean length where two points allow that.
    """
    from_far = tally[_STOPS + _FAR, 0] + tally[_STOPS + _FAR, 1] + _RARE
    from_near = tally[_STOPS + _NEAR, 0] + tally[_STOPS + _NEAR, 1] + _RARE
    starved = tally[_LOST, 1] + 2 * _RARE
    mean = starved / (from_far + from_near)
    spread = tally[_SHAPE, 0] / starved + _LEAST_SPREAD
    product = (tally[_SHAPE, 1] / starved + _LEAST_SPREAD) / spread
    half_sum = (1 + spread + product) / 2
    long = half_sum + np.sqrt((half_sum - 1) ** 2 + spread)
    short = product / long
    long_stops = (from_far + from_near) * spread / (spread + (long - 1) ** 2)

    far_mean = (tally[_FROM_FAR, 0] + _RARE) / from_far / mean
    long_from_far = from_far * (far_mean - short) / (long - short)
    long_from_far = min(max(long_from_far, long_stops - from_near, 0.0), from_far, long_stops)
    long_from_near = min(long_stops - long_from_far, from_near)
    return mean, short * mean, long * mean, (long_from_far / from_far, long_from_near / from_near)

"""P(L) for all thresholds in O(N), for single parts and one failure mode a machine.

Below the threshold the first machine has priority, whatever L is. So one sweep up the levels gives,
for every n, what happens between falling to n and first reaching n + 1. The same sweep on the
mirrored line covers the levels above. Joining the two at L gives a cycle of crossings, whose
averages are those of the line.

Thresholds are ranked by the loss, ceiling - P(L). Balancing the flows shows the loss to be a sum
of probabilities with positive weights, so it keeps its digits where P(L) is flat. There are three
such ceilings, set by each machine and by the technician; the loss under the lowest varies most.
"""

import math

import numpy as np

from lineslib._util import Floats, Ints, kernel
from lineslib.exponential._arrays import rate_arrays
from lineslib.exponential.rules import Model

# Phases. A machine's mode is 1 if it is down, and the phase is 2 * first mode + second mode.
_BOTH_UP, _SECOND_DOWN, _FIRST_DOWN, _BOTH_DOWN = range(4)
# After the four phases, a row holds two ways out to the next level, and three running totals.
_OUT, _TIME, _PARTS, _LOSS = 4, 6, 7, 8
_LOSS_ERROR = 1e-13
_FAR = 2.0**60


def rates_and_contenders(model: Model) -> tuple[Floats, list[int]]:
    """P(L) for L = 1..N, and the thresholds whose loss is least to within rounding."""
    speeds, failures, repairs, unit = rate_arrays(model)
    machines = np.array([speeds, failures[:, 1], repairs[:, 1]]).T
    ceiling, weights = _loss_weights(machines, model.fails_idle)
    (capacity,), mirror = model.buffers, machines[::-1].copy()
    below = _sweep(machines.copy(), weights[0], model.fails_idle, capacity, True)
    above = _sweep(mirror, weights[1], model.fails_idle, capacity, False)
    rates, losses = _join(*below, *above, ceiling)
    return rates * unit, (np.flatnonzero(losses <= losses.min() * (1 + _LOSS_ERROR)) + 1).tolist()


def _loss_weights(machines: Floats, fails_idle: bool) -> tuple[float, Floats]:
    """The lowest ceiling, and the share of it that is lost in three situations.

    Row 0 is for the low side, where the second machine is the one held: it is starved with the
    first up, starved with the first down, or waiting for the technician. Row 1 is the mirror image.
    """
    speed, failure, repair = machines.T
    total = failure.sum() + repair.sum()
    claim = failure / repair + repair[::-1] / total  # on the technician, for each unit of up time
    availability = repair / (repair + failure)
    ceilings = [*(speed * availability)[::-1], 1 / (claim / speed).sum()]
    lowest = int(np.argmin(ceilings))
    weights = np.zeros((2, 3))
    for side, held in enumerate((1, 0)):
        if lowest == side:
            weights[side, :2] = 1 / availability[held] if fails_idle else 1.0
            weights[side, 2] = 1.0
        elif lowest == 2 and fails_idle:
            weights[side, :2] = claim[held]
        elif lowest == 2:
            weights[side, :2] = (repair[side] + failure[held]) / total, repair[side] / total
    return ceilings[lowest], weights


@kernel
def _sweep(
    machines: Floats, weights: Floats, fails_idle: bool, capacity: int, counts_parts: bool
) -> tuple[Floats, Ints]:
    """The passage from each level to the next under priority to the first machine.

    `passages[n, mode]` starts at level n with the second machine up and the first in `mode`. It
    holds the chance of arriving with the second machine up and down, and the expected time, parts
    and loss. These overflow and underflow, so `exponents[n]` scales time with parts, and loss.
    """
    passages = np.empty((capacity, 2, 5))
    exponents = np.empty((capacity, 2), dtype=np.int64)
    rows = np.empty((4, 9))
    time_exponent, loss_exponent, time_unit, loss_unit = 0, 0, 1.0, 1.0
    for level in range(capacity):
        for phase in range(4):
            for column in range(9):
                rows[phase, column] = 0.0
            rows[phase, _TIME] = time_unit
        rows[_FIRST_DOWN, _BOTH_UP] = rows[_BOTH_DOWN, _SECOND_DOWN] = machines[0, 2]
        rows[_SECOND_DOWN, _BOTH_UP] = machines[1, 2]
        for mode in range(2):
            rows[mode, _OUT + mode], rows[mode, 2 + mode] = machines[0, 0], machines[0, 1]
            # A step down is followed by a passage back to this level.
            phase, speed = 2 * mode, machines[1, 0]
            if level > 0 or fails_idle:
                rows[phase, phase + 1] = machines[1, 1]
            if level == 0:
                rows[phase, _LOSS] = weights[mode]
            else:
                for arrival in range(2):
                    rows[phase, arrival] += speed * passages[level - 1, mode, arrival]
                for total in range(3):
                    rows[phase, _TIME + total] += speed * passages[level - 1, mode, 2 + total]
            # Parts are counted as they pass the real line's first machine.
            if counts_parts:
                rows[mode, _PARTS] += machines[0, 0] * time_unit
            elif level > 0:
                rows[phase, _PARTS] += speed * time_unit
        if weights[2] > 0:
            rows[_BOTH_DOWN, _LOSS] = weights[2] * loss_unit
        _absorb(rows)

        time_factor = loss_factor = 1.0
        time = max(rows[_BOTH_UP, _TIME], rows[_FIRST_DOWN, _TIME])
        loss = max(rows[_BOTH_UP, _LOSS], rows[_FIRST_DOWN, _LOSS])
        if time > _FAR:
            shift = math.frexp(time)[1]
            time_exponent, time_factor = time_exponent + shift, _scaled(1.0, -shift)
            time_unit = _scaled(1.0, -time_exponent)
        if loss > _FAR or 0 < loss < 1 / _FAR:
            shift = math.frexp(loss)[1]
            loss_exponent, loss_factor = loss_exponent + shift, _scaled(1.0, -shift)
            loss_unit = _scaled(1.0, -loss_exponent)
        for mode in range(2):
            for column in range(5):
                factor = 1.0 if column < 2 else time_factor if column < 4 else loss_factor
                passages[level, mode, column] = factor * rows[2 * mode, _OUT + column]
        exponents[level, 0], exponents[level, 1] = time_exponent, loss_exponent
    return passages, exponents


@kernel
def _absorb(rows: Floats) -> None:
    """Eliminate the four phases without subtraction, leaving where each ends and its totals."""
    for phase in range(4):
        rows[phase, phase], outflow = 0.0, 0.0
        for column in range(phase + 1, _TIME):
            outflow += rows[phase, column]
        for column in range(phase + 1, 9):
            rows[phase, column] /= outflow
        for other in range(4):
            entry = rows[other, phase]
            if entry > 0:
                for column in range(phase + 1, 9):
                    rows[other, column] += entry * rows[phase, column]


@kernel
def _join(
    below: Floats, below_exponents: Ints, above: Floats, above_exponents: Ints, ceiling: float
) -> tuple[Floats, Floats]:
    """Each threshold's rate, and its loss on a scale that suits the smallest."""
    count = len(below)
    rates, losses, powers = np.empty(count), np.empty(count), np.empty(count, dtype=np.int64)
    low, high = np.empty(3), np.empty(3)
    for i in range(count):
        j = count - 1 - i
        # The first machine's mode at successive falls through the threshold is a two-state chain.
        fails = below[i, 0, 0] * above[j, 0, 1] + below[i, 0, 1] * above[j, 1, 1]
        mends = below[i, 1, 0] * above[j, 0, 0] + below[i, 1, 1] * above[j, 1, 0]
        up, down = mends / (fails + mends), fails / (fails + mends)
        second_up = up * below[i, 0, 0] + down * below[i, 1, 0]
        second_down = up * below[i, 0, 1] + down * below[i, 1, 1]
        for total in range(3):
            low[total] = up * below[i, 0, 2 + total] + down * below[i, 1, 2 + total]
            high[total] = second_up * above[j, 0, 2 + total] + second_down * above[j, 1, 2 + total]
        time, time_power = _sum(low[0], below_exponents[i, 0], high[0], above_exponents[j, 0])
        parts, parts_power = _sum(low[1], below_exponents[i, 0], high[1], above_exponents[j, 0])
        loss, loss_power = _sum(low[2], below_exponents[i, 1], high[2], above_exponents[j, 1])
        losses[i], powers[i] = loss / time, loss_power - time_power
        lost = _scaled(losses[i], powers[i])
        rates[i] = (
            ceiling * (1 - lost) if lost < 0.5 else _scaled(parts / time, parts_power - time_power)
        )
    least = powers.min()
    for i in range(count):
        losses[i] = _scaled(losses[i], powers[i] - least)
    return rates, losses


@kernel
def _sum(first: float, first_power: int, second: float, second_power: int) -> tuple[float, int]:
    """The sum of two numbers that are each a value times 2 to a power."""
    if second == 0 or (first > 0 and first_power >= second_power):
        return first + _scaled(second, second_power - first_power), first_power
    return second + _scaled(first, first_power - second_power), second_power


@kernel
def _scaled(value: float, power: int) -> float:
    return value if power == 0 else math.ldexp(value, max(-3000, min(power, 3000)))

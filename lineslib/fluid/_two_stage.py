"""The stationary law of two stages and the buffer between them.

Joint states in which the level stands still are eliminated, and `_slices` says where fluid that
leaves one end of the buffer next reaches an end. That closes a finite Markov chain on the empty
and the full states. Its law gives the flux into the interior, and the flux gives the density.

Joint state (i, j) is numbered i * (downstream states) + j. Results are arrays indexed [i, j].
"""

from typing import NamedTuple

import numpy as np

from lineslib._jit import kernel
from lineslib._types import Floats, Ints
from lineslib.fluid._slices import Slices, slice_up
from lineslib.markov import solve_band

SAME_SPEED = 1e-14  # Speeds this close, relatively, differ only by rounding: 3 * 0.1 and 0.3.
_EMPTY, _FULL = 0, 1


class Arrays(NamedTuple):
    """An irreducible stage. The generator's diagonal is never read."""

    generator: Floats
    speeds: Floats


class Interior(NamedTuple):
    """The joint states away from the ends, ordered rising, falling, still."""

    order: Ints
    drifts: Floats  # of the moving states, without sign
    eliminated: Floats  # column z, above the diagonal: time in z for each unit of time in a row


class Solution(NamedTuple):
    """The stationary law of a two-stage line."""

    capacity: float
    empty: Floats
    inside: Floats
    full: Floats
    level: float
    interior: Interior
    slices: Slices
    entering: Floats  # the flux that leaves the ends for the interior

    def density(self, levels: Floats) -> Floats:
        """The density of each joint state at each level. The capacity must be above 0."""
        flux = self.slices.flux_at(self.entering, levels / self.capacity)
        return _per_state(flux, *self.interior).reshape(len(levels), *self.empty.shape)

    def bottom(self, halvings: int) -> tuple[Floats, Floats]:
        """The interior probabilities below capacity / 2**halvings, and the flux up through it.

        Downward flux is negative.
        """
        slices, entering, top = self.slices.bottom(self.entering, halvings)
        density = _per_state(slices.mean_flux(entering), *self.interior)[0]
        flux = np.zeros(self.empty.size)
        top[slices.rising :] *= -1
        flux[self.interior.order[: len(top)]] = top
        shape = self.empty.shape
        return density.reshape(shape) * (self.capacity / 2**halvings), flux.reshape(shape)


def solve_two_stage(
    upstream: Arrays, downstream: Arrays, capacity: float, slowed: bool = True, halvings: int = 0
) -> Solution:
    """Solve the line. With `slowed`, failures depend on operation.

    `halvings` is the most that `Solution.bottom` will be asked for.
    """
    order, rising, drifts, slope, eliminated = _interior(*upstream, *downstream)
    interior = Interior(order, drifts, eliminated)
    slices = slice_up(slope, rising, capacity, halvings)
    states, band, exits = _ends(*upstream, *downstream, slowed, order, rising, slices.whole)
    weights = solve_band(band, len(band) - 1)
    entering = weights @ exits
    means = _per_state(slices.mean_flux(entering), *interior)
    law, level, total = _normalise(states, weights, means, capacity)
    empty, full, inside = law.reshape(3, len(upstream.speeds), len(downstream.speeds))
    return Solution(capacity, empty, inside, full, level, interior, slices, entering / total)


@kernel
def _interior(
    up_rates: Floats, up_speeds: Floats, down_rates: Floats, down_speeds: Floats
) -> tuple[Ints, int, Floats, Floats, Floats]:
    """Order the joint states, eliminate the still ones, and form the A of φ' = φA."""
    order, rising, drifts = _ordered(up_speeds, down_speeds)
    width, moving = len(down_speeds), len(drifts)
    rank = _ranks(order)
    rates = np.zeros((len(order), len(order)))
    for i in range(len(up_speeds)):
        for j in range(width):
            row = rates[rank[i * width + j]]
            for k in range(len(up_speeds)):
                row[rank[k * width + j]] = up_rates[i, k]
            for k in range(width):
                row[rank[i * width + k]] = down_rates[j, k]
    if moving:
        _eliminate(rates, moving)
    slope = np.zeros((moving, moving))
    for i in range(moving):
        outflow = 0.0
        for j in range(moving):
            if j != i:
                slope[i, j] = (rates[i, j] if j < rising else -rates[i, j]) / drifts[i]
                outflow += rates[i, j]
        slope[i, i] = (-outflow if i < rising else outflow) / drifts[i]
    return order, rising, drifts, slope, rates


@kernel
def _ordered(up_speeds: Floats, down_speeds: Floats) -> tuple[Ints, int, Floats]:
    count = len(up_speeds) * len(down_speeds)
    order, drifts = np.empty(count, dtype=np.int64), np.empty(count)
    placed = rising = moving = 0
    for wanted in (1, -1, 0):
        rising, moving = moving, placed
        for i in range(len(up_speeds)):
            for j in range(len(down_speeds)):
                drift, noise = up_speeds[i] - down_speeds[j], SAME_SPEED * up_speeds[i]
                if (1 if drift > noise else -1 if drift < -noise else 0) == wanted:
                    order[placed], drifts[placed] = i * len(down_speeds) + j, abs(drift)
                    placed += 1
    return order, rising, drifts[:moving]


@kernel
def _ranks(order: Ints) -> Ints:
    rank = np.empty(len(order), dtype=np.int64)
    for position in range(len(order)):
        rank[order[position]] = position
    return rank


@kernel
def _eliminate(rates: Floats, kept: int) -> None:
    """Reroute the flow through every state from `kept` on, without a subtraction."""
    targets = np.empty(len(rates), dtype=np.int64)
    for state in range(len(rates) - 1, kept - 1, -1):
        outflow, count = 0.0, 0
        for j in range(state):
            if rates[state, j] > 0:
                outflow += rates[state, j]
                targets[count] = j
                count += 1
        for i in range(state):
            if rates[i, state] > 0:
                rates[i, state] /= outflow
                for k in range(count):
                    rates[i, targets[k]] += rates[i, state] * rates[state, targets[k]]


@kernel
def _per_state(fluxes: Floats, order: Ints, drifts: Floats, eliminated: Floats) -> Floats:
    """Turn each row of flux into the density of every joint state."""
    count, moving = len(order), len(drifts)
    densities = np.zeros((len(fluxes), count))
    for point in range(len(fluxes)):
        ranked = np.zeros(count)
        for i in range(count):
            if i < moving:
                ranked[i] = max(fluxes[point, i], 0.0) / drifts[i]
            density = densities[point, order[i]] = ranked[i]
            first = max(i + 1, moving)
            later, times = ranked[first:], eliminated[i, first:]
            for k in range(len(later)):
                later[k] += density * times[k]
    return densities


@kernel
def _ends(
    up_rates: Floats,
    up_speeds: Floats,
    down_rates: Floats,
    down_speeds: Floats,
    slowed: bool,
    order: Ints,
    rising: int,
    whole: Floats,
) -> tuple[Ints, Floats, Floats]:
    """The chain on the ends: its states (end, joint state), band and rates into the interior.

    Its first states are the moving ones, each at the end that it runs into. Still states follow
    as they are found, since most cannot be reached.
    """
    count, moving, width = len(order), len(whole), len(down_speeds)
    rank = _ranks(order)
    states = np.zeros((2 * count, 2), dtype=np.int64)
    index = np.full((2, count), -1)
    found = max(moving, 1)  # If nothing moves, the buffer stays as it started: empty.
    for k in range(found):
        end = _FULL if k < rising else _EMPTY
        states[k, 0], states[k, 1], index[end, order[k]] = end, order[k], k
    arcs = []
    origin = 0
    while origin < found:
        end, i, j = states[origin, 0], states[origin, 1] // width, states[origin, 1] % width
        up_pace = down_pace = 1.0
        if slowed and origin < rising:
            up_pace = down_speeds[j] / up_speeds[i]
        elif slowed and origin < moving:
            down_pace = up_speeds[i] / down_speeds[j]
        for k in range(len(up_speeds) + width):
            if k < width:
                target, rate = i * width + k, down_pace * down_rates[j, k]
            else:
                target, rate = (k - width) * width + j, up_pace * up_rates[i, k - width]
            if rate > 0 and target != i * width + j:
                if index[end, target] < 0 and rank[target] >= moving:
                    states[found, 0], states[found, 1], index[end, target] = end, target, found
                    found += 1
                arcs.append((origin, index[end, target], rank[target], rate))
        origin += 1

    band, exits = np.zeros((found, 2 * found - 1)), np.zeros((found, moving))
    for origin, target, ranked, rate in arcs:
        row = band[origin, found - 1 - origin :]
        if target >= 0:
            row[target] += rate
        else:
            exits[origin, ranked] = rate
            for k in range(moving):
                row[k] += rate * whole[ranked, k]
    return states[:found], band, exits


@kernel
def _normalise(
    states: Ints, weights: Floats, means: Floats, capacity: float
) -> tuple[Floats, float, float]:
    """The probabilities when empty, full and between; the mean level; the weight they had."""
    law = np.zeros((3, means.shape[1]))
    total = height = 0.0
    for k in range(len(states)):
        law[states[k, 0], states[k, 1]] = weights[k]
        total += weights[k]
        if states[k, 0] == _FULL:
            height += weights[k]
    for state in range(means.shape[1]):
        law[2, state] = capacity * means[0, state]
        total += law[2, state]
        height += capacity * means[1, state]
    for place in range(3):
        for state in range(means.shape[1]):
            law[place, state] /= total
    return law, capacity * min(height / total, 1.0), total

"""The stationary law of two stages and the buffer between them.

Joint states in which the level stands still are eliminated, and `_slices` says where fluid that
leaves one end of the buffer next reaches an end. That closes a finite Markov chain on the empty
and the full states. Its law gives the flux into the interior, and the flux gives the density.

Joint state (i, j) is numbered i * (downstream states) + j. Results are arrays indexed [i, j].
"""

from typing import NamedTuple

import numpy as np

from lineslib._util import Floats, Ints, kernel
from lineslib.fluid.two_stage._doubling import Slices, slice_up
from lineslib.markov import solve_band

SAME_SPEED = 1e-14  # Speeds this close, relatively, differ only by rounding: 3 * 0.1 and 0.3.
_EMPTY, _FULL = 0, 1


class Arrays(NamedTuple):
    """An irreducible stage. Diagonals are never read.

    The decomposition's stand-ins also react to the buffer; for a real stage, `pressed` is its
    generator and `held` is zero.
    """

    speeds: Floats
    generator: Floats
    pressed: Floats  # its rates at the end of the buffer that can hold it back
    held: Floats  # while it is stopped there, its rates as multiples of the other's restart rate


class Zone(NamedTuple):
    """A stretch of buffer with one pair of generators. States are rising, falling, then still."""

    order: Ints
    drifts: Floats  # of the moving states, without sign
    eliminated: Floats  # column z, above the diagonal: time in z for each unit of time in a row
    slices: Slices
    thickness: float

    def mass(self, entering: Floats) -> Floats:
        """The probability of each joint state in the zone, given the flux that enters it."""
        return self.per_state(self.slices.mean_flux(entering), self.thickness)

    def moment(self, entering: Floats) -> float:
        """The zone's probability, weighted by the height above its foot."""
        weighted = self.per_state(self.slices.moment_of_flux(entering), self.thickness)
        return self.thickness * float(weighted.sum())

    def per_state(self, flux: Floats, factor: float = 1.0) -> Floats:
        """Turn the moving states' flux into every joint state's density, times `factor`."""
        return _per_state(flux, factor, self.order, self.drifts, self.eliminated)


class Solution(NamedTuple):
    """The stationary law of a two-stage line."""

    capacity: float
    empty: Floats
    inside: Floats
    full: Floats
    level: float
    zone: Zone
    entering: Floats  # the flux that leaves the ends for the interior

    def density(self, levels: Floats) -> Floats:
        """The density of each joint state at each level. The capacity must be above 0."""
        fluxes = self.zone.slices.flux_at(self.entering, levels / self.capacity)
        return np.reshape([self.zone.per_state(flux) for flux in fluxes], (-1, *self.empty.shape))


def solve_two_stage(
    upstream: Arrays, downstream: Arrays, capacity: float, slowed: bool
) -> Solution:
    """Solve the line. With `slowed`, failures depend on operation."""
    (zone,) = zones_of(
        upstream.generator, upstream.speeds, downstream.generator, downstream.speeds, capacity
    )
    (empty, full), entering = solve_ends(upstream, downstream, slowed, zone, zone.slices.whole)
    inside = zone.mass(entering).reshape(empty.shape)
    total = 1 + inside.sum()
    level = min((zone.moment(entering) + capacity * full.sum()) / total, capacity)
    return Solution(
        capacity, empty / total, inside / total, full / total, level, zone, entering / total
    )


def zones_of(
    up_rates: Floats,
    up_speeds: Floats,
    down_rates: Floats,
    down_speeds: Floats,
    *thicknesses: float,
) -> list[Zone]:
    """Work out how fluid crosses a stretch of buffer between two stages, for each thickness."""
    order, rising, drifts, slope, times = _interior(up_rates, up_speeds, down_rates, down_speeds)
    return [Zone(order, drifts, times, slice_up(slope, rising, t), t) for t in thicknesses]


def solve_ends(
    upstream: Arrays, downstream: Arrays, slowed: bool, zone: Zone, whole: Floats
) -> tuple[Floats, Floats]:
    """The law of the empty and the full states, given that the level is at an end; and their flux.

    `whole` maps the flux that enters the interior to the flux that leaves it.
    """
    rising = zone.slices.rising
    states, band, exits = _ends(*upstream, *downstream, slowed, zone.order, rising, whole)
    weights = solve_band(band, len(band) - 1)
    masses = np.zeros((2, len(upstream.speeds), len(downstream.speeds)))
    masses.put(states, weights)
    return masses, weights @ exits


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
    """Reroute the flow through every state from `kept` on, without a subtraction.

    Unlike `markov`'s banded elimination, this skips zeros, and keeps the rates of what remains.
    """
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
def _per_state(
    flux: Floats, factor: float, order: Ints, drifts: Floats, eliminated: Floats
) -> Floats:
    count, moving = len(order), len(drifts)
    densities, ranked = np.empty(count), np.zeros(count)
    for i in range(count):
        if i < moving:
            ranked[i] = factor * max(flux[i], 0.0) / drifts[i]
        density = densities[order[i]] = ranked[i]
        first = max(i + 1, moving)
        later, times = ranked[first:], eliminated[i, first:]
        for k in range(len(later)):
            later[k] += density * times[k]
    return densities


@kernel
def _ends(
    up_speeds: Floats,
    up_free: Floats,
    up_pressed: Floats,
    up_held: Floats,
    down_speeds: Floats,
    down_free: Floats,
    down_pressed: Floats,
    down_held: Floats,
    slowed: bool,
    order: Ints,
    rising: int,
    whole: Floats,
) -> tuple[Ints, Floats, Floats]:
    """The chain on the ends: its states, its band, and its rates into the interior.

    A state is numbered end * (joint states) + joint state. The moving ones come first, each at
    the end that it runs into. Still ones follow as they are found, since most cannot be reached.
    """
    count, moving, width = len(order), len(whole), len(down_speeds)
    rank = _ranks(order)
    states, index = np.zeros(2 * count, dtype=np.int64), np.full(2 * count, -1)
    found = max(moving, 1)  # If nothing moves, the buffer stays as it started: empty.
    for k in range(found):
        states[k] = (_FULL if k < rising else _EMPTY) * count + order[k]
        index[states[k]] = k
    arcs = []
    origin = 0
    while origin < found:
        end, joint = divmod(states[origin], count)
        i, j = divmod(joint, width)
        slows = slowed and origin < moving
        if end == _FULL:
            up_row, down_row = up_pressed[i], down_free[j]
            if slows:
                up_row = _slowed(up_row, up_held[i], up_speeds[i], down_row, down_speeds, j)
        else:
            up_row, down_row = up_free[i], down_pressed[j]
            if slows:
                down_row = _slowed(down_row, down_held[j], down_speeds[j], up_row, up_speeds, i)
        for k in range(width + len(up_speeds)):
            rate = down_row[k] if k < width else up_row[k - width]
            target = i * width + k if k < width else (k - width) * width + j
            if rate > 0 and target != joint:
                state = end * count + target
                if index[state] < 0 and rank[target] >= moving:
                    states[found], index[state] = state, found
                    found += 1
                arcs.append((origin, index[state], rank[target], rate))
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
def _slowed(
    rates: Floats, held: Floats, speed: float, other_rates: Floats, other_speeds: Floats, other: int
) -> Floats:
    """A stage's rates while the other stage, in state `other`, holds it back."""
    restart = 0.0
    if other_speeds[other] == 0:
        for k in range(len(other_speeds)):
            if other_speeds[k] > 0:
                restart += other_rates[k]
    slowed = np.empty(len(rates))
    for k in range(len(rates)):
        slowed[k] = rates[k] * (other_speeds[other] / speed) + held[k] * restart
    return slowed

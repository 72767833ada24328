"""How fluid crosses a buffer, found by doubling a thin slice of it.

The flux φ of the moving states, rising ones first, obeys φ' = φA along the buffer. Solving that
from one end overflows, because A has eigenvalues of both signs. So a slice is described by
probabilities: flux enters at the bottom in rising states and at the top in falling states, and

    leaving = entering · [[T₊, R₊], [R₋, T₋]]

says how much passes through (T) and how much turns back (R). Two equal slices make one twice as
thick without a subtraction. Each doubling keeps its `middle`, the map from the flux that enters
the pair to the flux between its halves, and these maps later give the flux at any level.
"""

import math
from typing import NamedTuple

import numpy as np

from lineslib._util import Floats, kernel

# The [7/7] Padé approximant of exp is exact in double precision up to this norm.
_THIN = 0.95
_EVEN = (1.0, 3 / 26, 5 / 3432, 1 / 308880)
_ODD = (1 / 2, 5 / 312, 1 / 11440, 1 / 17297280)
_TAYLOR_TERMS = 18
_NEGLIGIBLE = 1e-150  # Products of smaller numbers are subnormal, and slow.


class Slices(NamedTuple):
    """A buffer as a stack of 2 ** len(middles) thin slices."""

    rising: int  # the number of rising states
    step: Floats  # A times the thickness of a thin slice
    thin: Floats  # the map from entering to leaving flux, for a thin slice
    middles: Floats  # one for each doubling, the thinnest first
    whole: Floats  # the map from entering to leaving flux, for the buffer

    def mean_flux(self, entering: Floats) -> Floats:
        """The mean of φ(u), as u goes from 0 to 1 up the stack."""
        return _mean(self.middles, self.thin, self.step, self.rising, entering)

    def moment_of_flux(self, entering: Floats) -> Floats:
        """The mean of u·φ(u)."""
        return _moment(self.middles, self.thin, self.step, self.rising, entering)

    def flux_at(self, entering: Floats, heights: Floats) -> Floats:
        """A row of flux for each height, given as a share of the stack."""
        return _profile(self.middles, self.thin, self.step, self.rising, entering, heights)


def slice_up(slope: Floats, rising: int, thickness: float) -> Slices:
    """Build the slices of a stretch of buffer in which φ' = φ · slope."""
    return Slices(rising, *_double(slope, rising, thickness))


@kernel
def join_zones(
    near_empty: Floats, near_full: Floats, edge: Floats, core: Floats, rising: int
) -> tuple[Floats, Floats]:
    """Join a buffer in which flux that has just left an end obeys rules of its own.

    Such flux must cross `near_empty` or `near_full` to get to the `core`. From there, its way to
    either end is through an `edge`. Returns the whole buffer's map, and the map from the flux
    that enters the buffer to the flux that enters the core.
    """
    size = len(core)
    inward, whole = np.zeros((size, size)), np.zeros((size, size))
    back, outward = np.zeros((size, size)), np.zeros((size, size))
    for i in range(size):
        near = near_empty if i < rising else near_full
        for j in range(size):
            if (i < rising) == (j < rising):
                inward[i, j], outward[i, j] = near[i, j], edge[i, j]
            else:
                whole[i, j], back[i, j] = near[i, j], -edge[i, j]
    bounces, outward = core @ back, core @ outward
    escape = np.zeros(size)
    for i in range(size):
        for j in range(size):
            escape[i] += outward[i, j]
    _invert(bounces, escape)
    inward = inward @ bounces
    _add(whole, 0, 0, inward @ outward)
    return whole, inward


@kernel
def _double(slope: Floats, rising: int, thickness: float) -> tuple[Floats, Floats, Floats, Floats]:
    size = len(slope)
    norm = 0.0
    for i in range(size):
        norm = max(norm, 2 * abs(slope[i, i]))
    doublings = max(0, math.frexp(norm * thickness / _THIN)[1])
    step = slope * math.ldexp(thickness, -doublings)
    thin = _thin_slice(step, rising)
    whole = thin.copy()
    middles = np.empty((doublings, size, size))
    for k in range(doublings):
        _stack_two(whole, rising, middles[k])
    return step, thin, middles, whole


@kernel
def _thin_slice(step: Floats, rising: int) -> Floats:
    """With exp(step) = (V + U) / (V - U) and J the drifts' signs, this is I + 2U / (JV - U)."""
    size = len(step)
    second = step @ step
    fourth = second @ second
    sixth = second @ fourth
    even, odd = np.empty((size, size)), np.empty((size, size))
    for i in range(size):
        for j in range(size):
            even[i, j] = _EVEN[1] * second[i, j] + _EVEN[2] * fourth[i, j] + _EVEN[3] * sixth[i, j]
            odd[i, j] = _ODD[1] * second[i, j] + _ODD[2] * fourth[i, j] + _ODD[3] * sixth[i, j]
        even[i, i] += _EVEN[0]
        odd[i, i] += _ODD[0]
    odd = step @ odd
    sums = np.zeros(size)
    for i in range(size):
        sign = 1.0 if i < rising else -1.0
        for j in range(size):
            even[i, j] = (sign * even[i, j] - odd[i, j]) / 2
            sums[i] += even[i, j]
    _invert(even, sums)
    thin = odd @ even
    for i in range(size):
        thin[i, i] += 1.0
    _make_stochastic(thin)
    return thin


@kernel
def _stack_two(slab: Floats, rising: int, middle: Floats) -> None:
    """Turn `slab` into the map for twice its thickness, and fill in `middle`."""
    size = len(slab)
    up_through = _block(slab, 0, rising, 0, rising)
    up_back = _block(slab, 0, rising, rising, size)
    down_back = _block(slab, rising, size, 0, rising)
    down_through = _block(slab, rising, size, rising, size)

    # Flux bounces between the halves until it gets through one of them.
    bounces = up_back @ down_back
    escape = np.zeros(rising)
    down_escape = np.zeros(size - rising)
    for i in range(size - rising):
        for j in range(size - rising):
            down_escape[i] += down_through[i, j]
    for i in range(rising):
        for j in range(rising):
            escape[i] += up_through[i, j]
            bounces[i, j] = -bounces[i, j]
        for j in range(size - rising):
            escape[i] += up_back[i, j] * down_escape[j]
    _invert(bounces, escape)

    first_rise = np.zeros((size, rising))
    _add(first_rise, 0, 0, up_through)
    _add(first_rise, rising, 0, down_through @ down_back)
    upward = first_rise @ bounces
    downward = upward @ up_back
    _add(downward, rising, 0, down_through)

    middle.fill(0.0)
    _add(middle, 0, 0, upward)
    _add(middle, 0, rising, downward)
    slab.fill(0.0)
    _add(slab, 0, 0, upward @ up_through)
    _add(slab, 0, rising, downward @ down_through)
    _add(slab, 0, rising, up_back)
    _add(slab, rising, 0, down_back)
    _make_stochastic(slab)


@kernel
def _invert(matrix: Floats, sums: Floats) -> None:
    """Invert in place. Pivots come from the row `sums`, so an M-matrix suffers no cancellation."""
    size = len(matrix)
    row = np.empty(size)
    for k in range(size):
        pivot = sums[k]
        for j in range(k + 1, size):
            pivot -= matrix[k, j]
        scale = 1 / pivot
        for j in range(size):
            row[j] = matrix[k, j] * scale
        share = sums[k] * scale
        for i in range(size):
            other = matrix[i]
            factor = other[k]
            sums[i] -= factor * share
            for j in range(size):
                other[j] -= factor * row[j]
            other[k] = -factor * scale
        row[k] = scale
        for j in range(size):
            matrix[k, j] = row[j]


@kernel
def _make_stochastic(matrix: Floats) -> None:
    """Rescale the rows to sum to one: an error in a sum would double with the thickness."""
    for i in range(len(matrix)):
        row = matrix[i]
        total = 0.0
        for j in range(len(row)):
            total += row[j]
        scale = 1 / total
        for j in range(len(row)):
            row[j] = 0.0 if row[j] < _NEGLIGIBLE else row[j] * scale


@kernel
def _block(matrix: Floats, top: int, bottom: int, left: int, right: int) -> Floats:
    block = np.empty((bottom - top, right - left))
    for i in range(bottom - top):
        source = matrix[top + i, left:right]
        for j in range(right - left):
            block[i, j] = source[j]
    return block


@kernel
def _add(matrix: Floats, top: int, left: int, block: Floats) -> None:
    for i in range(len(block)):
        target = matrix[top + i, left:]
        for j in range(block.shape[1]):
            target[j] += block[i, j]


@kernel
def _times(vector: Floats, matrix: Floats, product: Floats) -> None:
    if len(vector):
        np.dot(vector, matrix, product)


@kernel
def _halves(middle: Floats, rising: int, entering: Floats) -> tuple[Floats, Floats]:
    """The flux that enters the lower half of a pair of slices, and its upper half."""
    lower, upper = np.empty(len(entering)), entering.copy()
    _times(entering, middle, lower)
    for i in range(rising):
        lower[i], upper[i] = entering[i], lower[i]
    return lower, upper


@kernel
def _taylor(thin: Floats, step: Floats, rising: int, entering: Floats) -> Floats:
    """Within a thin slice φ(u) is a polynomial. Row k holds the coefficients of u**k."""
    terms = np.empty((_TAYLOR_TERMS, len(entering)))
    term = _halves(thin, rising, entering)[0]
    for k in range(_TAYLOR_TERMS):
        for i in range(len(term)):
            terms[k, i] = term[i] / max(k, 1)
        _times(terms[k], step, term)
    return terms


@kernel
def _mean(middles: Floats, thin: Floats, step: Floats, rising: int, entering: Floats) -> Floats:
    """All slices of one thickness share their maps, so only their mean flux is carried down."""
    flux, between = entering.copy(), np.empty(len(entering))
    for k in range(len(middles) - 1, -1, -1):
        _times(flux, middles[k], between)
        for i in range(len(flux)):
            flux[i] = (flux[i] + between[i]) / 2
    terms = _taylor(thin, step, rising, flux)
    mean = np.zeros(len(flux))
    for k in range(_TAYLOR_TERMS - 1, -1, -1):
        for i in range(len(flux)):
            mean[i] += terms[k, i] / (k + 1)
    return mean


@kernel
def _moment(middles: Floats, thin: Floats, step: Floats, rising: int, entering: Floats) -> Floats:
    size = len(entering)
    plain, weighted = entering.copy(), np.zeros(size)  # weighted by the height of a slice's foot
    between = np.empty(size)
    thickness = 1.0
    for k in range(len(middles) - 1, -1, -1):
        thickness /= 2
        lower, upper = _halves(middles[k], rising, plain)
        _times(weighted, middles[k], between)
        for i in range(size):
            plain[i] = (lower[i] + upper[i]) / 2
            weighted[i] = (weighted[i] + between[i] + thickness * upper[i]) / 2
    terms = _taylor(thin, step, rising, plain)
    weighted_terms = _taylor(thin, step, rising, weighted)
    moment = np.zeros(size)
    for k in range(_TAYLOR_TERMS - 1, -1, -1):
        for i in range(size):
            moment[i] += weighted_terms[k, i] / (k + 1) + thickness * terms[k, i] / (k + 2)
    return moment


@kernel
def _profile(
    middles: Floats, thin: Floats, step: Floats, rising: int, entering: Floats, heights: Floats
) -> Floats:
    fluxes = np.zeros((len(heights), len(entering)))
    for point in range(len(heights)):
        height, flux = heights[point], entering
        for k in range(len(middles) - 1, -1, -1):
            lower, upper = _halves(middles[k], rising, flux)
            flux, height = (lower, 2 * height) if height < 0.5 else (upper, 2 * height - 1)
        terms = _taylor(thin, step, rising, flux)
        for k in range(_TAYLOR_TERMS - 1, -1, -1):
            for i in range(len(flux)):
                fluxes[point, i] = fluxes[point, i] * height + terms[k, i]
    return fluxes

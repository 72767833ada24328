"""Subtraction-free elimination for chains whose jumps stay within a band.

States are removed from the last to the first, and the flow through each is rerouted to those
that remain. Every pivot is a sum of outgoing rates, so nothing cancels, and each probability is
accurate relative to its own size (Grassmann, Taksar and Heyman, 1985).

The chain must have one closed class. Transient states get probability zero.
"""

import math

import numpy as np
from scipy import sparse

from lineslib._jit import kernel
from lineslib._types import Floats

_RESCALE_ABOVE = 2.0**100
_NEGLIGIBLE = 1e-300  # Subnormal numbers are slow, and a decaying tail would stick at them.


def band_work(states: float, down: float, up: float) -> float:
    """The multiplications needed for a chain that jumps at most `down` and `up` places."""
    return float(states) * down * up


def solve_banded(rates: sparse.sparray) -> Floats:
    """The stationary law of a sparse chain whose states are numbered so that jumps are short."""
    edges = sparse.coo_array(rates)
    jumps = edges.col - edges.row
    down, up = -int(jumps.min(initial=0)), int(jumps.max(initial=0))
    band = np.zeros((edges.shape[0], down + 1 + up))
    np.add.at(band, (edges.row, jumps + down), edges.data)
    return solve_band(band, down)


def solve_band(band: Floats, down: int) -> Floats:
    """The stationary law, where `band[i, down + k]` is the rate from i to i + k. Spoils `band`."""
    return _substitute(band, down, _eliminate(band, down))


@kernel
def _eliminate(band: Floats, down: int) -> int:
    """Leave each state's pivot on the diagonal, and return the first recurrent state."""
    up = band.shape[1] - down - 1
    for state in range(len(band) - 1, 0, -1):
        exits = band[state, :down]
        outflow = 0.0
        for k in range(down):
            outflow += exits[k]
        if outflow == 0.0:
            return state
        band[state, down] = outflow
        for k in range(down):
            share = exits[k] / outflow
            exits[k] = share if share > _NEGLIGIBLE else 0.0
        for back in range(1, min(up, state) + 1):
            entry = band[state - back, down + back]
            if entry > _NEGLIGIBLE:
                rerouted = band[state - back, back : back + down]
                for k in range(down):
                    rerouted[k] += entry * exits[k]
    return 0


@kernel
def _substitute(band: Floats, down: int, first: int) -> Floats:
    """Rebuild the law state by state. Weights can span any range, so each has an exponent."""
    count, up = len(band), band.shape[1] - down - 1
    weights = np.zeros(count)
    exponents = np.zeros(count, dtype=np.int64)
    weights[first] = 1.0
    exponent = 0
    for state in range(first + 1, count):
        reach = min(up, state)
        inflow = 0.0
        for back in range(1, reach + 1):
            inflow += weights[state - back] * band[state - back, down + back]
        outflow = band[state, down]
        if inflow > outflow * _RESCALE_ABOVE:
            shift = math.frexp(inflow)[1] - math.frexp(outflow)[1]
            exponent += shift
            inflow = math.ldexp(inflow, -shift)
            for earlier in range(state - reach, state):
                weights[earlier] = math.ldexp(weights[earlier], -shift)
                exponents[earlier] = exponent
        weight = inflow / outflow
        weights[state] = 0.0 if weight < _NEGLIGIBLE else weight
        exponents[state] = exponent
    total = 0.0
    for state in range(count):
        if exponents[state] != exponent:
            weights[state] = math.ldexp(weights[state], max(exponents[state] - exponent, -2000))
        total += weights[state]
    for state in range(count):
        weights[state] /= total
    return weights

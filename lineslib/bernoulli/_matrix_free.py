"""The stationary distribution of a Bernoulli line, without storing its matrix.

One slot costs one loop over the states per machine, where the matrix has up to 2^M entries per
state. We work with the flow out of each state rather than its probability, which removes the
difference in scale between rare and frequent moves. The flow is stationary for the jump chain J,
the chain seen only when it changes state, so we solve flow (I - J^8) = 0 by BiCGSTAB.
"""

from functools import reduce

import numpy as np
from scipy.sparse.linalg import LinearOperator, bicgstab

from lineslib._util import Floats, Ints, kernel
from lineslib.bernoulli._aggregation import solve_aggregation
from lineslib.bernoulli._grid import Grid
from lineslib.errors import ConvergenceError

_STEPS = 8  # The power of J is a polynomial preconditioner: BiCGSTAB needs fewer iterations.
_CHUNK = 1024  # states; 8 kB per array, so that a chunk stays in the fastest cache
_DAMPING = 0.9  # Undamped, J can be periodic, and J^8 would have false fixed points.
_TOLERANCE = 1e-13  # on the imbalance over eight steps, as a share of all flow
_LOOSEST_TOLERANCE = 1e-11  # however nearly perfect the machines are
_ROUNDING = 1e-14  # some 45 rounding errors
# BiCGSTAB's own residual drifts from the true one, so it is restarted. The product bounds the time.
_RESTARTS, _ITERATIONS = 12, 300


def solve_matrix_free(grid: Grid) -> Floats:
    """The stationary distribution. The line's first machine must be imperfect."""
    leaving = _chance_of_leaving(grid)
    holding = _DAMPING / leaving
    scratch = np.empty((2, grid.count))

    def imbalance(flow: Floats) -> Floats:
        return _imbalance(flow, holding, grid.p, grid.can_move, grid.shifts, scratch)

    operator = LinearOperator((grid.count, grid.count), imbalance, dtype=float)
    # A slot in which every machine moves a part leaves only rounding error behind.
    tolerance = max(_TOLERANCE, min(_LOOSEST_TOLERANCE, _ROUNDING / (1 - grid.p.min())))
    flow = _first_guess(grid) * leaving
    for _ in range(_RESTARTS):
        flow = np.maximum(flow / flow.sum(), 0)
        residual = imbalance(flow)
        size = np.abs(residual).sum()
        if size < tolerance:
            probabilities = flow * holding
            return probabilities / probabilities.sum()
        # Aim below the tolerance, since BiCGSTAB measures in another norm, but not below rounding.
        shrink = max(0.3 * tolerance / size, 1e-12)
        # The residual is scaled, because scipy's tests for a breakdown are absolute.
        correction, _ = bicgstab(operator, residual / size, rtol=shrink, maxiter=_ITERATIONS)
        flow -= size * correction
    raise ConvergenceError(
        f"the stationary distribution of {grid.count:,} states did not converge; "
        "use solve('aggregation') or simulate"
    )


def _chance_of_leaving(grid: Grid) -> Floats:
    """A state changes when some machines move a part and some do not."""
    none, every, some = np.ones(grid.count), np.ones(grid.count), np.zeros(grid.count)
    last = len(grid.p) - 1
    for machine in range(last, -1, -1):
        unaided = grid.p[machine] * grid.can_move[machine]
        aided = np.full(grid.count, grid.p[machine])  # once the next machine has made room
        if machine > 0:
            np.moveaxis(grid.as_array(aided), machine - 1, 0)[0] = 0
        if machine < last:
            some += none * unaided + every * (1 - aided)
        none *= 1 - unaided
        every *= aided
    return some


def _first_guess(grid: Grid) -> Floats:
    """Independent buffers, each geometric with about the mean that aggregation gives."""
    means = solve_aggregation(grid.p.tolist(), grid.buffers, ()).buffer_levels
    marginals = []
    for mean, size in zip(means, grid.buffers, strict=True):
        # The 0.1 keeps the slope finite for a buffer that is always empty or always full.
        slope = np.log1p(1 / (size - mean + 0.1)) - np.log1p(1 / (mean + 0.1))
        exponents = slope * np.arange(size + 1)
        marginals.append(np.exp(exponents - exponents.max()))
    guess = np.empty(grid.count)
    grid.as_array(guess)[...] = reduce(np.multiply.outer, marginals)
    return guess


@kernel
def _imbalance(
    flow: Floats, holding: Floats, p: Floats, can_move: np.ndarray, shifts: Ints, scratch: Floats
) -> Floats:
    """flow (I - J^8). Changes are summed apart from the probabilities, or a tiny p is lost."""
    probabilities, change, moved = scratch[0], scratch[1], np.empty(_CHUNK)
    lost = np.zeros(len(flow))
    change[:] = 0.0
    for _ in range(_STEPS):
        for state in range(len(flow)):
            lost[state] -= change[state]
            probabilities[state] = (flow[state] - lost[state]) * holding[state]
            change[state] = 0.0
        for machine in range(len(p) - 1, -1, -1):
            _move(probabilities, change, p[machine], can_move[machine], shifts[machine], moved)
    for state in range(len(flow)):
        lost[state] -= change[state]
    return lost


@kernel
def _move(
    probabilities: Floats, change: Floats, p: float, can_move: np.ndarray, shift: int, moved: Floats
) -> None:
    """One machine's turn, in chunks that stay in the cache, taken so that nothing moves twice."""
    first, end = max(0, -shift), len(probabilities) - max(0, shift)
    chunks = (end - first + _CHUNK - 1) // _CHUNK
    for chunk in range(chunks):
        start = first + _CHUNK * (chunk if shift < 0 else chunks - 1 - chunk)
        allowed, before = can_move[start:], probabilities[start:]
        origins, targets = change[start:], change[start + shift :]
        size = min(_CHUNK, end - start)
        for k in range(size):
            amount = p * allowed[k] * (before[k] + origins[k])
            moved[k] = amount
            origins[k] -= amount
        for k in range(size):
            targets[k] += moved[k]

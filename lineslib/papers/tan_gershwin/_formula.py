"""The paper's own solution, f(x) = exp(Λx) w, for any two stages and in any precision.

The same code runs on floats and on mpmath's numbers. Its linear algebra is written out here
because rounding error is the subject: BLAS rounds differently from one processor to the next,
and numpy's elementwise operations do not.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import mpmath
import numpy as np

from lineslib import FluidLine
from lineslib._util import checks
from lineslib.fluid import chain_of, rules
from lineslib.papers.tan_gershwin._blocks import Array, Blocks, End, blocks
from lineslib.symbolic import Pair

_DOUBLE_DIGITS = 17
_LEAST_ERROR = 1e-12  # about the accuracy of the solver that formula (7) is compared with


class Answer(NamedTuple):
    """The four numbers that the paper computes."""

    production_rate: float
    level: float
    empty: float
    full: float


def stable_answer(line: FluidLine) -> Answer:
    """The same four numbers from the library's solver."""
    result = line.solve("exact")
    ends = result.distribution.empty.sum(), result.distribution.full.sum()
    return Answer(*map(float, (result.production_rate, result.buffer_levels[0], *ends)))


def formula_7(line: FluidLine, digits: int | None = None) -> Answer:
    """Solve two stages as the paper does, in double precision or with so many decimal `digits`.

    Nothing checks the answer, which may be negative, infinite or not a number. It needs a
    capacity above 0: at 0, equation (36) says nothing.
    """
    if digits is None:
        with np.errstate(all="ignore"):
            return _solve_line(_blocks_of(line, float), line.buffers[0], _DOUBLE_DIGITS, float)
    with mpmath.workdps(checks.whole("digits", digits, at_least=1)):
        return _solve_line(_blocks_of(line, mpmath.mpf), line.buffers[0], digits, object)


def formula_7_error(line: FluidLine, digits: int | None = None) -> float:
    """The largest error of `formula_7` on this line, against the library's solver."""
    return largest_error(formula_7(line, digits), stable_answer(line))


def largest_error(found: Answer, exact: Answer) -> float:
    """The largest of the four errors, cut to lie between 1e-12 and 1.

    Errors are relative in the rate and the level, and absolute in the two probabilities.
    """
    if not np.isfinite(found).all():
        return 1.0
    errors = np.abs(np.subtract(found, exact)) / [exact.production_rate, exact.level or 1, 1, 1]
    return float(np.clip(errors.max(), _LEAST_ERROR, 1))


def fastest_growth(line: FluidLine) -> float:
    """The largest real part of an eigenvalue of Λ."""
    slope, _ = _interior(_blocks_of(line, float), float)
    return float(np.linalg.eigvals(slope).real.max())


def equation_count(line: FluidLine) -> int:
    """The number of weights in w, and so of linear equations that the method solves."""
    return len(_blocks_of(line, float).drifts)


def _blocks_of(line: FluidLine, number: Callable[[float], Any]) -> Blocks:
    if len(line.machines) != 2:
        raise ValueError(f"line must have two stages, got {len(line.machines)}")
    upstream, downstream = (
        rules.StageChain(
            [list(map(number, row)) for row in generator], list(map(number, speeds)), states
        )
        for generator, speeds, states in map(chain_of, line.machines)
    )
    result = blocks(Pair(upstream, downstream, line.failures))
    if not 0 < result.rising < len(result.drifts):
        raise ValueError("line must have a level that can both rise and fall; use solve('exact')")
    return result


def _solve_line(parts: Blocks, capacity: float, digits: int, kind: Any) -> Answer:
    slope, still = _interior(parts, kind)
    growth, integral, moment = _exponential(slope, capacity, digits)
    drifts, rising = parts.drifts.astype(kind), parts.rising
    flux_at_0 = np.diag(np.abs(drifts))
    flux_at_n = _product(flux_at_0, growth)
    returned_at_0, at_0 = _visits(parts.empty, flux_at_0[rising:])
    returned_at_n, at_n = _visits(parts.full, flux_at_n[:rising])

    # For each weight in w: the time and the output between the ends, all states together.
    moving_and_still = np.vstack([np.eye(len(slope), dtype=kind), still])
    sums = _product(_time_and_output(parts.output, kind), moving_and_still)
    time, output = _product(sums, integral) + at_0 + at_n
    level = _product(sums[:1], moment)[0] + capacity * at_n[0]

    conditions = np.vstack(
        [
            (flux_at_0[:rising] - returned_at_0)[:-1],  # (21)
            (flux_at_n[rising:] - returned_at_n)[:-1],  # (32)
            _product(drifts[None], integral),  # (36)
            time,  # (38)
        ]
    )
    weights = _solve(conditions, np.eye(len(slope), dtype=kind)[:, -1:])
    measures = _product(np.vstack([output, level, at_0[0], at_n[0]]), weights)  # (41), (42)
    return Answer(*map(float, measures[:, 0]))


def _interior(parts: Blocks, kind: Any) -> tuple[Array, Array]:
    """Λ and Ω of equations (7) and (8)."""
    a1, a2, a3, a4 = (block.astype(kind) for block in (parts.a1, parts.a2, parts.a3, parts.a4))
    still = -_solve(a4, a3)
    return a1 + _product(a2, still), still


def _visits(end: End, arriving: Array) -> tuple[Array, Array]:
    """The flux that an end sends back, and its time and output: (21), (23), (32) and (34)."""
    kind = arriving.dtype
    started = np.zeros((len(end.within), arriving.shape[1]), dtype=kind)
    started[: len(arriving)] = arriving
    times = -_solve(end.within.astype(kind), started)
    totals = _product(_time_and_output(end.output, kind), times)
    return _product(end.exits.astype(kind), times), totals


def _time_and_output(speeds: Array, kind: Any) -> Array:
    return np.array([[1] * len(speeds), speeds], dtype=kind)


def _exponential(slope: Array, length: float, digits: int) -> tuple[Array, Array, Array]:
    """exp(Λ length), and the integrals of exp(Λx) and x exp(Λx), by scaling and squaring."""
    size = float(np.abs(slope).sum(axis=1).max()) * length
    squarings = max(0, math.frexp(size)[1] + 1)
    step = slope.flat[0] * 0 + math.ldexp(length, -squarings)  # in the slope's kind of number
    term = np.eye(len(slope), dtype=slope.dtype)
    growth, integral, moment = term, term * step, term * step * step / 2
    order = 0
    while math.factorial(order) * 2**order < 10**digits:
        order += 1
        term = _product(term, slope) * step / order
        growth = growth + term
        integral = integral + term * step / (order + 1)
        moment = moment + term * step * step / (order + 2)
    for _ in range(squarings):
        moment = moment + _product(growth, moment + integral * step)
        integral = integral + _product(growth, integral)
        growth, step = _product(growth, growth), 2 * step
    return growth, integral, moment


def _product(left: Array, right: Array) -> Array:
    total = np.zeros((len(left), right.shape[1]), dtype=right.dtype)
    for column, row in zip(left.T, right, strict=True):
        total = total + column[:, None] * row
    return total


def _solve(matrix: Array, right: Array) -> Array:
    """Gaussian elimination with partial pivoting."""
    rows, size = np.hstack([matrix, right]), len(matrix)
    for k in range(size):
        pivot = k + int(np.argmax(np.abs(rows[k:, k])))
        rows[[k, pivot]] = rows[[pivot, k]]
        if rows[k, k] == 0:
            return right * math.nan
        rows[k] = rows[k] / rows[k, k]
        rows[k + 1 :] -= rows[k + 1 :, k, None] * rows[k]
    for k in reversed(range(size)):
        rows[:k] -= rows[:k, k, None] * rows[k]
    return rows[:, size:]

"""The stationary vector of a chain that is given only as a product, by BiCGSTAB.

The equations x (I - G) = 0 are solved in rounds. Each round computes the residual r = x G - x in
double precision, and then a correction c with c (I - G) ≈ r to three digits, for which single
precision often suffices. That halves both memory and time. The search direction is kept from round
to round, because a restart would forget the slow modes that it has found.

A small residual need not mean a small error, if the chain mixes slowly. The largest ratio |c| / |r|
of a successful round measures how much larger the error is, and so gives the test for stopping.
"""

import math
from collections.abc import Callable, Iterator
from itertools import islice

import numpy as np
from scipy.linalg import blas

from lineslib._util import Floats

Product = Callable[[np.ndarray], None]  # multiplies a vector by G, in place

_AIM = 1e-11  # the estimated error, as a share of the vector's sum
_LEAST_RATIO = 10.0  # of error to residual; the first corrections can miss a slow mode
_SHRINK = 1e-3  # of the residual in a round; well above single precision's rounding error
_BETWEEN_SUMS = 4  # iterations, over which the residual's sum stays near rounding error
_PATIENCE = 3  # rounds that fail to halve the residual


@np.errstate(all="ignore")  # A breakdown gives infinities, and that round is discarded.
def improve_by_bicgstab(
    estimate: Floats,
    product: Callable[[type], Product],
    precision: type,
    iterations: Iterator[int],
    per_round: int,
) -> float:
    """Improve `estimate` in place as far as this precision allows, and return its estimated error.

    `product(precision)` gives the product for vectors of that type. Each iteration takes its
    number from `iterations`, which may show progress. The estimate is scaled to average 1.
    """
    solver = _Bicgstab(estimate, product, precision)
    ratio, last_ratio, least, failures = _LEAST_RATIO, 0.0, math.inf, 0
    while True:
        size = solver.replace_residual()
        if size < least / 2:
            least, ratio = size, max(ratio, last_ratio)
        else:
            failures += 1
            solver.restart()
        error = ratio * size
        if not error > _AIM or failures == _PATIENCE:
            return math.inf if math.isnan(error) else error
        correction = solver.correct(max(_SHRINK, _AIM / error / 2), islice(iterations, per_round))
        last_ratio = _mean_size(correction)
        estimate += np.multiply(correction, size, out=correction)


def _mean_size(vector: np.ndarray) -> float:
    return float(blas.get_blas_funcs("asum", [vector])(vector)) / len(vector)


class _Bicgstab:
    """Van der Vorst's iteration, in place, with a residual that is replaced between rounds."""

    def __init__(self, estimate: Floats, product: Callable[[type], Product], precision: type):
        self._estimate, self._exact_product = estimate, product(np.float64)
        self._product = self._exact_product if precision is np.float64 else product(precision)
        vectors: list[np.ndarray] = [np.zeros(len(estimate), precision) for _ in range(4)]
        self._residual, self._shadow, self._direction, self._correction = vectors
        self._add = blas.get_blas_funcs("axpy", [self._residual])  # add(x, y, a=a) is y += a x
        self._last_size = 0.0

    def replace_residual(self) -> float:
        """Compute the true residual, scale it to a mean size of 1, and return its size before."""
        self._estimate /= self._estimate.mean()
        residual = self._estimate.copy()
        self._exact_product(residual)
        residual -= self._estimate
        size = _mean_size(residual)
        np.divide(residual, size, out=self._residual, casting="same_kind")
        if self._last_size and size:
            self._direction *= self._last_size / size
        else:
            self.restart()
        self._last_size = size
        return size

    def restart(self) -> None:
        self._shadow[:] = self._direction[:] = self._residual

    def correct(self, shrink: float, iterations: Iterator[int]) -> np.ndarray:
        """The correction that brings the residual's mean size below `shrink`, or as far as it got.

        The letters are those of the method's usual statement.
        """
        r, shadow, p, c = self._residual, self._shadow, self._direction, self._correction
        v, t, add = np.empty_like(r), np.empty_like(r), self._add
        estimate = self._estimate.astype(r.dtype, copy=False)

        def apply(vector: np.ndarray, out: np.ndarray) -> None:
            out[:] = vector
            self._product(out)
            np.subtract(vector, out, out=out)

        def remove_sum() -> None:
            # The matrix is singular, and only a residual that sums to 0 has a correction. Rounding
            # errors in that sum would otherwise grow until they swamp the correction.
            add(estimate, r, a=-r.mean())

        c[:] = 0
        remove_sum()
        rho = shadow @ r
        for iteration in iterations:
            apply(p, out=v)
            alpha = rho / (shadow @ v)
            add(p, c, a=alpha)
            add(v, r, a=-alpha)
            apply(r, out=t)
            omega = (t @ r) / (t @ t)
            add(r, c, a=omega)
            add(t, r, a=-omega)
            if iteration % _BETWEEN_SUMS == 0:
                remove_sum()
            rho, rho_before = shadow @ r, rho
            add(v, p, a=-omega)
            p *= rho / rho_before * alpha / omega
            p += r
            if not _mean_size(r) > shrink:
                break
        if not _mean_size(r) < 1:  # The iteration has diverged, and would spoil the estimate.
            c[:] = 0
        return c

"""The innermost loops of `_doubling` as array operations, for when they are not compiled.

Sums are accumulated in the loops' order, since numpy's own `sum` would round differently.
"""

import numpy as np

from lineslib._util import Floats, array_form_of
from lineslib.fluid.two_stage import _doubling


@array_form_of(_doubling._invert_gth)
def _invert_gth(matrix: Floats, row_sums: Floats) -> None:
    for k in range(len(matrix)):
        scale = 1 / np.subtract.reduce(matrix[k, k + 1 :], initial=row_sums[k])
        row, factors = matrix[k] * scale, matrix[:, k].copy()
        row_sums -= factors * (row_sums[k] * scale)
        matrix -= factors[:, None] * row
        matrix[:, k] = factors * -scale
        row[k] = scale
        matrix[k] = row


@array_form_of(_doubling._make_stochastic)
def _make_stochastic(matrix: Floats) -> None:
    scales = 1 / matrix.cumsum(axis=1)[:, -1:]
    matrix[:] = np.where(matrix < _doubling._NEGLIGIBLE, 0.0, matrix * scales)


@array_form_of(_doubling._block)
def _block(matrix: Floats, top: int, bottom: int, left: int, right: int) -> Floats:
    return matrix[top:bottom, left:right].copy()


@array_form_of(_doubling._add)
def _add(matrix: Floats, top: int, left: int, block: Floats) -> None:
    matrix[top : top + len(block), left : left + block.shape[1]] += block


@array_form_of(_doubling._times)
def _times(vector: Floats, matrix: Floats, product: Floats) -> None:
    product[:] = (vector[:, None] * matrix).cumsum(axis=0)[-1:].ravel()

"""A model's rates as the arrays that kernels read."""

import math

import numpy as np

from lineslib._util import Floats
from lineslib.exponential.rules import Model


def rate_arrays(model: Model) -> tuple[Floats, Floats, Floats, float]:
    """Processing, failure and repair rates, and the unit that they are given in.

    The unit is a power of two near the largest rate, so that no choice of time unit overflows or
    rounds. Column 0 stands for "up", column k for mode k; an absent mode has rate 0.
    """
    failures, repairs = np.zeros((2, len(model.rates), 1 + max(map(len, model.modes))))
    largest = max(model.rates)
    for machine, modes in enumerate(model.modes):
        for mode, (failure, repair) in enumerate(modes, start=1):
            failures[machine, mode], repairs[machine, mode] = failure, repair
            largest = max(largest, failure, repair)
    unit = math.ldexp(0.5, math.frexp(largest)[1])
    return np.array(model.rates) / unit, failures / unit, repairs / unit, unit

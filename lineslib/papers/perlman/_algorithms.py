"""The paper's algorithms as its Tables 2 and 3 give them, and a search over all priority rules.

The notebook builds its matrix from the transition rule. This one is built from the paper's tables,
so that each checks the other.
"""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import spsolve

from lineslib import ExponentialLine
from lineslib._util import Floats

Priorities = NDArray[np.bool_]
_NOISE = 1e-12  # A smaller relative gain may be rounding, and does not change a rule.

# Table 2, as corrected: for each matrix, which columns have entries, and how far below the diagonal
# the -1 lies. `first` says whether the first machine has priority, that is, n < L.
ENTRY_RULES: dict[str, tuple[Callable[..., Any], int]] = {
    "A": (lambda n, a1, a2, first, size: (a1 == 0) & ((a2 == 1) | first), 2),
    "B": (lambda n, a1, a2, first, size: (a2 == 0) & ((a1 == 1) | ~first), 1),
    "C": (lambda n, a1, a2, first, size: (a1 == 1) & (n < size), -2),
    "D": (lambda n, a1, a2, first, size: (a2 == 1) & (n > 0), -1),
    "E": (lambda n, a1, a2, first, size: (a1 == 1) & (n < size), 4),
    "F": (lambda n, a1, a2, first, size: (a2 == 1) & (n > 0), -4),
}


def rates_of(line: ExponentialLine) -> tuple[float, ...]:
    """r1, r2, p1, p2, mu1 and mu2: the multipliers of A to F."""
    first, second = line.machines
    ((p1, r1),), ((p2, r2),) = first.modes, second.modes
    return r1, r2, p1, p2, first.rate, second.rate


def balance_matrix(rates: tuple[float, ...], first: Priorities) -> Floats:
    """T of eq. 6, where `first[n]` says whether the first machine has priority at level n."""
    n, a1, a2 = np.indices((len(first), 2, 2)).reshape(3, -1)
    matrix = np.zeros((len(n), len(n)))
    for rate, (applies, offset) in zip(rates, ENTRY_RULES.values(), strict=True):
        columns = np.flatnonzero(applies(n, a1, a2, first[n], len(first) - 1))
        matrix[columns, columns] += rate
        matrix[columns + offset, columns] -= rate
    return matrix


def rate_under(line: ExponentialLine, first: Priorities) -> float:
    """The production rate under any priority rule, by one dense solution."""
    matrix = balance_matrix(rates_of(line), first)
    matrix[-1] = 1  # T is singular, so one equation gives way to the normalisation.
    total = np.zeros(len(matrix))
    total[-1] = 1
    distribution = np.linalg.solve(matrix, total).reshape(-1, 2, 2)
    return line.machines[0].rate * float(distribution[:-1, 1].sum())


def algorithm_2(line: ExponentialLine, threshold: int) -> float:
    """P(L)."""
    return rate_under(line, np.arange(line.buffers[0] + 1) < threshold)


def algorithm_1(line: ExponentialLine) -> int:
    """The best threshold by bisection, if P(L) has one peak and rounding does not hide it."""
    rate = cache(partial(algorithm_2, line))
    low, high = 1, line.buffers[0]
    while low < high:
        middle = (low + high) // 2
        if rate(middle) < rate(middle + 1):
            low = middle + 1
        else:
            high = middle
    return low


def policy_iteration(line: ExponentialLine) -> list[Priorities]:
    """The rules that Howard's method passes through, from "always the first machine" to the best.

    A rule may give priority to either machine at each level; it need not be a threshold.
    """
    rates, capacity = rates_of(line), line.buffers[0]
    n, a1, _ = np.indices((capacity + 1, 2, 2)).reshape(3, -1)
    output = line.machines[0].rate * (a1 == 1) * (n < capacity)
    rules = [np.arange(capacity + 1) < capacity]
    while True:
        # What each state is worth, in parts, beside (0, 1, 1), whose column carries the mean rate.
        equations = balance_matrix(rates, rules[-1]).T
        equations[:, 3] = 1
        worth = spsolve(sparse.csc_array(equations), output).reshape(-1, 2, 2)[1:-1]
        gains = (
            rates[0] * (worth[:, 1, 0] - worth[:, 0, 0]),
            rates[1] * (worth[:, 0, 1] - worth[:, 0, 0]),
        )
        is_clear = np.abs(gains[0] - gains[1]) > _NOISE * max(rates[:2]) * np.abs(worth).max(
            initial=0
        )
        rule = rules[-1].copy()
        rule[1:-1] = np.where(is_clear, gains[0] > gains[1], rule[1:-1])
        if any((rule == earlier).all() for earlier in rules):
            return rules
        rules.append(rule)

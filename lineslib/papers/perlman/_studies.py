"""Curves and checks that the notebook repeats over many lines."""

import itertools
from collections.abc import Callable, Iterable
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from lineslib import ExponentialLine, Machine, design, markov
from lineslib._util import Floats
from lineslib.exponential import carrying, model_of, precise_rates
from lineslib.papers.perlman._algorithms import algorithm_1, rates_of

_DIGITS = 200


def threshold_curves(
    line_at: Callable[[float], ExponentialLine], differences: Iterable[float]
) -> pd.DataFrame:
    """P(L) for the line at each difference, with the best threshold marked."""
    rows = []
    for difference in differences:
        best = design.best_threshold(line_at(difference))
        for level, rate in enumerate(best.production_rates, start=1):
            rows.append((float(difference), level, rate, level == best.threshold))
    return pd.DataFrame(rows, columns=["difference", "L", "P", "best"])


def ceilings(line: ExponentialLine) -> dict[str, float]:
    """The rates that the first machine, the second and the technician cannot exceed."""
    r1, r2, p1, p2, mu1, mu2 = rates_of(line)
    total = p1 + p2 + r1 + r2
    first, second = (machine.isolated_rate for machine in line.machines)
    shared = 1 / ((p1 / r1 + r2 / total) / mu1 + (p2 / r2 + r1 / total) / mu2)
    return {"first machine": first, "second machine": second, "technician": shared}


def unhindered_efficiencies(line: ExponentialLine) -> pd.DataFrame:
    """For each threshold, E of eqs 1-2, and e of eq. 4, which leaves out the time spent held."""
    rows = []
    for threshold in range(1, line.buffers[0] + 1):
        result = line.replace(technicians=1, threshold=threshold).solve()
        held = result.blocking + result.starvation
        rows.append((threshold, *result.efficiency, *(result.efficiency / (1 - held))))
    return pd.DataFrame(rows, columns=["L", "E1", "E2", "e1", "e2"]).set_index("L")


def closed_loop_law(line: ExponentialLine, threshold: int) -> Floats:
    """The law of the network in Figure 2, built from its own description, in the order of n2."""
    (size,), machines = line.buffers, line.machines
    states = [((size - n2, n2), up) for n2 in range(size + 1) for up in np.ndindex(2, 2)]
    rates = np.zeros((len(states), len(states)))
    for (j, (queues, up)), i in itertools.product(enumerate(states), (0, 1)):
        ((failure, repair),) = machines[i].modes
        switched = states.index((queues, (up[0] ^ (i == 0), up[1] ^ (i == 1))))
        if up[i] and queues[i] > 0:
            passed_on = (queues[0] + 2 * i - 1, queues[1] + 1 - 2 * i)
            rates[j, states.index((passed_on, up))] = machines[i].rate
            rates[j, switched] = failure
        elif not up[i] and (up[1 - i] or (queues[1] >= threshold) == (i == 1)):
            rates[j, switched] = repair
    return markov.solve_banded(sparse.coo_array(rates))


def random_lines(count: int, seed: int) -> list[ExponentialLine]:
    """Lines with rates over three decades and buffers of 3 to 30. Every third is balanced."""
    random, lines = np.random.default_rng(seed), []
    for index in range(count):
        first, second = (Machine(*10 ** random.uniform(-1.5, 1.5, 3)) for _ in range(2))
        if index % 3 == 0:
            second = Machine(first.isolated_rate / second.availability, *second.modes[0])
        lines.append(ExponentialLine([first, second], [int(random.integers(3, 31))]))
    return lines


def _precise_curve(line: ExponentialLine) -> list[Decimal]:
    with carrying(_DIGITS):
        return precise_rates(model_of(line), list(range(1, line.buffers[0] + 1)))


def has_one_peak(line: ExponentialLine) -> bool:
    """Whether P(L), computed to 200 digits, never rises again once it has fallen."""
    rises = [after > before for before, after in itertools.pairwise(_precise_curve(line))]
    return rises == sorted(rises, reverse=True)


def flatness(line: ExponentialLine) -> dict[str, Any]:
    """How flat P(L) is in 200 digits, and what bisection makes of it when rounded to doubles."""
    rates = _precise_curve(line)
    with carrying(_DIGITS):
        gaps = [1 - rate / max(rates) for rate in rates]
    tied = [level for level, gap in enumerate(gaps, start=1) if gap < 10.0 ** (10 - _DIGITS)]
    return {
        "best in 200 digits": " and ".join(map(str, tied)),
        "lead over the next": f"{float(sorted(gaps)[len(tied)]):.0e}",
        "within 1e-15": sum(gap < 1e-15 for gap in gaps),
        "Algorithm 1": algorithm_1(line, lambda level: float(rates[level - 1])),
        "best_threshold": design.best_threshold(line).threshold,
    }

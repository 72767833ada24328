from dataclasses import replace

import numpy as np
import pytest

from lineslib import ExponentialLine, Machine
from lineslib.exponential._coupled import coupled_rates

FIRST = Machine(1, [0.1, 0.2], [0.3, 0.9], batch=2)
SECOND = Machine(0.8, 0.3, 0.4, batch=3)


@pytest.mark.parametrize(
    "line",
    [
        ExponentialLine([FIRST, SECOND, Machine(2)], [6, 4]),
        ExponentialLine([FIRST, SECOND, FIRST], [3, 4], batching="partial", failures="time"),
        ExponentialLine([FIRST, SECOND], [9], technicians=1, threshold=2, failures="time"),
        ExponentialLine([FIRST, SECOND], [9], technicians=1, threshold=9),
        ExponentialLine([FIRST, FIRST], [4], initial_level=1),
    ],
)
def test_each_copy_makes_what_its_line_does(line):
    factors = np.ones((len(line.machines), 2))
    factors[0] = 0.7, 1.5
    rates = coupled_rates(line._model, factors, 1000, 4_000_000, np.random.default_rng(1))
    for factor, rate in zip(factors[0], rates, strict=True):
        copy = line.replace(machines=[replace(FIRST, rate=factor), *line.machines[1:]])
        assert rate == pytest.approx(copy.solve().production_rate, rel=0.008)

"""Buffer allocation for ten machines, and the local search against trying every split."""

from _harness import report, seconds  # isort: skip

import math

import numpy as np

import lineslib as ll
from lineslib.design import _planner

TOTAL = 90


def line(kind, count, seed):
    random = np.random.default_rng(seed)
    if kind is ll.BernoulliLine:
        return kind(random.uniform(0.8, 0.95, count), [10] * (count - 1))
    rates = random.uniform([0.9, 0.005, 0.08], [1.2, 0.02, 0.2], (count, 3))
    return kind([ll.Machine(*row) for row in rates], [10] * (count - 1))


def ten_machines(kind):
    ten, name = line(kind, 10, 0), kind.__name__
    target = ll.design.allocate_buffers(ten, total=TOTAL).production_rate
    for question in ({"total": TOTAL}, {"target": target}):
        time = seconds(lambda q=question: ll.design.allocate_buffers(ten, **q), warm=False)
        report(f"{name}, ten machines, given the {next(iter(question))} (s)", time)
        if kind is ll.FluidLine and "total" in question:
            every_split = math.comb(TOTAL + 8, 8) * seconds(ten.solve)
            report("  times faster than solving every split, extrapolated", every_split / time)


def local_against_exhaustive(kind, count, total):
    lines = [line(kind, count, seed) for seed in range(40)]
    rates = []
    for _planner._EXHAUSTIVE_SECONDS in (math.inf, 0):
        rates.append([ll.design.allocate_buffers(x, total=total).production_rate for x in lines])
    losses = 100 * (1 - np.divide(rates[1], rates[0]))
    report(f"{kind.__name__}, {count} machines: local search is best, of 40", sum(losses < 1e-9))
    report("  its worst loss (%)", losses.max())


for kind in (ll.BernoulliLine, ll.FluidLine, ll.ExponentialLine):
    ten_machines(kind)
local_against_exhaustive(ll.BernoulliLine, 5, 14)
local_against_exhaustive(ll.ExponentialLine, 4, 10)
local_against_exhaustive(ll.FluidLine, 4, 12)

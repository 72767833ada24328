"""Event-by-event simulation of an exponential line.

Every time is exponential, so the next event is drawn from the sum of the machines' rates. The sums
are kept in a binary tree, and an event touches only a machine and its two neighbours: its cost
grows with the logarithm of the line's length.
"""

from functools import partial

import numpy as np

from lineslib._util import Floats, Ints, kernel
from lineslib.exponential._arrays import rate_arrays
from lineslib.exponential.rules import Model
from lineslib.simulation import Replication

# What a machine is doing. The first four combine as bits.
_WORKING, _BLOCKED, _STARVED, _BOTH, _DOWN = range(5)
_ENDLESS = 2**62  # the supply before the line, and the room after it


def replication(model: Model, warmup: float, horizon: float) -> Replication:
    """The function that simulates one run from the line's initial levels."""
    return partial(_run, model, warmup, horizon)


def _run(
    model: Model, warmup: float, horizon: float, random: np.random.Generator
) -> tuple[float, Floats, Floats, Floats, Floats]:
    rates, failures, repairs, unit = rate_arrays(model)
    # Machine i takes from place i and gives to place i + 1.
    levels = np.array([_ENDLESS, *model.start, 0])
    capacities = np.array([_ENDLESS, *model.buffers, _ENDLESS])
    modes = np.zeros(len(rates), dtype=np.int64)
    loads = np.array([model.batches, model.least_loads])
    line = (capacities, loads, rates, failures.cumsum(axis=1), repairs)
    options = (model.fails_idle, model.threshold or 0)
    _advance(levels, modes, *line, *options, warmup * unit, random)
    levels[-1] = 0
    stock, spent = _advance(levels, modes, *line, *options, horizon * unit, random)
    shares = spent.T / (horizon * unit)
    return (
        levels[-1] / horizon,
        stock[1:-1] / (horizon * unit),
        shares[_BLOCKED] + shares[_BOTH],
        shares[_STARVED] + shares[_BOTH],
        shares[_WORKING],
    )


@kernel
def _advance(
    levels: Ints,
    modes: Ints,
    capacities: Ints,
    loads: Ints,
    rates: Floats,
    failure_sums: Floats,
    repairs: Floats,
    fails_idle: bool,
    threshold: int,
    duration: float,
    random: np.random.Generator,
) -> tuple[Floats, Floats]:
    """Move `levels` and `modes` on; return the time integrals of level and of each activity."""
    count, leaves = len(rates), 1
    while leaves < count:
        leaves *= 2
    tree = np.zeros(2 * leaves)
    stock, stock_since = np.zeros(count + 1), np.zeros(count + 1)
    spent, since = np.zeros((count, 5)), np.zeros(count)
    activities = np.zeros(count, dtype=np.int64)
    now, first, last = 0.0, 0, count - 1
    while True:
        for i in range(first, last + 1):
            spent[i, activities[i]] += now - since[i]
            since[i] = now
            blocked = capacities[i + 1] - levels[i + 1] < loads[1, i]
            starved = levels[i] < loads[1, i]
            works = not (blocked | starved)
            activities[i] = blocked * _BLOCKED + starved * _STARVED
            rate = works * rates[i] + (works | fails_idle) * failure_sums[i, -1]
            if modes[i] > 0:
                waits = threshold > 0 and modes[1 - i] > 0 and (levels[1] < threshold) == (i == 1)
                activities[i], rate = _DOWN, 0.0 if waits else repairs[i, modes[i]]
            node = leaves + i
            tree[node] = rate
            while node > 1:
                rate += tree[node ^ 1]
                node >>= 1
                tree[node] = rate

        wait = random.standard_exponential() / tree[1]
        if not now + wait < duration:
            break
        now += wait
        draw, node = random.random() * tree[1], 1
        while node < leaves:
            # Rounding must not lead into a branch where nothing can happen.
            right = (draw >= tree[2 * node]) & (tree[2 * node + 1] > 0)
            draw -= right * tree[2 * node]
            node = 2 * node + right
        i = node - leaves
        first, last = max(i - 1, 0), min(i + 1, count - 1)

        if modes[i] > 0:
            modes[i] = 0
        elif draw < failure_sums[i, -1]:
            while draw >= failure_sums[i, modes[i]]:
                modes[i] += 1
        elif activities[i] == _WORKING:
            parts = min(loads[0, i], levels[i], capacities[i + 1] - levels[i + 1])
            for place in range(i, i + 2):
                stock[place] += levels[place] * (now - stock_since[place])
                stock_since[place] = now
            levels[i] -= parts
            levels[i + 1] += parts

    for i in range(count):
        spent[i, activities[i]] += duration - since[i]
        stock[i] += levels[i] * (duration - stock_since[i])
    return stock, spent

"""Lines that stop for good, because a buffer has neither room for a batch nor a batch to give.

With whole batches C1 and C2 about a buffer of capacity N, this happens exactly if
N < C1 + C2 - h + e, where h = gcd(C1, C2) and e is the initial level modulo h. A longer line stops
exactly if one of its buffers does. No machine ever takes a move away from another, so the levels
at which it stops do not depend on chance.
"""

import itertools
import math
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from lineslib import markov
from lineslib._util import Floats
from lineslib.exponential._exact import MAX_STATES, labelled
from lineslib.exponential.rules import UP, Model, transitions
from lineslib.notes import Note
from lineslib.performance import Performance


def live_capacities(model: Model) -> tuple[int, ...]:
    """The least capacity of each buffer that is free of deadlock."""
    return tuple(
        into + out - levels.step + levels.start
        for (into, out), levels in zip(
            itertools.pairwise(model.least_loads), model.levels, strict=True
        )
    )


def deadlock_message(model: Model) -> Note | None:
    """Why the line stops and what would cure it; None if it never stops."""
    faults = [
        f"buffers[{i}] is {capacity}, and between batches of {model.batches[i]} and "
        f"{model.batches[i + 1]}, from level {model.start[i]}, it must be at least {needed}"
        for i, (capacity, needed) in enumerate(
            zip(model.buffers, live_capacities(model), strict=True)
        )
        if capacity < needed
    ]
    if not faults:
        return None
    return Note(f"the line ends in deadlock and makes nothing: {'; '.join(faults)}", "deadlock")


def solve_deadlock(model: Model, names: tuple[str, ...], message: Note) -> Performance:
    """The performance of a line that has stopped."""
    levels = final_levels(model)
    up = np.array([marginal[0] for marginal in _marginals(model, levels)])
    spaces = np.subtract(model.buffers, levels)
    return Performance(
        production_rate=0.0,
        buffer_levels=np.array(levels, dtype=float),
        blocking=up * [*(spaces < model.batches[:-1]), False],
        starvation=up * [False, *np.less(levels, model.batches[1:])],
        efficiency=np.zeros(len(up)),
        method="exact",
        names=names,
        notes=(message,),
        _build_distribution=partial(_distribution, model, levels),
    )


def final_levels(model: Model) -> tuple[int, ...]:
    """Where the line stops: each machine makes as many cycles as its neighbours allow."""
    batches, start = model.batches, model.start
    cycles: list[Any] = [math.inf] * len(batches)
    for i, needed in enumerate(live_capacities(model)):
        if model.buffers[i] < needed:
            cycles[i] = _cycles_until_stuck(batches[i], batches[i + 1], model.buffers[i], start[i])
    previous = None
    while cycles != previous:
        previous = cycles.copy()
        for i, level in enumerate(start):
            if cycles[i] < math.inf:
                supplied = (level + cycles[i] * batches[i]) // batches[i + 1]
                cycles[i + 1] = min(cycles[i + 1], supplied)
        for i, level in reversed(list(enumerate(start))):
            room = model.buffers[i] - level + cycles[i + 1] * batches[i + 1]
            cycles[i] = min(cycles[i], room // batches[i])
    return tuple(
        level + cycles[i] * batches[i] - cycles[i + 1] * batches[i + 1]
        for i, level in enumerate(start)
    )


def _cycles_until_stuck(into: int, out: int, capacity: int, level: int) -> int:
    """The cycles that the machine before a buffer completes, in a two-machine line of its own."""
    cycles = 0
    while more := (capacity - level % out) // into:
        level = level % out + more * into
        cycles += more
    return cycles


def _marginals(model: Model, levels: tuple[int, ...]) -> list[Floats]:
    """The stationary distribution of each machine's condition once the line has stopped."""
    if not model.fails_idle:
        return [np.ones(1)] * len(model.modes)
    if model.threshold is not None:
        joint = _shared_repair(model, levels)
        return [joint.sum(axis=1), joint.sum(axis=0)]
    odds = [np.array([1, *(p / r for p, r in modes)], dtype=float) for modes in model.modes]
    return [weights / weights.sum() for weights in odds]


def _shared_repair(model: Model, levels: tuple[int, ...]) -> Floats:
    """The joint distribution of the conditions of two idle machines with one technician."""
    states = [(*levels, *phase) for phase in itertools.product(*model.conditions)]
    rates = [[transitions(a, model).get(b, 0.0) for b in states] for a in states]
    return markov.solve_banded(sparse.coo_array(rates)).reshape(len(model.conditions[0]), -1)


def _distribution(model: Model, levels: tuple[int, ...]) -> Any:
    """The distribution over the states in which the line ends. Pickles name this function."""
    marginals = _marginals(model, levels)
    if math.prod(map(len, marginals)) > MAX_STATES or 2 * len(marginals) > 64:  # numpy's axes
        return None
    if model.fails_idle and model.threshold is not None:
        joint = _shared_repair(model, levels)
    else:
        joint = np.asarray(math.prod(np.ix_(*marginals)))
    return labelled(
        joint.reshape((1,) * len(levels) + joint.shape),
        [range(level, level + 1) for level in levels],
        [range(UP, UP - len(marginal), -1) for marginal in marginals],
    )

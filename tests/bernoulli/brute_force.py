"""The Bernoulli chain written out from the model's definition, sharing no code with lineslib."""

import itertools
from fractions import Fraction
from math import prod

import numpy as np


def slot(levels, up, buffers):
    """Which machines are starved, blocked and at work, judged on the levels at the start."""
    count = len(up)
    starved = [up[i] and i > 0 and levels[i - 1] == 0 for i in range(count)]
    blocked, works = [False] * count, [False] * count
    for i in reversed(range(count)):
        blocked[i] = up[i] and i < count - 1 and levels[i] == buffers[i] and not works[i + 1]
        works[i] = up[i] and not starved[i] and not blocked[i]
    return starved, blocked, works


def solve(p, buffers):
    """The law from an empty start, by squaring the matrix, and the measures."""
    states = list(itertools.product(*(range(size + 1) for size in buffers)))
    matrix = np.zeros((len(states), len(states)))
    events = np.zeros((len(states), 3, len(p)))
    for up in itertools.product((False, True), repeat=len(p)):
        chance = float(
            prod(Fraction(x) if u else 1 - Fraction(x) for x, u in zip(p, up, strict=True))
        )
        for row, levels in enumerate(states):
            starved, blocked, works = slot(levels, up, buffers)
            after = tuple(level + works[i] - works[i + 1] for i, level in enumerate(levels))
            matrix[row, states.index(after)] += chance
            events[row] += chance * np.array([starved, blocked, works])
    for _ in range(90):
        matrix = matrix @ matrix
        matrix /= matrix.sum(axis=1, keepdims=True)
    law = matrix[0]
    starvation, blocking, efficiency = np.tensordot(law, events, 1)
    return law, {
        "production_rate": efficiency[-1],
        "buffer_levels": law @ np.array(states),
        "blocking": blocking,
        "starvation": starvation,
        "efficiency": efficiency,
    }

"""The geometric line written out again from its description."""

import itertools
from fractions import Fraction

import numpy as np


def following(state, p, r, buffers):
    levels, up = state
    for now_up in itertools.product((0, 1), repeat=len(p)):
        chance, after = Fraction(1), list(levels)
        for i in range(len(p)):
            may_work = (i == 0 or levels[i - 1] > 0) and (i == len(p) - 1 or levels[i] < buffers[i])
            of_up = Fraction(r[i]) if not up[i] else 1 - Fraction(p[i]) * may_work
            chance *= of_up if now_up[i] else 1 - of_up
            made = now_up[i] and may_work
            if made and i > 0:
                after[i - 1] -= 1
            if made and i < len(p) - 1:
                after[i] += 1
        if chance:
            yield (tuple(after), now_up), chance, made


def steady_state(p, r, buffers):
    """The rate, the levels, and the chances of each buffer being empty and being full."""
    states = [((0,) * len(buffers), (1,) * len(p))]
    moves, numbers = [], {states[0]: 0}
    for state in states:
        moves.append(list(following(state, p, r, buffers)))
        for after, _, _ in moves[-1]:
            if numbers.setdefault(after, len(states)) == len(states):
                states.append(after)
    rates = np.zeros((len(states), len(states)))
    for i, listed in enumerate(moves):
        for after, chance, _ in listed:
            rates[i, numbers[after]] += float(chance)
    weights = eliminated(rates)
    levels = np.array([state[0] for state in states])
    output = [float(sum(chance * made for _, chance, made in listed)) for listed in moves]
    return (
        weights @ output,
        weights @ levels,
        weights @ (levels == 0),
        weights @ (levels == buffers),
    )


def eliminated(rates):
    """Dense elimination without subtraction. It stops at the first state that nothing leaves."""
    weights, first = np.zeros(len(rates)), 0
    for k in range(len(rates) - 1, 0, -1):
        if rates[k, :k].sum() == 0:
            first = k
            break
        rates[:k, k] /= rates[k, :k].sum()
        rates[:k, :k] += np.outer(rates[:k, k], rates[k, :k])
    weights[first] = 1
    for k in range(first + 1, len(rates)):
        weights[k] = weights[:k] @ rates[:k, k]
    return weights / weights.sum()

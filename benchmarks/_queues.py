"""A chain with a closed form, shared by the benchmarks and the tests."""

import numpy as np

from lineslib import Chain


def queues(size, ratios):
    """Independent queues, and their stationary distribution: a product of geometric ones."""

    def rule(state):
        moves = {}
        for axis, ratio in enumerate(ratios):
            for step, rate in ((1, ratio), (-1, 1.0)):
                if 0 <= state[axis] + step < size:
                    moves[*state[:axis], state[axis] + step, *state[axis + 1 :]] = rate
        return moves

    chain = Chain(rule, (0,) * len(ratios), time="continuous")
    weights = np.prod(np.power(ratios, chain.states), axis=1)
    return chain, weights / weights.sum()

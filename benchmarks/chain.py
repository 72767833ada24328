"""`Chain` on rules of about 100,000 states, against their closed forms."""

from _harness import report  # isort: skip

import time

import numpy as np

import lineslib as ll


def queues(size, ratios):
    """Independent queues, whose stationary distribution is a product of geometric ones."""

    def rule(state):
        moves = {}
        for axis, ratio in enumerate(ratios):
            for step, rate in ((1, ratio), (-1, 1.0)):
                if 0 <= state[axis] + step < size:
                    moves[*state[:axis], state[axis] + step, *state[axis + 1 :]] = rate
        return moves

    start = time.process_time()
    chain = ll.Chain(rule, (0,) * len(ratios), time="continuous")
    probabilities = chain.stationary()
    seconds = time.process_time() - start
    weights = np.prod(np.power(ratios, chain.states), axis=1)
    return seconds, np.abs(probabilities / (weights / weights.sum()) - 1).max()


if __name__ == "__main__":
    queues(25, [0.5] * 3)  # compiles
    for size, ratios in ((100_000, [0.999]), (316, [0.9, 1]), (46, [0.3, 0.9, 1]), (10, [0.5] * 5)):
        seconds, error = queues(size, ratios)
        report(f"{len(ratios)} queues of {size:,} levels: seconds to build and solve", seconds)
        report("  worst relative error of a probability", error)

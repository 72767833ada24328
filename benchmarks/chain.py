"""`Chain` on queues of about 100,000 states, against their closed forms and scipy's solvers."""

from _harness import report  # isort: skip

import copy
import time

import numpy as np
from _queues import queues
from _scipy_solvers import race

if __name__ == "__main__":
    queues(25, [0.5] * 3)[0].stationary()  # compiles
    for size, ratios in ((100_000, [0.999]), (316, [0.9, 1]), (10, [0.5] * 5)):
        start = time.process_time()
        chain, truth = queues(size, ratios)
        building = time.process_time() - start
        solved = []

        def ours(chain=chain, solved=solved):
            solved.append(copy.copy(chain).stationary())  # A chain remembers its solution.

        race(f"{len(ratios)} queues of {size:,} levels", ours, chain.matrix, truth)
        report("  our worst relative error of a probability", np.abs(solved[0] / truth - 1).max())
        report("  building the chain from its rule, not counted above (s)", building)

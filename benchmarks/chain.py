"""`Chain` on rules of about 100,000 states, against their closed forms."""

from _harness import report  # isort: skip

import time

import numpy as np
from _queues import queues

if __name__ == "__main__":
    queues(25, [0.5] * 3)[0].stationary()  # compiles
    for size, ratios in ((100_000, [0.999]), (316, [0.9, 1]), (46, [0.3, 0.9, 1]), (10, [0.5] * 5)):
        start = time.process_time()
        chain, truth = queues(size, ratios)
        error = np.abs(chain.stationary() / truth - 1).max()
        seconds = time.process_time() - start
        report(f"{len(ratios)} queues of {size:,} levels: seconds to build and solve", seconds)
        report("  worst relative error of a probability", error)

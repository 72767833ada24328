"""Whether the decomposition converges on a thousand extreme lines. Takes about five minutes."""

import time

import _harness
import numpy as np
from _random_lines import extreme_line

from lineslib import ConvergenceError

SEEDS = range(10_000, 11_000)

if __name__ == "__main__":
    extreme_line(0).solve("decomposition")
    seconds, imbalances, failed, simplified = [], [], [], 0
    for seed in SEEDS:
        line, start = extreme_line(seed), time.process_time()
        try:
            result = line.solve("decomposition")
        except ConvergenceError:
            failed.append(seed)
            continue
        seconds.append(time.process_time() - start)
        simplified += any("simpler" in note for note in result.notes)
        busy = result.production_rate / np.array([m.isolated_rate for m in line.machines])
        imbalances.append(np.abs(busy + result.blocking + result.starvation - 1).max())
    _harness.report(f"lines of {len(SEEDS)} that did not converge {failed}", len(failed))
    _harness.report("lines on which only the simple form converged", simplified)
    _harness.report("worst gap in a machine's shares of time, which sum to 1", max(imbalances))
    _harness.report("seconds a line, median", np.median(seconds))
    _harness.report("seconds a line, worst", max(seconds))

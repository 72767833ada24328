"""The speed and memory of the exact two-stage solver. Needs the `benchmarks` extra."""

import _harness
import numpy as np
from line_solver.api.mam.mfq import mfq_ld_solve

from lineslib import FluidLine, Machine, Stage

PAIR = [Machine(1.2, 0.02, 0.1), Machine(1.0, 0.01, 0.15)]
LARGE = """
from lineslib import FluidLine, Machine, Stage
machines = Machine(1.2, 0.02, 0.1), Machine(1.0, 0.01, 0.15)
FluidLine([Stage.erlang(m, 15, 15) for m in machines], [1e6]).solve().distribution.density(1.0)
"""


def against_line_solver():
    """Its fluid queue has the same rates at the ends as inside: time-dependent failures."""
    line = FluidLine(PAIR, [10], failures="time")
    up, down = map(Stage.from_machine, PAIR)
    generator = np.kron(up.generator, np.eye(2)) + np.kron(np.eye(2), down.generator)
    drifts = np.diag(np.subtract.outer(up.rates, down.rates).ravel())

    def theirs():
        return mfq_ld_solve([generator], [drifts], [np.zeros((4, 4))], [10.0])

    gap = abs(np.sum(theirs()[0][1]) - line.solve().distribution.full.sum())
    ours = _harness.seconds(line.solve)
    _harness.report("two machines, difference from line-solver's mass at full", gap, at_most=1e-9)
    _harness.report("two machines, milliseconds", 1e3 * ours)
    gain = _harness.seconds(theirs) / ours
    _harness.report("two machines, times faster than line-solver", gain, at_least=10)


def growth_with_capacity(what, stages):
    small, large = (_harness.seconds(FluidLine(stages, [size]).solve) for size in (10, 1e6))
    _harness.report(f"{what}, milliseconds at capacity 10", 1e3 * small)
    _harness.report(f"{what}, time at capacity 1e6 over that at 10", large / small, at_most=5)


if __name__ == "__main__":
    against_line_solver()
    growth_with_capacity("4 joint states", PAIR)
    growth_with_capacity("100 joint states", [Stage.erlang(m, 5, 5) for m in PAIR])
    growth_with_capacity("900 joint states", [Stage.erlang(m, 15, 15) for m in PAIR])
    megabytes = _harness.peak_megabytes(LARGE)
    _harness.report("900 joint states, capacity 1e6, peak megabytes", megabytes, at_most=1000)

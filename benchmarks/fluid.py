"""The speed and memory of the exact two-stage solver.

The baselines solve a fluid queue with the same rates at the ends as inside, so failures depend on
time. Each is given its matrices, and returns the probability that the buffer is full.
"""

from _harness import peak_megabytes, report, run_parts, seconds, seconds_side_by_side  # isort: skip

from functools import partial

import numpy as np
from scipy import linalg

from lineslib import FluidLine, Machine, Stage

PAIR = [Machine(1.2, 0.02, 0.1), Machine(1.0, 0.01, 0.15)]
LARGE = f"""
from lineslib import FluidLine, Machine, Stage
FluidLine([Stage.erlang(m, 15, 15) for m in {PAIR}], [1e6]).solve().distribution.density(1.0)
"""


def by_modes(modes, generator, drifts, capacity):
    """Solve F' D = F Q for F(x) = P(level <= x), once the states without drift are eliminated.

    `modes` gives the values at both ends of independent solutions, one per row.
    """
    moving, still = np.flatnonzero(drifts), np.flatnonzero(drifts == 0)
    into_still = linalg.solve(
        -generator[np.ix_(still, still)].T, generator[np.ix_(moving, still)].T
    ).T
    censored = generator[np.ix_(moving, moving)] + into_still @ generator[np.ix_(still, moving)]
    weights = 1 + into_still.sum(axis=1)
    stationary = linalg.solve(np.vstack([weights, censored.T[1:]]), np.eye(len(moving))[0])
    at_empty, at_full = modes(censored / drifts[moving], capacity)
    rises = drifts[moving] > 0
    # A rising level is never at 0, and a falling one is never at the capacity.
    mixture = np.linalg.solve(np.where(rises, at_empty, at_full).T, np.where(rises, 0, stationary))
    return ((stationary - mixture @ at_full) @ weights).real


def eigenvectors(matrix, capacity):
    """The method of Tan and Gershwin's paper. A growing mode is measured from the full end."""
    values, vectors = linalg.eig(matrix.T)
    anchors = np.where(values.real > 0, capacity, 0)
    return [np.exp(values * (level - anchors))[:, None] * vectors.T for level in (0, capacity)]


def matrix_exponential(matrix, capacity):
    return np.eye(len(matrix)), linalg.expm(matrix * capacity)


def by_line_solver(generator, drifts, capacity):
    from line_solver.api.mam.mfq import mfq_ld_solve

    masses = mfq_ld_solve([generator], [np.diag(drifts)], [np.zeros_like(generator)], [capacity])
    return np.sum(masses[0][1])


BASELINES = {
    "scipy's eig, the paper's method": partial(by_modes, eigenvectors),
    "scipy's expm": partial(by_modes, matrix_exponential),
    "line-solver": by_line_solver,
}


def baselines():
    for phases, capacity in ((1, 10.0), (1, 1000.0), (5, 10.0), (5, 1000.0)):
        up, down = stages = [Stage.erlang(m, phases, phases) for m in PAIR]
        line = FluidLine(stages, [capacity], failures="time")
        identity = np.eye(2 * phases)
        generator = np.kron(up.generator, identity) + np.kron(identity, down.generator)
        drifts = np.subtract.outer(up.rates, down.rates).ravel()
        full = line.solve().distribution.full.sum()
        what = f"{len(drifts)} joint states, capacity {capacity:g}: ours (ms)"
        report(what, 1e3 * seconds(line.solve, budget=0.2))
        for name, baseline in BASELINES.items():
            theirs = partial(baseline, generator, drifts, capacity)
            try:
                with np.errstate(all="ignore"):
                    gap = abs(theirs() - full)
            except np.linalg.LinAlgError:
                gap = np.inf
            except ImportError as error:
                print(f"  {name} was not tried: {error}")
                continue
            if gap < 1e-9:
                our_time, their_time = seconds_side_by_side([line.solve, theirs], budget=0.3)
                report(f"  times faster than {name}", their_time / our_time)
            else:
                report(f"  {name} differs by", gap)


def growth_with_capacity():
    for phases in (1, 5):
        stages = [Stage.erlang(m, phases, phases) for m in PAIR]
        small, large = (seconds(FluidLine(stages, [n]).solve, budget=0.2) for n in (10, 1e6))
        report(f"{4 * phases**2} joint states: time at capacity 1e6 over that at 10", large / small)


def largest():
    report("900 joint states, capacity 1e6: peak memory (MB)", peak_megabytes(LARGE))


if __name__ == "__main__":
    run_parts(baselines, growth_with_capacity, largest)

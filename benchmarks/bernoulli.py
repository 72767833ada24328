"""The exact Bernoulli solver against scipy's solvers and the paper's method, and its largest lines.

Our side is always a whole public call. scipy is given its matrix.
"""

from _harness import in_new_process, report, run_parts, seconds  # isort: skip

import numpy as np
from _scipy_solvers import race
from scipy import sparse

from lineslib import BernoulliLine
from lineslib.bernoulli._grid import Grid

P = (0.85, 0.9, 0.8, 0.95, 0.82, 0.88, 0.92, 0.86, 0.9)
TIMED = """
import time
from lineslib import BernoulliLine
BernoulliLine([0.9] * 5, [7] * 4).solve()  # loads the kernels
line, start = {line!r}, time.process_time()
result = line.solve("exact")
print(time.process_time() - start, abs(line.p[0] - result.blocking[0] - result.production_rate))
"""


def line_with(buffers):
    return BernoulliLine(P[: len(buffers) + 1], buffers)


def against_scipy(line):
    grid = Grid(line.p, line.buffers)
    generator = sparse.csr_array(grid.matrix() - sparse.eye_array(grid.count))
    truth = np.empty(grid.count)
    shape = grid.as_array(truth).shape
    grid.as_array(truth)[...] = line.solve("exact").distribution.to_numpy().reshape(shape)
    what = f"{len(line.p)} machines, buffers {line.buffers}, {grid.count:,} states"
    race(what, lambda: line.solve("exact"), generator, truth, first="bicgstab")


def buffers_of_nine():
    for machines in (5, 6):
        against_scipy(line_with([9] * (machines - 1)))


def other_shapes():
    for buffers in ([4] * 7, [3, 40, 5, 99], [45] * 3, [315] * 2):
        against_scipy(line_with(buffers))


def papers_method():
    """Hadžić and Tomić take the eigenvector of the full matrix."""
    line = line_with([20, 20])
    matrix = Grid(line.p, line.buffers).matrix().toarray().T

    def theirs():
        values, vectors = np.linalg.eig(matrix)
        return vectors[:, values.real.argmax()].real

    assert np.abs(theirs() / theirs().sum() - line.solve().distribution).sum() < 1e-9
    gain = seconds(theirs, warm=False, budget=0.5) / seconds(line.solve, budget=0.1)
    report("3 machines, 441 states: times faster than the paper's dense eigenvector", gain)


def largest():
    for line in (line_with([9] * 6), BernoulliLine([0.9] * 3, [999] * 2), line_with([9] * 7)):
        spent, imbalance, megabytes = in_new_process(TIMED.format(line=line))
        report(f"{len(line.p)} machines, {line.state_count:,} states (s)", spent)
        report("  peak memory of the process (MB)", megabytes)
        report("  gap between the rates into and out of the line", imbalance)


def aggregation():
    random = np.random.default_rng(0)
    errors = []
    for _ in range(60):
        count = random.integers(3, 16)
        sample = BernoulliLine(random.uniform(0.7, 0.97, count), random.integers(1, 11, count - 1))
        truth = sample.simulate(500_000, warmup=50_000, seed=0).production_rate
        errors.append(100 * abs(sample.solve("aggregation").production_rate / truth - 1))
    report("aggregation against simulation, 60 lines: mean error in the rate (%)", np.mean(errors))
    report("aggregation against simulation, 60 lines: worst error in the rate (%)", max(errors))


if __name__ == "__main__":
    run_parts(buffers_of_nine, other_shapes, papers_method, largest, aggregation)

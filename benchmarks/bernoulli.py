"""The exact Bernoulli solver against scipy's sparse LU, and how it scales."""

from _harness import peak_megabytes, report, seconds

# isort: split
import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from lineslib import BernoulliLine
from lineslib.bernoulli._grid import Grid

P = (0.85, 0.9, 0.8, 0.95, 0.82, 0.88, 0.92)


def line(machines):
    return BernoulliLine(P[:machines], [9] * (machines - 1))


def by_sparse_lu(matrix):
    """Fix the last state's weight and solve for the others."""
    balance = sparse.csc_array(matrix.T - sparse.eye_array(matrix.shape[0]))
    weights = np.append(spsolve(balance[:-1, :-1], -balance[:-1, [-1]].toarray()), 1)
    return weights / weights.sum()


matrix = Grid(P[:5], [9] * 4).matrix()
np.testing.assert_allclose(by_sparse_lu(matrix), line(5).solve().distribution, atol=1e-10)
baseline = seconds(lambda: by_sparse_lu(matrix), warm=False)
times = {m: seconds(lambda m=m: line(m).solve("exact"), budget=5) for m in (5, 6, 7)}

report("spsolve, 10,000 states, matrix given (s)", baseline)
for machines, time in times.items():
    report(f"exact, {line(machines).state_count:,} states (s)", time)
report("times faster than spsolve", baseline / times[5], at_least=100)
report("time of 100,000 states over 10,000", times[6] / times[5], at_most=20)
report("time of 1,000,000 states over 100,000", times[7] / times[6], at_most=20)
for million in (line(7), BernoulliLine([0.9] * 3, [999, 999])):
    program = f"from lineslib import BernoulliLine; {million!r}.solve('exact')"
    what = f"peak memory, 1,000,000 states, {len(million.p)} machines (MB)"
    report(what, peak_megabytes(program), at_most=500)

random = np.random.default_rng(0)
errors = []
for _ in range(60):
    count = random.integers(3, 16)
    sample = BernoulliLine(random.uniform(0.7, 0.97, count), random.integers(1, 11, count - 1))
    truth = sample.simulate(500_000, seed=0).production_rate
    errors.append(100 * abs(sample.solve("aggregation").production_rate / truth - 1))
report("aggregation against simulation, 60 lines: mean error in the rate (%)", np.mean(errors))
report("aggregation against simulation, 60 lines: worst error in the rate (%)", max(errors))

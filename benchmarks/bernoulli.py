"""The exact Bernoulli solver against scipy's BiCGSTAB, and how it scales."""

from _harness import peak_megabytes, report, seconds

# isort: split
import numpy as np
from scipy import sparse
from scipy.sparse.linalg import bicgstab

from lineslib import BernoulliLine
from lineslib.bernoulli._grid import Grid

P = (0.85, 0.9, 0.8, 0.95, 0.82, 0.88, 0.92)


def line(machines):
    return BernoulliLine(P[:machines], [9] * (machines - 1))


def by_bicgstab(balance):
    """The fastest of scipy's solvers here. Direct ones take a hundred times as long."""
    guess = np.full(balance.shape[0], 1 / balance.shape[0])
    residual = balance @ guess
    size = np.linalg.norm(residual)  # scipy's tests for a breakdown are absolute.
    return guess - size * bicgstab(balance, residual / size, rtol=1e-11)[0]


times = {m: seconds(lambda m=m: line(m).solve("exact"), budget=3) for m in (5, 6, 7)}
for machines, time in times.items():
    report(f"exact, {line(machines).state_count:,} states (s)", time)
    if machines < 7:
        matrix = Grid(P[:machines], [9] * (machines - 1)).matrix()
        balance = sparse.csr_array(matrix.T - sparse.eye_array(matrix.shape[0]))
        assert np.abs(by_bicgstab(balance) - line(machines).solve().distribution).sum() < 1e-8
        baseline = seconds(lambda balance=balance: by_bicgstab(balance), warm=False)
        report("  times faster than scipy's BiCGSTAB, its matrix given", baseline / time)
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
    truth = sample.simulate(500_000, warmup=50_000, seed=0).production_rate
    errors.append(100 * abs(sample.solve("aggregation").production_rate / truth - 1))
report("aggregation against simulation, 60 lines: mean error in the rate (%)", np.mean(errors))
report("aggregation against simulation, 60 lines: worst error in the rate (%)", max(errors))

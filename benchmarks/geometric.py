"""The geometric line: its exact solvers against scipy's, and the speed and accuracy of DDX."""

from _harness import report, seconds

# isort: split
import numpy as np
from scipy import sparse
from scipy.sparse.linalg import bicgstab, spsolve

import lineslib as ll
from lineslib.geometric._exact import transition_matrix

P, R = (0.01, 0.02, 0.015, 0.012), (0.1, 0.15, 0.12, 0.1)


def by_lu(balance, known):
    """Sparse LU, with the probability of one recurrent state fixed."""
    others = np.arange(balance.shape[0]) != known
    weights = np.ones(balance.shape[0])
    weights[others] = spsolve(balance[others][:, others], -balance[others][:, [known]].toarray())
    return weights / weights.sum()


def by_bicgstab(balance):
    guess = np.full(balance.shape[0], 1 / balance.shape[0])
    residual = balance @ guess
    size = np.linalg.norm(residual)  # scipy's tests for a breakdown are absolute.
    return guess - size * bicgstab(balance, residual / size, rtol=1e-11, maxiter=1000)[0]


def against_scipy(buffers):
    count = len(buffers) + 1
    line = ll.GeometricLine(P[:count], R[:count], buffers)
    ours = seconds(lambda: line.solve("exact"), budget=0.5)
    report(f"exact, buffers {buffers}, {line.state_count:,} states (s)", ours)
    matrix = transition_matrix(line.failure, line.repair, buffers)
    balance = sparse.csr_array(matrix.T - sparse.eye_array(matrix.shape[0]))
    truth = line.solve("exact").distribution.to_numpy()
    rivals = {"sparse LU": lambda: by_lu(balance, truth.argmax())}
    if count > 2:
        rivals["BiCGSTAB"] = lambda: by_bicgstab(balance)
    times = {}
    for name, solve in rivals.items():
        errors = []
        time = seconds(lambda s=solve, e=errors: e.append(s() - truth), budget=0.3, warm=False)
        if np.abs(errors[0]).sum() < 1e-7:  # BiCGSTAB often fails on these chains.
            times[name] = time
    best = min(times, key=times.get)
    report(f"  times faster than scipy's {best}, its matrix given", times[best] / ours)


for buffers in ([20], [20_000], [20, 20], [100, 100], [8, 8, 8]):
    against_scipy(buffers)


def equal_machines(count, capacity=20):
    return ll.GeometricLine([0.005] * count, [0.095] * count, [capacity] * (count - 1))


for count in (20, 100, 1000):
    line = equal_machines(count)
    report(f"DDX, {count} machines (ms)", 1e3 * seconds(lambda x=line: x.solve("ddx"), budget=0.3))
twenty = equal_machines(20)
report("solve(), 20 machines, simulated (s)", seconds(twenty.solve, budget=0.5))
for wish in ({"total": 430}, {"target": 0.88}):
    time = seconds(lambda w=wish: ll.design.allocate_buffers(twenty, **w), budget=0.1, warm=False)
    report(f"allocate_buffers, 20 machines, {wish} (s)", time)

random = np.random.default_rng(0)
for fewest, most in ((3, 4), (5, 10), (11, 30)):
    rates, levels = [], []
    for count in random.integers(fewest, most + 1, 20):
        repair = 1 / np.exp(random.uniform(np.log(3), np.log(50), count))
        failure = repair * (1 / random.uniform(0.85, 0.98, count) - 1)
        line = ll.GeometricLine(failure, repair, random.integers(2, 51, count - 1))
        ddx, truth = line.solve("ddx"), line.simulate(precision=0.002, seed=0)
        rates.append(100 * (ddx.production_rate / truth.production_rate - 1))
        levels.append(100 * np.max(np.abs(ddx.buffer_levels - truth.buffer_levels) / line.buffers))
    what = f"DDX against simulation, 20 lines of {fewest} to {most} machines:"
    report(f"{what} mean error (%)", np.mean(rates))
    report(f"{what} worst error (%)", max(rates, key=abs))
    report(f"{what} worst level (% of N)", max(levels))

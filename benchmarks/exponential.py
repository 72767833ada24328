"""Exponential lines against the methods that they replace. Needs SimPy.

Our side is always a whole public call, building the line included.
"""

from _harness import peak_megabytes, report, seconds  # isort: skip

import random

import numpy as np
import simpy
from scipy import sparse
from scipy.sparse.linalg import spsolve

import lineslib as ll
from lineslib.papers.chang_gershwin import linear_system
from lineslib.papers.perlman import algorithm_1

PAIR = [ll.Machine(1.1, 0.01, 0.09), ll.Machine(1.0, 0.009, 0.08)]
SHARING = [ll.Machine(5.25, 0.1, 1), ll.Machine(5, 0.1, 1)]
FIVE = [ll.Machine(rate, 0.01, 0.1) for rate in (1.0, 1.1, 0.95, 1.05, 1.0)]


def sparse_system(capacity):
    """The balance equations of PAIR, with the probability of (N, up, up) fixed at 1."""
    conditions = [sparse.csr_array([[0, m.repair_rate], [m.failure_rate, 0]]) for m in PAIR]
    repairs, failures = ([part(c) for c in conditions] for part in (sparse.triu, sparse.tril))
    every, up, either = sparse.eye_array(capacity + 1), np.diag([0.0, 1.0]), np.eye(2)
    rise = sparse.eye_array(capacity + 1, k=1)
    terms = [
        (every, repairs[0], either),
        (every, either, repairs[1]),
        (rise @ rise.T, failures[0], either),
        (rise.T @ rise, either, failures[1]),
        (PAIR[0].rate * rise, up, either),
        (PAIR[1].rate * rise.T, either, up),
    ]
    rates = sum(sparse.kron(level, sparse.kron(a, b), "csr") for level, a, b in terms)
    balance = sparse.csc_array((rates - sparse.diags_array(rates.sum(axis=1))).T)
    balance.eliminate_zeros()
    return balance[:-1, :-1], -balance[:-1, [-1]].toarray().ravel()


def simpy_rate(machines, capacities, horizon, seed):
    """One process a machine, which draws failures within each cycle. It only counts output."""
    env, draw, made = simpy.Environment(), random.Random(seed).expovariate, [0] * len(machines)
    parts = [simpy.Container(env, size) for size in capacities]
    spaces = [simpy.Container(env, size, init=size) for size in capacities]

    def work(i, machine):
        life = draw(machine.failure_rate)
        while True:
            if i > 0:
                yield parts[i - 1].get(1)
            if i < len(parts):
                yield spaces[i].get(1)
            left = draw(machine.rate)
            while life < left:
                yield env.timeout(life + draw(machine.repair_rate))
                left, life = left - life, draw(machine.failure_rate)
            yield env.timeout(left)
            life -= left
            made[i] += 1
            if i > 0:
                spaces[i - 1].put(1)
            if i < len(parts):
                parts[i].put(1)

    for i, machine in enumerate(machines):
        env.process(work(i, machine))
    env.run(horizon)
    return made[-1] / horizon


def solve_pair(capacity):
    return ll.ExponentialLine(PAIR, [capacity]).solve()


def best(capacity):
    return ll.design.best_threshold(ll.ExponentialLine(SHARING, [capacity]))


def long_buffer():
    matrix, target = sparse_system(100_000)
    weights = np.append(spsolve(matrix, target), 1).reshape(-1, 2, 2)
    assert np.isclose(weights[1:, :, 1].sum() / weights.sum(), solve_pair(100_000).production_rate)
    ratio = seconds(lambda: spsolve(matrix, target)) / seconds(lambda: solve_pair(100_000))
    report("N = 100,000: times faster than spsolve, its assembly not counted", ratio, at_least=10)


def large_batches():
    machines = [ll.Machine(1, 0.009, 0.08, batch=50), ll.Machine(1, 0.01, 0.09, batch=59)]
    matrix, target = linear_system(ll.ExponentialLine(machines, [120]))
    theirs = seconds(lambda: np.linalg.pinv(matrix) @ target)
    ours = seconds(lambda: ll.ExponentialLine(machines, [120]).solve())
    report("batches of 50 and 59: times faster than the pseudo-inverse", theirs / ours, at_least=50)


def threshold():
    line = ll.ExponentialLine(SHARING, [500])
    assert algorithm_1(line) == best(500).threshold
    ratio = seconds(lambda: algorithm_1(line), warm=False) / seconds(lambda: best(500))
    report("best threshold, N = 500: times faster than Algorithm 1", ratio, at_least=5000)


def simulation():
    horizon, line = 100_000, ll.ExponentialLine(FIVE, [10] * 4)
    rate = line.simulate(horizon, seed=1).production_rate
    assert np.isclose(simpy_rate(FIVE, line.buffers, horizon, 1), rate, rtol=0.03)
    theirs = seconds(lambda: simpy_rate(FIVE, line.buffers, horizon, 1), warm=False, budget=5)
    ours = seconds(lambda: line.simulate(horizon, 1, warmup=0, seed=1))
    report("simulating five machines: times faster than SimPy", theirs / ours, at_least=100)


def growth():
    for name, work in (("solve", solve_pair), ("best_threshold", best)):
        small, large = (seconds(lambda n=n, f=work: f(n)) for n in (100_000, 1_000_000))
        report(f"{name}: seconds at N = 1,000,000", large)
        report(f"{name}: time at N = 1,000,000 over time at 100,000", large / small)
    setup = f"import lineslib as ll\nfrom lineslib import Machine\nmachines = {SHARING}\n"
    for name, call in (("solve", "{}.solve()"), ("best_threshold", "ll.design.best_threshold({})")):
        base, small, large = (
            peak_megabytes(setup + call.format(f"ll.ExponentialLine(machines, [{n}])"))
            for n in (10, 100_000, 1_000_000)
        )
        report(f"{name}: megabytes added at N = 100,000", small - base)
        report(f"{name}: megabytes added at N = 1,000,000", large - base)


def long_lines():
    for buffers in ([157] * 2, [23] * 3, [8] * 4, [352] * 2):
        line = ll.ExponentialLine(FIVE[: len(buffers) + 1], buffers)
        what = f"{len(line.machines)} machines, {line.state_count:,} states: seconds"
        report(what, seconds(line.solve, budget=0.1, warm=buffers[0] == 157))


if __name__ == "__main__":
    for benchmark in (long_buffer, large_batches, threshold, simulation, growth, long_lines):
        benchmark()

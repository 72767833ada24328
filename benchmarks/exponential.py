"""Exponential lines against scipy's solvers, the papers' algorithms and SimPy. Needs SimPy.

Our side is always a whole public call, building the line included. scipy is given its matrix.
"""

from _harness import in_new_process, report, run_parts, seconds  # isort: skip

import random
from functools import partial, reduce
from unittest import mock

import numpy as np
import simpy
from _scipy_solvers import race
from scipy import sparse

import lineslib as ll
from lineslib.papers.chang_gershwin import linear_system
from lineslib.papers.perlman import _algorithms as perlman

PAIR = [ll.Machine(1.1, 0.01, 0.09), ll.Machine(1.0, 0.009, 0.08)]
SHARING = [ll.Machine(5.25, 0.1, 1), ll.Machine(5, 0.1, 1)]
FIVE = [ll.Machine(rate, 0.01, 0.1) for rate in (1.0, 1.1, 0.95, 1.05, 1.0)]


def generator_of(machines, capacities):
    """The generator as a sum of Kronecker products: a factor per buffer, then one per machine."""
    gaps = len(capacities)
    rises = [sparse.eye_array(capacity + 1, k=1) for capacity in capacities]
    identities = [sparse.eye_array(n) for n in [*np.add(capacities, 1), *[2] * len(machines)]]

    def term(factors):
        every = (factors.get(axis, identity) for axis, identity in enumerate(identities))
        return reduce(partial(sparse.kron, format="csr"), every)

    rates = 0
    for i, machine in enumerate(machines):
        moves = {
            axis: rises[axis] if axis == i else rises[axis].T
            for axis in (i - 1, i)
            if 0 <= axis < gaps
        }
        can_work = {axis: move @ move.T for axis, move in moves.items()}
        rates += term(moves | {gaps + i: np.array([[0, 0], [0, machine.rate]])})
        rates += term(can_work | {gaps + i: np.array([[0, 0], [machine.failure_rate, 0]])})
        rates += term({gaps + i: np.array([[0, machine.repair_rate], [0, 0]])})
    generator = sparse.csr_array(rates - sparse.diags_array(rates.sum(axis=1)))
    generator.eliminate_zeros()
    return generator


def against_scipy(what, machines, capacities, generator=None):
    def ours():
        return ll.ExponentialLine(machines, capacities).solve("exact")

    generator = generator_of(machines, capacities) if generator is None else generator
    what = f"{what}, {generator.shape[0]:,} states"
    race(what, ours, generator, ours().distribution.to_numpy())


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
    against_scipy("two machines, N = 100,000", PAIR, [100_000])


def long_lines():
    for buffers in ([78] * 2, [14] * 3, [5] * 4):
        count = len(buffers) + 1
        against_scipy(f"{count} machines, buffers of {buffers[0]}", FIVE[:count], buffers)


def large_batches():
    machines = [ll.Machine(1, 0.009, 0.08, batch=50), ll.Machine(1, 0.01, 0.09, batch=59)]
    matrix, target = linear_system(ll.ExponentialLine(machines, [120]))
    against_scipy("batches of 50 and 59", machines, [120], sparse.csr_array(matrix[:-1].T))
    theirs = seconds(lambda: np.linalg.pinv(matrix) @ target, budget=0.5)
    ours = seconds(lambda: ll.ExponentialLine(machines, [120]).solve(), budget=0.1)
    report("  times faster than the paper's dense pseudo-inverse", theirs / ours)


def threshold():
    """The paper's Algorithm 1 bisects. scipy is charged for the chains that this has to solve."""
    line, found = ll.ExponentialLine(SHARING, [500]), best(500).threshold
    answers = []
    with mock.patch.object(perlman, "algorithm_2", wraps=perlman.algorithm_2) as solved:
        theirs = seconds(lambda: answers.append(perlman.algorithm_1(line)), warm=False, budget=1e-9)
    assert answers == [found]
    balance = perlman.balance_matrix(perlman.rates_of(line), np.arange(501) < found)
    truth = line.replace(technicians=1, threshold=found).solve().distribution.to_numpy()
    what = f"best threshold, N = 500, against bisection by {solved.call_count} solutions"
    race(what, lambda: best(500), sparse.csr_array(-balance.T), truth, solutions=solved.call_count)
    ours = seconds(lambda: best(500), budget=0.1)
    report("  times faster than the paper's dense Algorithm 1", theirs / ours)


def simulation():
    horizon, line = 30_000, ll.ExponentialLine(FIVE, [10] * 4)
    rates = []
    theirs = seconds(lambda: rates.append(simpy_rate(FIVE, line.buffers, horizon, 1)), warm=False)
    assert np.isclose(rates[0], line.simulate(horizon, seed=1).production_rate, rtol=0.05)
    ours = seconds(lambda: line.simulate(horizon, 1, warmup=0, seed=1), budget=0.2)
    report("simulating five machines: times faster than SimPy", theirs / ours)


def largest():
    setup = f"import time, lineslib as ll\nfrom lineslib import Machine\nmachines = {SHARING}\n"
    for name, call in (("solve", "{}.solve()"), ("best_threshold", "ll.design.best_threshold({})")):
        first, small, large = (
            call.format(f"ll.ExponentialLine(machines, [{n}])") + "\nprint(time.process_time())\n"
            for n in (1000, 100_000, 1_000_000)
        )
        *clock, megabytes = in_new_process(setup + first + small + large)
        for size, spent in zip(("100,000", "1,000,000"), np.diff(clock), strict=True):
            report(f"{name}, two machines, N = {size} (s)", spent)
        report("  peak memory of the process (MB)", megabytes)
    line = ll.ExponentialLine(FIVE[:3], [352] * 2)
    report(f"3 machines, {line.state_count:,} states (s)", seconds(line.solve, warm=False))


if __name__ == "__main__":
    run_parts(long_buffer, long_lines, large_batches, threshold, simulation, largest)

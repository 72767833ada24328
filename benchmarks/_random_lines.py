"""Seeded populations of random lines, shared by the benchmarks and the tests."""

import numpy as np

from lineslib import BernoulliLine, ExponentialLine, FluidLine, Machine

KINDS = (BernoulliLine, ExponentialLine, FluidLine)


def log_uniform(random, low, high, size=None):
    return np.exp(random.uniform(np.log(low), np.log(high), size))


def _machine(random, speed, availability, slowest_repair, fastest_repair):
    """One to three modes, which share the down time at random."""
    modes = random.integers(1, 4)
    repairs = log_uniform(random, slowest_repair, fastest_repair, modes)
    down_per_up = (1 / availability - 1) * random.dirichlet(np.ones(modes))
    return Machine(speed, down_per_up * repairs, repairs)


def typical_line(seed: int, machines: int | None = None) -> FluidLine:
    """3 to 15 machines, up 75% to 98% of the time, with mean repair times from 1 to 100.

    Buffers hold 2 to 100 time units of flow. Speeds vary by 30% on half of the seeds, by 5% on a
    quarter, and not at all on the rest.
    """
    random = np.random.default_rng(seed)
    count = machines or random.integers(3, 16)
    spread = (0.3, 0.05, 0.3, 0.0)[seed % 4]
    speeds = 1 + spread * random.uniform(-1, 1, count)
    members = [_machine(random, speed, random.uniform(0.75, 0.98), 0.01, 1) for speed in speeds]
    return FluidLine(members, log_uniform(random, 2, 100, count - 1))


def extreme_line(seed: int, most_machines: int = 30) -> FluidLine:
    """Speeds from 0.1 to 10, repair rates from 0.001 to 10 and buffers from 0 to 10,000.

    Some machines are reliable, some are copies of others, and some share a speed.
    """
    random = np.random.default_rng(seed)
    count = random.integers(3, most_machines + 1)
    spread = random.choice([10, 10, 1.3, 1.001, 1])
    members: list[Machine] = []
    for _ in range(count):
        speed, kind = log_uniform(random, 1 / spread, spread), random.random()
        twin = members[random.integers(len(members))] if members else None
        if twin and random.random() < 0.2:
            speed = twin.rate
        if kind < 0.1:
            members.append(Machine(speed))
        elif twin and kind < 0.25:
            members.append(twin)
        else:
            members.append(_machine(random, speed, random.uniform(0.5, 0.999), 0.001, 10))
    buffers = log_uniform(random, 0.01, 1e4, count - 1) * (random.random(count - 1) > 0.15)
    return FluidLine(members, buffers)


def random_line(kind, count, random, *, mtbf, buffers):
    """Cycle times within 10% of 1, and machines that are up 88% to 98% of the time.

    Each machine's MTBF is within a factor of two of `mtbf`. A Bernoulli machine has no MTBF of its
    own: its stops last one cycle, and it is up as often as the others.
    """
    up = random.uniform(0.88, 0.98, count)
    if kind is BernoulliLine:
        return kind(up, buffers)
    cycles, up_times = random.uniform(0.9, 1.1, count), mtbf * log_uniform(random, 0.5, 2, count)
    times = zip(cycles, up_times, up_times * (1 / up - 1), strict=True)
    return kind([Machine.from_times(*row) for row in times], buffers)

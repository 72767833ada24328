"""How often a simulation's 95% intervals cover the true rate and levels, in 100 seeds.

A seed counts as honest if its interval covers the truth, or if its result carries a caution.
"""

from _harness import report  # isort: skip

import numpy as np
from _random_lines import KINDS, log_uniform, random_line

import lineslib as ll

SEEDS = range(100)
STEADY = ll.Machine.from_times(1, 100, 10)
LONG_STOPS = ll.Machine.from_times(1, [30, 200 * 60], [1, 8 * 60])
TEN, TWO = ll.FluidLine([STEADY] * 10, [50] * 9), ll.FluidLine([STEADY] * 2, [10])
UNEQUAL = [ll.Machine.from_times(1, 5000, 100), ll.Machine.from_times(2, 300, 10)]
HARD_CASES = [  # (name, line, horizon); without a horizon, the precision is 0.01
    *(("fluid, 10 machines, buffers of 50", TEN, horizon) for horizon in (480, 2400, 10_000)),
    ("fluid, 2 machines, buffer of 200", TWO.replace(buffers=[200]), 5000),
    ("Bernoulli, 5 machines, buffers of 10", ll.BernoulliLine([0.9] * 5, [10] * 4), 1000),
    ("Bernoulli, 2 machines, buffer of 100", ll.BernoulliLine([0.9] * 2, [100]), 10_000),
    ("fluid, 2 machines, stops of 8 hours", ll.FluidLine([LONG_STOPS] * 2, [10]), 480),
    *(("fluid, 2 machines, buffer of 10", TWO, horizon) for horizon in (480, 50_000)),
    ("exponential, a fast machine's rare stops", ll.ExponentialLine(UNEQUAL, [30]), None),
]


def truth_of(line):
    """Exact, or for ten machines a run some hundred times as long as any that is judged."""
    if len(line.buffers) < 9:
        return line.solve("exact")
    return line.simulate(4e6, 20, warmup=3e5, seed=12345)


def coverage(line, truth, **options):
    """Of the seeds: the share that covers the rate, each level, and that carries a caution."""
    runs = [line.simulate(**options, seed=seed) for seed in SEEDS]
    is_warned = np.array([bool(run.notes) for run in runs])
    rate, levels = (
        np.array([np.abs(run[name] - truth[name]) <= run.half_width[name] + 1e-9 for run in runs])
        for name in ("production_rate", "buffer_levels")
    )
    return np.column_stack([rate, levels]), is_warned


def hard_cases():
    print(f"{'':<40}{'horizon':>8}{'rate':>6}{'levels: mean, worst':>21}{'cautions':>10}")
    truths = {line: truth_of(line) for line in dict.fromkeys(case[1] for case in HARD_CASES)}
    for name, line, horizon in HARD_CASES:
        options = {"horizon": horizon} if horizon else {"precision": 0.01}
        covers, is_warned = coverage(line, truths[line], **options)
        rate, *levels = covers.sum(axis=0)
        print(
            f"{name:<40}{horizon or '':>8}{rate:>6}{np.mean(levels):>16.0f}{min(levels):>5}"
            f"{is_warned.sum():>10}",
            flush=True,
        )


def random_cases(title, count, mtbfs, options):
    """Lines that have an exact solution: 2 to 4 Bernoulli machines, 2 or 3 exponential, 2 fluid."""
    silent, warned = [], 0
    for number in range(count):
        random = np.random.default_rng([number, count])
        kind, mtbf = KINDS[number % 3], log_uniform(random, *mtbfs)
        size = random.integers(2, (5, 4, 3)[number % 3])
        buffers = np.ceil(log_uniform(random, 1, 50, size - 1)).astype(int)
        line = random_line(kind, size, random, mtbf=mtbf, buffers=buffers)
        covers, is_warned = coverage(line, line.solve("exact"), **options(random))
        warned += is_warned.any()
        if not is_warned.all():
            silent.append((covers | is_warned[:, None]).sum(axis=0))
    rates, levels = [row[0] for row in silent], np.concatenate([row[1:] for row in silent])
    print(f"{count} random lines, {title}")
    report("  lines with a caution", warned)
    for name, counts in (("rates", np.array(rates)), ("levels", levels)):
        report(f"  of the other {len(counts)} {name}: mean coverage", counts.mean())
        report("    worst coverage", counts.min(), at_least=90)
        report("    number below 90", (counts < 90).sum())


if __name__ == "__main__":
    hard_cases()
    random_cases("MTBF 10 to 300, horizon 10,000", 30, (10, 300), lambda _: {"horizon": 10_000})
    random_cases(
        "MTBF 10 to 10,000, horizon 300 to 10,000",
        45,
        (10, 10_000),
        lambda random: {"horizon": round(log_uniform(random, 300, 10_000))},
    )
    random_cases("MTBF 10 to 1,000, precision 0.01", 24, (10, 1000), lambda _: {"precision": 0.01})

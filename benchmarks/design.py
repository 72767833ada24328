"""Buffer allocation against the first release, and the local search against trying everything.

The release is taken from this checkout's git history, and runs in a process of its own.
"""

from _harness import report  # isort: skip

import json
import math
import sys
import time
from pathlib import Path

import numpy as np
from _processes import released, run

import lineslib as ll

# (kind, machines, the seeds of the lines that are given a total, and of those given a target)
CASES = [
    ("FluidLine", 3, [], [0]),
    ("FluidLine", 5, [], [0]),
    ("FluidLine", 10, [0, 1, 2], [0, 1]),
    ("FluidLine", 20, [1], []),
    ("FluidLine", 30, [0], []),
    ("BernoulliLine", 10, [0, 1], [0]),
    ("BernoulliLine", 30, [0], []),
    ("ExponentialLine", 3, [], [0]),
    ("ExponentialLine", 5, [], [0]),
    ("ExponentialLine", 10, [0, 1], [0]),
    ("ExponentialLine", 16, [], [1]),
]
TOTAL_TARGETS = {"FluidLine": 10, "BernoulliLine": 5}  # times the released speed


def line(kind, count, seed):
    random = np.random.default_rng(seed)
    if kind == "BernoulliLine":
        return ll.BernoulliLine(random.uniform(0.8, 0.95, count), [10] * (count - 1))
    rates = random.uniform([0.9, 0.005, 0.08], [1.2, 0.02, 0.2], (count, 3))
    return getattr(ll, kind)([ll.Machine(*row) for row in rates], [10] * (count - 1))


def target_for(work):
    """A quarter of the way to the ceiling; a Bernoulli line is nearly there, and keeps its rate."""
    rate = work.simulate(50_000, 4, warmup=5000, seed=0).production_rate
    share = 0 if isinstance(work, ll.BernoulliLine) else 0.25
    return round(rate + share * (work.ceiling() - rate), 3)


def answers(kind, count, questions):
    """The seconds and the buffers for each line's seed and question."""
    for short, total in ((3, 6), (9, 400)):  # compiles
        ll.design.allocate_buffers(line(kind, short, 99), total)
    rows = []
    for seed, question in questions:
        start = time.process_time()
        plan = ll.design.allocate_buffers(line(kind, count, seed), **question)
        rows.append((time.process_time() - start, plan.buffers))
    return rows


def released_answers(*case):
    return json.loads(run(released(), Path(__file__).resolve(), json.dumps(case))[1])


def gains(work, new, old):
    """In percent, for each replication of runs on the same random numbers."""
    from lineslib.line import toolkit_of

    tools = toolkit_of(work.replace(buffers=old))
    return 100 * tools.simulated_gains([work.replace(buffers=new)], 0.0003, 2.0)[0].ravel()


def against_the_release(kind, count, for_total, for_target):
    questions = [(seed, {"total": 10 * (count - 1)}) for seed in for_total]
    questions += [(seed, {"target": target_for(line(kind, count, seed))}) for seed in for_target]
    ours, theirs = (answer(kind, count, questions) for answer in (answers, released_answers))
    print(f"{kind}, {count} machines")
    totals, targets = slice(len(for_total)), slice(len(for_total), None)
    for what, part, wanted in (("total", totals, TOTAL_TARGETS.get(kind)), ("target", targets, 5)):
        if ours[part]:
            new, old = (np.mean([seconds for seconds, _ in rows[part]]) for rows in (ours, theirs))
            report(f"  a {what}: times faster ({new:.2g} s)", old / new, at_least=wanted)
    for seed, (_, new), (_, old) in zip(for_total, ours[totals], theirs[totals], strict=True):
        gain = gains(line(kind, count, seed), new, old)
        margin = 2.2 * gain.std(ddof=1) / np.sqrt(len(gain))
        report(f"  gain in the rate of the plan for a total (%, ± {margin:.2f})", gain.mean())
    for (_, new), (_, old) in zip(ours[targets], theirs[targets], strict=True):
        report(f"  capacity for the target (released: {sum(old):g})", sum(new))


def local_against_exhaustive(kind, count, total):
    from lineslib.design import _bounds, _planner

    lines, rates = [line(kind, count, seed) for seed in range(20)], []
    for _planner._EXHAUSTIVE_SECONDS in (math.inf, 0):
        planners = (_planner.Planner(w, _bounds.checked_bounds(w, 1, None, None)) for w in lines)
        rates.append([p.score(p.best(total - sum(p.bounds.least))) for p in planners])
    losses = 100 * (1 - np.divide(rates[1], rates[0]))
    report(f"{kind}, {count} machines: local search is best, of 20", sum(losses < 1e-4))


if __name__ == "__main__":
    if sys.argv[1:]:
        print(json.dumps(answers(*json.loads(sys.argv[1]))))
    else:
        for case in CASES:
            against_the_release(*case)
        local_against_exhaustive("BernoulliLine", 5, 14)
        local_against_exhaustive("ExponentialLine", 4, 10)
        local_against_exhaustive("FluidLine", 4, 12)

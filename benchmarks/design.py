"""Buffer allocation against the first release, and the local search against trying everything.

The release is taken from this checkout's git history, and runs in a process of its own.
"""

from _harness import report  # isort: skip

import json
import math
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import lineslib as ll

RELEASE = "c29b496"
# (kind, machines, how many lines)
CASES = [
    ("FluidLine", 10, 4),
    ("FluidLine", 30, 1),
    ("BernoulliLine", 10, 2),
    ("BernoulliLine", 30, 1),
    ("ExponentialLine", 10, 2),
]


def line(kind, count, seed):
    random = np.random.default_rng(seed)
    if kind == "BernoulliLine":
        return ll.BernoulliLine(random.uniform(0.8, 0.95, count), [10] * (count - 1))
    rates = random.uniform([0.9, 0.005, 0.08], [1.2, 0.02, 0.2], (count, 3))
    return getattr(ll, kind)([ll.Machine(*row) for row in rates], [10] * (count - 1))


def timed(work, **question):
    start = time.process_time()
    plan = ll.design.allocate_buffers(work, **question)
    return time.process_time() - start, plan


def measure():
    """For each line: the seconds for a total, its buffers, and the seconds for a target."""
    results = []
    for kind, count, lines in CASES:
        timed(line(kind, 9, 99), total=40)  # compiles
        rows = []
        for seed in range(lines):
            work = line(kind, count, seed)
            seconds, plan = timed(work, total=10 * (count - 1))
            is_first = seed == 0 and count == 10
            for_target = timed(work, target=round(plan.production_rate, 3))[0] if is_first else None
            rows.append((seconds, plan.buffers, for_target))
        results.append(rows)
    return results


def measure_release():
    with tempfile.TemporaryDirectory() as folder:
        archive = ["git", "archive", RELEASE, "lineslib"]
        files = subprocess.check_output(archive, cwd=Path(__file__).parents[1])
        subprocess.run(["tar", "-x"], input=files, cwd=folder, check=True)
        command = [sys.executable, __file__, "--measure"]
        return json.loads(subprocess.check_output(command, env=os.environ | {"PYTHONPATH": folder}))


def gain(work, new, old):
    """In percent, from runs on the same random numbers."""
    first, second = (
        work.replace(buffers=sizes).simulate(4e5, warmup=4e4, seed=7).samples
        for sizes in (new, old)
    )
    return 100 * (first - second) / second.mean()


def against_the_release():
    for (kind, count, _), ours, theirs in zip(CASES, measure(), measure_release(), strict=True):
        print(f"{kind}, {count} machines, {len(ours)} lines")
        new, old = (np.mean([row[0] for row in rows]) for rows in (ours, theirs))
        report(
            f"  a total: times faster ({new:.2g} s)",
            old / new,
            at_least=10 if kind == "FluidLine" else 5,
        )
        if (new := ours[0][2]) is not None:
            report(f"  a target: times faster ({new:.2g} s)", theirs[0][2] / new, at_least=5)
        pairs = enumerate(zip(ours, theirs, strict=True))
        gains = np.mean(
            [gain(line(kind, count, seed), a[1], b[1]) for seed, (a, b) in pairs], axis=0
        )
        margin = 2.26 * gains.std(ddof=1) / np.sqrt(len(gains))
        report(f"  gain in the rate of the plans (%, ± {margin:.2f})", gains.mean())


def local_against_exhaustive(kind, count, total):
    from lineslib.design import _bounds, _planner

    lines, rates = [line(kind, count, seed) for seed in range(20)], []
    for _planner._EXHAUSTIVE_SECONDS in (math.inf, 0):
        planners = (_planner.Planner(w, _bounds.checked_bounds(w, 1, None, None)) for w in lines)
        rates.append([p.score(p.best(total - sum(p.bounds.least))) for p in planners])
    losses = 100 * (1 - np.divide(rates[1], rates[0]))
    report(f"{kind}, {count} machines: local search is best, of 20", sum(losses < 1e-4))


if __name__ == "__main__":
    if "--measure" in sys.argv:
        print(json.dumps(measure()))
    else:
        against_the_release()
        local_against_exhaustive("BernoulliLine", 5, 14)
        local_against_exhaustive("ExponentialLine", 4, 10)
        local_against_exhaustive("FluidLine", 4, 12)

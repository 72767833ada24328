"""The plant line: its speed against SimPy, the accuracy of solve, and the design tools.

Name some of the parts on the command line to run only those.
"""

from _harness import peak_megabytes, report, seconds  # isort: skip

import sys
import time

import numpy as np
from _random_plants import random_plant
from _simpy_plant import SimpyPlant

import lineslib as ll


def timed(work):
    start = time.process_time()
    return work(), time.process_time() - start


def speed():
    for name, line in (
        ("fixed cycles", random_plant(1, 10, ())),
        ("all features", random_plant(1)),
    ):
        ours = seconds(lambda line=line: line.simulate(4e5, 1, warmup=0, seed=1)) / 4e5
        theirs = seconds(lambda line=line: SimpyPlant(line, 1).observe(2000), warm=False) / 2000
        report(f"ten stations, {name}: parts per second, over SimPy's", theirs / ours, at_least=100)
    for count in (10, 30, 100):
        line = random_plant(2, count, ("parallel", "cycles"))
        run = line.simulate(horizon := 3e6 / count, 1, warmup=0, seed=1)
        cycles = [s.count * s.machine.rate for s in line.stations] @ run.efficiency * horizon
        spent = seconds(
            lambda line=line, h=horizon: line.simulate(h, 1, warmup=0, seed=1), budget=1
        )
        report(f"{count} stations: nanoseconds per operation", 1e9 * spent / cycles)
    program = "import lineslib as ll; ll.PlantLine([ll.Machine(2), ll.Machine(1)], [float('inf')])"
    short, long = (peak_megabytes(f"{program}.simulate({h}, 1, warmup=0)") for h in (1e3, 1e7))
    report("peak memory of a run 10,000 times as long, over the short one's", long / short)


def accuracy(lines=20):
    gaps, covered, times = [], 0, []
    for seed in range(lines):
        line = random_plant(seed)
        result, spent = timed(line.solve)
        truth = line.simulate(precision=0.0015, seed=100 + seed)
        gap = abs(result.production_rate - truth.production_rate)
        covered += gap <= np.hypot(*(r.half_width.production_rate for r in (result, truth)))
        gaps.append(100 * gap / truth.production_rate)
        times.append(spent)
    report("solve against a longer run: mean gap, %", np.mean(gaps), at_most=0.3)
    report("worst gap, %", max(gaps), at_most=1)
    report(f"gaps within the margins, of {lines}", covered)
    report("median seconds", np.median(times))
    report("longest seconds", max(times))


def design(lines=4):
    rows = []
    for seed in range(lines):
        line = random_plant(seed)
        table, ranking = timed(lambda line=line: ll.design.improvements(line))
        _, finding = timed(lambda line=line: ll.design.bottleneck(line))
        even = line.replace(buffers=[10] * 9)
        plan, sharing = timed(lambda line=even: ll.design.allocate_buffers(line, 90))
        rate = even.solve().production_rate
        _, reaching = timed(
            lambda line=even, rate=rate: ll.design.allocate_buffers(line, target=rate)
        )
        gain = 100 * (plan.production_rate / rate - 1)
        rows.append([ranking, table.half_width.median(), finding, sharing, gain, reaching])
    titles = [
        "improvements: seconds",
        "improvements: the median half-width, in points",
        "bottleneck: seconds",
        "allocating a total: seconds",
        "its gain over even buffers, %",
        "reaching a target: seconds",
    ]
    for title, values in zip(titles, np.transpose(rows), strict=True):
        report(f"{title}, at the median", np.median(values))


if __name__ == "__main__":
    ll.PlantLine([ll.Machine(1)], []).solve()
    for part in (speed, accuracy, design):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()

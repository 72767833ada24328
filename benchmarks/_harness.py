"""Timing and reporting shared by the benchmarks. Import it before numpy."""

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Sequence

# One thread for us and for the baselines, so that a ratio compares methods and not core counts.
for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[variable] = "1"


def seconds(work: Callable[[], object], *, budget: float = 2.0, warm: bool = True) -> float:
    """The least processor time of one call, over the calls that fit in `budget` seconds."""
    if warm:
        work()
    times: list[float] = []
    while sum(times) < budget and len(times) < 1000:
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def seconds_side_by_side(works: Sequence[Callable[[], object]], budget: float = 2.0) -> list[float]:
    """The median processor time of each work, over rounds in which they take turns."""
    times: list[list[float]] = [[] for _ in works]
    while sum(map(sum, times)) < budget and len(times[0]) < 100:
        for work, spent in zip(works, times, strict=True):
            spent.append(seconds(work, budget=1e-9, warm=False))
    return [statistics.median(spent) for spent in times]


def in_new_process(program: str) -> list[float]:
    """The numbers that `program` prints, then its peak resident memory in MB. Linux only."""
    # Not ru_maxrss: a child inherits that from its parent.
    probe = "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    command = [sys.executable, "-c", f"{program}\n{probe}"]
    output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    *printed, kilobytes = map(float, output.split())
    return [*printed, kilobytes * 1024 / 1e6]


def peak_megabytes(program: str) -> float:
    """The peak resident memory of a fresh Python process that runs `program`."""
    return in_new_process(program)[-1]


def run_parts(*parts: Callable[[], None]) -> None:
    """Run the parts named on the command line, or else all of them."""
    by_name = {part.__name__: part for part in parts}
    if unknown := set(sys.argv[1:]) - set(by_name):
        sys.exit(f"no part is called {unknown.pop()}; choose from {', '.join(by_name)}")
    for name in sys.argv[1:] or by_name:
        by_name[name]()


def report(
    what: str, value: float, *, at_least: float | None = None, at_most: float | None = None
) -> None:
    """Print one figure, beside its target if it has one."""
    target = ""
    if at_least is not None:
        target = f"target >= {at_least:g}: {'met' if value >= at_least else 'MISSED'}"
    if at_most is not None:
        target = f"target <= {at_most:g}: {'met' if value <= at_most else 'MISSED'}"
    print(f"{what:<72}{value:>12.4g}  {target}".rstrip(), flush=True)

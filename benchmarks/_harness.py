"""Timing and reporting shared by the benchmarks. Import it before numpy."""

import os
import subprocess
import sys
import time
from collections.abc import Callable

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


def peak_megabytes(program: str) -> float:
    """The peak resident memory of a fresh Python process that runs `program`. Linux only."""
    # Not ru_maxrss: a child inherits that from its parent.
    probe = "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    command = [sys.executable, "-c", f"{program}\n{probe}"]
    output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return int(output.split()[-1]) * 1024 / 1e6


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

"""Timing whole processes, of this checkout or of the first release."""

import os
import resource
import subprocess
import sys
import tempfile
from functools import cache
from pathlib import Path

RELEASE = "c29b496"
CHECKOUT = Path(__file__).resolve().parents[1]
_SCRATCH = tempfile.TemporaryDirectory()


@cache
def released() -> Path:
    """A copy of the release. To keep its compile cache, name one in LINESLIB_RELEASED."""
    if folder := os.environ.get("LINESLIB_RELEASED"):
        return Path(folder).resolve()
    files = subprocess.check_output(["git", "archive", RELEASE], cwd=CHECKOUT)
    subprocess.run(["tar", "-x"], input=files, cwd=_SCRATCH.name, check=True)
    return Path(_SCRATCH.name)


def run(checkout: Path, *arguments: object, **variables: str) -> tuple[float, str]:
    """The processor time and the output of Python with these arguments, and that lineslib."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    output = subprocess.check_output(
        [sys.executable, *map(str, arguments)],
        cwd=checkout,
        env=os.environ | {"PYTHONPATH": f"{checkout}:{CHECKOUT / 'benchmarks'}"} | variables,
        text=True,
    )
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, output

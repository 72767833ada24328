"""Small helpers that know nothing of lines: checks, compilation, progress, units and files."""

from lineslib._util import checks, environment, units
from lineslib._util._files import replace_files
from lineslib._util._jit import kernel
from lineslib._util._progress import progress
from lineslib._util._types import Floats, Ints

__all__ = [
    "Floats",
    "Ints",
    "checks",
    "environment",
    "kernel",
    "progress",
    "replace_files",
    "units",
]

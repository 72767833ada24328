"""Small helpers that know nothing of lines: checks, compilation, progress, units and files."""

from lineslib._util import checks, environment, units
from lineslib._util._files import replace_files
from lineslib._util._interrupts import interruptible, stop_flag
from lineslib._util._jit import Allowance, array_form_of, kernel
from lineslib._util._progress import progress
from lineslib._util._slips import is_called_by_user, points_to_replace, with_hints
from lineslib._util._types import Floats, Ints

__all__ = [
    "Allowance",
    "Floats",
    "Ints",
    "array_form_of",
    "checks",
    "environment",
    "interruptible",
    "is_called_by_user",
    "kernel",
    "points_to_replace",
    "progress",
    "replace_files",
    "stop_flag",
    "units",
    "with_hints",
]

"""Unreliable production lines: machines that fail, with finite buffers between them.

The public interface is `__all__` here and in `design`, `plotting` and `symbolic`.
"""

import importlib
from types import ModuleType

from lineslib.bernoulli import BernoulliLine
from lineslib.errors import ConvergenceError
from lineslib.exponential import ExponentialLine
from lineslib.fluid import FluidLine, Stage
from lineslib.machine import Machine
from lineslib.performance import Performance
from lineslib.spreadsheet import read_line

__all__ = [
    "BernoulliLine",
    "ConvergenceError",
    "ExponentialLine",
    "FluidLine",
    "Machine",
    "Performance",
    "Stage",
    "read_line",
]


def __getattr__(name: str) -> ModuleType:
    # Loaded on first use: matplotlib and sympy take longer to import than most lines to solve.
    if name in ("design", "plotting", "symbolic"):
        return importlib.import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

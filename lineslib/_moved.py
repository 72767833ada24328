"""Names that released pickles refer to, and that have since moved.

A pickle names the module of each class and function in it. Every old module here is registered as
a stub, which imports the new one when a pickle asks for a name. Never remove a row.
"""

import importlib
import sys
from functools import partial
from types import ModuleType
from typing import Any

# old module: (new module, {old name: new name})
_MOVED = {
    "design._threshold": ("exponential.threshold", {"BestThreshold": "BestThreshold"}),
    "exponential._rules": ("exponential.rules", {"Model": "Model"}),
    "fluid._slices": ("fluid.two_stage._doubling", {"Slices": "Doubling"}),
    "fluid._two_stage": ("fluid.two_stage._solver", {"Solution": "Solution", "Zone": "Zone"}),
}


def register_moved_modules() -> None:
    """Make the old module names importable."""
    for old, (new, names) in _MOVED.items():
        stub = ModuleType(f"lineslib.{old}")
        vars(stub)["__getattr__"] = partial(_find, f"lineslib.{new}", names)
        sys.modules[stub.__name__] = stub


def _find(module: str, names: dict[str, str], name: str) -> Any:
    if name not in names:
        raise AttributeError(f"{name!r} is not among the names that moved to {module}")
    return getattr(importlib.import_module(module), names[name])

"""Sets a lesson up, and keeps the work in its exercises from changing its other cells."""

import builtins
import re
from typing import Any

import numpy as np
import pandas as pd
from IPython import get_ipython

from lineslib.exhibits import say
from lineslib.plotting import use_style

_EXERCISE = re.compile(r"^\s*check\(|^# (Exercise|Solution) \d", re.MULTILINE)
_UNBOUND = object()


def start_lesson() -> None:
    """Choose the style of the plots, and protect the lesson's variables from its exercises.

    An exercise is a cell that calls `check`, or has a comment such as `# Exercise 6.4`. It sees
    all of the lesson's variables and may reuse their names. When it ends, they are put back as
    they were. The new names that it defines stay.
    """
    use_style()
    shell = get_ipython()
    if shell is None:
        return
    hooks = shell.events.callbacks["pre_run_cell"]
    if not any(isinstance(getattr(hook, "__self__", None), _Guard) for hook in hooks):
        guard = _Guard(shell)
        shell.events.register("pre_run_cell", guard.before_cell)
        shell.events.register("post_run_cell", guard.after_cell)


class _Guard:
    """Lends an exercise copies of the lesson's variables, and puts the originals back."""

    def __init__(self, shell: Any) -> None:
        self._shell = shell
        self._students: dict[str, Any] = {}  # what earlier exercises have defined
        self._originals: dict[str, Any] | None = None  # None outside an exercise
        self._lent: dict[str, Any] = {}

    def before_cell(self, info: Any) -> None:
        if not _EXERCISE.search(info.raw_cell):
            return
        self._originals = {
            name: value
            for name, value in self._variables().items()
            if self._students.get(name, _UNBOUND) is not value
        }
        self._lent = {name: _copy_of(value) for name, value in self._originals.items()}
        self._shell.user_ns.update(self._lent)

    def after_cell(self, result: Any) -> None:
        originals, self._originals = self._originals, None
        if originals is None:
            return
        left = self._variables()
        reused = [name for name, lent in self._lent.items() if left.get(name, _UNBOUND) is not lent]
        hiding = [name for name in left.keys() - originals if hasattr(builtins, name)]
        for name in hiding:  # such as `sum = 0`
            del self._shell.user_ns[name], left[name]
        self._shell.user_ns.update(originals)
        self._students = {name: left[name] for name in left.keys() - originals}
        names = ", ".join(f"`{name}`" for name in sorted(reused + hiding))
        if names and result and not result.info.raw_cell.startswith("# Solution"):
            say(f"*Other cells need {names} unchanged, so your values held in this cell only.*")

    def _variables(self) -> dict[str, Any]:
        """The user's variables, without IPython's own, such as `In` and `_3`."""
        hidden = self._shell.user_ns_hidden
        return {
            name: value
            for name, value in self._shell.user_ns.items()
            if not name.startswith("_") and hidden.get(name, _UNBOUND) is not value
        }


def _copy_of(value: Any) -> Any:
    """A copy of a container and of those inside it. `deepcopy` would also clone whole figures."""
    if type(value) is list:
        return [_copy_of(item) for item in value]
    if type(value) is dict:
        return {name: _copy_of(item) for name, item in value.items()}
    return value.copy() if isinstance(value, set | np.ndarray | pd.DataFrame | pd.Series) else value

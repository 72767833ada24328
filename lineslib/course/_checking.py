"""Tells a student whether an answer is right, without holding the answer.

`answers.toml` keeps a fingerprint of each right answer and of some well-known wrong ones. That
stops an answer being seen by accident. It does not stop a search, so it is no way to mark an exam.
"""

import hashlib
import math
import numbers
import reprlib
import tomllib
import zlib
from functools import cache
from importlib import resources
from typing import Any

from lineslib._util import checks
from lineslib.exhibits import say

_DIGITS = 3


def check(exercise: str, answer: Any) -> None:
    """Say whether `answer` is right: a number, a word, a list of them, or a sympy formula.

    Numbers need three significant digits, and counts must be exact. `...` is no answer yet.
    """
    entry = _entries()[checks.choice("exercise", exercise, tuple(_entries()))]
    hint = f"\n\n<details><summary>Show a hint</summary>\n\n{entry['hint']}\n\n</details>"
    if answer is ... or answer is None:
        say(f"*Exercise {exercise} is not answered yet.*{hint}")
        return
    # An answer such as 0.8235 may stand for 0.82346 or for 0.82354.
    doubt = 2 * 10.0 ** -(entry.get("digits", _DIGITS) + 1)
    readings = [_fingerprint(exercise, answer, 1 + side * doubt) for side in (0, -1, 1)]
    if entry["answer"] in readings:
        say(f"✓ **Exercise {exercise}: correct.**")
        return
    slips = entry.get("slips", {})
    advice = next((slips[reading] for reading in readings if reading in slips), "")
    if _fingerprint(exercise, answer, 0.01) == entry["answer"]:
        advice = "Give it as a share of 1, not as a percentage."
    say(f"✗ **Exercise {exercise}: not yet.** {advice}{hint}")


def fingerprint(exercise: str, answer: Any) -> str:
    """What to write in `answers.toml` for this answer."""
    return _fingerprint(exercise, answer, 1.0)


def _fingerprint(exercise: str, answer: Any, scale: float) -> str:
    digits = _entries().get(exercise, {}).get("digits", _DIGITS)
    text = f"{exercise}={_written(answer, digits, scale)}"
    return hashlib.sha256(text.encode()).hexdigest()[:12]


def _written(answer: Any, digits: int, scale: float) -> str:
    """One spelling for all the ways of giving the same answer."""
    if isinstance(answer, str):
        try:
            answer = float(answer)
        except ValueError:
            return " ".join(answer.casefold().split())
    if hasattr(answer, "tolist"):  # NumPy's and pandas's values, and sympy's matrices
        answer = answer.tolist()
    elif hasattr(answer, "free_symbols"):
        answer = _at_a_point(answer)
    if isinstance(answer, numbers.Number):
        return _rounded(answer, digits, scale)
    if checks.is_sequence(answer):
        return ",".join(_written(item, digits, scale) for item in answer)
    raise TypeError(
        "answer must be a number, a word, a list of them or a sympy formula, got "
        f"{reprlib.repr(answer)}"
    )


def _at_a_point(formula: Any) -> float:
    """Formulas that agree at an arbitrary point are taken to be the same."""
    point = {s: 0.5 + zlib.crc32(s.name.encode()) / 2**34 for s in formula.free_symbols}
    try:
        return float(formula.subs(point))
    except TypeError:  # an equation, or a value that is not real
        return math.nan


def _rounded(number: Any, digits: int, scale: float) -> str:
    try:
        return f"{float(number) * scale:z.{digits - 1}e}"
    except (TypeError, OverflowError):  # complex, or beyond floating point
        return "nan"


@cache
def _entries() -> dict[str, dict[str, Any]]:
    return tomllib.loads((resources.files(__package__) / "answers.toml").read_text("utf-8"))

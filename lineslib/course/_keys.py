"""The answer keys in `answers/`, one file for each lesson, and the fingerprints that they hold.

A fingerprint stops an answer being seen by accident. It does not stop a search, so marks are given
for the assignments and not for the exercises.
"""

import hashlib
import json
import math
import numbers
import reprlib
import tomllib
import zlib
from collections.abc import Iterable
from decimal import ROUND_DOWN, Decimal
from functools import cache
from importlib import resources
from typing import Any

from lineslib._util import checks

DIGITS = 3  # significant digits, for a measured quantity
EXACT = 9  # for a count or a formula

Key = dict[str, Any]


@cache
def keys() -> dict[str, Key]:
    """The key of every exercise, by its name."""
    files = (resources.files(__package__) / "answers").iterdir()
    lessons = sorted((file for file in files if file.name.endswith(".toml")), key=str)
    return {
        exercise: key
        for file in lessons
        for exercise, key in tomllib.loads(file.read_text("utf-8")).items()
    }


def answer_key(exercise: str, answer: Any, hint: str, slips: Iterable[tuple[Any, str]] = ()) -> str:
    """The text to add to a lesson's file in `lineslib/course/answers/`.

    Parameters
    ----------
    exercise
        Its name, such as "7.1".
    answer
        The right answer, unrounded. Floats will be wanted to three significant digits; integers,
        words and sympy formulas exactly.
    hint
        What a student may unfold.
    slips
        Well-known wrong answers, each with the advice that it gets.

    Returns
    -------
    str
        One table of TOML.

    Examples
    --------
    >>> print(answer_key("9.1", 12, "Count the buffers."))  # doctest: +ELLIPSIS
    ["9.1"]
    answer = "..."
    digits = 9
    hint = "Count the buffers."
    """
    given = items(answer)
    is_measured = any(isinstance(item, float) for item in given)
    digits = DIGITS if is_measured else EXACT
    fields: dict[str, Any] = {"answer": digest(exercise, given, digits)}
    if is_measured:
        fields["truncated"] = digest(exercise, [_truncated(item) for item in given], digits)
    else:
        fields["digits"] = digits
    if len(given) > 1:
        fields["length"] = len(given)
    if symbols := {s.name for item in given for s in getattr(item, "free_symbols", ())}:
        fields["symbols"] = sorted(symbols)
    fields["hint"] = hint
    fields |= {f"slips.{digest(exercise, items(slip), digits)}": text for slip, text in slips}
    rows = (f"{name} = {json.dumps(value, ensure_ascii=False)}" for name, value in fields.items())
    return "\n".join([f'["{exercise}"]', *rows])


def fingerprint(exercise: str, answer: Any) -> str:
    """The fingerprint of one answer, to as many digits as the exercise's key asks for."""
    return digest(exercise, items(answer), keys().get(exercise, {}).get("digits", DIGITS))


def digest(exercise: str, given: Iterable[Any], digits: int, scale: float = 1.0) -> str:
    """The fingerprint of some `items`, whose numbers are first multiplied by `scale`."""
    text = ",".join(_written(item, digits, scale) for item in given)
    return hashlib.sha256(f"{exercise}={text}".encode()).hexdigest()[:12]


def items(answer: Any) -> list[Any]:
    """An answer as a flat list of numbers, words and formulas."""
    if isinstance(answer, str):
        try:
            return [float(answer)]
        except ValueError:
            return [answer]
    if hasattr(answer, "tolist"):  # NumPy's and pandas's values, and sympy's matrices
        answer = answer.tolist()
    if isinstance(answer, numbers.Number) or hasattr(answer, "free_symbols"):
        return [answer]
    if checks.is_sequence(answer):
        return [item for part in answer for item in items(part)]
    raise TypeError(
        "answer must be a number, a word, a list of them or a sympy formula, got "
        f"{reprlib.repr(answer)}"
    )


def as_float(item: Any) -> float:
    """The value of a number, and NaN for anything else."""
    try:
        return float(item)
    except (TypeError, ValueError, OverflowError):
        return math.nan


def _written(item: Any, digits: int, scale: float) -> str:
    """One spelling for all the ways of giving the same item."""
    if isinstance(item, str):
        return " ".join(item.casefold().split())
    if hasattr(item, "free_symbols"):
        # Formulas that agree at an arbitrary point are taken to be the same.
        item = item.subs({s: 0.5 + zlib.crc32(s.name.encode()) / 2**34 for s in item.free_symbols})
    return f"{as_float(item) * scale:z.{digits - 1}e}"


def _truncated(number: float) -> float:
    written = Decimal(f"{number:.{EXACT}e}")
    last_digit = Decimal(1).scaleb(written.adjusted() - DIGITS + 1)
    return float(written.quantize(last_digit, ROUND_DOWN))

"""Tells a student whether an answer is right, and if not, what to do next."""

from collections.abc import Callable
from typing import Any

from lineslib._util import checks
from lineslib.course import _functions, _readings
from lineslib.course._keys import DIGITS, EXACT, Key, digest, items, keys
from lineslib.exhibits import say

_MORE_DIGITS = "Three significant digits are wanted, rounded and not cut short."


def check(exercise: str, answer: Any, *, then: Callable[[Any], Any] | None = None) -> None:
    """Say whether an answer is right.

    Parameters
    ----------
    exercise
        The name of the exercise, such as "1.1".
    answer
        A number, a word, a list of them, a sympy formula, or a function. Numbers need three
        significant digits, and counts must be exact. `...` is no answer yet.
    then
        Puts a student's function to work: it is called with the function, if all its tests pass.

    Examples
    --------
    >>> check("2.1", 0.5)  # doctest: +ELLIPSIS
    ✗ **Exercise 2.1: not yet.** ...
    """
    name = str(exercise) if isinstance(exercise, float) else exercise
    key = keys()[checks.choice("exercise", name, tuple(keys()))]
    is_function = callable(answer) and not hasattr(answer, "free_symbols")
    if _is_blank(answer):
        say(_unanswered(name, key))
    elif is_function and "cases" in key:
        faults = _functions.faults(answer, key)
        say(_on_function(name, key, answer, faults))
        if then is not None and not faults:
            then(answer)
    elif is_function:
        say(_not_yet(name, key, "This is a function. Call it, and give what it returns."))
    elif "answer" in key:
        say(_on_value(name, key, items(answer)))
    else:
        say(_not_yet(name, key, "Give the function itself: its name, with no brackets after it."))


def _is_blank(answer: Any) -> bool:
    if isinstance(answer, list | tuple):
        return any(map(_is_blank, answer))
    return answer is ... or answer is None


def _on_function(name: str, key: Key, function: Callable[..., Any], faults: list[str]) -> str:
    count = len(key["cases"])
    if not faults:
        return f"✓ **Exercise {name}: correct.** All {count} tests pass."
    if _functions.has_gaps(function):
        return _unanswered(name, key, " Fill in every `...` of the function.")
    # The cases go from simple to subtle, so the first fault is the one to mend first.
    return _not_yet(name, key, f"{count - len(faults)} of {count} tests pass.\n\n{faults[0]}")


def _on_value(name: str, key: Key, given: list[Any]) -> str:
    digits = key.get("digits", DIGITS)

    def fingerprints(values: list[Any]) -> set[str]:
        # An answer such as 0.8235 may stand for 0.82346 or for 0.82354.
        doubt = 2 * 10.0 ** -(digits + 1)
        return {digest(name, values, digits, 1 + side * doubt) for side in (0, -1, 1)}

    def is_right(values: list[Any]) -> bool:
        return not fingerprints(values).isdisjoint([key["answer"], *key.get("earlier", [])])

    def is_rough(values: list[Any]) -> bool:
        candidates = _readings.unrounded(values) if "truncated" in key else ()
        return any(digest(name, finer, digits) == key["truncated"] for finer in candidates)

    if is_right(given):
        return f"✓ **Exercise {name}: correct.**"
    forms = list(_readings.other_forms(given, key))
    for values, advice in forms:
        if is_right(values):
            return f"≈ **Exercise {name}: right, in another form.** {advice}"
    readings = [(given, ""), *forms]
    for values, _ in readings:
        for slip in fingerprints(values) & key.get("slips", {}).keys():
            doubt = " Or you have only given too few digits." if is_rough(values) else ""
            return _not_yet(name, key, key["slips"][slip] + doubt)
    for values, advice in readings:
        if is_rough(values):
            return f"≈ **Exercise {name}: right, but give more digits.** {_MORE_DIGITS} {advice}"
    if digits == EXACT and any(map(is_right, _readings.unrounded_counts(given))):
        return f"≈ **Exercise {name}: right, but give more digits.** A count must be exact."
    if digits == EXACT and any(map(is_right, _readings.whole_neighbours(given))):
        advice = "A whole number is wanted. Decide from the question which way to round."
        return f"≈ **Exercise {name}: right, in another form.** {advice}"
    return _not_yet(name, key, _on_shape(key, given))


def _on_shape(key: Key, given: list[Any]) -> str:
    wanted = key.get("length", 1)
    if len(given) != wanted and not any(isinstance(item, str) for item in given):
        shape = "One value" if wanted == 1 else f"A list of {wanted} values"
        return f"{shape} is wanted, and you have given {len(given)}."
    used = {symbol.name for item in given for symbol in getattr(item, "free_symbols", ())}
    if "symbols" in key and used != set(key["symbols"]):
        return f"A sympy formula in {', '.join(f'`{s}`' for s in key['symbols'])} is wanted."
    return ""


def _unanswered(name: str, key: Key, advice: str = "") -> str:
    return f"*Exercise {name} is not answered yet.*{advice}{_hint(key)}"


def _not_yet(name: str, key: Key, advice: str) -> str:
    return f"✗ **Exercise {name}: not yet.** {advice}{_hint(key)}"


def _hint(key: Key) -> str:
    return f"\n\n<details><summary>Show a hint</summary>\n\n{key['hint']}\n\n</details>"

"""What a student may have meant by an answer that is not right as it stands."""

import itertools
import math
import re
from collections.abc import Iterator
from decimal import Decimal
from tokenize import TokenError
from typing import Any

from lineslib.course._keys import DIGITS, Key, as_float, items

# An answer's items, and how the question wanted them to be written.
Reading = tuple[list[Any], str]

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_NAME = r"\b[A-Za-z]\w*"
_AS_A_SHARE = "Give it as a share of 1, not as a percentage."
_LONGEST_SEARCH = 3  # items; each multiplies the unrounded values to try by about 15


def other_forms(given: list[Any], key: Key) -> Iterator[Reading]:
    """The answer rewritten in each of the ways that leave its meaning as it is."""
    texts = list(_from_text(given[0], key)) if len(given) == 1 else []
    yield from texts
    for values, advice in [(given, ""), *texts]:
        for changed, more in _from_values(values, key):
            yield changed, f"{advice} {more}".strip()


def whole_neighbours(given: list[Any]) -> Iterator[list[int]]:
    """The answer rounded down, and rounded up."""
    numbers = [as_float(item) for item in given]
    if all(map(math.isfinite, numbers)):
        yield [math.floor(number) for number in numbers]
        yield [math.ceil(number) for number in numbers]


def unrounded_counts(given: list[Any]) -> Iterator[list[int]]:
    """Every count below a million that three significant digits would round to `given`."""
    number = as_float(given[0]) if len(given) == 1 else math.nan
    if 10**DIGITS <= number < 10**6:
        step = 10 ** (len(str(int(number))) - DIGITS)
        if number % step == 0:
            yield from ([int(number) + change] for change in range(-step // 2, step // 2))


def unrounded(given: list[Any]) -> Iterator[tuple[float, ...]]:
    """The first three digits of every value that could be rounded or cut short to `given`."""
    numbers = [as_float(item) for item in given]
    if len(numbers) <= _LONGEST_SEARCH and all(n and math.isfinite(n) for n in numbers):
        yield from itertools.product(*(_beginnings(n, len(numbers) > 1) for n in numbers))


def _beginnings(number: float, in_a_list: bool) -> list[float]:
    written = Decimal(f"{number:.6g}").normalize()  # six digits hide the noise of a float32
    digits = len(written.as_tuple().digits)
    step = Decimal(1).scaleb(written.adjusted() - DIGITS + 1).copy_sign(written)
    if digits > DIGITS:
        # One item of a list may have all its digits, while another has too few.
        return [float(written // step * step)] if in_a_list else []
    if digits == DIGITS:
        steps = range(-1 if in_a_list else 0, 1)
    elif digits == 1 and abs(written) < Decimal("0.1"):
        steps = range(-50, 50)  # 0.04 is a fair rounding, but 0.8 or 900 could be a guess
    else:
        steps = range(-5, 10)
    return [float(written + count * step) for count in steps]


def _from_text(text: Any, key: Key) -> Iterator[Reading]:
    if not isinstance(text, str):
        return
    text = text.strip().replace("−", "-")
    if "symbols" in key:
        if (formula := _parsed(text)) is not None:
            yield [formula], "Write the formula with sympy's symbols, without quotation marks."
        return
    if ratio := re.fullmatch(rf"({_NUMBER})\s*/\s*({_NUMBER})", text):
        if float(ratio[2]):
            yield [float(ratio[1]) / float(ratio[2])], "Leave out the quotation marks."
        return
    spellings = [
        (text, "Write numbers alone, without quotation marks, and several as a list: `[1, 2]`."),
        (re.sub(r"(?<=\d),(?=\d)", ".", text), "Python writes a decimal point, not a comma."),
        (re.sub(r"(?<=\d)[, ](?=\d{3}\b)", "", text), "Leave out the separator of thousands."),
    ]
    for spelling, advice in spellings:
        if numbers := [float(number) for number in re.findall(_NUMBER, spelling)]:
            if "%" in text:
                yield [number / 100 for number in numbers], _AS_A_SHARE
            else:
                yield numbers, advice
    if labelled := re.fullmatch(r"(?:the )?(?:machine|station|buffer) (\w+)\.?", text, re.I):
        yield items(labelled[1]), f"`{labelled[1]!r}` alone is enough."


def _from_values(given: list[Any], key: Key) -> Iterator[Reading]:
    numbers = [as_float(item) for item in given]
    if all(0 < number <= 100 for number in numbers):
        yield [number / 100 for number in numbers], _AS_A_SHARE
    if len(given) == 2 and all(type(item) is int and item >= 0 for item in given):
        # Python reads 0,756 and 371,293 as pairs.
        first, second = given
        if "length" not in key:
            yield [float(f"{first}.{second}")], "Python writes a decimal point, not a comma."
            yield [1000 * first + second], "Leave out the separator of thousands."
    if "order" in key and len(given) == key["length"]:
        for order in itertools.permutations(given):
            yield list(order), key["order"]
    if "symbols" in key and len(given) == 1 and hasattr(given[0], "free_symbols"):
        yield from _renamed(given[0], key["symbols"])


def _renamed(formula: Any, wanted: list[str]) -> Iterator[Reading]:
    import sympy

    if isinstance(formula, sympy.Equality):
        yield [formula.rhs], "Give the right-hand side alone."
    strangers = [symbol for symbol in formula.free_symbols if symbol.name not in wanted]
    unused = sorted(set(wanted) - {symbol.name for symbol in formula.free_symbols})
    if strangers and len(strangers) == len(unused):
        advice = f"The question's symbols are {', '.join(f'`{name}`' for name in wanted)}."
        for names in itertools.permutations(unused):
            yield [formula.subs(zip(strangers, map(sympy.Symbol, names), strict=True))], advice


def _parsed(text: str) -> Any:
    """The formula in a text, or None. Every name is a symbol, even sympy's own `N` and `E`."""
    import sympy
    from sympy.parsing import sympy_parser as parser

    if not re.fullmatch(r"[A-Za-z\d\s+\-*/^().]+", text):
        return None
    names = set(re.findall(_NAME, text)) - {"exp", "log", "sqrt"}
    rules = (*parser.standard_transformations, parser.convert_xor, parser.implicit_multiplication)
    try:
        formula = parser.parse_expr(text, {name: sympy.Symbol(name) for name in names}, rules)
    except (SyntaxError, TokenError, TypeError, AttributeError, IndexError):
        return None
    return formula if isinstance(formula, sympy.Expr) else None

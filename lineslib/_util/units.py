"""Units of time."""

from fractions import Fraction

_MILLISECONDS = {"ms": 1, "s": 1000, "min": 60_000, "h": 3_600_000, "d": 86_400_000}
SECONDS = {unit: Fraction(length, 1000) for unit, length in _MILLISECONDS.items()}
WORDS = {"ms": "millisecond", "s": "second", "min": "minute", "h": "hour", "d": "day"}
_SHORT = {"msec": "ms", "sec": "s", "secs": "s", "mins": "min", "hr": "h", "hrs": "h"}


def time_unit(text: str) -> str | None:
    """The symbol of the unit that `text` spells, or None. A bare "m" could be months."""
    text = text.strip(" .")
    spelt = (symbol for symbol, word in WORDS.items() if text in (symbol, word, f"{word}s"))
    return next(spelt, _SHORT.get(text))

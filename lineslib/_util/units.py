"""Units of time, and durations and rates as people type them."""

import re
from fractions import Fraction
from typing import NamedTuple

_MILLISECONDS = {"ms": 1, "s": 1000, "min": 60_000, "h": 3_600_000, "d": 86_400_000}
SECONDS = {unit: Fraction(length, 1000) for unit, length in _MILLISECONDS.items()}
WORDS = {"ms": "millisecond", "s": "second", "min": "minute", "h": "hour", "d": "day"}
_OTHER_SPELLINGS = {
    "ms": "msec",
    "s": "sec secs sek sekunde sekunden seconde secondes seg segundo segundos secondi с сек 秒",
    "min": "mins mn minuten minuto minutos minuti minut мин 分 分钟 分鐘",
    "h": "hr hrs std stunde stunden heure heures hora horas ora ore uur godz ч час 小时 小時 時間",
    "d": "tag tage jour jours dia dias día días giorni 天 日",
}
_SYMBOLS = {
    spelling: symbol
    for symbol, word in WORDS.items()
    for spelling in (symbol, word, f"{word}s", *_OTHER_SPELLINGS[symbol].split())
}
_CLOCK = re.compile(r"(?:(\d{1,6}) days?,? )?(\d{1,9}):([0-5]?\d):([0-5]?\d(?:[.,]\d{1,9})?)")
_TERM = r"(\d{1,9}(?:[.,]\d{1,2})?) ?([^\W\d]+)\.? ?"
_NUMBER = r"(\d{1,3}(?:,\d{3})+(?:\.\d+)?|(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d{1,2})?)"
_PARTS = r"(?:(?:part|pc|piece|unit|item|job)s?\.?)?"


class Quantity(NamedTuple):
    """A number, and the symbol of its unit of time if it was typed with one."""

    value: float
    unit: str | None


def time_unit(text: str) -> str | None:
    """The symbol of the unit that `text` spells, or None. A bare "m" could be months."""
    return _SYMBOLS.get(text.strip(" ."))


def seconds_in(text: str) -> Fraction | None:
    """The length of a duration in several units, such as 0:10:00 or 1h 30min, or else None."""
    if clock := _CLOCK.fullmatch(text):
        terms = list(zip(clock.groups("0"), ("d", "h", "min", "s"), strict=True))
    elif re.fullmatch(f"(?:{_TERM}){{2,4}}", text):
        # Beside another unit, "m" can only be minutes.
        terms = [(n, "min" if word == "m" else word) for n, word in re.findall(_TERM, text)]
    else:
        return None
    if not all(word in _SYMBOLS for _, word in terms):
        return None
    lengths = (Fraction(n.replace(",", ".")) * SECONDS[_SYMBOLS[word]] for n, word in terms)
    return sum(lengths, Fraction())


def parse_duration(text: str) -> Quantity:
    """A duration above 0, such as 8h, 450 min, 7h 30min, 7:30 (hours and minutes) or a bare 480."""
    typed = " ".join(text.casefold().split())
    if short := re.fullmatch(r"(\d+)(?::| ?h ?)([0-5]\d)(?: ?h)?", typed):
        typed = f"{short[1]}:{short[2]}:00"
    if seconds := seconds_in(typed):
        return Quantity(float(seconds / SECONDS["h"]), "h")
    if found := re.fullmatch(rf"{_NUMBER} ?(\D*)", typed):
        value, unit = _number(found[1]), time_unit(found[2])
        if value and (unit or not found[2]):
            return Quantity(value, unit)
    raise ValueError(
        f"{text!r} is not a duration above 0; write it as 8h, 7.5h, 450min or 7:30, with the "
        "unit ms, s, min, h or d"
    )


def parse_rate(text: str) -> Quantity:
    """A rate above 0, such as 120/h, 2 parts per minute, 900/shift or a bare 120.

    Besides the units of time, its unit may be "shift".
    """
    typed = " ".join(text.casefold().split())
    if found := re.fullmatch(rf"{_NUMBER} ?{_PARTS}(?: ?(?:/|\bper |\ban? ) ?(\D+))?", typed):
        value, per = _number(found[1]), found[2] or ""
        unit = per if per == "shift" else time_unit(per)
        if value and (unit or not per):
            return Quantity(value, unit)
    raise ValueError(
        f"{text!r} is not a rate above 0; write it as 120/h, 2.5/min or 900/shift, per ms, s, "
        "min, h, d or shift"
    )


def _number(text: str) -> float:
    """A comma groups thousands. What looks like a decimal comma, as in 0,125, gives 0."""
    return 0.0 if text.startswith("0,") or len(text) > 40 else float(text.replace(",", ""))

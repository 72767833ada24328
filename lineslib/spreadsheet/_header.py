"""The header row: which column is which, and in what unit."""

import re
import unicodedata
from collections.abc import Sequence
from typing import Any, NamedTuple

from lineslib._util import units
from lineslib.spreadsheet._table import Row, letters, text_of

TIMES = ("cycle_time", "mtbf", "mttr")
RATES = ("rate", "failure_rate", "repair_rate")
_NAMES = {
    name.replace("_", ""): name for name in ("machine", *TIMES, *RATES, "buffer", "batch", "p")
}
# These count only where the plain name is absent.
_SYNONYMS = {
    "machinename": "machine",
    "buffersize": "buffer",
    "buffercapacity": "buffer",
    "bufferafter": "buffer",
    "batchsize": "batch",
}
_COUNTED = r"(?:1|batch|batches|(?:part|pc|piece|unit|item|place|slot|cycle|failure|repair)s?)"


class Column(NamedTuple):
    """A column that we know. `unit` is as written, and may be empty."""

    name: str
    position: int
    title: str
    unit: str
    is_synonym: bool

    def at(self, row_number: int) -> str:
        """Where a cell of this column is, for a message."""
        return f"row {row_number}, column {letters(self.position)} ({self.title})"


def best_header(rows: Sequence[Row]) -> tuple[int, int]:
    """The index of the first row with the most column names, and how many it has."""
    scores = [len({column.name for column in _known(row)}) for row in rows[:200]]
    return (scores.index(max(scores)), max(scores)) if scores else (0, 0)


def names_in(header: Row) -> set[str]:
    """The columns that a header offers."""
    return {column.name for column in _known(header)}


def find_column(header: Row, *names: str) -> Column:
    """The one column with any of these names."""
    found = [column for column in _known(header) if column.name in names]
    found = [column for column in found if not column.is_synonym] or found
    if not found:
        titles = ", ".join(repr(text_of(cell)[:30]) for cell in header.cells[:30] if text_of(cell))
        raise ValueError(
            f"row {header.number}: the header has no column {' or '.join(names)}; it has {titles}"
        )
    if len(found) > 1:
        raise ValueError(
            f"{found[1].at(header.number)}: this and column {letters(found[0].position)} "
            f"({found[0].title}) give the same thing; remove or rename one"
        )
    return found[0]


def unit_of(column: Column, row_number: int) -> str | None:
    """The unit of time in a column's title, or "%" for a percentage."""
    if not column.unit or column.name == "machine":
        return None
    if column.name in TIMES:
        unit = units.time_unit(re.sub(rf"\s*(?:/|per )\s*{_COUNTED}$", "", column.unit))
        allowed = "ms, s, min, h or d"
    elif column.name in RATES:
        unit, allowed = _rate_unit(column.unit), "1/s, 1/min, 1/h or 1/d"
    elif column.name == "p":
        if column.unit in ("-", "probability"):
            return None
        unit, allowed = "%" if column.unit in ("%", "percent") else None, "% or none"
    elif re.fullmatch(rf"{_COUNTED}|-|#|after|optional", column.unit):
        return None
    else:
        unit, allowed = None, "parts"
    if unit is None:
        raise ValueError(
            f"{column.at(row_number)}: the unit {column.unit!r} is not understood; use {allowed}"
        )
    return unit


def _rate_unit(text: str) -> str | None:
    per = re.fullmatch(rf"{_COUNTED}?[\s.]*(?:/|per\b)\s*(\w+\.?)|(\w+)\^?[-−]1", text)
    return units.time_unit(per[1] or per[2]) if per else None


def _known(row: Row) -> list[Column]:
    columns = (_recognise(position, cell) for position, cell in enumerate(row.cells))
    return [column for column in columns if column is not None]


def _recognise(position: int, cell: Any) -> Column | None:
    title = text_of(cell)
    if not 0 < len(title) <= 80:
        return None
    text = unicodedata.normalize("NFKC", title).casefold().replace("_", " ").strip(" :*#")
    bracketed = re.fullmatch(r"(.*?)[(\[{]\s*(?:in )?(.*?)\s*[)\]}]", text)
    if bracketed:
        readings = [(bracketed[1], bracketed[2])]
    else:
        # Without brackets, what follows a name must look like a unit: "MTBF source" is not ours.
        cuts = re.finditer(r"[\s,]+(?:in )?|(?=[/%])", text)
        tails = [(text[: cut.start()], text[cut.end() :]) for cut in cuts]
        readings = [(text, ""), *(reading for reading in tails if _is_unit(reading[1]))]
    for words, unit in readings:
        key = re.sub(r"[\s.,/-]", "", words)
        if name := _NAMES.get(key) or _SYNONYMS.get(key):
            unit = unit.lstrip("/ ") if name in TIMES else unit
            return Column(name, position, title, unit, key in _SYNONYMS)
    return None


def _is_unit(text: str) -> bool:
    return bool(
        units.time_unit(text) or _rate_unit(text) or re.fullmatch(rf"%|(?!1){_COUNTED}", text)
    )

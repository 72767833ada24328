"""A table under its header: the rows of each machine, and their values in one unit."""

import unicodedata
import warnings
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NoReturn

from lineslib._util import units
from lineslib.spreadsheet._header import RATES, TIMES, Column, find_column, unit_of
from lineslib.spreadsheet._numbers import decimal_mark, number_in
from lineslib.spreadsheet._table import Row, Table, text_of

MAX_MACHINES, MAX_MODES, MAX_NAME = 1000, 20, 200
_SUMMARIES = ("total", "totals", "sum", "average", "mean")
_BLANK = ("", "-", "–", "—")


class Sheet:
    """The cells of some columns. Each column is asked for by its alternative names."""

    def __init__(self, table: Table, wanted: Sequence[Sequence[str]], decimal: str | None) -> None:
        header, *rows = table.rows
        self._name = find_column(header, "machine")
        self.columns = [find_column(header, *names) for names in wanted]
        self._units = {column: unit_of(column, header.number) for column in self.columns}
        self.time_unit = self._common_unit(header.number)
        used = [self._name, *self.columns]
        self._rows = [row for row in rows if any(text_of(_cell(row, column)) for column in used)]
        if not self._rows:
            raise ValueError(f"row {header.number}: there is no machine below the header")
        if table.delimiter == ",":
            _check_widths(header, self._rows)
        cells = (_cell(row, column) for row in self._rows for column in self.columns)
        self._mark = decimal or decimal_mark(cells, table.delimiter)

    def machines(self) -> dict[str, list[Row]]:
        """Each name with its rows, in line order."""
        machines: dict[str, list[Row]] = {}
        spellings: dict[str, str] = {}
        for row in self._rows:
            name = unicodedata.normalize("NFC", text_of(_cell(row, self._name)))
            if not name:
                cause = "the name is empty; a further failure mode repeats its machine's name"
                self.refuse(row, self._name, cause)
            if len(name) > MAX_NAME or any(unicodedata.category(c) == "Cc" for c in name):
                cause = f"a name must have at most {MAX_NAME} characters, and no control codes"
                self.refuse(row, self._name, cause)
            if (first := spellings.setdefault(name.casefold(), name)) != name:
                cause = (
                    f"{name!r} and {first!r} differ only in case; spell them alike or rename one"
                )
                self.refuse(row, self._name, cause)
            if name.casefold().strip(" :") in _SUMMARIES:
                self.refuse(row, self._name, f"{name!r} looks like a summary; remove or rename it")
            if name in machines:
                self._warn_if_second_machine(machines[name][-1], row)
            machines.setdefault(name, []).append(row)
            if len(machines) > MAX_MACHINES or len(machines[name]) > MAX_MODES:
                cause = (
                    f"the limits are {MAX_MACHINES:,} machines and {MAX_MODES} failure modes each"
                )
                self.refuse(row, self._name, cause)
        return machines

    def value(self, row: Row, column: Column) -> Fraction | None:
        """The number in a cell, or None if it is empty. Times and rates are in `time_unit`."""
        cell, unit = _cell(row, column), self._units[column]
        if text_of(cell) in _BLANK:
            return None
        try:
            value = number_in(cell, self._mark)
        except ValueError as error:
            self.refuse(row, column, str(error))
        if value < 0:
            self.refuse(row, column, f"must not be negative, got {text_of(cell)}")
        if text_of(cell).endswith("%"):
            if column.name != "p":
                self.refuse(row, column, f"must not be a percentage, got {text_of(cell)}")
            return value / 100
        if unit == "%":
            if 0 < value <= 1:
                self.refuse(
                    row,
                    column,
                    f"{cell} could be a percentage or a share; remove % from the header",
                )
            return value / 100
        if unit and self.time_unit:
            factor = units.SECONDS[unit] / units.SECONDS[self.time_unit]
            return value * factor if column.name in TIMES else value / factor
        return value

    def once(self, rows: Sequence[Row], column: Column) -> tuple[Row, Fraction | None]:
        """The value that a machine has in any of its rows, and that row. They must not disagree."""
        given = [(row, value) for row in rows if (value := self.value(row, column)) is not None]
        for row, value in given[1:]:
            if value != given[0][1]:
                self.refuse(
                    row,
                    column,
                    f"differs from row {given[0][0].number}, which has the same name. A repeated "
                    "name adds a failure mode; another machine needs another name",
                )
        return given[0] if given else (rows[0], None)

    def refuse(self, row: Row, column: Column | None, cause: str) -> NoReturn:
        """Raise an error that points at a cell; by default at the row's name."""
        raise ValueError(f"{(column or self._name).at(row.number)}: {cause}") from None

    def _warn_if_second_machine(self, earlier: Row, row: Row) -> None:
        """A repeated name is a failure mode, but some repeats look more like a twin."""
        cells, before = ([text_of(_cell(r, c)) for c in self.columns] for r in (row, earlier))
        is_apart = any(earlier.number < other.number < row.number for other in self._rows)
        if len(cells) > 3 and (cells == before or (is_apart and cells[0] == before[0] != "")):
            warnings.warn(
                f"Row {row.number} repeats the name in row {earlier.number}, so it was read as "
                "another failure mode of that machine. A second machine needs its own name.",
                stacklevel=5,
            )

    def _common_unit(self, header_number: int) -> str | None:
        """The unit of the first timed column. A unit on only some leaves the others in doubt."""
        timed = [column for column in self.columns if column.name in TIMES + RATES]
        bare = [column for column in timed if not self._units[column]]
        if bare and len(bare) < len(timed):
            other = next(column for column in timed if self._units[column])
            raise ValueError(
                f"{bare[0].at(header_number)}: has no unit, though {other.title!r} has one; "
                "give a unit on every time and rate, or on none"
            )
        return self._units[timed[0]] if timed else None


def _cell(row: Row, column: Column) -> Any:
    return row.cells[column.position] if column.position < len(row.cells) else None


def _check_widths(header: Row, rows: Sequence[Row]) -> None:
    """An unquoted decimal comma moves the rest of its row one column on."""
    width = len(header.cells)
    uneven = len({len(row.cells) for row in rows}) > 1
    for row in rows:
        spare = row.cells[width:]
        if any(map(text_of, spare)) or (spare and uneven):
            raise ValueError(
                f"row {row.number}: has {len(row.cells)} cells, and the header {width}; a decimal "
                "comma, or a comma in a name, needs quotation marks or semicolons between cells"
            )

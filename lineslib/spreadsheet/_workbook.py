"""Excel workbooks."""

import io
import math
import re
import warnings
import zipfile
from typing import Any

from lineslib.spreadsheet._header import best_header
from lineslib.spreadsheet._table import MAX_BYTES, MAX_COLUMNS, Row, Table, Uncalculated, keep

_MAX_UNPACKED_BYTES = 5 * MAX_BYTES
_LAST_ROW = 1_048_576  # Excel's
_HEADER_NAMES = 3  # A sheet with fewer of our column names is about something else.


def read_workbook(content: bytes, sheet: str | None) -> Table:
    """The rows of the named sheet, or of the one visible sheet that describes a line."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl warns of styles and rules that it skips.
            return _read(archive, content, sheet)
    except ValueError:
        raise
    except Exception as error:  # A damaged file fails in zip, XML or openpyxl, each in its own way.
        raise ValueError("it is not a readable xlsx workbook; save it as xlsx or CSV") from error


def _read(archive: zipfile.ZipFile, content: bytes, sheet: str | None) -> Table:
    import openpyxl

    if sum(member.file_size for member in archive.infolist()) > _MAX_UNPACKED_BYTES:
        raise ValueError(
            f"it unpacks to more than {_MAX_UNPACKED_BYTES:,} bytes, which is the limit"
        )
    values, formulas = (
        openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=data_only)
        for data_only in (True, False)
    )
    for page in (*values.worksheets, *formulas.worksheets):
        page.reset_dimensions()  # Some programs record a wrong size.
    if sheet is None:
        sheet = _sheet_with_a_line(values)
    elif sheet not in values.sheetnames:
        raise ValueError(f"sheet must be one of {values.sheetnames}, got {sheet!r}")
    rows: list[Row] = []
    pairs = zip(values[sheet].iter_rows(), formulas[sheet].iter_rows(), strict=True)
    for number, (results, sources) in enumerate(pairs, start=1):
        if number > _LAST_ROW:
            raise ValueError(f"it has rows past {_LAST_ROW:,}, which is the limit")
        keep(rows, number, list(map(_value, results, sources)))
    # A read-only sheet does not tell its merged cells.
    _fill_merged(rows, archive.read(values[sheet]._worksheet_path))
    return Table(rows)


def _sheet_with_a_line(workbook: Any) -> str:
    scores = {}
    for page in workbook.worksheets:
        if page.sheet_state == "visible":
            top = page.iter_rows(max_row=200, values_only=True)
            scores[page.title] = best_header([Row(0, list(cells[:MAX_COLUMNS])) for cells in top])[
                1
            ]
    lines = [title for title, score in scores.items() if score >= _HEADER_NAMES]
    if len(lines) > 1:
        raise ValueError(f"the sheets {lines} each describe a line; choose one with sheet")
    return max(scores, key=scores.__getitem__)


def _value(result: Any, source: Any) -> Any:
    # A formula whose result is an empty text is marked as text; one never calculated is not.
    if result.value is None and source.data_type == "f" and result.data_type != "str":
        return Uncalculated(source.value)
    if isinstance(result.value, float) and math.isfinite(result.value):
        if "%" in result.number_format:
            return f"{100 * result.value:.14e}%"
        if math.isclose(result.value, round(result.value), rel_tol=1e-14):  # a formula's rounding
            return round(result.value)
    return result.value


def _fill_merged(rows: list[Row], xml: bytes) -> None:
    """A cell merged downwards speaks for each of its rows."""
    from openpyxl.utils import range_boundaries

    by_number = {row.number: i for i, row in enumerate(rows)}
    for reference in re.findall(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"', xml):
        column, top, _, bottom = range_boundaries(reference.decode())
        if top not in by_number or column > len(rows[by_number[top]].cells):
            continue
        first = by_number[top]
        for row in rows[first + 1 : first + 1 + bottom - top]:
            if row.number <= bottom:
                row.cells.extend([None] * (column - len(row.cells)))
                row.cells[column - 1] = rows[first].cells[column - 1]

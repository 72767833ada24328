"""The report's tables as a workbook, with the titles and the digits of the page."""

import io
import math
from collections.abc import Iterable
from typing import Any

from openpyxl import Workbook
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Alignment, Font, PatternFill

from lineslib.report._blocks import Cell, Number, Table

_NARROWEST, _WIDEST = 14, 80  # characters


def workbook(tables: Iterable[Table]) -> bytes:
    """A sheet for each table. Numbers are numbers, and a text such as =A1 stays a text."""
    book = Workbook()
    book.remove(book.active)
    for table in tables:
        sheet = book.create_sheet(table.name)
        columns = zip(table.titles, *table.rows, strict=True)
        for column, (values, is_numeric) in enumerate(
            zip(columns, table.numeric_columns, strict=True), start=1
        ):
            alignment = Alignment("right" if is_numeric else "left", "top", wrap_text=True)
            for row, value in enumerate(values, start=1):
                _write(sheet.cell(row, column), value, alignment)
            title = sheet.cell(1, column)
            title.font, title.fill = Font(bold=True), PatternFill("solid", fgColor="DCEBF5")
            longest = max((len(str(value)) for value in values[1:]), default=0)
            width = min(max(longest + 2, _NARROWEST), _WIDEST)
            sheet.column_dimensions[title.column_letter].width = width
        sheet.freeze_panes = "A2"
        sheet.sheet_properties.pageSetUpPr.fitToPage = True
        sheet.page_setup.fitToHeight, sheet.page_setup.paperSize = 0, sheet.PAPERSIZE_A4
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def _write(cell: Any, value: Cell, alignment: Alignment) -> None:
    cell.alignment = alignment
    if isinstance(value, Number) and math.isfinite(value.value):
        cell.value, cell.number_format = float(value.value), value.workbook_format
    elif value:
        cell.value = ILLEGAL_CHARACTERS_RE.sub(" ", str(value))
        cell.data_type, cell.quotePrefix = "s", True

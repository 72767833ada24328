"""The report's tables as a workbook."""

import io
from collections.abc import Mapping

import pandas as pd
from openpyxl import Workbook
from openpyxl.styles import Font


def workbook(tables: Mapping[str, pd.DataFrame]) -> bytes:
    """A sheet for each table. A text such as =A1 stays a text."""
    book = Workbook()
    book.remove(book.active)
    for title, table in tables.items():
        sheet = book.create_sheet(title)
        sheet.append(list(table.columns))
        for row in table.itertuples(index=False):
            sheet.append([None if pd.isna(value) else value for value in row])
        for column in sheet.columns:
            column[0].font = Font(bold=True)
            sheet.column_dimensions[column[0].column_letter].width = 6 + max(
                10, len(column[0].value)
            )
            for cell in column:
                if isinstance(cell.value, str):
                    cell.data_type, cell.quotePrefix = "s", True
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()

"""From a file to a line."""

import os
from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path

from lineslib._util import checks
from lineslib.bernoulli import BernoulliLine
from lineslib.exponential import ExponentialLine
from lineslib.fluid import FluidLine
from lineslib.machine import Machine
from lineslib.spreadsheet._header import TIMES, Column, best_header, names_in
from lineslib.spreadsheet._sheet import Sheet
from lineslib.spreadsheet._table import MAX_BYTES, Row, Table
from lineslib.spreadsheet._text_file import read_text
from lineslib.spreadsheet._workbook import read_workbook

_TIMED = [("cycle_time", "rate"), ("mtbf", "failure_rate"), ("mttr", "repair_rate"), ("buffer",)]
_MAX_BUFFER, _MAX_BATCH = 10**9, 10**6


def read_line(
    path: str | os.PathLike[str],
    model: str = "fluid",
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> BernoulliLine | ExponentialLine | FluidLine:
    """Read a line from a CSV, TSV or xlsx file with one row per machine, in line order.

    The columns are `machine`, `cycle_time` (or `rate`), `mtbf` (or `failure_rate`), `mttr` (or
    `repair_rate`), `buffer` and optionally `batch`; for a Bernoulli line, `machine`, `p` and
    `buffer`. Units in the header are converted to that of the cycle time, which becomes the
    line's `time_unit`.

    Parameters
    ----------
    path
        The file.
    model
        `"fluid"`, `"exponential"` or `"bernoulli"`. `"auto"` is Bernoulli for a sheet with `p` and
        no times, exponential for one with batches, and otherwise fluid.
    sheet
        The sheet of a workbook, if more than one describes a line.
    encoding
        For a text file that is not Unicode or Windows-1252.
    decimal
        `"."` or `","`, if the file does not show whether 1,200 is about one or about a thousand.

    Returns
    -------
    Line
        A line of the chosen model.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "line.csv")
    ...     _ = path.write_text("machine,rate,mtbf,mttr,buffer\\nSaw,2,100,5,10\\nMill,1,,,")
    ...     line = ll.read_line(path)
    >>> line.labels, line.buffers
    (('Saw', 'Mill'), (10.0,))
    """
    model = checks.choice("model", model, ("fluid", "exponential", "bernoulli", "auto"))
    if decimal is not None:
        checks.choice("decimal", decimal, (".", ","))
    path = Path(path)
    try:
        table = _from_header(_load(path, sheet, encoding))
        offered = names_in(table.rows[0])
        only_p = "p" in offered and not offered & {"cycle_time", "rate"}
        if model == "bernoulli" or (model == "auto" and only_p):
            return _bernoulli(table, decimal)
        if only_p:
            raise ValueError(
                "it has a column p and no cycle_time or rate; set model to 'bernoulli'"
            )
        return _timed(table, model, decimal)
    except ValueError as error:
        raise ValueError(f"{path.name}: {error}") from error.__cause__


def _load(path: Path, sheet: str | None, encoding: str | None) -> Table:
    with path.open("rb") as file:
        content = file.read(MAX_BYTES + 1)
    if len(content) > MAX_BYTES:
        raise ValueError(f"it is larger than {MAX_BYTES:,} bytes, which is the limit")
    if content.startswith(b"PK\x03\x04"):
        return read_workbook(content, sheet)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError("it is an old or a password-protected workbook; save it as xlsx or CSV")
    if sheet is not None:
        raise ValueError(f"sheet applies only to xlsx workbooks, got {sheet!r}")
    return read_text(content, encoding)


def _from_header(table: Table) -> Table:
    """Drop the titles above the header."""
    index, names = best_header(table.rows)
    if names < 2:
        raise ValueError(
            "no header was found: one row must name the columns machine, cycle_time, mtbf, mttr "
            "and buffer, or machine, p and buffer"
        )
    return table._replace(rows=table.rows[index:])


def _bernoulli(table: Table, decimal: str | None) -> BernoulliLine:
    sheet = Sheet(table, [("p",), ("buffer",), *_batch_column(table)], decimal)
    p_column, buffer, *batch = sheet.columns
    machines = sheet.machines()
    p = []
    for rows in machines.values():
        if len(rows) > 1:
            cause = f"repeats row {rows[0].number}, but a Bernoulli machine has no failure modes"
            sheet.refuse(rows[1], None, cause)
        chance = _positive(sheet, rows, p_column)
        if chance > 1:
            sheet.refuse(rows[0], p_column, f"must be at most 1, or 100%, got {float(chance):g}")
        _batch(sheet, rows, batch, "bernoulli")
        p.append(float(chance))
    sizes = _buffers(sheet, list(machines.values()), buffer, whole=True)
    return BernoulliLine(p, [int(size) for size in sizes], names=list(machines))


def _timed(table: Table, model: str, decimal: str | None) -> ExponentialLine | FluidLine:
    sheet = Sheet(table, [*_TIMED, *_batch_column(table)], decimal)
    speed, failure, repair, buffer, *batch = sheet.columns
    rows_by_name = sheet.machines()
    machines = []
    for name, rows in rows_by_name.items():
        rate = _as_rate(_positive(sheet, rows, speed), speed)
        failures, repairs = _modes(sheet, rows, failure, repair)
        size = _batch(sheet, rows, batch, model)
        machines.append(Machine(rate, failures, repairs, batch=size, name=name))
    in_parts = model == "exponential" or any(machine.batch > 1 for machine in machines)
    sizes = _buffers(sheet, list(rows_by_name.values()), buffer, whole=in_parts)
    if in_parts:
        return ExponentialLine(machines, [int(size) for size in sizes], time_unit=sheet.time_unit)
    return FluidLine(machines, sizes, time_unit=sheet.time_unit)


def _batch_column(table: Table) -> list[tuple[str]]:
    return [("batch",)] if "batch" in names_in(table.rows[0]) else []


def _as_rate(value: Fraction, column: Column) -> float:
    return 1 / float(value) if column.name in TIMES else float(value)


def _positive(sheet: Sheet, rows: Sequence[Row], column: Column) -> Fraction:
    row, value = sheet.once(rows, column)
    if not value:
        sheet.refuse(
            row, column, f"needs a number above 0, and is {'empty' if value is None else 0}"
        )
    return value


def _modes(
    sheet: Sheet, rows: Sequence[Row], failure: Column, repair: Column
) -> tuple[list[float], list[float]]:
    failures: list[float] = []
    repairs: list[float] = []
    for row in rows:
        fails, mends = sheet.value(row, failure), sheet.value(row, repair)
        if fails is None and mends is None and row is not rows[0]:
            cause = (
                f"is empty, though repeating the name of row {rows[0].number} adds a failure mode"
            )
            sheet.refuse(row, failure, cause)
        if (fails is None and mends is None) or (fails == 0 and failure.name == "failure_rate"):
            continue
        for value, column in ((fails, failure), (mends, repair)):
            if not value:
                cause = "needs a number above 0; for a reliable machine, leave both "
                sheet.refuse(row, column, f"{cause}{failure.title} and {repair.title} empty")
            (failures if column is failure else repairs).append(_as_rate(value, column))
    return failures, repairs


def _batch(sheet: Sheet, rows: Sequence[Row], columns: Sequence[Column], model: str) -> int:
    row, size = sheet.once(rows, columns[0]) if columns else (rows[0], None)
    if size is None or size == 1:
        return 1
    if size.denominator != 1 or not 1 <= size <= _MAX_BATCH:
        cause = f"must be a whole number from 1 to {_MAX_BATCH:,}, got {float(size):g}"
        sheet.refuse(row, columns[0], cause)
    if model not in ("exponential", "auto"):
        sheet.refuse(row, columns[0], f"a {model} line has no batches; set model to 'exponential'")
    return int(size)


def _buffers(
    sheet: Sheet, machines: Sequence[Sequence[Row]], column: Column, *, whole: bool
) -> list[float]:
    *inner, (last_row, after_last) = (sheet.once(rows, column) for rows in machines)
    sizes = []
    for row, size in inner:
        if size is None:
            cause = "needs the capacity of the buffer after this machine"
            sheet.refuse(
                row, column, f"{cause}; if it is the last, remove the totals or notes below"
            )
        if size > _MAX_BUFFER:
            sheet.refuse(row, column, f"must be at most {_MAX_BUFFER:,}, got {float(size):g}")
        if whole and (size.denominator != 1 or size < 1):
            cause = f"must be a whole number of at least 1 in this model, got {float(size):g}"
            sheet.refuse(row, column, f"{cause}; count the part in the next machine as one place")
        sizes.append(float(size))
    if after_last:
        cause = "the last machine has no buffer after it; leave this empty, or check for a lost row"
        sheet.refuse(last_row, column, cause)
    return sizes

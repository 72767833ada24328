"""A machine's failure modes, from any of the ways in which people state reliability."""

from collections.abc import Sequence
from contextlib import nullcontext
from fractions import Fraction

from lineslib.machine import Machine
from lineslib.spreadsheet._columns import Column
from lineslib.spreadsheet._sheet import Sheet
from lineslib.spreadsheet._table import Row
from lineslib.spreadsheet._titles import MAX_MODES, OF_A_MODE, how_to_tell
from lineslib.spreadsheet._units import TIMES

Mode = tuple[float, float]  # a failure rate and a repair rate
_TOTALS = ("stops", "downtime", "run_time", "planned_time")
_ROUNDING = 0.01  # An availability may have been rounded to a whole percentage.


def as_rate(value: Fraction, column: Column) -> float:
    """A rate, from a cell of rates or of mean times."""
    return 1 / float(value) if column.meaning in TIMES else float(value)


def mode_numbers(sheet: Sheet) -> list[int]:
    """The numbers of the sets of columns that state a failure mode; 0 for the unnumbered set."""
    numbers = [0]
    for number in sorted({0, *(mode for _, mode in sheet.columns.chosen)}):
        found = {name for name in OF_A_MODE if sheet.find(name, number)}
        if number and len(found) > 1:
            numbers.append(number)
        if not number and found == {"mtbf"}:
            sheet.require("mttr", "repair_rate")
        if not number and found == {"mttr"}:
            sheet.require("mtbf", "failure_rate")
    labelled = sheet.find("mtbf", numbers[-1]) if numbers[-1] > MAX_MODES else None
    if labelled and (plain := sheet.find("mtbf")) and sheet.has_values(plain):
        caution = (
            f"was read as a further failure mode. If {plain.title!r} counts these stops already, "
            "delete one of the two pairs of columns"
        )
        sheet.warn("labelled-mode", sheet.layout.header, labelled, caution)
    return numbers


def read_modes(
    sheet: Sheet, rows: Sequence[Row], numbers: Sequence[int], rate: float, batch: int
) -> list[Mode]:
    """The failure modes of a machine that makes `rate` cycles of `batch` parts per unit time."""
    columns = [column for n in numbers for name in OF_A_MODE if (column := sheet.find(name, n))]
    for row in rows[1:]:
        if not any(sheet.peek(row, column) for column in columns):
            cause = f"repeating the name of {sheet.layout.row(rows[0])} adds a failure mode"
            sheet.refuse(row, sheet.find("mtbf"), f"this row has no failures, though {cause}")
    found = (_mode(sheet, rows, row, number, rate, batch) for row in rows for number in numbers)
    modes = [mode for mode in found if mode]
    if len(modes) > MAX_MODES:
        sheet.refuse(rows[-1], None, f"the limit is {MAX_MODES} failure modes per machine")
    return modes


def check_availability(sheet: Sheet, rows: Sequence[Row], machine: Machine) -> None:
    """Compare an availability that was not needed with that of the failure modes."""
    column = sheet.find("availability")
    spare = [row for row in rows if column and (row.number, column.position) not in sheet.used]
    if not spare:
        return
    with sheet.if_readable():
        row, stated = sheet.once(spare, sheet.column("availability"))
        if stated is not None and abs(stated - machine.availability) > _ROUNDING:
            sheet.warn(
                "availability-differs",
                row,
                column,
                f"{sheet.peek(row, column)} was not used, because the MTBF and MTTR give "
                f"{machine.availability:.1%}. Check their units, or leave one of the three empty",
            )


def _mode(
    sheet: Sheet, rows: Sequence[Row], row: Row, number: int, rate: float, batch: int
) -> Mode | None:
    failure, repair = sheet.column("mtbf", number), sheet.column("mttr", number)
    never = failure and failure.meaning == "mtbf" and sheet.is_unlimited(row, failure)
    fails, mends = None if never else sheet.value(row, failure), sheet.value(row, repair)
    if never or (failure and failure.meaning == "failure_rate" and fails == 0):
        return None
    if fails == 0 and mends == 0:
        caution = "0 beside a repair time of 0 was read as no failures"
        sheet.warn("zero-mtbf", row, failure, caution)
        return None
    for value, column in ((fails, failure), (mends, repair)):
        if value == 0:
            _refuse_a_gap(sheet, row, column, number)
    failure_rate = as_rate(fails, failure) if fails and failure else None
    repair_rate = as_rate(mends, repair) if mends and repair else None
    if failure and failure_rate:
        unit = sheet.quantity(row, failure)[1]
        if unit.counted and not unit.time:  # so far, per cycle or per part
            failure_rate *= rate * (batch if unit.counted == "parts" else 1)
    if failure_rate and repair_rate:
        return failure_rate, repair_rate
    says_reliable = bool(failure and repair) and not (failure_rate or repair_rate)
    with sheet.if_readable() if says_reliable else nullcontext():
        return _completed(sheet, rows, row, number, failure_rate, repair_rate)
    # An availability is too weighty to be left unused, unless it is not a number at all.
    share = None
    with sheet.if_readable():
        share = sheet.value(row, sheet.column("availability", number))
    if share is not None and share != 1:
        _refuse_a_lone_availability(sheet, row, number)
    return None


def _completed(
    sheet: Sheet,
    rows: Sequence[Row],
    row: Row,
    number: int,
    failure_rate: float | None,
    repair_rate: float | None,
) -> Mode | None:
    """Find the missing rates from totals over a period, or from an availability."""
    stops_column = sheet.column("stops", number)
    downtime_column = sheet.column("downtime", number)
    stops, downtime = sheet.value(row, stops_column), sheet.value(row, downtime_column)
    if stops is not None and downtime is not None and (stops == 0) != (downtime == 0):
        cause = (
            f"{sheet.peek(row, downtime_column)} cannot be the downtime of {float(stops):g} stops"
        )
        sheet.refuse(row, downtime_column, cause)
    run_time = None if failure_rate and stops else _run_time(sheet, rows, row, downtime)
    if stops == 0 or downtime == 0:
        return None
    if stops and run_time and not failure_rate:
        failure_rate = float(stops / run_time)
    if stops and downtime and repair_rate:
        sheet.leave([row], downtime_column)
    elif stops and downtime:
        repair_rate = float(stops / downtime)
    if failure_rate and repair_rate:
        return failure_rate, repair_rate
    share = _availability(sheet, row, number)
    if share is None and run_time and downtime:
        share = run_time / (run_time + downtime)
    elif not (stops and (run_time or downtime)):
        sheet.leave([row], *(sheet.find(name, number) for name in _TOTALS))
    if share == 1:
        return None
    if share and failure_rate:
        return failure_rate, failure_rate * float(share / (1 - share))
    if share and repair_rate:
        return repair_rate * float((1 - share) / share), repair_rate
    if sheet.peek(row, sheet.find("availability", number)):
        _refuse_a_lone_availability(sheet, row, number)
    if stops or downtime:
        column = downtime_column if downtime else stops_column
        assert column is not None
        mean = f"; if this is the mean of one stop, use {how_to_tell(column.title, 'mttr')}"
        cause = "totals need all three of the columns Run time, Stops and Downtime"
        sheet.refuse(row, column, cause + mean * (stops is None))
    if failure_rate or repair_rate:
        _refuse_a_gap(sheet, row, sheet.find("mttr" if failure_rate else "mtbf", number), number)
    return None


def _run_time(
    sheet: Sheet, rows: Sequence[Row], row: Row, downtime: Fraction | None
) -> Fraction | None:
    """It is the machine's, so the row of a further failure mode need not repeat it."""
    for column in filter(None, (sheet.column("run_time"), sheet.column("planned_time"))):
        place, time = sheet.once([row] if sheet.peek(row, column) else rows, column)
        if time is not None and column.meaning == "planned_time" and downtime is not None:
            downtimes = [
                each for (name, _), each in sheet.columns.chosen.items() if name == "downtime"
            ]
            time -= sum(sheet.value(each, other) or 0 for each in rows for other in downtimes)
        elif time is None or column.meaning == "planned_time":
            continue
        if time <= 0:
            sheet.refuse(place, column, "leaves the machine no time in which it runs")
        return time
    return None


def _availability(sheet: Sheet, row: Row, number: int) -> Fraction | None:
    column = sheet.column("availability", number)
    share = sheet.value(row, column)
    if share is not None and not 0 < share <= 1:
        is_downtime = column and column.meaning == "downtime_share"
        limits = "below 100%" if is_downtime else "above 0 and at most 1, or 100%"
        cause = f"must be {limits}, got {sheet.peek(row, column)}"
        sheet.refuse(row, column, cause)
    return share


def _refuse_a_lone_availability(sheet: Sheet, row: Row, number: int) -> None:
    column = sheet.find("availability", number)
    is_downtime = column and column.meaning == "downtime_share"
    sheet.refuse(
        row,
        column,
        f"{'a share of downtime' if is_downtime else 'an availability'} needs an MTBF or an MTTR "
        "beside it, because a buffer covers many short stops better than a few long ones. Enter "
        "the typical length of a stop in a column MTTR",
    )


def _refuse_a_gap(sheet: Sheet, row: Row, column: Column | None, number: int) -> None:
    pair = [sheet.find("mtbf", number), sheet.find("mttr", number)]
    titles = " and ".join(each.title for each in pair if each)
    if column is None:
        cause = "needs two of MTBF, MTTR and availability, or none for a reliable machine"
        sheet.refuse(row, pair[0] or pair[1], cause)
    both = "both " * all(pair)
    sheet.refuse(
        row, column, f"needs a number above 0; if it never fails, leave {both}{titles} empty"
    )

import pytest

from lineslib._util.units import parse_duration, parse_rate


@pytest.mark.parametrize(
    "text", ["7.5h", "7.5 Hours", "7:30", "07:30:00", "7h 30min", "7h30m", "7h30"]
)
def test_seven_and_a_half_hours(text):
    assert parse_duration(text) == (7.5, "h")


@pytest.mark.parametrize(
    ("parse", "text", "expected"),
    [
        (parse_duration, "450min", (450, "min")),
        (parse_duration, "480", (480, None)),
        (parse_rate, "120/h", (120, "h")),
        (parse_rate, "1,200 parts per day", (1200, "d")),
        (parse_rate, "2.5 pcs / min", (2.5, "min")),
        (parse_rate, "90 an hour", (90, "h")),
        (parse_rate, "900/shift", (900, "shift")),
        (parse_rate, "1e-2", (0.01, None)),
    ],
)
def test_a_quantity_keeps_its_unit(parse, text, expected):
    assert parse(text) == expected


@pytest.mark.parametrize("parse", [parse_duration, parse_rate])
@pytest.mark.parametrize(
    "text", ["", "0", "-8h", "0:00", "8 m", "7,5h", "0,125/s", "7:75", "9/week", "nan", "1.2k/h"]
)
def test_anything_else_is_refused_with_examples(parse, text):
    with pytest.raises(ValueError, match="write it as"):
        parse(text)

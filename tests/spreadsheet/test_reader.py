import datetime
import zipfile

import openpyxl
import pytest

from lineslib import BernoulliLine, ExponentialLine, FluidLine, Machine, read_line
from lineslib.reproduce._catalogue import NOTEBOOKS

CLEAN = """\
machine,cycle_time,mtbf,mttr,buffer
Säge,0.8,1200,12.5,10
Mill,1.25,240,18,4
Mill,,2400,90,
Wash,0.5,,,
"""
LINE = FluidLine(
    [
        Machine.from_times(0.8, 1200, 12.5, name="Säge"),
        Machine.from_times(1.25, [240, 2400], [18, 90], name="Mill"),
        Machine.from_times(0.5, name="Wash"),
    ],
    [10, 4],
)
ROWS = [row.split(",") for row in CLEAN.splitlines()]
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture
def read(tmp_path):
    def read(content, *arguments, **options):
        path = tmp_path / "line.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_line(path, *arguments, **options)

    return read


def book_of(rows, **other_sheets):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append([float(c) if c[:1].isdigit() else c or None for c in row])
    for title, other in other_sheets.items():
        sheet = book.create_sheet(title, 0)
        for row in other:
            sheet.append(row)
    return book


def saved(book, tmp_path):
    book.save(tmp_path / "line.xlsx")
    return tmp_path / "line.xlsx"


VARIANTS = {
    "clean": CLEAN,
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "windows": CLEAN.replace("\n", "\r\n"),
    "old mac": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "decimal commas": GERMAN,
    "grouped with points": GERMAN.replace("1200", "1.200"),
    "grouped with spaces": GERMAN.replace("1200", "1\u202f200"),
    "grouped with commas": CLEAN.replace("1200", '"1,200"'),
    "sep line": "sep=:\n" + CLEAN.replace(",", ":"),
    "title": "Line 3, as measured; machine data\n\nmachine park\n" + GERMAN,
    "empty rows": CLEAN.replace("\n", "\n,,,,\n\n"),
    "spacing": CLEAN.replace(",", " , ")
    .replace("cycle_time", "Cycle  Time")
    .replace("mtbf", "MTBF"),
    "column order": "\n".join(",".join(row[::-1]) for row in ROWS),
    "other columns": "\n".join(f"MTBF source,{','.join(row)},buffer cost" for row in ROWS),
    "quoted": "\n".join(",".join(f'"{cell}"' for cell in row) for row in ROWS),
    "short rows": CLEAN.replace("0.5,,,", "0.5").replace("90,", "90"),
    "values repeated with the mode": CLEAN.replace("Mill,,2400,90,", "Mill,1.25,2400,90,4"),
    "mode listed last": CLEAN.replace("Mill,,2400,90,\n", "") + "Mill,,2400,90,\n",
    "decomposed accent": CLEAN.replace("ä", "a\u0308"),
    "dashes": CLEAN.replace("0.5,,,", "0.5,-,-,-"),
}


@pytest.mark.parametrize("content", VARIANTS.values(), ids=VARIANTS)
def test_a_file_as_people_save_it_gives_the_clean_line(read, content):
    assert read(content) == LINE


@pytest.mark.parametrize(
    ("header", "values", "unit", "expected"),
    [
        ("cycle time [s],MTBF (h),MTTR in minutes", "30,2,5", "s", (30, 7200, 300)),
        ("cycle_time_min,mtbf_h,mttr / s", "2,1.5,90", "min", (2, 90, 1.5)),
        (
            "Rate (parts/h),failure rate [1/d],repair rate per min",
            "50,6,0.1",
            "h",
            (0.02, 4, 1 / 6),
        ),
        ("Cycle time (sec/part),MTBF (hrs.),MTTR {ms}", "4,1,500", "s", (4, 3600, 0.5)),
    ],
)
def test_units_become_that_of_the_cycle_time_and_results_name_it(
    read, header, values, unit, expected
):
    line = read(f"machine,{header},buffer (pcs)\nA,{values},\n")
    ((failure, repair),) = line.machines[0].modes
    assert (1 / line.machines[0].rate, 1 / failure, 1 / repair) == pytest.approx(expected)
    assert line.reversed().solve().time_unit == line.simulate(100, seed=0).time_unit == unit
    assert f"per {unit}" in line.solve()._repr_html_()


def test_each_example_is_its_own_kind_of_line():
    fluid, batches, slots = (
        read_line(NOTEBOOKS / "examples" / name, "auto")
        for name in ("gearbox-housings.csv", "heat-treatment.csv", "assembly.tsv")
    )
    assert fluid.machines[1] == Machine.from_times(0.95, [240, 2400], [18, 90], name="Rough mill")
    assert isinstance(batches, ExponentialLine)
    assert batches.machines[1] == Machine.from_times(20, 3000, 150, batch=8, name="Furnace")
    assert batches.solve().time_unit == "min"
    assert (slots.p, slots.buffers) == ((0.92, 0.88, 0.83, 0.9, 0.95), (2, 2, 2, 2))


@pytest.mark.parametrize("text", ["p,buffer\nA,85%,2\nB,0.9,", "p (%),buffer\nA,85,2\nB,90,"])
def test_percentages(read, text):
    assert read(f"machine,{text}", "bernoulli") == BernoulliLine([0.85, 0.9], [2], names=["A", "B"])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("240,", "lots,", r"row 3, column C \(mtbf\): 'lots' is not a number"),
        ("240,", "4 h,", "row 3, column C.*units go in the header"),
        ("240,", "nan,", "row 3, column C.*not a number"),
        ("240,", "10²,", "row 3, column C.*not a number"),
        ("240,", "1e999,", "row 3, column C.*out of range"),
        ("240,", "-240,", "row 3, column C.*negative"),
        ("240,", "95%,", "row 3, column C.*percentage"),
        ("240,", "0,", "row 3, column C.*above 0"),
        (",18,", ",,", "row 3, column D.*leave both"),
        ("0.8,", ",", "row 2, column B.*is empty"),
        ("0.8,", "0,8,", "row 2: has 6 cells.*decimal comma"),
        (",10\n", ",\n", "row 2, column E.*capacity"),
        ("0.5,,,", "0.5,,,7", "row 5, column E.*last machine"),
        ("Mill,,", "Mill,2,", "row 4, column B.*differs from row 3"),
        ("Mill,,", "MILL,,", "row 4, column A.*only in case"),
        ("0.5,,,", "0.5,,,0\nTotal,2.55,,,", "row 6, column A.*summary"),
        ("Mill,,", ",,", "row 4, column A.*name"),
        ("2400,90", ",", "row 4, column C.*failure mode"),
        ("Mill,1.25", '"Mill,1.25', "row 3: a quotation mark"),
        ("mtbf", "mtbf (h)", "row 1, column B.*no unit"),
        ("mtbf", "mtbf (m)", "row 1, column C.*'m' is not understood"),
        ("buffer", "buffer (min)", "row 1, column E.*use parts"),
        ("mtbf", "mtfb", "row 1: the header has no column mtbf or failure_rate.*'mtfb'"),
        ("buffer\n", "buffer,rate\n", "row 1, column F.*same thing"),
        (CLEAN, "", "no header"),
        (CLEAN, CLEAN.splitlines()[0], "no machine below"),
    ],
)
def test_what_is_wrong_gets_its_row_column_and_cause(read, old, new, message):
    with pytest.raises(ValueError, match=f"line.csv: .*{message}"):
        read(CLEAN.replace(old, new))


@pytest.mark.parametrize(
    ("delimiter", "number", "mark"),
    [(";", "1.200", ","), (",", '"1,200"', "."), ("\t", "1,200", ".")],
)
def test_an_ambiguous_number_is_refused_until_the_mark_is_given(read, delimiter, number, mark):
    text = f"machine|rate|mtbf|mttr|buffer\nA|1|{number}|5|".replace("|", delimiter)
    with pytest.raises(ValueError, match=r"row 2, column C.*could mean 1.200 or 1200"):
        read(text)
    assert read(text, decimal=mark).machines[0].failure_rate == 1 / 1200


def test_the_model_must_suit_the_sheet(read):
    with pytest.raises(ValueError, match=r"row 3, column E.*no batches.*'exponential'"):
        read_line(NOTEBOOKS / "examples" / "heat-treatment.csv")
    with pytest.raises(ValueError, match="'bernoulli'"):
        read_line(NOTEBOOKS / "examples" / "assembly.tsv")
    with pytest.raises(ValueError, match=r"row 2, column E.*whole number"):
        read(CLEAN.replace(",10\n", ",2.5\n"), "exponential")


def test_a_repeat_that_looks_like_a_second_machine_gets_a_warning(read):
    with pytest.warns(UserWarning, match="Row 5 repeats the name in row 2"):
        read(CLEAN.replace("Wash", "Säge,0.8,1200,12.5,10\nWash"))


def test_workbook_percentages_and_rounding_left_by_formulas(tmp_path):
    book = book_of(
        [["machine", "p (%)", "buffer"], ["A", "0.85", "5.000000000000001"], ["B", "90"]]
    )
    book.active["B2"].number_format = "0%"
    assert read_line(saved(book, tmp_path), "bernoulli") == BernoulliLine(
        [0.85, 0.9], [5], names=["A", "B"]
    )


def test_a_stray_byte_in_utf_8_gets_a_warning(read):
    with pytest.warns(UserWarning, match="not UTF-8"):
        read(CLEAN.encode().replace(b"Wash", b"W\xe4sh"))


def test_another_code_page_gets_a_warning_and_an_option(read):
    content = CLEAN.replace("Säge", "Пила").encode("cp1251")
    with pytest.warns(UserWarning, match="encoding"):
        assert read(content).buffers == LINE.buffers
    assert read(content, encoding="cp1251").machines[0].name == "Пила"


@pytest.mark.parametrize(
    "content",
    [
        b" " * 10_000_001,
        CLEAN + "x\n" * 20_000,
        ROWS[0][0] + ",rate,mtbf,mttr,buffer\n" + "".join(f"M{i},1,,,1\n" for i in range(1001)),
    ],
    ids=["bytes", "rows", "machines"],
)
def test_limits(read, content):
    with pytest.raises(ValueError, match="limit"):
        read(content)


@pytest.mark.parametrize(
    "content", [b"PK\x03\x04broken", b"\xd0\xcf\x11\xe0old", bytes(range(128)) * 3]
)
def test_other_files_are_refused(read, content):
    with pytest.raises(ValueError, match=r"line\.csv: "):
        read(content)


def test_a_workbook_is_searched_for_its_line(tmp_path):
    book = book_of([["Line 3"], [""], *(["", *row] for row in ROWS)], notes=[["machine list", 1]])
    assert read_line(saved(book, tmp_path)) == LINE


def test_two_lines_in_a_workbook_need_a_choice(tmp_path):
    path = saved(book_of(ROWS, old=ROWS[:2]), tmp_path)
    with pytest.raises(ValueError, match=r"\['old', 'Sheet'\].*choose"):
        read_line(path)
    assert read_line(path, sheet="Sheet") == LINE


def test_cells_merged_downwards_count_in_each_row(tmp_path):
    book = book_of(ROWS)
    book.active.merge_cells("A3:A4")
    assert read_line(saved(book, tmp_path)) == LINE


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        ("=2*3", "no saved result"),
        (datetime.date(2024, 5, 1), "plain number"),
        (True, "plain number"),
    ],
)
def test_workbook_cells_that_are_not_numbers(tmp_path, value, cause):
    book = book_of(ROWS)
    book.active["C5"] = book.active["D5"] = value
    with pytest.raises(ValueError, match=f"row 5, column C.*{cause}"):
        read_line(saved(book, tmp_path))


def test_a_workbook_that_unpacks_hugely_is_refused(tmp_path):
    path = saved(book_of(ROWS), tmp_path)
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("padding", b" " * 51_000_000)
    with pytest.raises(ValueError, match="unpacks"):
        read_line(path)

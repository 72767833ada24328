import pytest

from lineslib.spreadsheet import read_sheet


@pytest.fixture
def understand(tmp_path):
    """Read a sheet that is typed on one line, with " // " between its rows."""

    def understand(text, *arguments, **options):
        path = tmp_path / "line.csv"
        path.write_text(text.replace(" // ", "\n"), "utf-8")
        return read_sheet(path, *arguments, **options)

    return understand

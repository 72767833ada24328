import matplotlib.pyplot as plt
import pandas as pd
import pytest

from lineslib._util.environment import EXHIBITS_FOLDER, EXHIBITS_FORMAT
from lineslib.exhibits import Exhibits

DATA = pd.DataFrame({"x": [1, 2], "y": [1 / 3, -0.0]})


def exhibit_everything():
    exhibits = Exhibits("paper")
    exhibits.figure("figure-01", plt.subplots()[1], "A plot.", DATA)
    exhibits.table("table-1", DATA, "A table.")
    for number, checks in enumerate([True, [True, False], [False, False], None]):
        exhibits.claim("here", f"claim {number}", checks, "evidence")


def test_by_hand_nothing_is_written(tmp_path, monkeypatch):
    monkeypatch.delenv(EXHIBITS_FOLDER, raising=False)
    monkeypatch.chdir(tmp_path)
    exhibit_everything()
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("file_format", ["svg", "pdf"])
def test_saved_files_have_ten_digits_and_repeat_byte_for_byte(tmp_path, monkeypatch, file_format):
    monkeypatch.setenv(EXHIBITS_FORMAT, file_format)
    runs = []
    for folder in (tmp_path / "first", tmp_path / "second"):
        monkeypatch.setenv(EXHIBITS_FOLDER, str(folder))
        exhibit_everything()
        runs.append({path.name: path.read_bytes() for path in (folder / "paper").iterdir()})
    assert runs[0] == runs[1]
    assert {"figure-01.png", f"figure-01.{file_format}"} <= runs[0].keys()
    assert runs[0]["figure-01.csv"] == b"x,y\n1,0.3333333333\n2,0\n"
    verdicts = pd.read_csv(folder / "paper" / "claims.csv").verdict.tolist()
    assert verdicts == ["holds", "holds in part", "fails", "not checkable"]


@pytest.mark.parametrize("checks", ["holds", 0.5, []])
def test_a_verdict_cannot_be_typed_in(checks):
    with pytest.raises(TypeError, match="truth values"):
        Exhibits("paper").claim("here", "claim", checks, "evidence")

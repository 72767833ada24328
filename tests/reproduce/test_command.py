"""The pipeline, on small notebooks in a checkout made for the purpose."""

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook

from lineslib.reproduce import _catalogue
from lineslib.reproduce._command import main

PARAMETERS = 'size: int | None = 2\nrates = [0.5]\nfile = ""'
EXHIBIT = """\
import pandas as pd
from lineslib.exhibits import Exhibits
Exhibits("tiny").table("table-1", pd.DataFrame({"size": [size], "sum": [sum(rates)]}), "A table.")
print(file)"""


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    root = tmp_path / "a checkout"
    (root / "notebooks" / "papers").mkdir(parents=True)
    monkeypatch.setattr(_catalogue, "CHECKOUT", root)
    monkeypatch.setattr(_catalogue, "NOTEBOOKS", root / "notebooks")
    write_notebook(root, "tiny", EXHIBIT)
    return root


def write_notebook(root, name, *sources):
    cells = [
        new_code_cell(PARAMETERS, metadata={"tags": ["parameters"]}),
        *map(new_code_cell, sources),
    ]
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    notebook = new_notebook(cells=cells, metadata={"kernelspec": kernel})
    nbformat.write(notebook, root / "notebooks" / "papers" / f"{name}.ipynb")


def files(root):
    return {path.relative_to(root): path.read_bytes() for path in root.rglob("*") if path.is_file()}


def test_a_rerun_changes_nothing_and_stale_exhibits_go(checkout):
    assert main([]) == 0
    first = files(checkout)
    assert (checkout / "figures/tiny/table-1.csv").read_text() == "size,sum\n2,0.5\n"
    assert "[CSV](tiny/table-1.csv)" in (checkout / "figures/README.md").read_text()
    (checkout / "figures/tiny/figure-99.png").touch()
    assert main(["tiny"]) == 0
    assert files(checkout) == first


def test_parameters_never_touch_committed_files(checkout, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    before = files(checkout / "notebooks")
    (tmp_path / "1.csv").touch()
    assert (
        main(["-p", "rates", "[1e-3, 2]", "tiny", "-p", "size", "-7", "-p", "file", "1.csv"]) == 0
    )
    assert (checkout / "output/tiny/table-1.csv").read_text() == "size,sum\n-7,2.001\n"
    printed = nbformat.read(checkout / "output/tiny.ipynb", 4).cells[-1].outputs[-1].text
    assert printed.strip() == str(tmp_path / "1.csv")
    assert files(checkout / "notebooks") == before
    assert not (checkout / "figures").exists()


def test_a_users_own_readme_is_kept(checkout, tmp_path):
    (tmp_path / "README.md").write_text("mine")
    assert main(["--out", str(tmp_path)]) == 0
    assert (tmp_path / "README.md").read_text() == "mine"
    assert "Table 1" in (tmp_path / "gallery.md").read_text()


def test_failures_name_notebook_cell_and_cause_and_change_nothing(checkout, capsys):
    write_notebook(checkout, "tiny", EXHIBIT, "1 / 0")
    write_notebook(checkout, "slow", "import time; time.sleep(600)")
    before = files(checkout)
    assert main(["--timeout", "15"]) == 1
    errors = capsys.readouterr().err
    assert "tiny failed in cell 3 (1 / 0)\n  ZeroDivisionError: division by zero" in errors
    assert "slow failed in cell 2" in errors
    assert "timed out after 15 s" in errors
    assert files(checkout) == before


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["tinny"], ["no notebook 'tinny'", "Did you mean tiny?"]),
        (["tiny", "-p", "sise", "3"], ["no parameter 'sise'", "size", "rates", "file"]),
        (["-p", "file", "lost.csv"], ["no file", "lost.csv"]),
        (["-p", "rates", "[1,"], ["cannot read '[1,'"]),
        (["-p", "size", "3", "--out", "figures"], ["holds committed files"]),
        (["--out", "notebooks/papers/tiny.ipynb/x"], ["--out"]),
    ],
)
def test_mistakes_are_refused_before_anything_runs(checkout, capsys, monkeypatch, arguments, words):
    monkeypatch.chdir(checkout)
    assert main(arguments) == 2
    output = capsys.readouterr()
    assert all(word in output.err for word in words)
    assert "running" not in output.out

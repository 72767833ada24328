"""The lessons as they are committed, and as a student gets them."""

import itertools
import re

import matplotlib
import matplotlib.pyplot as plt
import nbformat
import pytest

from lineslib import course
from lineslib.course._checking import _entries
from lineslib.course._sliders import _slider
from lineslib.reproduce._catalogue import CHECKOUT, NOTEBOOKS, select
from lineslib.reproduce._students import write_copies

LESSONS = select(["course"])
each_lesson = pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.stem)


def cells(path, tag=None):
    found = nbformat.read(path, as_version=4).cells
    return [cell for cell in found if tag is None or tag in cell.metadata.get("tags", [])]


def text(cells):
    return "\n".join(cell.source for cell in cells)


@pytest.fixture(scope="module")
def copies(tmp_path_factory):
    folder = tmp_path_factory.mktemp("students")
    write_copies(folder)
    return folder


@each_lesson
def test_a_lesson_has_its_parts(path):
    whole = text(cells(path))
    assert sum(map(int, re.findall(r"^## .*\((\d+) min\)$", whole, re.MULTILINE))) == 75
    assert "](../papers/" in whole
    grades = re.findall(r"### Exercise \S+ \((routine|moderate|hard)", whole)
    assert set(grades) == {"routine", "moderate", "hard"}
    assert len(cells(path, "exercise")) == len(grades)
    assert len(cells(path, "solution")) == 2 * len(grades)  # the reasoning, and the code
    for cell in cells(path, "solution"):
        assert cell.source.startswith("<details>") or cell.metadata.jupyter.source_hidden
    with_sliders = [cell for cell in cells(path) if "sliders(" in cell.source]
    assert with_sliders == cells(path, "skip-execution") == cells(path, "nbval-skip") != []


def test_every_check_is_passed_by_its_worked_solution():
    """nbval shows that these outputs are what the solutions really give."""
    asked = text(cell for path in LESSONS for cell in cells(path, "exercise"))
    solved = str([cell.get("outputs") for path in LESSONS for cell in cells(path, "solution")])
    assert re.findall(r'check\("(\S+)"', asked) == list(_entries())
    assert set(re.findall(r"Exercise (\S+): correct", solved)) == set(_entries())


@each_lesson
@pytest.mark.filterwarnings("error::UserWarning")
def test_a_student_copy_runs_unanswered_with_sliders_at_their_ends(path, copies, monkeypatch):
    drawn = []

    def show():
        drawn.extend(plt.get_fignums())
        plt.close("all")

    def try_the_ends(draw, **ranges):
        # Both ends of up to three sliders in every combination; any further ones follow the third.
        for ends in itertools.product([0, 1], repeat=min(len(ranges), 3)):
            drawn.clear()
            draw(**{name: ranges[name][ends[min(i, 2)]] for i, name in enumerate(ranges)})
            assert len(drawn) == 1

    matplotlib.use("agg")
    monkeypatch.setattr(plt, "show", show)
    monkeypatch.setattr(course, "sliders", try_the_ends)
    namespace = {}
    with matplotlib.rc_context():
        for cell in cells(copies / "course" / path.name):
            if cell.cell_type == "code":
                exec(cell.source, namespace)


def test_a_slider_is_whole_only_if_all_its_numbers_are():
    assert type(_slider("capacity", 5, 0, 10, 1).value) is int
    assert _slider("filler_speed", 1, 0.7, 1.3, 0.02).step == 0.02


def test_start_here_and_the_lecturers_page_lead_to_everything():
    start = text(cells(NOTEBOOKS / "start-here.ipynb"))
    for path in set(select(["all"])) - set(select(["start-here"])):
        assert f"]({path.relative_to(NOTEBOOKS).as_posix()})" in start
    page = (CHECKOUT / "docs/teaching.md").read_text(encoding="utf-8")
    assert all(f"](../notebooks/course/{path.name})" in page for path in LESSONS)

"""An exercise may reuse the lesson's names, and later cells do not notice."""

import matplotlib
import pytest

SET_UP = """
import numpy as np
from lineslib.course import check, start_lesson
start_lesson()
start_lesson()
mtbf, sizes, pi = 90, {"buffers": [1, 2]}, np.zeros(2)
def twice():
    return 2 * mtbf
"""


@pytest.fixture
def run(shell):
    def run(source):
        return shell.run_cell(source).result

    with matplotlib.rc_context():
        run(SET_UP)
        yield run


def test_rebinding_deleting_and_changing_are_undone(run, capsys):
    run("mtbf = 120\ndel twice\nsizes['buffers'].append(3)\npi[0] = 1\nsum = 0\ncheck('1.1', 853)")
    assert "`mtbf`, `sum`, `twice` unchanged" in capsys.readouterr().out
    assert run("mtbf, twice(), sizes, sum(pi)") == (90, 180, {"buffers": [1, 2]}, 0)


def test_also_when_the_exercise_fails(run):
    run("# Exercise 6.4\nmtbf = 120\n1 / 0")
    assert run("mtbf") == 90


def test_the_students_own_names_stay_and_can_be_changed(run, capsys):
    run("mine = mtbf + 1\ncheck('1.1', mine)")
    run("mine = mine + 1\ncheck('1.1', mine)")
    assert run("mine") == 92
    assert "unchanged" not in capsys.readouterr().out


def test_a_name_that_the_lesson_takes_over_is_protected(run):
    run("rate = 0.5\ncheck('1.1', rate)")
    run("rate = 0.75")
    run("rate = 0.5\ncheck('1.1', rate)")
    assert run("rate") == 0.75

"""Wide states, arcs through corners, and arcs that stand out."""

import matplotlib.pyplot as plt
import numpy as np
import pytest

from lineslib.plotting import draw_chain

ROW = {"a": (0, 0), "b": (2.5, 0), "c": (5, 0)}


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def distance(points, centre, stretch):
    x, y = (points - centre).T
    return np.hypot(np.maximum(np.abs(x) - stretch, 0), y)


@pytest.mark.parametrize("heading", [0, 45, 90, 180, 270])
def test_arcs_and_loops_stay_outside_wide_states(heading):
    arcs = {("a", "b"): "1", ("a", "c"): "2", ("c", "c"): "3"}
    ax = draw_chain(ROW, arcs, bends={("c", "c"): heading}, radius=0.3, stretch=0.5)
    assert len(ax.lines) == 3
    for line in ax.lines:
        assert min(distance(line.get_xydata(), c, 0.5).min() for c in ROW.values()) > 0.29


def test_an_arc_runs_between_its_corners():
    ax = draw_chain(ROW, {("a", "c"): "far"}, bends={("a", "c"): [(0, 2), (5, 2)]})
    x, y = ax.lines[0].get_xydata().T
    assert np.allclose(y[(x > 0.6) & (x < 4.4)], 2)
    assert ax.texts[-1].get_position() == pytest.approx((2.5, 2), abs=0.1)


def test_only_the_chosen_arcs_are_coloured_and_dashed():
    arcs = {("a", "b"): "1", ("b", "c"): "2"}
    plain, marked = draw_chain(ROW, arcs, colours={("b", "c"): "red"}, dashed=[("b", "c")]).lines
    assert (marked.get_color(), marked.get_linestyle()) == ("red", "--")
    assert plain.get_color() != "red"
    assert plain.get_linestyle() == "-"

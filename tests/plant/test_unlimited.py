import math

import numpy as np
import pytest

from lineslib import Machine, PlantLine, Station


def line_of(cycles, buffers, cycle_cv=1, **options):
    stations = [Station(Machine.from_times(cycle), cycle_cv=cycle_cv) for cycle in cycles]
    return PlantLine(stations, buffers, **options)


@pytest.mark.parametrize(
    ("cycles", "buffers", "rate", "growth"),
    [
        ([0.8, 1], [math.inf], 1, [0.25]),
        ([1, 1], [math.inf], 1, [0]),  # The level wanders off like the root of the time.
        ([0.5, 0.8, 1], [math.inf] * 2, 1, [0.75, 0.25]),
        # Two machines with nothing between them make 2/3, which their isolated rates do not show.
        ([1.2, 1, 1], [math.inf, 0], 2 / 3, [1 / 1.2 - 2 / 3, None]),
        ([1, 1, 2], [0, math.inf], 0.5, [None, 2 / 3 - 0.5]),
    ],
)
def test_a_buffer_that_grows_without_end_is_reported(cycles, buffers, rate, growth):
    result = line_of(cycles, buffers).solve()
    assert result.production_rate == pytest.approx(rate, rel=0.003)
    assert [level == math.inf for level in result.buffer_levels] == [g is not None for g in growth]
    assert result.buffer_growth == pytest.approx([g or 0 for g in growth], abs=0.01)
    assert result.work_in_process == result.lead_time == math.inf
    assert {note.code for note in result.notes} == {"unbounded-buffer"}
    assert "inf" in result._repr_html_()


@pytest.mark.parametrize(
    "line",
    [
        line_of([1, 1, 1.2], [0, math.inf]),
        line_of([0.5, 1], [math.inf], pallets=20),
        line_of([1, 1], [math.inf], cycle_cv=0),
    ],
)
def test_a_buffer_that_settles_has_its_level(line):
    result = line.solve()
    assert result.work_in_process < 21
    assert not result.notes
    assert not result.buffer_growth.any()


def test_a_growing_branch_leaves_the_lead_time_of_the_first_finite():
    stations = [Station(Machine(1), feeds=2), Machine(2), Machine(4)]
    result = PlantLine(stations, [0, math.inf]).solve()
    assert result.lead_time == pytest.approx(1.25, rel=1e-3)
    assert result.work_in_process == math.inf


def test_a_run_too_short_to_tell_says_so():
    result = line_of([1, 0.99], [math.inf]).simulate(500, 200, warmup=0, seed=1)
    assert "unsettled-buffer" in [note.code for note in result.notes]
    assert result.buffer_levels[0] < math.inf


@pytest.mark.parametrize("cycle_cvs", [(1, 1), (0, 0, 1)])
def test_equal_branches_all_grow_and_still_set_the_pace(cycle_cvs):
    count = len(cycle_cvs)
    branches = [Station(Machine(1), cycle_cv=cv, feeds=count) for cv in cycle_cvs]
    result = PlantLine([*branches, Machine(4)], [math.inf] * count).solve()
    assert result.production_rate == pytest.approx(1, rel=0.005)
    assert result.efficiency[-1] == pytest.approx(0.25, rel=0.005)
    assert list(result.buffer_levels) == [math.inf] * count


def test_infinity_of_any_type_means_no_limit():
    line = line_of([1, 2], np.array([np.inf], "float32"), crew=math.inf, pallets=np.inf)
    assert line == line_of([1, 2], [math.inf])

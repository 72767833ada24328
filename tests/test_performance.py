import dataclasses
import subprocess
import sys

import numpy as np
import pytest

from lineslib import BernoulliLine, ConvergenceError

RESULT = BernoulliLine([0.8, 0.9], [2], names=["<b>", "$x_1"]).solve()


def test_names_stay_text_in_the_table():
    assert "<td>&lt;b&gt;</td>" in RESULT._repr_html_()


def test_lead_time_follows_littles_law():
    assert RESULT.lead_time == pytest.approx(RESULT.buffer_levels[0] / RESULT.production_rate)
    assert dataclasses.replace(RESULT, production_rate=0).lead_time == np.inf


@pytest.mark.parametrize("value", [np.nan, -0.01, 1.01])
def test_an_impossible_probability_is_never_returned(value):
    with pytest.raises(ConvergenceError, match="blocking"):
        dataclasses.replace(RESULT, blocking=[value, 0])


def test_a_margin_is_never_hidden_by_rounding():
    run = BernoulliLine([0.8, 0.9], [2]).simulate(100, seed=0)
    margins = dataclasses.replace(run.half_width, production_rate=2.2)
    assert "31904 ± 2.2" in repr(
        dataclasses.replace(run, production_rate=31904.3, half_width=margins)
    )


def test_rounding_error_below_zero_is_removed():
    assert dataclasses.replace(RESULT, blocking=[-1e-17, 0]).blocking[0] == 0


def test_importing_and_solving_loads_no_heavy_package():
    program = (
        "import sys, lineslib as ll; ll.BernoulliLine([0.8, 0.9], [2]).solve(); ll.design;"
        "print(*{'sympy', 'matplotlib', 'pandas', 'IPython'} & sys.modules.keys())"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == ""

import pytest
from scipy import stats

from lineslib import BernoulliLine, ExponentialLine, FluidLine, Machine
from lineslib.design import shift_output


@pytest.mark.parametrize(
    ("line", "law"),
    [
        (BernoulliLine([0.7], []), stats.binom(49, 0.7)),
        (ExponentialLine([Machine(0.7)], []), stats.poisson(34.3)),
    ],
)
def test_one_machine_has_a_known_distribution(line, law):
    shift = shift_output(line, 49, 4000, seed=1)
    assert all(output.is_integer() for output in shift.outputs)
    for demand in (30, 35, 39):
        assert shift.chance_of(demand) == pytest.approx(law.sf(demand - 1), abs=0.025)
    assert shift.chance_of(shift.promise(0.9)) >= 0.9 > shift.chance_of(shift.promise(0.9) + 1)


def test_a_short_shift_takes_over_a_running_line():
    line = FluidLine([Machine(1, 0.005, 0.005), Machine(1.2, 0.01, 0.05)], [30])
    running, fresh = (shift_output(line, 10, 3000, warmup=w, seed=1) for w in (None, 0))
    assert running.mean == pytest.approx(10 * line.solve().production_rate, rel=0.06)
    assert fresh.mean > 9


@pytest.mark.parametrize(
    "line",
    [
        FluidLine([Machine.from_times(1, [30, 60_000], [1, 2880])] * 5, [10] * 4),
        ExponentialLine([Machine.from_times(1, 30_000, 2880)] * 3, [5, 5]),
    ],
)
def test_stops_that_outlast_the_shift_are_in_its_output(line):
    shift, steady = shift_output(line, 480, 1500, seed=1), 480 * line.solve().production_rate
    assert shift.mean == pytest.approx(steady, abs=1.5 * shift.half_width)
    assert shift.half_width < 0.04 * steady
    assert (shift.promise(0.9), shift.notes) == (0, ())


def test_too_few_shifts_for_the_long_stops_are_told():
    line = FluidLine([Machine.from_times(1, [30, 60_000], [1, 2880])] * 2, [10])
    assert [note.code for note in shift_output(line, 480, 40, seed=1).notes] == ["rare-stops"]

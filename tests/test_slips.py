"""What a newcomer is likely to type, and the help that it gets."""

import dataclasses
import math
import warnings

import numpy as np
import pytest

from lineslib import BernoulliLine, ExponentialLine, FluidLine, Machine, design

PRESS = Machine.from_times(1, 90, 10)
LINE = FluidLine([PRESS] * 2, [10])


@pytest.mark.parametrize(
    "times", [(1, 90, 10), (60, 3600, 300), (45, 8, 0.5), (1, [90, 500], [5, 60])]
)
def test_mean_times_typed_as_rates_warn(times):
    with pytest.warns(UserWarning, match=r"takes rates.*Machine\.from_times") as caught:
        Machine(*times)
    assert caught[0].filename == __file__


@pytest.mark.parametrize("times", [(1, 0.01, 0.1), (30, 2, 15)])
def test_rates_or_mixed_units_typed_as_times_warn(times):
    with pytest.warns(UserWarning, match="more than once per cycle"):
        Machine.from_times(*times)


def test_exchanged_times_warn():
    with pytest.warns(UserWarning, match="not exchanged"):
        Machine.from_times(1, 10, 90)


def test_a_precision_typed_as_a_horizon_is_noticed():
    assert "precision=0.01" in LINE.simulate(0.01, seed=1).notes[-1]


def test_real_machines_and_the_librarys_own_do_not_warn():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        machines = [Machine(5, 5, 5), Machine(60, 2, 6), Machine(1, 0.2, 0.05), Machine(30, 1.5, 3)]
        plan = design.allocate_buffers(ExponentialLine([*machines, Machine(9)], [1] * 4), total=90)
    assert plan.total == 90


def test_a_machine_knows_its_times_and_prints_them():
    assert (PRESS.cycle_time, PRESS.mtbf, PRESS.mttr) == (1, 90, 10)
    assert str(PRESS) == "Machine: cycle time 1, MTBF 90 with MTTR 10, up 90% of the time"
    assert repr(PRESS) == "Machine.from_times(1, 90, 10)"
    assert PRESS.replace(mtbf=45, name="old") == Machine.from_times(1, 45, 10, name="old")
    assert Machine.from_times(1, [100, math.inf], [10, 10]).modes == ((0.01, 0.1),)


@pytest.mark.parametrize(
    "machine",
    [
        Machine(3),
        Machine.from_times(0.7, [49, 300], [7, 11], batch=3, name="a'b"),
        Machine(1 / 3, [0, 0.1], [1, 2]),
        Machine(math.pi, 1e-300, math.e),
    ],
)
def test_times_and_repr_give_the_machine_back(machine):
    assert eval(repr(machine)) == machine
    again = Machine.from_times(machine.cycle_time, machine.mtbf, machine.mttr, batch=machine.batch)
    assert again.isolated_rate == pytest.approx(machine.isolated_rate)


@pytest.mark.parametrize(
    ("slip", "error", "pointer"),
    [
        (lambda: Machine(1, mtbf=90, mttr=10), TypeError, "Machine.from_times"),
        (lambda: Machine(cycle_time=1), TypeError, "Machine.from_times"),
        (lambda: Machine.from_times(np.timedelta64(5, "s")), TypeError, "plain number"),
        (lambda: setattr(LINE, "buffers", [20]), dataclasses.FrozenInstanceError, "replace"),
        (lambda: setattr(PRESS, "rate", 2), dataclasses.FrozenInstanceError, "replace"),
        (lambda: LINE.solve().throughput, AttributeError, "production_rate"),
        (lambda: LINE.solve().wip, AttributeError, "buffer_levels.sum"),
        (lambda: LINE.production_rate, AttributeError, r"solve\(\).production_rate"),
        (lambda: LINE.nonsense, AttributeError, "no attribute 'nonsense'"),
        (lambda: LINE.solve("simulation"), ValueError, r"line.simulate\(\)"),
        (lambda: design.allocate_buffers(LINE, 0.88), ValueError, "target=0.88"),
        (
            lambda: design.allocate_buffers(BernoulliLine([0.9] * 2, [1]), 0.88),
            ValueError,
            "target=",
        ),
        (lambda: LINE.replace(buffers=[math.inf]), ValueError, "ceiling"),
        (lambda: ExponentialLine([PRESS] * 2, [0]), ValueError, r"K \+ 2"),
        (lambda: LINE.replace(buffers=10), TypeError, r"buffers=\[10\]"),
        (lambda: LINE.replace(buffers=[1, 2]), ValueError, "hold 1 capacity,"),
        (lambda: BernoulliLine([90, 80], [2]), ValueError, "write 0.9"),
    ],
)
def test_a_slip_points_to_what_was_meant(slip, error, pointer):
    with pytest.raises(error, match=pointer):
        slip()

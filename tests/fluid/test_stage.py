import pickle

import numpy as np
import pytest
import sympy
from pytest import approx  # noqa: PT013

from lineslib import Machine, Stage
from lineslib.fluid import rules
from lineslib.fluid._stage import like_machine

TWO_MODES = Machine(2, [0.01, 0.03], [0.1, 0.6], name="press")


def assert_chain(stage, generator, rates):
    assert np.array(stage.generator) == approx(np.array(generator))
    assert stage.rates == approx(rates)


def test_quality():
    generator = [
        [-3, 2, 1, 0, 0],
        [0, -5, 0, 1, 4],
        [7, 0, -7, 0, 0],
        [0, 7, 0, -7, 0],
        [9, 0, 0, 0, -9],
    ]
    assert_chain(Stage.quality(Machine(6, 1, 7), 2, 4, 9), generator, [6, 6, 0, 0, 0])


def test_equal_parallel_machines_are_counted_whatever_their_names():
    stage = Stage.parallel([Machine(2, 1, 10, name=name) for name in "abc"])
    generator = [[-30, 30, 0, 0], [1, -21, 20, 0], [0, 2, -12, 10], [0, 0, 3, -3]]
    assert_chain(stage, generator, [0, 2, 4, 6])


def test_unequal_parallel_machines():
    stage = Stage.parallel([Machine(5, 1, 10), Machine(7, 2, 20)])
    generator = [[-3, 2, 1, 0], [20, -21, 0, 1], [10, 0, -12, 2], [0, 10, 20, -30]]
    assert_chain(stage, generator, [12, 5, 7, 0])


def test_parallel_members_are_independent():
    members = [TWO_MODES, Stage.erlang(Machine(1, 0.1, 0.5), 2, 1), TWO_MODES, TWO_MODES]
    stage = Stage.parallel(members)
    assert stage.isolated_rate == approx(sum(member.isolated_rate for member in members))
    assert 1 - stage.availability == approx(np.prod([1 - m.availability for m in members]))
    assert Stage.parallel([Machine(1)] * 3).rates == (3,)


def test_erlang():
    generator = [[-2, 2, 0, 0], [0, -2, 2, 0], [0, 0, -10, 10], [10, 0, 0, -10]]
    assert_chain(Stage.erlang(Machine(3, 1, 5), 2, 2), generator, [3, 3, 0, 0])
    assert Stage.erlang(TWO_MODES, 3, 4).isolated_rate == approx(TWO_MODES.isolated_rate)
    assert Stage.erlang(TWO_MODES).generator == Stage.from_machine(TWO_MODES).generator
    assert Stage.erlang(Machine(2), 3, 4).rates == (2,)


def test_a_fast_machine_in_series_fails_less():
    stage = Stage.series([Machine(1, 1, 10), Machine(4, 8, 20), Machine(2)])
    assert_chain(stage, [[-3, 1, 2], [10, -10, 0], [20, 0, -20]], [1, 0, 0])


def test_a_stage_is_a_value():
    stage = Stage.from_machine(TWO_MODES)
    same = Stage(
        np.array(stage.generator), np.array(stage.rates), states=stage.states, name="press"
    )
    assert len({stage, same, pickle.loads(pickle.dumps(stage))}) == 1
    assert stage.availability == approx(TWO_MODES.availability)
    assert stage._sped_up(1.5).isolated_rate == approx(1.5 * TWO_MODES.isolated_rate)
    with pytest.raises(AttributeError):
        stage.rates = (1, 0, 0)


@pytest.mark.parametrize(
    ("generator", "rates", "error", "message"),
    [
        ([[-1, 1], [2, -1]], [1, 0], ValueError, "row 1 must sum to 0"),
        ([[-1e-12, 2e-12], [2, -2]], [1, 0], ValueError, "row 0 must sum to 0"),
        ([[1, -1], [2, -2]], [1, 0], ValueError, "row 0, column 1"),
        ([[-1, 1], [np.nan, -2]], [1, 0], ValueError, "row 1"),
        ([[-1, 1], [2, np.nan]], [1, 0], ValueError, "row 1"),
        ([[-1, 1], [2, "-2"]], [1, 0], TypeError, "row 1"),
        ([[-1, 1], [2, -2, 0]], [1, 0], ValueError, "row 1 must have 2 entries"),
        ([[0, 0], [0, 0]], [1, 2], ValueError, "rows 0 and 1"),
        ([], [], ValueError, "at least one row"),
        (3, [1], TypeError, "generator"),
        ([[-1, 1], [2, -2]], [1], ValueError, "rates must have 2"),
        ([[-1, 1], [2, -2]], [1, -1], ValueError, r"rates\[1\]"),
        ([[-1, 1], [0, 0]], [1, 0], ValueError, "rates must be above 0"),
    ],
)
def test_what_is_not_a_stage_is_refused(generator, rates, error, message):
    with pytest.raises(error, match=message):
        Stage(generator, rates)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Stage.parallel([]), "at least one"),
        (lambda: Stage.parallel([Machine(k + 1, 1, 2) for k in range(40)]), "limit"),
        (lambda: Stage.erlang(TWO_MODES, 10**9), "limit"),
        (lambda: Stage.erlang(TWO_MODES, 0), "up_phases"),
        (lambda: Stage.series([Machine(1, batch=2)]), "batch"),
        (lambda: Stage([[0]], [1], states=["a", "b"]), "states"),
    ],
)
def test_builders_refuse_at_once(build, message):
    with pytest.raises(ValueError, match=message):
        build()


def test_the_rules_take_symbols():
    p, r, q, s, slow, extra = sympy.symbols("p r q s slow extra", positive=True)
    up, down = rules.machine_chain(slow + extra, [(p, r)]), rules.machine_chain(slow, [(q, s)])

    def exits(state, place, failures="operation"):
        return dict(rules.transitions(up, down, state, place, failures, sympy.Min))

    assert exits((0, 0), "interior") == {(1, 0): p, (0, 1): q}
    assert exits((0, 0), "full") == {(1, 0): p * slow / (slow + extra), (0, 1): q}
    assert exits((0, 1), "full") == {(0, 0): s}
    assert exits((1, 0), "empty") == {(0, 0): r}
    assert exits((1, 0), "empty", "time") == {(0, 0): r, (1, 1): q}


@pytest.mark.parametrize(
    ("stage", "rate"),
    [
        (Stage.erlang(Machine(2, 0.01, 0.1), 3, 3), 2),
        (Stage.parallel([Machine(2, 0.01, 0.1)] * 3), 6),
    ],
)
def test_a_stage_with_a_third_of_the_variance_is_like_a_machine_that_switches_thrice(stage, rate):
    machine = like_machine(stage)
    assert (machine.rate, *machine.modes[0]) == pytest.approx((rate, 0.03, 0.3), rel=1e-12)


def test_a_stage_of_one_speed_is_like_a_reliable_machine():
    machine = like_machine(Stage([[-1, 1], [2, -2]], [3, 3]))
    assert (machine.rate, machine.modes) == (pytest.approx(3), ())

from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import sympy

import lineslib as ll
from lineslib.course import _checking, check, fingerprint

p, N = sympy.symbols("p N", positive=True)


@pytest.fixture
def reply(monkeypatch):
    said = []
    monkeypatch.setattr(_checking, "say", said.append)

    def reply(exercise, answer):
        check(exercise, answer)
        return said.pop()

    return reply


@pytest.mark.parametrize(
    ("exercise", "answers"),
    [
        ("1.1", [853, 853.33, "853.3", np.float32(853.3), np.array(853.3), Fraction(2560, 3)]),
        ("2.2", [0.0375, Decimal("0.0375"), sympy.Rational(3, 80)]),
        ("2.3", [p * N / (N + 1 - p), p - p * (1 - p) / (N + 1 - p)]),
        ("3.1", [13**5, 13.0**5, np.int64(13**5)]),
        ("3.3", ["D", " d "]),
        ("4.2", [[24, 29], (24.0, 29), np.array([24, 29]), sympy.Matrix([24, 29])]),
    ],
)
def test_any_spelling_of_a_right_answer_is_correct(reply, exercise, answers):
    for answer in answers:
        assert "correct" in reply(exercise, answer), answer


@pytest.mark.parametrize(
    ("exercise", "answers"),
    [
        ("1.1", [852, 854, -853.3, 0, float("nan"), float("inf"), 10**400, 1j, [], "many", True]),
        ("2.3", [p, p * N / (N + 1 + p), sympy.Eq(p, N), sympy.zoo]),
        ("3.1", [13**5 + 1, 371_000]),
        ("4.2", [24, [24], [24, 29, 29], [29, 24]]),
    ],
)
def test_a_wrong_answer_is_not(reply, exercise, answers):
    for answer in answers:
        assert "not yet" in reply(exercise, answer), answer


def test_a_known_slip_gets_its_own_advice(reply):
    assert "MTBF + MTTR" in reply("1.1", 960 * (1 - 15 / 120))
    assert "idle machine" in reply("1.2", 0.9 * 0.9 * 200 / 230)
    assert "percentage" in reply("2.1", 75.6)


def test_no_answer_is_no_error_and_offers_a_hint(reply):
    for nothing in (..., None):
        assert "not answered" in reply("1.1", nothing)
        assert "Show a hint" in reply("1.1", nothing)


def test_equal_answers_to_two_exercises_look_different():
    assert fingerprint("1.3", 30) != fingerprint("1.5", 30)


def test_bad_input():
    with pytest.raises(ValueError, match=r"exercise must be one of '1\.1'"):
        check("9.9", 1)
    with pytest.raises(TypeError, match="answer must be a number"):
        check("1.1", ll.Machine(1))

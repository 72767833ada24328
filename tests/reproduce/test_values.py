"""Parameters, as people type them."""

import ast
import math
import shlex

import pytest

from lineslib.reproduce._command import parse
from lineslib.reproduce._values import read_value

LIST, NUMBER, NONE, TEXT = "[0.5]", "2", "None", "'auto'"


def typed(words, default):
    options = parse(["paper", "-p", "key", *shlex.split(words), "--out", "here", "01-lesson"])
    assert options.names == ["paper", "01-lesson"]
    ((name, text),) = options.parameters
    return read_value(name, text, ast.parse(default, mode="eval").body)


@pytest.mark.parametrize(
    "words",
    [
        "-0.8,1e-3,7",
        "-0.8, 1e-3, 7",
        "-0.8 1e-3 7",
        "[-0.8, 1e-3, 7]",
        "[ -0.8 , 1e-3 , 7 ]",
        "'-0.8 1e-3 7'",
        "'-.8; 1/1000; 7'",
        "'(-0.8, 1e-3, 7)'",
        "'[-0.8 1e-3 7]'",
        "'[-0.8,1e-3, 7,]'",
    ],
)
def test_one_list_in_many_spellings(words):
    assert repr(typed(words, LIST)) == "[-0.8, 0.001, 7]"


@pytest.mark.parametrize(
    ("words", "default", "value"),
    [
        ("5", LIST, [5]),
        ("5,200", LIST, [5, 200]),
        ("[]", LIST, []),
        ("'((1, 2), (3, 4))'", LIST, [[1, 2], [3, 4]]),
        ("'[1 2] [3 4]'", LIST, [[1, 2], [3, 4]]),
        ("\"[[1.2, A, [55,40]], ['7']]\"", LIST, [[1.2, "A", [55, 40]], ["7"]]),
        ("'{A: [[1, 2e-3]]}'", "{}", {"A": [[1, 0.002]]}),
        ("010", NUMBER, 10),
        ("1_000", NUMBER, 1000),
        ("-1e-3", NUMBER, -0.001),
        (".inf", NUMBER, math.inf),
        ("false", NUMBER, False),
        ("None", LIST, None),
        ("null", NUMBER, None),
        ("7:30", NONE, "7:30"),
        ("0,8", TEXT, "0,8"),
    ],
)
def test_other_values(words, default, value):
    assert repr(typed(words, default)) == repr(value)


@pytest.mark.parametrize(
    ("words", "default", "advice"),
    [
        ("0,8", NUMBER, "decimal point"),
        ("1,200", NONE, "separator of thousands"),
        ("1,000", LIST, "separator of thousands"),
        ("'0,8; 0,9'", LIST, "decimal point"),
        ("0,8, 0,9", LIST, "decimal point"),
        ("'[0,8 0,9]'", LIST, "decimal point"),
        ("7:30", NUMBER, "write a number"),
        ("1 200", NUMBER, "write a number"),
        ("[1,", LIST, "write a number"),
        ("'{[1]}'", LIST, "write a number"),
        ("'{1, 2}'", LIST, "write a number"),
    ],
)
def test_what_could_be_misread_is_refused(words, default, advice):
    with pytest.raises(ValueError, match=f"cannot read .* value of key; .*{advice}"):
        typed(words, default)

import pickle

import numpy as np
import pytest

from lineslib import FluidLine, Machine, Stage

PLAIN = Machine(1, 0.01, 0.1)
PAIRED = Stage.parallel([PLAIN, PLAIN], name="lathes")


def test_a_line_is_a_value():
    line = FluidLine([PLAIN, PAIRED], np.array([3]), failures="time")
    assert len({line, pickle.loads(pickle.dumps(line)), line.reversed().reversed()}) == 1
    assert line.replace(buffers=[2.5]) == FluidLine((PLAIN, PAIRED), (2.5,), failures="time")
    assert line.solve().names == ("M1", "lathes")
    assert line._repr_png_()[0].startswith(b"\x89PNG")


@pytest.mark.parametrize(("count", "method"), [(1, "exact"), (2, "exact"), (3, "decomposition")])
def test_auto_picks_by_length(count, method):
    assert FluidLine([PLAIN] * count, [5] * (count - 1)).solve().method == method


@pytest.mark.parametrize(
    ("machines", "buffers", "error", "message"),
    [
        ([], [], ValueError, "at least one machine"),
        ([PLAIN, PLAIN], [], ValueError, "buffers"),
        ([PLAIN, PLAIN], 5, TypeError, "buffers"),
        ([PLAIN, PLAIN], [-1], ValueError, r"buffers\[0\]"),
        ([PLAIN, PLAIN], [np.inf], ValueError, r"buffers\[0\]"),
        ([PLAIN, 1.0], [1], TypeError, r"machines\[1\]"),
        ([PLAIN, Machine(1, batch=3, name="oven")], [1], ValueError, "oven.*batch=3"),
    ],
)
def test_bad_arguments_are_named(machines, buffers, error, message):
    with pytest.raises(error, match=message):
        FluidLine(machines, buffers)


@pytest.mark.parametrize(
    ("line", "method", "message"),
    [
        (FluidLine([PLAIN] * 3, [1, 1]), "exact", "decomposition.*simulate"),
        (FluidLine([PLAIN] * 3, [1, 1], failures="time"), "decomposition", "'time'.*simulate"),
        (FluidLine([PLAIN, PAIRED, PLAIN], [1, 1]), "decomposition", "lathes.*simulate"),
        (FluidLine([PLAIN, Stage.erlang(PLAIN, 1, 2)], [1]), "aggregation", "simulate"),
        (FluidLine([PLAIN, Machine(2)], [1]), "aggregation", "equal speeds.*decomposition"),
        (FluidLine([Stage.erlang(PLAIN, 25, 25)] * 2, [1]), "exact", "2,500; use simulate"),
        (FluidLine([PLAIN], []), "magic", "method"),
    ],
)
def test_a_refusal_names_the_way_out(line, method, message):
    with pytest.raises(ValueError, match=message):
        line.solve(method)


def test_the_supplement_belongs_to_the_aggregation():
    with pytest.raises(ValueError, match="supplementary"):
        FluidLine([PLAIN] * 3, [1, 1]).solve(supplementary=True)

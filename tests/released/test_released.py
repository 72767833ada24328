"""The two promises: programs written against a release keep working, and what it stored opens."""

import dataclasses
import pickle
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import lineslib as ll
from tests.released import make_pickles

HERE = Path(__file__).parent
PAGES = dict(
    re.findall(
        r"^## (\S+)\n(.*?)(?=^## |\Z)", (HERE / "examples.md").read_text("utf-8"), re.M | re.S
    )
)


@pytest.mark.parametrize("page", PAGES)
def test_the_released_examples_run(page, monkeypatch):
    monkeypatch.chdir(HERE.parents[1])
    examples, namespace = re.findall(r"^```python\n(.*?)^```", PAGES[page], re.M | re.S), {}
    assert examples
    for example in examples:
        exec(example, namespace)


def assert_alike(old, new):
    """Every field that the release stored has the value that is computed today."""
    assert type(old) is type(new)
    if isinstance(old, ll.Line | ll.Machine | ll.Stage):
        assert old == new
        assert getattr(old, "time_unit", None) == getattr(new, "time_unit", None)
    elif isinstance(old, pd.Series):
        pd.testing.assert_series_equal(old, new, check_index_type=False, rtol=1e-9)
    elif dataclasses.is_dataclass(old):
        for name in {field.name for field in dataclasses.fields(old)} - {"notes"}:
            name = "distribution" if name == "_build_distribution" else name
            assert_alike(getattr(old, name), getattr(new, name))
        assert all(note.code for note in getattr(old, "notes", ()))
    elif hasattr(old, "density"):
        for part in ("empty", "interior", "full"):
            assert_alike(getattr(old, part), getattr(new, part))
        assert_alike(old.density([0.5, 7.0]), new.density([0.5, 7.0]))
    elif isinstance(old, np.ndarray | float):
        np.testing.assert_allclose(old, new, rtol=1e-7, atol=1e-12)
    else:
        assert old == new
    assert repr(old)


@pytest.mark.filterwarnings("ignore:the line ends in deadlock")
def test_released_pickles_open_whole():
    stored, fresh = pickle.loads((HERE / "version-1.pickle").read_bytes()), make_pickles.objects()
    assert stored.keys() == fresh.keys()
    for name, old in stored.items():
        assert_alike(old, fresh[name])
        assert_alike(pickle.loads(pickle.dumps(old)), fresh[name])
    for name in make_pickles.LINES:
        assert_alike(stored[name].solve(), fresh[f"{name}: solved"])

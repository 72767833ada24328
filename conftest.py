"""Settings for the tests and for nbval, whose kernels inherit this environment."""

import os
import sys
import tempfile
from pathlib import Path

import pytest
from hypothesis import settings

import lineslib
from lineslib._util import Allowance, environment

os.environ.update(environment.REPEATABLE)
Allowance.is_granted = False  # A test must not depend on what the compile cache holds.

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")

_SAVED_EXHIBITS = pytest.StashKey[Path]()


def pytest_configure(config):
    folder = tempfile.TemporaryDirectory(prefix="lineslib-")
    config.add_cleanup(folder.cleanup)
    config.stash[_SAVED_EXHIBITS] = Path(folder.name)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Keep a file's tests on one worker: a notebook's cells share a kernel, and tests fixtures."""
    for item in items:
        if not item.get_closest_marker("xdist_group"):
            item.add_marker(pytest.mark.xdist_group(f"{item.path.parent.name}-{item.path.stem}"))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_setup(item):
    """A kernel that nbval starts saves its notebook's exhibits, which spares a second run."""
    with pytest.MonkeyPatch.context() as patch:
        if item.path.suffix == ".ipynb":
            patch.setenv(environment.EXHIBITS_FOLDER, str(item.config.stash[_SAVED_EXHIBITS]))
        return (yield)


@pytest.fixture
def saved_exhibits(pytestconfig):
    """The folder of the exhibits of those notebooks that nbval has run in this process."""
    return pytestconfig.stash[_SAVED_EXHIBITS]


@pytest.fixture(autouse=True)
def docstring_examples(doctest_namespace):
    """The examples assume `import lineslib as ll`, and some leave a figure open."""
    doctest_namespace["ll"] = lineslib
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")

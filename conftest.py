"""Settings for the tests and for nbval, whose kernels inherit this environment."""

import os
import sys

import pytest
from hypothesis import settings

import lineslib
from lineslib._util import Allowance, environment

os.environ.update(environment.REPEATABLE)
Allowance.is_granted = False  # A test must not depend on what the compile cache holds.

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def docstring_examples(doctest_namespace):
    """The examples assume `import lineslib as ll`, and some leave a figure open."""
    doctest_namespace["ll"] = lineslib
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")

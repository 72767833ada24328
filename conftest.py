"""Settings for the tests and for nbval, whose kernels inherit this environment."""

import os

from hypothesis import settings

from lineslib._environment import REPEATABLE

os.environ.update(REPEATABLE)

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")

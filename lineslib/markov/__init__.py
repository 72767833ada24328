"""Stationary laws of finite Markov chains. Nothing here knows about lines.

A chain is given by its rates between different states, with the origin as the row. A chain in
discrete time is given by its transition probabilities: the diagonal is never read.
"""

from lineslib.markov._banded import (
    band_bytes,
    band_work,
    solve_band,
    solve_band_in_pieces,
    solve_banded,
)
from lineslib.markov._classes import closed_classes
from lineslib.markov._multilevel import solve_multilevel

__all__ = [
    "band_bytes",
    "band_work",
    "closed_classes",
    "solve_band",
    "solve_band_in_pieces",
    "solve_banded",
    "solve_multilevel",
]

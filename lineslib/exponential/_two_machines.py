"""The stationary distribution of a two-machine line, by the GTH elimination of `markov._banded`.

States are numbered by level and then by the machines' conditions, so that a cycle jumps a fixed
number of states. Levels are counted in steps of the batches' common divisor (Chang and Gershwin,
2005, remark 1).
"""

from typing import NamedTuple

import numpy as np

from lineslib import markov
from lineslib._util import Floats, kernel
from lineslib.exponential._arrays import rate_arrays
from lineslib.exponential.rules import Model


class BandShape(NamedTuple):
    """The number of states, and the longest jumps down and up in their numbering."""

    states: int
    down: int
    up: int


def band_shape(model: Model) -> BandShape:
    """The band that is eliminated. The line is mirrored if need be, so the longer jump is down."""
    (levels,) = model.levels
    phases = (1 + len(model.modes[0])) * (1 + len(model.modes[1]))
    up, down = sorted(min(batch // levels.step, len(levels) - 1) for batch in model.batches)
    return BandShape(len(levels) * phases, down * phases, up * phases)


def two_machine_distribution(model: Model) -> Floats:
    """The stationary distribution, by level and the two conditions. Deadlock is excluded."""
    if model.batches[0] > model.batches[1]:
        return two_machine_distribution(model.mirrored())[::-1].transpose(0, 2, 1)
    (levels,) = model.levels
    states, down, up = band_shape(model)
    rates, failures, repairs, _ = rate_arrays(model)
    sizes = (len(levels), 1 + len(model.modes[0]), 1 + len(model.modes[1]))
    least = tuple(load // levels.step for load in model.least_loads)
    threshold = -1
    if model.threshold is not None:
        threshold = len(range(levels.start, model.threshold, levels.step))

    def rows(first: int, stop: int) -> Floats:
        band = np.zeros((stop - first, down + 1 + up))
        _fill(
            band, first, down, sizes, least, rates, failures, repairs, model.fails_idle, threshold
        )
        return band

    return markov.solve_band_in_pieces(rows, states, down, up).reshape(sizes)


@kernel
def _fill(
    band: Floats,
    first: int,
    down: int,
    sizes: tuple[int, int, int],
    least: tuple[int, ...],
    rates: Floats,
    failures: Floats,
    repairs: Floats,
    fails_idle: bool,
    threshold: int,
) -> None:
    """Write the rates out of the states from `first` on. This is `rules.outcomes` on a band.

    A mode of 0 means up, and a `threshold` of -1 that each machine has its own technician.
    """
    top, count1, count2 = sizes[0] - 1, sizes[1], sizes[2]
    phases, up = count1 * count2, band.shape[1] - down - 1
    level, mode1, mode2 = first // phases, first % phases // count2, first % count2
    for row in range(len(band)):
        can_work1, can_work2 = top - level >= least[0], level >= least[1]
        if not fails_idle and ((mode1 > 0 and not can_work1) or (mode2 > 0 and not can_work2)):
            # Nothing leads here, so any way out will do, and the shortest costs least.
            band[row, down - 1] = 1.0
        else:
            if mode1 > 0:
                if threshold < 0 or mode2 == 0 or level < threshold:
                    band[row, down - mode1 * count2] = repairs[0, mode1]
            elif can_work1 or fails_idle:
                for mode in range(1, count1):
                    band[row, down + mode * count2] = failures[0, mode]
                if can_work1:
                    band[row, down + min(up, (top - level) * phases)] = rates[0]
            if mode2 > 0:
                if mode1 == 0 or level >= threshold:
                    band[row, down - mode2] = repairs[1, mode2]
            elif can_work2 or fails_idle:
                for mode in range(1, count2):
                    band[row, down + mode] = failures[1, mode]
                if can_work2:
                    band[row, down - min(down, level * phases)] = rates[1]
        mode2 += 1
        if mode2 == count2:
            mode1, mode2 = mode1 + 1, 0
            if mode1 == count1:
                level, mode1 = level + 1, 0

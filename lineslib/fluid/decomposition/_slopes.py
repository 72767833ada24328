"""The derivatives of the decomposition's rate by each machine's speed, for finding a bottleneck."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from lineslib._util import Floats
from lineslib.fluid._exact import UNCOMPILED
from lineslib.fluid.decomposition._iteration import FixedPoint, fixed_point, uncompiled_seconds
from lineslib.fluid.decomposition._linearisation import STEP, rate_responses
from lineslib.fluid.decomposition._solver import Units, cautions, grouped, in_series
from lineslib.machine import Machine
from lineslib.toolkit import Slopes

# The blocks' derivatives may differ by this share of the largest. Their median is then about four
# times closer to the truth, and well within the error of the decomposition itself.
_TOLERANCE = 0.02
_TOLERANCE_OF_TIES = 2e-4  # the same, if the largest cannot otherwise be told from the next
# If two machines are both this close to limiting the line alone, a derivative holds only for a
# change too small to matter.
_NO_ROOM = 3e-3
_NUDGE = 0.01  # of a capacity; it must part two slowed speeds by much more than `STEP`
_ITERATIONS = 16  # as costly as all the responses


def decomposition_slopes(
    machines: Sequence[Machine], buffers: Sequence[float], names: tuple[str, ...]
) -> Slopes | None:
    """The derivatives by the logarithm of each speed, upwards.

    None if the line needs no iteration, or if its fixed point has no reliable derivative.
    """
    kept, groups = grouped(machines, buffers)
    joined = [in_series(group) for group in groups]
    if len(joined) <= 2 or not any(machine.modes for machine in joined):
        return None
    line = [(m.rate, m.modes) for m in machines], list(buffers)
    is_symmetric = line == (line[0][::-1], line[1][::-1])
    units = Units.of(joined)
    capacities = [buffers[i] / units.amount for i in kept]
    if is_symmetric and len(joined) % 2 == 0:
        # The slowed speeds on both sides of the middle buffer are equal, which is a kink. Moving a
        # little capacity across it avoids that, and cancels in the mean with the mirror image.
        capacities[len(kept) // 2 - 1] *= 1 - _NUDGE
        capacities[len(kept) // 2 + 1] *= 1 + _NUDGE
    point = fixed_point([units.machine(machine) for machine in joined], capacities)
    if point is None:
        return None
    if sorted(m.isolated_rate for m in point.machines)[1] < point.rate * (1 + _NO_ROOM):
        return None
    changes = [
        (position, units.machine(in_series(_with_faster(group, member))))
        for position, group in enumerate(groups)
        for member in range(len(group))
    ]
    work = partial(_converged, point, changes, np.array([m.rate for m in machines]), is_symmetric)
    slopes = UNCOMPILED.run(work, uncompiled_seconds(point.machines, _ITERATIONS))
    if slopes is None:
        return None
    notes = cautions(joined, kept, names)
    return Slopes(slopes * units.speed, point.rate * units.speed, "decomposition", notes)


def _with_faster(group: Sequence[Machine], member: int) -> list[Machine]:
    faster = replace(group[member], rate=group[member].rate * (1 + STEP))
    return [*group[:member], faster, *group[member + 1 :]]


def _converged(
    point: FixedPoint, changes: Sequence[tuple[int, Machine]], speeds: Floats, is_symmetric: bool
) -> Floats | None:
    """The first derivatives that are close enough, and leave no doubt which is the largest."""
    for by_block in rate_responses(point, changes):
        slopes, margins = np.median(by_block, axis=0), np.ptp(by_block, axis=0) / speeds
        if is_symmetric:  # A line and its reverse have the same rate.
            slopes = (slopes + slopes[::-1]) / 2
        top = np.argmax(slopes / speeds)
        gaps = slopes[top] / speeds[top] - slopes / speeds
        is_in_doubt = np.any((gaps > 0) & (gaps < np.maximum(margins, margins[top])))
        tolerance = _TOLERANCE_OF_TIES if is_in_doubt else _TOLERANCE
        if margins.max() < tolerance * slopes[top] / speeds[top]:
            return slopes
    return None

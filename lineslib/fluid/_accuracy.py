"""The lines on which the decomposition's rate is known to be good to about 1%.

These are the ranges of the random lines in benchmarks/decomposition.py. Outside them, errors of
several per cent occur: above all where very long stops pass through many tiny buffers.
"""

from collections.abc import Sequence

from lineslib.machine import Machine
from lineslib.notes import with_code
from lineslib.performance import Performance

_MOST_MACHINES = 12  # The error grows with the length, and reaches 1% at about this one.
_LEAST_AVAILABILITY = 0.75
_MOST_SPEED_RATIO, _MOST_REPAIR_RATIO = 2.0, 100.0  # of the highest to the lowest
_LEAST_BUFFER = 0.02  # of the flow during the longest mean repair
_SMALL_LOSS = 0.03  # below the ceiling; the error is a small part of that loss


def is_within_one_percent(
    machines: Sequence[Machine], buffers: Sequence[float], result: Performance
) -> bool:
    """Whether `result`, the decomposition of this line, needs no simulation."""
    repairs = [repair for machine in machines for _, repair in machine.modes]
    capacities = [capacity for capacity in buffers if capacity > 0]
    if len(capacities) <= 1 or not repairs:  # It is exact.
        return True
    if with_code(result.notes, "simplified-decomposition"):
        return False
    if result.production_rate >= (1 - _SMALL_LOSS) * min(m.isolated_rate for m in machines):
        return True
    speeds = [machine.rate for machine in machines]
    return (
        len(machines) <= _MOST_MACHINES
        and min(machine.availability for machine in machines) >= _LEAST_AVAILABILITY
        and max(speeds) <= _MOST_SPEED_RATIO * min(speeds)
        and max(repairs) <= _MOST_REPAIR_RATIO * min(repairs)
        and min(capacities) >= _LEAST_BUFFER * min(speeds) / min(repairs)
    )

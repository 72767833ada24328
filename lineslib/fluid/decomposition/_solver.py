"""A long line as one two-stage line for each buffer.

The method is this project's own, in the spirit of the decompositions of Gershwin, of Dallery,
David and Xie, and of Tolio and Matta. This file prepares the line and reports the result;
`_stand_in` models a machine with all that feeds it, `_link` solves one buffer between two such
models, and `_sweeps` iterates.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from scipy.linalg import eigh_tridiagonal

from lineslib._util import Floats
from lineslib.fluid._exact import LEVEL_NEVER_MOVES, solve_exact
from lineslib.fluid.decomposition._iteration import Flows, Solved, sweep_to_agreement
from lineslib.fluid.rules import series_modes
from lineslib.machine import Machine
from lineslib.notes import Note
from lineslib.performance import Performance

_MOST_MODES = 3  # More would cost time and change the rate by far less than the method's error.
_MOST_MODES_OF_TWO = 40  # within the exact solver's limit
_NO_BUFFER = 1e-9  # of the flow during the shortest mean repair
_NEARLY_EQUAL = 0.03
_SIMPLE = Note(
    "The full decomposition did not converge on this line, so this is a simpler and less accurate "
    "form of it. Check the result with simulate.",
    "simplified-decomposition",
)


def solve_decomposition(
    machines: Sequence[Machine],
    buffers: Sequence[float],
    names: tuple[str, ...],
    solved: Solved | None = None,
) -> Performance:
    """Approximate the performance of a line whose failures depend on operation."""
    gaps = _real_buffers(machines, buffers)
    groups = [machines[a:b] for a, b in pairwise([0, *(gap + 1 for gap in gaps), len(machines)])]
    joined = [_in_series(group) for group in groups]
    flows = _flows(joined, [buffers[gap] for gap in gaps], solved)
    rate = min(flows.rate, *(machine.isolated_rate for machine in joined))
    levels = np.zeros(len(buffers))
    levels[gaps] = flows.levels
    blocking, starvation = np.hstack(
        [
            _losses_within(group, rate) + np.array([[blocked], [starved]])
            for group, blocked, starved in zip(
                groups, flows.blocking, flows.starvation, strict=True
            )
        ]
    )
    return Performance(
        production_rate=rate,
        buffer_levels=levels,
        blocking=blocking,
        starvation=starvation,
        efficiency=np.array([rate / machine.rate for machine in machines]),
        method="decomposition",
        names=names,
        notes=_cautions(joined, gaps, names) + ((_SIMPLE,) if flows.simple else ()),
    )


def _real_buffers(machines: Sequence[Machine], buffers: Sequence[float]) -> list[int]:
    """The positions of the buffers that hold enough to matter."""
    repairs = [repair for machine in machines for _, repair in machine.modes]
    least = 0.0
    if repairs and len(machines) > 2:
        least = _NO_BUFFER * min(machine.rate for machine in machines) / max(repairs)
    return [gap for gap, capacity in enumerate(buffers) if capacity > least]


def _in_series(group: Sequence[Machine]) -> Machine:
    """Machines with no buffer between them are exactly one machine with all their modes."""
    if len(group) == 1:
        return group[0]
    speed, modes = series_modes([(machine.rate, machine.modes) for machine in group])
    return Machine(speed, [failure for failure, _ in modes], [repair for _, repair in modes])


def _flows(machines: list[Machine], buffers: list[float], solved: Solved | None) -> Flows:
    if len(machines) <= 2:
        pair = [_with_fewer_modes(machine, _MOST_MODES_OF_TWO) for machine in machines]
        exact = solve_exact(pair, buffers, "operation", ())
        return Flows(exact.production_rate, exact.buffer_levels, exact.blocking, exact.starvation)
    if not any(machine.modes for machine in machines):
        return _reliable_flows(np.array([machine.rate for machine in machines]), buffers)

    # The iteration's small constants assume speeds and repair times of about 1.
    speed = min(machine.rate for machine in machines)
    time = float(np.exp(-np.mean([np.log(r) for machine in machines for _, r in machine.modes])))
    scaled = [_in_units(_with_fewer_modes(m, _MOST_MODES), speed, time) for m in machines]
    flows = sweep_to_agreement(scaled, [capacity / (speed * time) for capacity in buffers], solved)
    levels = np.minimum(flows.levels * (speed * time), buffers)
    return flows._replace(rate=flows.rate * speed, levels=levels)


def _reliable_flows(speeds: Floats, buffers: list[float]) -> Flows:
    """From an empty start, the buffers fill up to the first of the slowest machines."""
    before = np.arange(len(speeds)) < speeds.argmin()
    lost = 1 - speeds.min() / speeds
    return Flows(speeds.min(), before[:-1] * np.array(buffers), lost * before, lost * ~before)


def _in_units(machine: Machine, speed: float, time: float) -> Machine:
    failures, repairs = np.reshape(machine.modes, (-1, 2)).T * time
    return Machine(machine.rate / speed, failures.tolist(), repairs.tolist())


def _with_fewer_modes(machine: Machine, most: int) -> Machine:
    """Keep the total failure rate and 2 * most - 1 moments of the repair time: a Gauss rule."""
    if len(machine.modes) <= most:
        return machine
    failures, repairs = np.transpose(machine.modes)
    times = repairs.min() / repairs
    basis, diagonal, beside = [np.sqrt(failures / failures.sum())], [], []
    while True:  # Lanczos
        vector = times * basis[-1]
        diagonal.append(vector @ basis[-1])
        for _ in range(2):
            vector -= (np.array(basis) @ vector) @ np.array(basis)
        length = np.linalg.norm(vector)
        if len(basis) == most or length < 1e-10 * diagonal[-1]:
            break
        beside.append(length)
        basis.append(vector / length)
    nodes, vectors = eigh_tridiagonal(diagonal, beside)
    nodes, weights = nodes.clip(times.min(), 1.0), vectors[0] ** 2
    weights *= (failures @ times) / (weights @ nodes)  # Rounding must not change availability.
    return Machine(machine.rate, weights.tolist(), (repairs.min() / nodes).tolist())


def _losses_within(group: Sequence[Machine], rate: float) -> Floats:
    """The blocking and the starvation that machines with no buffer between cause one another."""
    speeds = np.array([machine.rate for machine in group])
    down = np.array([rate / m.rate * sum(p / r for p, r in m.modes) for m in group])
    slowed = rate / speeds.min() - rate / speeds
    slowest = speeds == speeds.min()
    slowest_before, slowest_after = slowest.cumsum() > 0, slowest[::-1].cumsum()[::-1] > 0
    from_before = slowest_before * np.where(slowest_after, 0.5, 1.0)
    blocking = down[::-1].cumsum()[::-1] - down + slowed * (1 - from_before)
    return np.array([blocking, down.cumsum() - down + slowed * from_before])


def _cautions(machines: list[Machine], gaps: list[int], names: tuple[str, ...]) -> tuple[Note, ...]:
    if not any(machine.modes for machine in machines):
        speeds = [machine.rate for machine in machines]
        return (LEVEL_NEVER_MOVES,) if speeds.count(min(speeds)) > 1 else ()
    rates = np.array([machine.isolated_rate for machine in machines])
    bottlenecks = np.flatnonzero(rates <= rates.min() * (1 + _NEARLY_EQUAL))
    apart = [(first, second) for first, second in pairwise(bottlenecks) if second - first > 1]
    if not apart:
        return ()
    first, last = names[gaps[apart[0][0]]], names[gaps[apart[-1][1] - 1] + 1]
    caution = (
        f"{first} and {last} are nearly equal bottlenecks, with faster machines between them. The "
        "buffer levels there are unreliable, and so is the split between blocking and starvation; "
        "use simulate for those. The production rate is still reliable."
    )
    return (Note(caution, "equal-bottlenecks"),)

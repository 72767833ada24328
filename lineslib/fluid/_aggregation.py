"""Aggregation of machines of equal speed with several failure modes.

After Belmansour and Nourelfath (2008), whose equation numbers these are. A dipole, two machines
and their buffer, is solved exactly and replaced by one equivalent machine, until one is left.
The equivalent machine is down in mode i when the dipole's second machine is down in its own
mode i, or is starved by the first machine's mode i. The line is aggregated from its last machine
to its first.
"""

from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from lineslib._util import Floats
from lineslib.fluid._exact import solve_pair
from lineslib.machine import Machine
from lineslib.notes import Note
from lineslib.performance import Performance

_ONLY_THE_RATE = Note(
    "Aggregation is a method for the production rate. Its levels, and its split of lost time "
    "between blocking and starvation, are rough; solve('decomposition') gives better ones.",
    "rough-levels",
)
_OUR_TERM = Note(
    "The supplementary production is lineslib's own estimate, not the paper's.",
    "supplementary-estimate",
)


class Dipole:
    """Two machines of one speed and their buffer, solved. State 0 of each machine is up."""

    def __init__(self, first: Machine, second: Machine, capacity: float) -> None:
        self.first, self.second = first, second
        self.solution = solution = solve_pair(first, second, capacity, "operation")
        self.starved = solution.empty[1:, 0]  # by each of the first machine's modes
        self.blocked = solution.full[0, 1:]
        self.efficiency = float(
            solution.empty[0, 0] + solution.inside[:, 0].sum() + solution.full[:, 0].sum()
        )

    def equivalent(self) -> Machine:
        """The machine that the dipole looks like from downstream: eqs 18 to 23.

        Its failures include those of the second machine at an empty buffer, which eqs 18 and 20
        omit as printed. With them its production rate is exactly the dipole's.
        """
        size = max(np.size(self.first.failure_rate), np.size(self.second.failure_rate))
        stops, down_time = np.zeros(size), np.zeros(size)  # per unit of working time
        starvations = self.starved / self.efficiency
        for i, starved, (_, repair) in zip(
            _mode_numbers(self.first), starvations, self.first.modes, strict=True
        ):
            stops[i], down_time[i] = starved * repair, starved
        for i, (failure, repair) in zip(_mode_numbers(self.second), self.second.modes, strict=True):
            stops[i] += failure
            down_time[i] += failure / repair
        repairs = np.divide(stops, down_time, out=np.ones(size), where=stops > 0)
        return Machine(self.first.rate, stops.tolist(), repairs.tolist())

    def share_of_arrivals_at_full(self) -> float:
        """The p_d of eq. 25. The level reaches an end as often as it leaves it."""
        at_full = self.solution.full[0, 0] * sum(failure for failure, _ in self.first.modes)
        at_empty = self.solution.empty[0, 0] * sum(failure for failure, _ in self.second.modes)
        return at_full / (at_full + at_empty) if at_full > 0 else 0.0

    def draining_time(self, repair: float) -> float:
        """The mean time that the second machine works on during a stop in the dipole's supply.

        The stop ends at rate `repair`. It begins at a level drawn from the times when the first
        machine works. The second machine's own repairs use up the stop but not the level, so for
        each unit of its working time the stop ends at rate θ.
        """
        solution, speed = self.solution, self.first.rate
        theta = repair * (1 + sum(p / (r + repair) for p, r in self.second.modes))
        levels, weights = np.array([solution.capacity]), solution.full[:1, 0]
        if solution.capacity > 0:
            doublings = len(solution.zone.doubling.middles)
            halvings = doublings + np.log2(1 + theta * solution.capacity / speed)
            nodes, widths = _graded_quadrature(solution.capacity, int(halvings) + 1)
            levels = np.append(levels, nodes)
            weights = np.append(weights, widths * solution.density(nodes)[:, 0].sum(axis=1))
        return float(weights @ -np.expm1(-theta * levels / speed)) / theta / self.efficiency


def solve_aggregation(
    machines: Sequence[Machine],
    buffers: Sequence[float],
    supplementary: bool,
    names: tuple[str, ...],
) -> Performance:
    """Aggregate from right to left, and add rough estimates of what the paper does not give."""
    isolated = np.array([machine.isolated_rate for machine in machines])
    rate = min(_equivalent_of_line(machines, buffers, supplementary).isolated_rate, isolated.min())

    # Each buffer sits between the aggregate of all that precedes it and of all that follows.
    before = _aggregates(machines, buffers)
    after = _aggregates(machines[::-1], buffers[::-1])[::-1]
    dipoles = [Dipole(*parts) for parts in zip(before, after, buffers, strict=True)]
    starved = np.array([0.0, *(dipole.starved.sum() for dipole in dipoles)])
    blocked = np.array([*(dipole.blocked.sum() for dipole in dipoles), 0.0])
    idle = starved + blocked
    scale = np.divide(1 - rate / isolated, idle, out=np.zeros(len(idle)), where=idle > 1e-300)
    notes = (_ONLY_THE_RATE, _OUR_TERM) if supplementary else (_ONLY_THE_RATE,)
    return Performance(
        production_rate=rate,
        buffer_levels=np.array([dipole.solution.level for dipole in dipoles]),
        blocking=blocked * scale,
        starvation=starved * scale,
        efficiency=np.full(len(machines), rate / machines[0].rate),
        method="aggregation",
        names=names,
        notes=notes if len(machines) > 2 else (),
    )


def one_mode(machine: Machine) -> Machine:
    """The machine with one mode, of the same total failure rate and availability: eqs 36, 38."""
    if len(machine.modes) < 2:
        failure, repair = machine.modes[0] if machine.modes else (0.0, None)
    else:
        failure = sum(p for p, _ in machine.modes)
        repair = failure / sum(p / r for p, r in machine.modes)
    return Machine(machine.rate, failure, repair, name=machine.name)


def _equivalent_of_line(
    machines: Sequence[Machine], buffers: Sequence[float], supplementary: bool
) -> Machine:
    equivalent = machines[-1]
    for k in reversed(range(len(buffers))):
        dipole = Dipole(machines[k], equivalent, buffers[k])
        equivalent = dipole.equivalent()
        if supplementary and k > 0 and equivalent.modes:
            supply = Dipole(machines[k - 1], equivalent, buffers[k - 1])
            gain = _supplementary_share(dipole, supply)
            equivalent = _with_availability(equivalent, equivalent.availability + gain)
    return equivalent


def _supplementary_share(dipole: Dipole, supply: Dipole) -> float:
    """I p_d / U of section 4.5, with our own estimate of I.

    In `supply`, the equivalent machine stops as soon as it is starved. The real `dipole` goes on
    delivering from its buffer.
    """
    starvations = zip(supply.starved, supply.first.modes, strict=True)
    injected = sum(
        starved * repair * dipole.draining_time(repair) for starved, (_, repair) in starvations
    )
    return injected * dipole.share_of_arrivals_at_full()


def _with_availability(machine: Machine, availability: float) -> Machine:
    """Scale all the failure rates alike: eqs 27 to 31."""
    factor = max(1 / availability - 1, 0.0) / sum(p / r for p, r in machine.modes)
    failures = np.atleast_1d(machine.failure_rate) * min(factor, 1.0)
    return Machine(machine.rate, failures.tolist(), machine.repair_rate)


def _aggregates(machines: Sequence[Machine], buffers: Sequence[float]) -> list[Machine]:
    """For each buffer, one machine that stands for all those before it."""

    def extended(so_far: Machine, k: int) -> Machine:
        return Dipole(so_far, machines[k], buffers[k - 1]).equivalent()

    return list(accumulate(range(1, len(buffers)), extended, initial=machines[0]))[: len(buffers)]


def _mode_numbers(machine: Machine) -> list[int]:
    """Where its modes stand in the user's list, which may hold some that never occur."""
    return np.flatnonzero(machine.failure_rate).tolist()


def _graded_quadrature(length: float, halvings: int) -> tuple[Floats, Floats]:
    """Gauss nodes and weights on panels that halve towards both ends, where densities are steep."""
    half = np.append(0.0, 0.5 ** np.arange(min(halvings, 50), 0, -1))
    edges = length * np.append(half, 1 - half[-2::-1])
    nodes, weights = np.polynomial.legendre.leggauss(8)
    radii = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + radii * (1 + nodes)).ravel(), (radii * weights).ravel()

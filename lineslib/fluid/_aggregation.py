"""Aggregation of machines of equal speed with several failure modes.

After Belmansour and Nourelfath (2008), whose equation numbers these are. A dipole, two machines
and their buffer, is solved exactly and replaced by one equivalent machine, until one is left.
The equivalent machine is down in mode i when the dipole's second machine is down in its own
mode i, or is starved by the first machine's mode i.
"""

from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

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


class Reading(NamedTuple):
    """The choices that the paper leaves open. The defaults come closest to its Table 5."""

    order: str = "right to left"  # or "left to right", "pairwise", "smallest buffer"
    view: str = "downstream"  # or "upstream": the mirror image
    printed_eq_10: bool = False  # leave out failures of the second machine at an empty buffer
    supplement: str | None = None  # or "derived", "simple": estimates of the paper's term I


class Merge(NamedTuple):
    """One step: machines `first` to `split` are joined to those from there to `last`."""

    upstream: Machine
    downstream: Machine
    capacity: float
    equivalent: Machine
    first: int
    split: int
    last: int


class Dipole:
    """Two machines of one speed and their buffer, solved. State 0 of each machine is up."""

    def __init__(self, first: Machine, second: Machine, capacity: float) -> None:
        self.first, self.second = first, second
        self.law = solve_pair(first, second, capacity, "operation")
        self.starved = self.law.empty[1:, 0]  # by each of the first machine's modes
        self.blocked = self.law.full[0, 1:]
        working = self.law.empty[0, 0] + self.law.inside[:, 0].sum() + self.law.full[:, 0].sum()
        self.working = float(working)

    def equivalent(self, printed_eq_10: bool = False) -> Machine:
        """The machine that the dipole looks like from downstream: eqs 18 to 23."""
        size = max(np.size(self.first.failure_rate), np.size(self.second.failure_rate))
        stops, down = np.zeros(size), np.zeros(size)  # for each unit of working time
        for i, starved, (_, repair) in zip(
            _mode_numbers(self.first), self.starved / self.working, self.first.modes, strict=True
        ):
            stops[i], down[i] = starved * repair, starved
        left_out = np.zeros(size)
        for i, (failure, repair) in zip(_mode_numbers(self.second), self.second.modes, strict=True):
            stops[i] += failure
            down[i] += failure / repair
            left_out[i] = failure * self.law.empty[0, 0] / self.working
        repairs = np.divide(stops, down, out=np.ones(size), where=stops > 0)
        failures = np.maximum(stops - left_out, 0.0) if printed_eq_10 else stops
        return Machine(self.first.rate, failures.tolist(), repairs.tolist())

    def share_of_arrivals_at_full(self) -> float:
        """The p_d of eq. 25. The level reaches an end as often as it leaves it."""
        at_full = self.law.full[0, 0] * sum(failure for failure, _ in self.first.modes)
        at_empty = self.law.empty[0, 0] * sum(failure for failure, _ in self.second.modes)
        return at_full / (at_full + at_empty) if at_full > 0 else 0.0

    def drained(self, repair: float) -> float:
        """The mean time that the second machine works on during a stop in the dipole's supply.

        The stop ends at rate `repair`. It begins at a level drawn from the times when the first
        machine works. The second machine's own repairs use up the stop but not the level, so for
        each unit of its working time the stop ends at rate θ.
        """
        law = self.law
        theta = repair * (1 + sum(p / (r + repair) for p, r in self.second.modes))
        levels, weights = np.array([law.capacity]), law.full[:1, 0]
        if law.capacity > 0:
            halvings = len(law.zone.slices.middles) + np.log2(
                1 + theta * law.capacity / self.first.rate
            )
            nodes, widths = _graded_quadrature(law.capacity, int(halvings) + 1)
            levels = np.append(levels, nodes)
            weights = np.append(weights, widths * law.density(nodes)[:, 0].sum(axis=1))
        return float(weights @ -np.expm1(-theta * levels / self.first.rate)) / theta / self.working


def merges(
    machines: Sequence[Machine], buffers: Sequence[float], reading: Reading | None = None
) -> list[Merge]:
    """Every step of the aggregation. The last equivalent machine stands for the whole line."""
    reading = reading or Reading()
    members, capacities = list(machines), list(buffers)
    spans = [(k, k) for k in range(len(members))]
    steps: list[Merge] = []
    gap = -1
    while capacities:
        gap = _next_gap(reading.order, capacities, gap)
        upstream, downstream = members[gap : gap + 2]
        if reading.view == "downstream":
            equivalent = _merge(members, capacities, gap, reading)
        else:
            equivalent = _merge(members[::-1], capacities[::-1], len(capacities) - 1 - gap, reading)
        (first, split), (_, last) = spans[gap : gap + 2]
        capacity = capacities.pop(gap)
        steps.append(Merge(upstream, downstream, capacity, equivalent, first, split, last))
        members[gap : gap + 2], spans[gap : gap + 2] = [equivalent], [(first, last)]
    return steps


def solve_aggregation(
    machines: Sequence[Machine],
    buffers: Sequence[float],
    supplementary: bool,
    names: tuple[str, ...],
) -> Performance:
    """Aggregate from right to left, and add rough estimates of what the paper does not give."""
    steps = merges(machines, buffers, Reading(supplement="derived" if supplementary else None))
    isolated = np.array([machine.isolated_rate for machine in machines])
    rate = min(steps[-1].equivalent.isolated_rate, isolated.min()) if steps else isolated[0]

    # Each buffer sits between the aggregate of all that precedes it and of all that follows.
    before = _aggregates(machines, buffers)
    after = _aggregates(machines[::-1], buffers[::-1])[::-1]
    dipoles = [Dipole(*parts) for parts in zip(before, after, buffers, strict=True)]
    starved = np.array([0.0, *(dipole.starved.sum() for dipole in dipoles)])
    blocked = np.array([*(dipole.blocked.sum() for dipole in dipoles), 0.0])
    held = starved + blocked
    scale = np.divide(1 - rate / isolated, held, out=np.zeros(len(held)), where=held > 1e-300)
    notes = (_ONLY_THE_RATE, _OUR_TERM) if supplementary else (_ONLY_THE_RATE,)
    return Performance(
        production_rate=rate,
        buffer_levels=np.array([dipole.law.level for dipole in dipoles]),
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


def _next_gap(order: str, capacities: list[float], previous: int) -> int:
    return {
        "right to left": len(capacities) - 1,
        "left to right": 0,
        "pairwise": previous + 1 if previous + 1 < len(capacities) else 0,
        "smallest buffer": capacities.index(min(capacities)),
    }[order]


def _merge(members: list[Machine], capacities: list[float], gap: int, reading: Reading) -> Machine:
    dipole = Dipole(members[gap], members[gap + 1], capacities[gap])
    equivalent = dipole.equivalent(reading.printed_eq_10)
    if reading.supplement is None or gap == 0 or not equivalent.modes:
        return equivalent
    # The equivalent machine stops when its supply does, but the real dipole drains its buffer.
    feed = Dipole(members[gap - 1], equivalent, capacities[gap - 1])
    if reading.supplement == "simple":
        injected = feed.starved.sum() * dipole.law.inside[1:, 0].sum()
    else:
        stops = zip(feed.starved, feed.first.modes, strict=True)
        injected = sum(starved * repair * dipole.drained(repair) for starved, (_, repair) in stops)
    return _with_availability(
        equivalent, equivalent.availability + injected * dipole.share_of_arrivals_at_full()
    )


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

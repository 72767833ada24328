"""Which station feeds which. The stations form a tree, whose root is the last of them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lineslib.plant._station import Station

_LONGEST_PATTERN = 1_000_000  # parts; beyond it, every batch is taken to be able to stand unfilled


@dataclass(frozen=True)
class Routing:
    """The stations, with the index of the one that each but the last feeds."""

    stations: tuple[Station, ...]
    targets: tuple[int, ...]

    @cached_property
    def suppliers(self) -> list[list[int]]:
        """For each station, those that feed it directly."""
        found: list[list[int]] = [[] for _ in self.stations]
        for supplier, target in enumerate(self.targets):
            found[target].append(supplier)
        return found

    @cached_property
    def yields(self) -> list[float]:
        """For each station, the share of its good parts that end in a good product."""
        shares = [1.0] * len(self.stations)
        for i, target in reversed(list(enumerate(self.targets))):
            shares[i] = shares[target] * (1 - self.stations[target].scrap)
        return shares

    @property
    def is_serial(self) -> bool:
        """Whether every station feeds the next."""
        return all(target == i + 1 for i, target in enumerate(self.targets))

    def path(self, start: int) -> list[int]:
        """The stations that a part visits, from `start` to the end."""
        visited = [start]
        while visited[-1] < len(self.targets):
            visited.append(self.targets[visited[-1]])
        return visited

    def upstream(self, station: int) -> set[int]:
        """The station itself, and all whose parts reach it."""
        found = {station}
        for i in reversed(range(station)):
            if self.targets[i] in found:
                found.add(i)
        return found

    def fewest_pallets(self) -> int:
        """One more than can ever wait in batches that are not yet full."""
        groups: list[list[int]] = [[]]
        for i in self.path(0):
            groups[-1].append(self.stations[i].machine.batch)
            if self.stations[i].scrap:  # Any number of parts may then reach the next batch.
                groups.append([])
        return 1 + sum(map(_most_waiting, groups))


def routing_of(stations: Sequence[Station], labels: Sequence[str]) -> Routing:
    """Resolve each station's `feeds`, and refuse what is not a tree."""
    targets = [_target(i, station.feeds, labels) for i, station in enumerate(stations)]
    return Routing(tuple(stations), tuple(targets[:-1]))


def _target(index: int, feeds: str | int | None, labels: Sequence[str]) -> int:
    if feeds is None:
        return index + 1
    who = f"station {labels[index]!r}"
    found = [i for i, label in enumerate(labels) if feeds in (i, label)]
    later = [i for i in found if i > index]
    if not found:
        known = ", ".join(map(repr, labels))
        known = known if isinstance(feeds, str) else f"0 to {len(labels) - 1}"
        raise ValueError(f"{who} feeds {feeds!r}, which is no station; they are {known}")
    if not later:
        raise ValueError(
            f"{who} feeds {labels[found[-1]]!r}, which does not come after it. Parts cannot go "
            "round a loop: list each station before the one that it feeds, and give the last "
            "station no feeds"
        )
    if len(later) > 1:
        raise ValueError(
            f"{who} feeds {feeds!r}, and {len(later)} later stations have that name; give them "
            f"different names, or give feeds as one of the indices {later}"
        )
    return later[0]


def _most_waiting(batches: list[int]) -> int:
    """The most parts that batches of these sizes, one after another, can hold back."""
    pattern = math.lcm(*batches)
    if pattern > _LONGEST_PATTERN:
        return sum(batch - 1 for batch in batches)
    entered = left = np.arange(pattern)
    for batch in batches:
        left = left - left % batch
    return int((entered - left).max())

"""A fluid line that behaves much like a serial plant line. It guides searches, and no more.

docs/plant.md gives the corrections, and how well they do.
"""

import math
from itertools import chain, starmap
from typing import TYPE_CHECKING

import numpy as np

from lineslib._util import Floats
from lineslib.fluid import FluidLine
from lineslib.machine import Machine
from lineslib.plant._station import Station

if TYPE_CHECKING:
    from lineslib.plant._line import PlantLine

_WHOLE_PARTS = 0.25  # places that the parts on the machines are worth to a fluid
_MICRO_STOP_SHARE, _MOST_MICRO_STOP_SHARE = 0.4, 0.8  # the first times the root of the cycle's CV
_UNLIMITED = 1e7


def as_fluid(line: "PlantLine") -> FluidLine:
    """One fluid machine for each station. Flows and levels are counted in good products."""
    stations, yields = line.stations, line._routing.yields
    machines = [
        _as_machine(station, share) for station, share in zip(stations, yields, strict=True)
    ]
    capacities = np.minimum(np.add(line.buffers, _WHOLE_PARTS) + spare_places(line), _UNLIMITED)
    return FluidLine(machines, (capacities * yields[:-1]).tolist())


def spare_places(line: "PlantLine") -> Floats:
    """What the further machines of the stations at its two ends are worth to each buffer."""
    spare = np.array([(s.count - 1) * s.machine.batch / 2 for s in line.stations])
    return spare[:-1] + spare[list(line._routing.targets)]


def _as_machine(station: Station, final_yield: float) -> Machine:
    """A machine whose output has the same mean and variance as the station's."""
    machine, count = station.machine, station.count
    # A short stop takes a share of every cycle, and carries all of the cycle's variance.
    share = min(_MICRO_STOP_SHARE * math.sqrt(station.cycle_cv), _MOST_MICRO_STOP_SHARE)
    stops = [(up * (1 - share), down) for up, down in exponential_stops(station)]
    if share:
        down = station.cycle_cv**2 * machine.cycle_time / (2 * share)
        stops.append((down * (1 - share) / share, down))
    speed = count * machine.rate * machine.batch / (1 - share) * (1 - station.scrap) * final_yield
    if not stops:
        return Machine(speed)
    return Machine(speed, [count / up for up, _ in stops], [count / down for _, down in stops])


def exponential_stops(station: Station) -> list[tuple[float, float]]:
    """The failures and changeovers of one machine, as the MTBF and MTTR of exponential stops."""
    machine = station.machine
    stops = [(1 / failure, 1 / repair, station.repair_cv) for failure, repair in machine.modes]
    if station.changeover and station.changeover[1]:
        parts, time = station.changeover
        stops.append((parts / machine.batch * machine.cycle_time, time, 0.0))
    return list(chain.from_iterable(starmap(_as_exponential, stops)))


def _as_exponential(mtbf: float, mttr: float, cv: float | None) -> list[tuple[float, float]]:
    """One or two exponential stops that cost as much time, with as much variance."""
    if cv is None or cv <= 1:
        scale = 1.0 if cv is None else (1 + cv**2) / 2
        return [(mtbf * scale, mttr * scale)]
    rarer = (1 - math.sqrt((cv**2 - 1) / (cv**2 + 1))) / 2
    return [(mtbf / share, mttr / (2 * share)) for share in (rarer, 1 - rarer)]

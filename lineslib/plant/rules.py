"""The Markov chain of a plant line whose cycle and repair times are all exponential.

It states the rules of docs/plant.md in plain Python, and the event loop is tested against it.
"""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

from lineslib.plant import _unlimited

if TYPE_CHECKING:
    from lineslib.plant._line import PlantLine


class StationState(NamedTuple):
    """A station and the buffer after it. Its other machines are idle, or down."""

    loaded: int = 0  # parts on the machine that is being filled
    working: int = 0  # machines
    blocked: tuple[int, ...] = ()  # the parts on each blocked machine, the longest blocked first
    level: int = 0


class State(NamedTuple):
    """The whole line."""

    stations: tuple[StationState, ...]
    down: tuple[tuple[int, int], ...]  # (station, mode), in the order in which the crew serves them
    free_pallets: int | None


def start_state(line: "PlantLine") -> State:
    """The empty line, just after its sources have started."""
    for label, station in zip(line.labels, line.stations, strict=True):
        has_other_repairs = station.repair_cv is not None and station.machine.modes
        if station.cycle_cv != 1 or has_other_repairs or station.changeover:
            raise ValueError(
                "a plant line has a finite Markov chain only if all its times are exponential: "
                f"cycle_cv=1, repair_cv=None and no changeover. Those of station {label!r} are "
                "not. Use solve for the steady state, and simulate with warmup=0 for a cold start"
            )
    for i in _unlimited.open_buffers(line):
        raise ValueError(
            f"this plant line has no finite Markov chain, because the buffer after station "
            f"{line.labels[i]!r} is unlimited. Use solve for the steady state"
        )
    return _settled(line, State((StationState(),) * len(line.stations), (), line.pallets))


def outcomes(line: "PlantLine", state: State) -> Iterator[tuple[State, float, int]]:
    """Each end of a cycle, failure and repair: the next state, its rate, and the parts made."""
    carriers, last = line._routing.path(0), len(line.stations) - 1
    for i, (station, own) in enumerate(zip(line.stations, state.stations, strict=True)):
        if not own.working:
            continue
        machine, scrap, batch = station.machine, station.scrap, station.machine.batch
        stopped = _changed(state, i, working=own.working - 1)
        for good in range(0 if scrap else batch, batch + 1):
            chance = math.comb(batch, good) * (1 - scrap) ** good * scrap ** (batch - good)
            staying = 0 if i == last else good
            after = _changed(stopped, i, blocked=own.blocked + (staying,) * bool(staying))
            if after.free_pallets is not None and i in carriers:
                after = after._replace(free_pallets=after.free_pallets + batch - staying)
            yield _settled(line, after), own.working * machine.rate * chance, good - staying
        for mode, (failure, _) in enumerate(machine.modes):
            down = (*state.down, (i, mode))
            down = (*sorted(down[: line.crew]), *down[len(down[: line.crew]) :])
            yield stopped._replace(down=down), own.working * failure, 0
    for place, (i, mode) in enumerate(state.down[: line.crew]):
        resumed = _changed(state, i, working=state.stations[i].working + 1)
        down = state.down[:place] + state.down[place + 1 :]
        yield resumed._replace(down=down), line.stations[i].machine.modes[mode][1], 0


def measures(line: "PlantLine", state: State) -> dict[str, Any]:
    """The levels, and the shares of each station's machines that work, are blocked and are idle."""
    stations = [(i, own, line.stations[i].count) for i, own in enumerate(state.stations)]
    return {
        "buffer_levels": [own.level for own in state.stations[:-1]],
        "efficiency": [own.working / count for _, own, count in stations],
        "blocking": [len(own.blocked) / count for _, own, count in stations],
        "starvation": [_idle(line, state, i) / count for i, _, count in stations],
    }


def _settled(line: "PlantLine", state: State) -> State:
    """Move one part at a time, until none can move."""
    before = None
    while state != before:
        before = state
        for i in range(len(line.stations)):
            state = _loading(line, _unloading(line, state, i), i)
    return state


def _unloading(line: "PlantLine", state: State, i: int) -> State:
    own = state.stations[i]
    if own.blocked and own.level < line.buffers[i]:
        return _changed(state, i, blocked=_less_one_part(own.blocked), level=own.level + 1)
    return state


def _loading(line: "PlantLine", state: State, i: int) -> State:
    suppliers = {j: state.stations[j] for j in line._routing.suppliers[i]}
    has_parts = all(supplier.level or supplier.blocked for supplier in suppliers.values())
    if not (_idle(line, state, i) and has_parts) or (i == 0 and state.free_pallets == 0):
        return state
    if i == 0 and state.free_pallets:
        state = state._replace(free_pallets=state.free_pallets - 1)
    for j, supplier in suppliers.items():
        if supplier.level:
            state = _changed(state, j, level=supplier.level - 1)
        else:
            state = _changed(state, j, blocked=_less_one_part(supplier.blocked))
    started, loaded = divmod(state.stations[i].loaded + 1, line.stations[i].machine.batch)
    return _changed(state, i, loaded=loaded, working=state.stations[i].working + started)


def _idle(line: "PlantLine", state: State, i: int) -> int:
    own, down = state.stations[i], sum(station == i for station, _ in state.down)
    return line.stations[i].count - own.working - len(own.blocked) - down


def _less_one_part(blocked: tuple[int, ...]) -> tuple[int, ...]:
    return blocked[1:] if blocked[0] == 1 else (blocked[0] - 1, *blocked[1:])


def _changed(state: State, i: int, **changes: Any) -> State:
    stations = list(state.stations)
    stations[i] = stations[i]._replace(**changes)
    return state._replace(stations=tuple(stations))

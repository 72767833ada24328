"""The transition rule of an exponential line, for floats and sympy symbols alike.

A state is the buffer levels followed by each machine's condition: 1 if it is up and 0 if it is
down, as in the papers, and -1, -2, ... if it is down in its second, third, ... failure mode.
Machines hold nothing, so parts move when a cycle ends, and blocking is before service.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

State = tuple[int, ...]
UP = 1


class Model(NamedTuple):
    """All that the rule needs to know about a line. Rates may be numbers or symbols."""

    rates: tuple[Any, ...]
    modes: tuple[tuple[tuple[Any, Any], ...], ...]  # each machine's (failure, repair) rates
    batches: tuple[int, ...]
    buffers: tuple[int, ...]
    start: tuple[int, ...]  # the initial levels
    partial: bool
    fails_idle: bool
    threshold: int | None  # None if every machine has its own technician

    @property
    def least_loads(self) -> tuple[int, ...]:
        """The parts, and the spaces, without which each machine does not start."""
        return (1,) * len(self.batches) if self.partial else self.batches

    @property
    def levels(self) -> list[range]:
        """The levels of each buffer. Whole batches keep the remainder by a common divisor."""
        steps = itertools.starmap(math.gcd, itertools.pairwise(self.least_loads))
        return [
            range(start % step, capacity + 1, step)
            for start, capacity, step in zip(self.start, self.buffers, steps, strict=True)
        ]

    @property
    def conditions(self) -> list[range]:
        """The conditions of each machine, up first."""
        return [range(UP, -len(modes), -1) for modes in self.modes]

    def mirrored(self) -> "Model":
        """The model of the spaces, which flow against the parts."""
        spaces = [size - level for size, level in zip(self.buffers, self.start, strict=True)]
        return self._replace(
            rates=self.rates[::-1],
            modes=self.modes[::-1],
            batches=self.batches[::-1],
            buffers=self.buffers[::-1],
            start=tuple(spaces[::-1]),
            threshold=self.threshold and self.buffers[0] + 1 - self.threshold,
        )


def states(model: Model) -> list[State]:
    """All states, in ascending order."""
    return sorted(itertools.product(*model.levels, *model.conditions))


def load(machine: int, levels: Sequence[int], model: Model) -> int:
    """The parts that a cycle of `machine` would move now; 0 if it is blocked or starved."""
    parts = model.batches[machine]
    if machine > 0:
        parts = min(parts, levels[machine - 1])
    if machine < len(levels):
        parts = min(parts, model.buffers[machine] - levels[machine])
    return parts if model.partial or parts == model.batches[machine] else 0


def waits_for_technician(machine: int, state: State, model: Model) -> bool:
    """With both machines down, the second is repaired first from the threshold upwards."""
    if model.threshold is None or UP in state[1:]:
        return False
    return machine == (0 if state[0] >= model.threshold else 1)


def outcomes(state: State, model: Model) -> Iterator[tuple[State, Any, int]]:
    """Each event that can happen in `state`: the next state, its rate, and the parts finished."""
    gaps = len(model.buffers)
    for machine, condition in enumerate(state[gaps:]):
        before, after = state[: gaps + machine], state[gaps + machine + 1 :]
        if condition != UP:
            if not waits_for_technician(machine, state, model):
                yield (*before, UP, *after), model.modes[machine][-condition][1], 0
            continue
        parts = load(machine, state[:gaps], model)
        if parts:
            change = {machine - 1: -parts, machine: parts}
            levels = (level + change.get(buffer, 0) for buffer, level in enumerate(state[:gaps]))
            yield (*levels, *state[gaps:]), model.rates[machine], parts if machine == gaps else 0
        if parts or model.fails_idle:
            for mode, (failure, _) in enumerate(model.modes[machine]):
                yield (*before, -mode, *after), failure, 0


def transitions(state: State, model: Model) -> dict[State, Any]:
    """The rate to each other state that can follow `state`."""
    return {after: rate for after, rate, _ in outcomes(state, model) if after != state}


def measures(state: State, model: Model) -> dict[str, Any]:
    """The levels, and whether each machine is working, blocked and starved."""
    gaps = len(model.buffers)
    levels, is_up = state[:gaps], [condition == UP for condition in state[gaps:]]
    parts = [math.inf, *levels]
    spaces = [*(size - level for size, level in zip(model.buffers, levels, strict=True)), math.inf]
    machines = list(enumerate(model.least_loads))
    return {
        "buffer_levels": list(levels),
        "efficiency": [is_up[i] and min(parts[i], spaces[i]) >= least for i, least in machines],
        "blocking": [is_up[i] and spaces[i] < least for i, least in machines],
        "starvation": [is_up[i] and parts[i] < least for i, least in machines],
    }

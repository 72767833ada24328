"""An independent chain for exponential lines, and lines to try it on."""

import mpmath
import numpy as np
from hypothesis import strategies as st

from lineslib import ExponentialLine, Machine

MEASURES = ("production_rate", "buffer_levels", "blocking", "starvation", "efficiency")


def supply_and_room(line, levels, i):
    supply = levels[i - 1] if i > 0 else np.inf
    room = line.buffers[i] - levels[i] if i < len(levels) else np.inf
    need = line.machines[i].batch if line.batching == "full" else 1
    return supply, room, need


def moves(line, levels, down):
    """`down[i]` is None for a machine that is up, else the mode that it is down in."""
    for i, machine in enumerate(line.machines):
        supply, room, need = supply_and_room(line, levels, i)
        works = supply >= need and room >= need
        if down[i] is not None:
            if line.threshold and None not in down and (levels[0] >= line.threshold) != (i == 1):
                continue
            yield (levels, (*down[:i], None, *down[i + 1 :])), machine.modes[down[i]][1]
            continue
        if works:
            padded = [0, *levels, 0]
            padded[i] -= min(machine.batch, supply, room)
            padded[i + 1] += min(machine.batch, supply, room)
            yield (tuple(padded[1:-1]), down), machine.rate
        if works or line.failures == "time":
            for mode, (failure, _) in enumerate(machine.modes):
                yield (levels, (*down[:i], mode, *down[i + 1 :])), failure


def chain(line):
    """The states that the start leads to, and the rates between them."""
    start = np.broadcast_to(line.initial_level, len(line.buffers)).tolist()
    states = [(tuple(start), (None,) * len(line.machines))]
    number, edges = {states[0]: 0}, []
    for state in states:
        for after, rate in moves(line, *state):
            if after not in number:
                number[after] = len(states)
                states.append(after)
            if after != state:
                edges.append((number[state], number[after], rate))
    return states, edges


def stationary(line, digits=None):
    states, edges = chain(line)
    count = len(states)
    equations = mpmath.zeros(count) if digits else np.zeros((count, count))
    with mpmath.workdps(digits or 15):
        for origin, destination, rate in edges:
            equations[destination, origin] += rate
            equations[origin, origin] -= rate
        equations[0, :] = 1
        solve = mpmath.lu_solve if digits else np.linalg.solve
        return dict(zip(states, solve(equations, [1] + [0] * (count - 1)), strict=True))


def measures(line, digits=None):
    count = len(line.machines)
    totals = {name: [0] * count for name in MEASURES[2:]}
    totals |= {"production_rate": 0, "buffer_levels": [0] * (count - 1)}
    with mpmath.workdps(digits or 15):
        for (levels, down), chance in stationary(line, digits).items():
            for i, level in enumerate(levels):
                totals["buffer_levels"][i] += chance * level
            for i, machine in enumerate(line.machines):
                supply, room, need = supply_and_room(line, levels, i)
                up = chance * (down[i] is None)
                working = up * (min(supply, room) >= need)
                totals["blocking"][i] += up * (room < need)
                totals["starvation"][i] += up * (supply < need)
                totals["efficiency"][i] += working
                if i == count - 1:
                    totals["production_rate"] += working * machine.rate * min(machine.batch, supply)
    return totals


def assert_close(performance, truth, rtol=1e-9, atol=0.0):
    for name in MEASURES:
        expected = np.array(truth[name], dtype=float)
        np.testing.assert_allclose(performance[name], expected, rtol, atol, err_msg=name)


@st.composite
def lines(draw, count, *, batch=4, capacity=9, modes=2):
    rate = st.floats(0.05, 5)
    machines = []
    for _ in range(count):
        pairs = draw(st.lists(st.tuples(rate, rate), max_size=modes))
        reliability = zip(*pairs, strict=True)
        machines.append(Machine(draw(rate), *reliability, batch=draw(st.integers(1, batch))))
    buffers = [draw(st.integers(1, capacity)) for _ in range(count - 1)]
    threshold = draw(st.none() | st.integers(1, buffers[0])) if count == 2 else None
    return ExponentialLine(
        machines,
        buffers,
        failures=draw(st.sampled_from(["operation", "time"])),
        batching=draw(st.sampled_from(["full", "partial"])),
        technicians=threshold and 1,
        threshold=threshold,
        initial_level=[draw(st.integers(0, size)) for size in buffers],
    )

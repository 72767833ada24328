"""What design needs to know about each kind of line. The searches themselves know no kinds."""

import dataclasses
import math
from typing import Any

from lineslib._line import Line
from lineslib.bernoulli import BernoulliLine
from lineslib.bernoulli._line import AUTO_STATES
from lineslib.exponential import ExponentialLine
from lineslib.fluid import FluidLine, Stage
from lineslib.fluid._stage import joint_state_count
from lineslib.fluid._sweeps import Solved
from lineslib.machine import Machine
from lineslib.performance import Performance

AnyLine = BernoulliLine | ExponentialLine | FluidLine
_LONG_BUFFER = 200_000
_SLOTS = 300_000
_REPLICATIONS = 10
_EVENT_SPEED: dict[type, float] = {BernoulliLine: 4, FluidLine: 0.4}
_BURST = 4.0  # times the mean speed; from 4 to 16 it hardly changes the buffers chosen


def checked(line: Any) -> AnyLine:
    """Return `line` if it is one."""
    if not isinstance(line, AnyLine):
        raise TypeError(
            f"line must be a BernoulliLine, ExponentialLine or FluidLine, got {type(line).__name__}"
        )
    return line


def speeds(line: AnyLine) -> list[float]:
    """What an improvement raises: each machine's p, or its speed; a stage's top speed."""
    if isinstance(line, BernoulliLine):
        return list(line.p)
    return [max(m.rates) if isinstance(m, Stage) else m.rate * m.batch for m in line.machines]


def headroom(line: AnyLine, position: int) -> float:
    """The share by which one of the `speeds` can rise."""
    return 1 / line.p[position] - 1 if isinstance(line, BernoulliLine) else math.inf


def sped_up(line: AnyLine, position: int, factor: float) -> AnyLine:
    """The line with one of its `speeds` multiplied."""
    if isinstance(line, BernoulliLine):
        return line.replace(
            p=[min(1, p * factor) if i == position else p for i, p in enumerate(line.p)]
        )
    machines = list(line.machines)
    member = machines[position]
    if isinstance(member, Stage):
        machines[position] = member._sped_up(factor)
    else:
        machines[position] = dataclasses.replace(member, rate=member.rate * factor)
    return line.replace(machines=machines)


def isolated_rates(line: AnyLine) -> list[float]:
    """What each machine would make if nothing held it back."""
    if isinstance(line, BernoulliLine):
        return list(line.p)
    return [machine.isolated_rate for machine in line.machines]


def ceiling(line: AnyLine) -> float:
    """The production rate with endless buffers."""
    if isinstance(line, ExponentialLine) and line.threshold is not None:
        # A shared technician can bind before either machine does.
        length = line.threshold + _LONG_BUFFER // max(machine.batch for machine in line.machines)
        return line.replace(buffers=[max(length, *least_buffers(line))]).solve().production_rate
    return min(isolated_rates(line))


def least_buffers(line: AnyLine) -> tuple[int, ...]:
    """The smallest capacities with which the line runs."""
    if isinstance(line, ExponentialLine):
        return line._least_buffers()
    return (int(isinstance(line, BernoulliLine)),) * len(line.buffers)


def spare_places(line: AnyLine) -> list[float]:
    """What each buffer has beyond its least capacity."""
    sizes = zip(line.buffers, least_buffers(line), strict=True)
    return [max(size - least, 0) for size, least in sizes]


def exact_cost(line: AnyLine) -> float:
    """Roughly the seconds that an exact solution takes; infinite if there is none.

    It is estimated, not timed, so that the same question always gets the same answer.
    """
    if isinstance(line, FluidLine):
        if len(line.machines) > 2:
            return math.inf
        return 3e-4 + 2e-9 * joint_state_count(line.machines) ** 3
    if line.state_count > 10**8:
        return math.inf
    if isinstance(line, BernoulliLine):
        return 1e-3 + 3e-6 * line.state_count
    if len(line.machines) <= 2:
        return 2e-4 + 1e-7 * line.state_count * math.prod(m.batch for m in line.machines) ** 0.7
    return 2e-3 + 1e-5 * line.state_count


def needs_simulation(line: AnyLine, seconds: float) -> bool:
    """Whether `line.solve()` would refuse, mislead a design, or take far more than `seconds`."""
    if isinstance(line, BernoulliLine):
        # Aggregation reads high, and hardly sees a second bottleneck.
        return len(line.p) > 2 and line.state_count > AUTO_STATES
    if isinstance(line, ExponentialLine):
        return exact_cost(line) > seconds
    return len(line.machines) > 2 and not line._decomposes()


def rough_rate(line: AnyLine, solved: Solved | None) -> float:
    """A quick, smooth approximation of the rate, good for comparing buffers.

    With `solved`, which it extends, it is quicker still but right to fewer digits.
    """
    if isinstance(line, BernoulliLine):
        # Not the aggregation: a search drifts to the buffers that it overrates. With one seed the
        # machines fail in the same slots whatever the buffers, so differences have little noise.
        return line.simulate(_SLOTS, 1, seed=1).production_rate
    fluid = _as_fluid(line) if isinstance(line, ExponentialLine) else line
    return fluid._rough_rate(solved) if len(fluid.machines) > 2 else fluid.solve().production_rate


def _as_fluid(line: ExponentialLine) -> FluidLine:
    """A fluid line whose machines match the mean and variance of the exponential ones' output.

    Each works in bursts at a higher speed, with pauses as one more failure mode.
    """
    machines = []
    for machine in line.machines:
        resume = 2 * machine.rate * (1 - 1 / _BURST) ** 2
        failures = [(_BURST - 1) * resume, *(_BURST * failure for failure, _ in machine.modes)]
        repairs = [resume, *(repair for _, repair in machine.modes)]
        machines.append(Machine(_BURST * machine.rate * machine.batch, failures, repairs))
    return FluidLine(machines, spare_places(line))


def simulate_events(line: Line, events: float, seed: int = 0) -> Performance:
    """A seeded simulation that takes about as long as this many events of an exponential line."""
    horizon = events * _EVENT_SPEED.get(type(line), 1) / _REPLICATIONS / (line._event_rate() or 1.0)
    if isinstance(line, BernoulliLine):
        horizon = math.ceil(horizon)
    return line.simulate(horizon, _REPLICATIONS, seed=seed)

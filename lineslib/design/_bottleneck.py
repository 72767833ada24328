"""The machine whose improvement gains most."""

from dataclasses import dataclass

import numpy as np

from lineslib._progress import progress
from lineslib._types import Floats
from lineslib.bernoulli import BernoulliLine
from lineslib.design import _lines
from lineslib.design._lines import AnyLine
from lineslib.performance import Performance

# Relative steps: an approximation stops at a looser tolerance, and a simulation is noisy.
_EXACT_STEP, _APPROXIMATE_STEP, _SIMULATED_STEP = 1e-5, 1e-3, 0.04
_SECONDS = 20.0
_EVENTS = 4e6
_TIE = 1e-4


@dataclass(frozen=True, eq=False)
class Bottleneck:
    """The result of `bottleneck`.

    Attributes
    ----------
    machine, name
        The bottleneck's index from 0, and its label.
    sensitivities
        For each machine, the derivative of the line's rate by its `p` or its speed.
    gains
        For each machine, the percentage that the line gains when it improves by 1%.
    performance
        The line as it is. Its `method` is the one behind the sensitivities too.
    notes
        Ties and cautions.
    """

    machine: int
    name: str
    sensitivities: Floats
    gains: Floats
    performance: Performance
    notes: tuple[str, ...]


def bottleneck(line: AnyLine) -> Bottleneck:
    """Find the machine with the largest derivative of the line's rate by its `p` or its speed.

    The derivative is taken upwards, since an improvement is the question, except at `p` = 1. A
    `Stage` has all its speeds raised together. Of tied machines, the first is returned.
    """
    line = _lines.checked(line)
    speeds = np.array(_lines.speeds(line))
    if _lines.needs_simulation(line, _SECONDS / (2 * len(speeds) + 1)):
        performance = _lines.simulate_events(line, _EVENTS)
        slopes, doubts = _simulated_slopes(line)
    else:
        performance = line.solve()
        slopes, doubts = _solved_slopes(line, performance), np.zeros(len(speeds))
    if performance.method != "exact":
        slopes = np.maximum(slopes, 0.0)  # A negative one is noise, or the approximation's error.
    sensitivities, doubts = slopes / speeds, doubts / speeds
    top = sensitivities.argmax()
    is_best = sensitivities >= sensitivities[top] - _TIE * abs(sensitivities[top])
    machine = int(is_best.argmax())
    is_rival = is_best | (sensitivities >= sensitivities[top] - np.hypot(doubts, doubts[top]))
    rate = performance.production_rate
    return Bottleneck(
        machine=machine,
        name=performance.names[machine],
        sensitivities=sensitivities,
        gains=slopes / rate if rate > 0 else np.zeros(len(speeds)),
        performance=performance,
        notes=_notes(performance, is_rival, doubts),
    )


def _solved_slopes(line: AnyLine, performance: Performance) -> Floats:
    """The rate's derivatives by the logarithm of each speed, by second-order differences."""
    size = _EXACT_STEP if performance.method == "exact" else _APPROXIMATE_STEP
    rate, speeds = performance.production_rate, _lines.speeds(line)
    if rate == 0:
        return np.zeros(len(speeds))
    slopes = []
    for i, speed in progress(enumerate(speeds), total=len(speeds), description="bottleneck"):
        no_room = isinstance(line, BernoulliLine) and speed * (1 + 2 * size) > 1
        step = -size if no_room else size
        near, far = (_lines.sped_up(line, i, 1 + k * step).solve() for k in (1, 2))
        slopes.append(
            (4 * (near.production_rate - rate) - (far.production_rate - rate)) / (2 * step)
        )
    return np.array(slopes)


def _simulated_slopes(line: AnyLine) -> tuple[Floats, Floats]:
    """The same by central differences of simulations, and their 95% half-widths."""
    count = len(_lines.speeds(line))
    slopes, doubts = np.zeros(count), np.zeros(count)
    for i in progress(range(count), total=count, description="bottleneck"):
        for sign in (1, -1):
            run = _lines.simulate_events(
                _lines.sped_up(line, i, 1 + sign * _SIMULATED_STEP), _EVENTS
            )
            assert run.half_width is not None
            slopes[i] += sign * run.production_rate
            doubts[i] = np.hypot(doubts[i], run.half_width.production_rate)
    return slopes / (2 * _SIMULATED_STEP), doubts / (2 * _SIMULATED_STEP)


def _notes(performance: Performance, is_rival: np.ndarray, doubts: Floats) -> tuple[str, ...]:
    notes = []
    if performance.method == "simulation":
        notes.append(f"The sensitivities are simulated, to within about {doubts.max():.2g}.")
    elif performance.method != "exact":
        notes.append(f"The sensitivities are approximate: they come from the {performance.method}.")
    if performance.production_rate == 0:
        notes.append("The line makes nothing, and no faster machine would change that.")
    elif is_rival.sum() > 1:
        rivals = ", ".join(np.array(performance.names)[is_rival])
        notes.append(f"These machines cannot be told apart as the bottleneck: {rivals}.")
    return tuple(notes)

"""The machine whose improvement gains most."""

from dataclasses import dataclass

import numpy as np

from lineslib._progress import progress
from lineslib._replications import half_width
from lineslib._types import Floats
from lineslib.bernoulli import BernoulliLine
from lineslib.design import _lines
from lineslib.design._lines import AnyLine
from lineslib.exponential import ExponentialLine
from lineslib.exponential._coupled import coupled_rates
from lineslib.performance import Performance

# Relative steps: an approximation stops at a looser tolerance, and a simulation is noisy.
_EXACT_STEP, _APPROXIMATE_STEP, _PAIRED_STEP, _SIMULATED_STEP = 1e-5, 3e-4, 0.005, 0.04
_COUPLED_STEP, _RUNS, _TICKS = 0.02, 10, 400_000  # ticks a machine in each run
_SECONDS = 20.0
_EVENTS = 4e6
_TIE, _NO_GAIN = 1e-4, 1e-6
TIED = "These machines cannot be told apart as the bottleneck"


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

    A speed is in parts a unit of time, so it counts the batch. A `Stage` has all its speeds raised
    together. The derivative is taken upwards, since an improvement is the question, except at
    `p` = 1. Of tied machines, the slowest is returned, and then the first.
    """
    line = _lines.checked(line)
    speeds = np.array(_lines.speeds(line))
    if _lines.needs_simulation(line, _SECONDS / (2 * len(speeds) + 1)):
        performance = _lines.simulate_events(line, _EVENTS)
        runs = _coupled_slopes(line) if isinstance(line, ExponentialLine) else _paired_slopes(line)
        slopes, doubts = runs.mean(axis=0), half_width(runs)
    else:
        performance = line.solve()
        slopes, doubts = _solved_slopes(line, performance), np.zeros(len(speeds))
    if performance.method != "exact":
        slopes = np.maximum(slopes, 0.0)  # A negative one is noise, or the approximation's error.
    rate = performance.production_rate
    gains = slopes / rate if rate > 0 else np.zeros(len(speeds))
    sensitivities, doubts = slopes / speeds, doubts / speeds
    top, alone = sensitivities.argmax(), np.array(_lines.isolated_rates(line))
    if gains.max() < _NO_GAIN:
        is_best = is_rival = alone <= alone.min() * (1 + _TIE)
    else:
        is_best = sensitivities >= sensitivities[top] * (1 - _TIE)
        is_rival = is_best | (sensitivities >= sensitivities[top] - np.hypot(doubts, doubts[top]))
    machine = int(np.where(is_best, alone, np.inf).argmin())
    notes = _on_method(performance, doubts) + _on_ties(performance, is_rival, gains)
    return Bottleneck(machine, performance.names[machine], sensitivities, gains, performance, notes)


def _solved_slopes(line: AnyLine, performance: Performance) -> Floats:
    """The rate's derivatives by the logarithm of each speed."""
    rate, count = performance.production_rate, len(performance.names)

    def slope(i: int, step: float) -> float:
        return (_lines.sped_up(line, i, 1 + step).solve().production_rate - rate) / step

    def derivative(i: int) -> float:
        if performance.method != "exact":
            return slope(i, _APPROXIMATE_STEP)  # Extrapolation would overshoot at its kinks.
        step = _EXACT_STEP if _lines.headroom(line, i) > 2 * _EXACT_STEP else -_EXACT_STEP
        return 2 * slope(i, step) - slope(i, 2 * step)

    if rate == 0:
        return np.zeros(count)
    return np.array([*map(derivative, progress(range(count), total=count, description="slopes"))])


def _paired_slopes(line: AnyLine) -> Floats:
    """The same by central differences of simulations with one seed; a row for each replication."""
    count = len(_lines.speeds(line))
    # A Bernoulli line's two runs share their random numbers, so a small step shows clearly.
    step = _PAIRED_STEP if isinstance(line, BernoulliLine) else _SIMULATED_STEP
    slopes = []
    for i in progress(range(count), total=count, description="slopes"):
        factors = 1 - step, 1 + min(step, _lines.headroom(line, i))
        slower, faster = (
            _lines.simulate_events(_lines.sped_up(line, i, factor), _EVENTS) for factor in factors
        )
        slopes.append((np.asarray(faster.samples) - slower.samples) / (factors[1] - factors[0]))
    return np.transpose(slopes)


def _coupled_slopes(line: ExponentialLine) -> Floats:
    """The same from coupled copies. With a seed alone, two exponential runs drift apart at once."""
    count = len(line.machines)
    changes = _COUPLED_STEP * np.eye(count)
    factors, model = 1 + np.hstack([-changes, changes]), line._model()
    streams = progress(np.random.default_rng(0).spawn(_RUNS), total=_RUNS, description="slopes")
    rates = np.array([coupled_rates(model, factors, _TICKS * count, s) for s in streams])
    return (rates[:, count:] - rates[:, :count]) / (2 * _COUPLED_STEP)


def _on_method(performance: Performance, doubts: Floats) -> tuple[str, ...]:
    if performance.method == "exact":
        return ()
    if performance.method == "simulation":
        return (f"The sensitivities are simulated, to within about {doubts.max():.2g}.",)
    note = f"The sensitivities are approximate: they come from the {performance.method}."
    if performance.notes:
        note += " It can share the gain wrongly between machines that are nearly equal bottlenecks."
    return (note,)


def _on_ties(performance: Performance, is_rival: np.ndarray, gains: Floats) -> tuple[str, ...]:
    rivals = ", ".join(np.array(performance.names)[is_rival])
    if performance.production_rate == 0:
        return ("The line makes nothing, and no faster machine would change that.",)
    if is_rival.sum() == 1:
        return ()
    if gains.max() < _NO_GAIN:
        return (f"No machine gains anything alone. These must improve together: {rivals}.",)
    return (f"{TIED}: {rivals}.",)

"""The best proportions of a fluid line's buffers, by perturbation analysis of one run.

A single run gives the derivative of the line's output by every capacity at once. The capacities are
moved along that gradient while the run goes on. docs/buffers.md has the equations.
"""

from collections.abc import Sequence

import numpy as np

from lineslib._util import Floats, kernel
from lineslib.fluid._simulation import FluidRun, model_of
from lineslib.machine import Machine

PIECES = 100  # updates of the capacities, each after a piece of the run
_FIRST_STEP, _STEP_HALVED_AFTER = 0.25, 30  # The steps shrink, so that the noise averages out.
_MOST_CHANGE = 1.5  # in a gradient's relative excess; one long stop must not upset the capacities
_SHIFT = 0.3  # mean capacities, added before multiplying, so that a buffer can grow from zero
_LEAST = 1e-6  # of the mean capacity. At exactly zero a level would be both empty and full.
_SEED = 1


def best_capacities(
    machines: Sequence[Machine], start: Sequence[float], total: float, duration: float
) -> Floats:
    """Capacities that sum to `total`, from a run of this duration with failures by operation."""
    mean = total / len(start)
    capacities = _fitted(np.array(start, dtype=float), total)
    run = FluidRun(model_of(machines, list(capacities), "operation"), np.random.default_rng(_SEED))
    history = []
    for piece in range(PIECES):
        run.set_capacities(capacities)
        gradient = _gradient(*run.events(duration / PIECES))
        typical = gradient @ capacities / total
        if typical > 0:
            step = _FIRST_STEP / (1 + piece / _STEP_HALVED_AFTER)
            change = step * np.clip(gradient / typical - 1, -_MOST_CHANGE, _MOST_CHANGE)
            grown = (capacities + _SHIFT * mean) * np.exp(change)
            capacities = _fitted(
                grown * ((1 + _SHIFT) * total / grown.sum()) - _SHIFT * mean, total
            )
        history.append(capacities)
    return np.mean(history[PIECES // 3 :], axis=0)


def _fitted(capacities: Floats, total: float) -> Floats:
    positive = np.maximum(capacities, _LEAST * total / len(capacities))
    return positive * (total / positive.sum())


@kernel
def _gradient(events: Floats, states: Floats, speeds: Floats) -> Floats:
    """The derivative of the machines' mean output by each capacity, from the rows of a run.

    `events[row]` ends that row: it is a machine, or the number of machines plus a buffer.
    """
    count = speeds.shape[1]
    output = np.zeros((count, count - 1))  # dX: the derivative of each machine's output
    failed_at = np.zeros((count, count - 1))  # the derivative of the time of its latest failure
    delay = np.empty(count - 1)  # τ: the derivative of this event's time
    for row in range(len(events) - 1):
        event = int(events[row])
        before, after = speeds[row], speeds[row + 1]
        if event < 0:
            continue
        if event >= count:
            buffer = event - count
            drift = before[buffer] - before[buffer + 1]
            for j in range(count - 1):
                is_its_top = j == buffer and drift > 0
                delay[j] = (is_its_top + output[buffer + 1, j] - output[buffer, j]) / drift
        else:
            is_failure = states[row + 1, event] > states[row, event]  # Up is the first state.
            for j in range(count - 1):
                if is_failure:
                    failed_at[event, j] = -output[event, j] / before[event]
                delay[j] = failed_at[event, j]
        for machine in range(count):
            slowing = before[machine] - after[machine]
            if slowing != 0:
                for j in range(count - 1):
                    output[machine, j] += slowing * delay[j]
    gradient = np.zeros(count - 1)
    for machine in range(count):
        for j in range(count - 1):
            gradient[j] += output[machine, j] / count
    return gradient

"""The paper's computational scheme (section 6), on all 4(N + 1) states, to set beside ours."""

import numpy as np
from scipy import sparse

from lineslib import ExponentialLine, markov
from lineslib._util import Floats, Ints
from lineslib.exponential import model_of, rules


def linear_system(line: ExponentialLine) -> tuple[Floats, Floats]:
    """A and b of eq. 88: the balance of each state, and then the normalisation."""
    model, states = model_of(line), list(np.ndindex(line.buffers[0] + 1, 2, 2))
    number = {state: j for j, state in enumerate(states)}
    matrix = np.zeros((len(states) + 1, len(states)))
    for state, j in number.items():
        for after, rate in rules.transitions(state, model).items():
            matrix[j, j] -= rate
            matrix[number[after], j] += rate
    matrix[-1] = 1
    return matrix, np.eye(len(matrix))[-1]


def final_classes(line: ExponentialLine, *, from_start: bool = False) -> list[Ints]:
    """The sets of states that the line never leaves; it is ergodic if there is just one."""
    start = 4 * model_of(line).start[0] + 3 if from_start else None
    return markov.closed_classes(sparse.csr_array(linear_system(line)[0][:-1].T), start)


def pseudo_inverse_distribution(line: ExponentialLine) -> Floats:
    """P[n, alpha1, alpha2] by eqs 89 and 92, on the final class that the line reaches."""
    matrix, target = linear_system(line)
    distribution = np.zeros(matrix.shape[1])
    kept = final_classes(line, from_start=True)[0]
    distribution[kept] = np.linalg.pinv(matrix[:, kept]) @ target
    return distribution.reshape(-1, 2, 2)


def measures_of_distribution(line: ExponentialLine, distribution: Floats) -> dict[str, float]:
    """Eqs 20-27."""
    first, second = line.machines
    room = line.buffers[0] - first.batch + 1
    return {
        "P": first.rate * first.batch * distribution[:room, 1].sum(),
        "E1": distribution[:room, 1].sum(),
        "E2": distribution[second.batch :, :, 1].sum(),
        "PB": distribution[room:, 1].sum(),
        "PS": distribution[: second.batch, :, 1].sum(),
        "level": float(np.arange(len(distribution)) @ distribution.sum(axis=(1, 2))),
    }

"""Li and Meerkov's aggregation (Production Systems Engineering, 2009), by Newton's method.

Equation numbers are those of docs/aggregation.md, which derives the method.

Buffer i is treated as a two-machine line. Its first machine is up with probability f[i]: machine
i, less its starvation. Its second is up with b[i+1]: machine i + 1, less its blocking. With
Q(x, y, N) the probability that such a line's buffer is empty, the forward and backward recursion is

    f[i] = p[i] (1 - Q(f[i-1], b[i], N[i-1])),    b[i] = p[i] (1 - Q(b[i+1], f[i], N[i])).

Between equal bottlenecks its steps shrink exponentially with the buffers, so it stalls far from its
limit. We solve for the limit instead, in terms of each machine's losses to starvation and to
blocking, s[i] = log(p[i] / f[i]) and t[i] = log(p[i] / b[i]). These can underflow, so the code
carries their logarithms.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import expit, exprel, log_expit

from lineslib._util import Floats
from lineslib.bernoulli._perfect import leading_perfect, notes_on_start
from lineslib.bernoulli._recursion import solve_by_shooting
from lineslib.notes import Note
from lineslib.performance import Performance

# These four only limit the time spent on a line before it goes to `solve_by_shooting`.
_MAX_NEWTON_STEPS = 25
_MAX_STEP_HALVINGS = 12
_MAX_CONTINUATION_STEPS = 40
_LEAST_STRIDE = 0.01

_TOLERANCE = 1e-10  # on the residual; one more Newton step then takes it to rounding error
_ROUNDING = 1e-14  # some 45 rounding errors, relative to the largest term of the residual
_WORST_CONDITION = 1e9  # Beyond this, rounding leaves the unknowns fewer than seven digits.
_DIFFERENCE_STEP = 1e-6  # near the cube root of the rounding error, as central differences need
_SERIES_BELOW = 0.02  # Below it, the first term that `_unit_mean` omits is under 1e-17.

_TIED = Note(
    "Sections of this line may be equal bottlenecks. The levels between them, and the split of "
    "blocking and starvation there, are unreliable: check with simulate.",
    "equal-bottlenecks",
)


class _TwoMachineLines(NamedTuple):
    """The two-machine line (f[i], b[i+1], N[i]) of each buffer, eqs (1) and (2)."""

    log_alpha: Floats  # alpha is the ratio of the probabilities of successive levels
    logit_starved: Floats  # the log odds of Q(f[i], b[i+1], N[i])
    logit_blocked: Floats  # the log odds of Q(b[i+1], f[i], N[i])


class _PseudoMachines(NamedTuple):
    """The machines less one of their losses. Each is up with probability x = p exp(-loss)."""

    loss: Floats
    log_down: Floats  # log(1 - x)
    logit_lost: Floats  # the log odds of 1 - x / p, the share of its up time that the loss takes


def solve_aggregation(
    p: Sequence[float], buffers: Sequence[int], names: tuple[str, ...]
) -> Performance:
    """The limit of the recursion, and its measures, eq. (4). It is exact for two machines."""
    up, capacities = np.array(p), np.array(buffers, dtype=float)
    # Perfect machines at either end never block or starve the others, and their odds are infinite.
    first = leading_perfect(p)
    last = max(first, len(p) - 1 - leading_perfect(p[::-1]))
    rate, levels = up[first], capacities.copy()
    blocking, starvation = np.zeros(len(p)), np.zeros(len(p))
    notes = notes_on_start(p)
    if first < last:
        inner, after = slice(first, last), slice(first + 1, last + 1)
        core = up[first : last + 1], capacities[inner]
        if (lines := _by_continuation(*core)) is None:
            (rate, lines), notes = _by_shooting(*core), (_TIED,)
        else:
            rate = up[last] * expit(-lines.logit_starved[-1])
        blocking[inner] = up[inner] * expit(lines.logit_blocked)
        starvation[after] = up[after] * expit(lines.logit_starved)
        occupied = expit(-lines.logit_starved)
        levels[inner] = occupied * _mean_if_occupied(lines.log_alpha, capacities[inner])
    blocking[:first] = starvation[last + 1 :] = 1 - rate
    levels[last:] = rate
    if min(p) == 1:
        levels[:] = 1
    return Performance(
        production_rate=rate,
        buffer_levels=levels,
        blocking=blocking,
        starvation=starvation,
        efficiency=np.full(len(p), rate),
        method="aggregation",
        names=names,
        notes=notes,
    )


@np.errstate(all="ignore")  # A loss of zero has logarithm -inf.
def _by_shooting(p: Floats, capacities: Floats) -> tuple[float, _TwoMachineLines]:
    """The production rate and the two-machine lines, where Newton's method has failed."""
    rate, s, t = solve_by_shooting(p, capacities)
    forward, backward = _less_loss(p, np.log(s)), _less_loss(p, np.log(t))
    return rate, _two_machine_lines(forward, backward, p, capacities)


@np.errstate(all="ignore")  # A loss may be zero, and a wild trial step overflows and is rejected.
def _by_continuation(p: Floats, capacities: Floats) -> _TwoMachineLines | None:
    """Solve the lines of eq. (9) in turn, each from the solution of the last. None on failure."""

    def line_at(theta: float) -> tuple[Floats, Floats]:
        """From 0 to 1 equal machines turn into the real ones; from 1 to 2 the buffers grow."""
        if theta < 1:
            return 0.5 * (2 * p) ** theta, np.ones(len(capacities))
        return p, np.minimum(capacities, capacities.max() ** (theta - 1))

    unknowns, secant = np.zeros(len(capacities)), np.zeros(len(capacities))
    theta, stride = 0.0, 1.0
    for _ in range(_MAX_CONTINUATION_STEPS):
        stride = min(stride, 2 - theta)
        line = line_at(theta + stride)
        solution = _newton(unknowns, *line)
        if solution is None:
            solution = _newton(unknowns + stride * secant, *line)
        if solution is None:
            stride /= 2
        elif theta + stride >= 2:
            return _two_machine_lines(*_pseudo_machines(solution, p), p, capacities)
        else:
            unknowns, secant = solution, (solution - unknowns) / stride
            theta, stride = theta + stride, 2 * stride
        if stride < _LEAST_STRIDE:
            break
    return None


def _newton(unknowns: Floats, p: Floats, capacities: Floats) -> Floats | None:
    """A well-conditioned root of the residual near `unknowns`, or None."""
    residual = _residual(unknowns, p, capacities)
    for _ in range(_MAX_NEWTON_STEPS):
        rounding = _ROUNDING * (capacities.max() + np.abs(unknowns).max() - np.log(p.min()))
        jacobian = _jacobian(unknowns, p, capacities)
        try:
            step = np.linalg.solve(jacobian, -residual)
        except np.linalg.LinAlgError:
            return None
        if np.abs(residual).max() < max(_TOLERANCE, rounding):
            scaled = jacobian / np.abs(jacobian).max(axis=1, keepdims=True)
            return unknowns + step if np.linalg.cond(scaled) < _WORST_CONDITION else None
        for fraction in 0.5 ** np.arange(_MAX_STEP_HALVINGS):
            trial = _residual(unknowns + fraction * step, p, capacities)
            if np.abs(trial).sum() < np.abs(residual).sum():
                break
        else:
            return None
        unknowns, residual = unknowns + fraction * step, trial
    return None


def _residual(unknowns: Floats, p: Floats, capacities: Floats) -> Floats:
    """Eq. (8): for each buffer, the starvation and blocking assumed, less those that result.

    The unknowns assume a production rate, and with it how often buffer i starves machine i + 1 and
    blocks machine i. The buffer's own two-machine line gives both again. Each difference of log
    odds has the sign of that line's rate less the assumed one, so their sum is zero only if both
    are.
    """
    forward, backward = _pseudo_machines(unknowns, p)
    lines = _two_machine_lines(forward, backward, p, capacities)
    excess_starvation = forward.logit_lost[1:] - lines.logit_starved
    excess_blocking = backward.logit_lost[:-1] - lines.logit_blocked
    return excess_starvation + excess_blocking


def _jacobian(unknowns: Floats, p: Floats, capacities: Floats) -> Floats:
    """The residual's derivatives, from three central differences.

    The first unknown affects every buffer. Each of the others affects only the two buffers beside
    its machine, so every second machine can be varied at once.
    """
    count = len(unknowns)
    index = np.arange(count)
    # The residual bends more sharply as the buffers grow.
    steps = _DIFFERENCE_STEP * (1 + np.abs(unknowns)) / np.sqrt(capacities.max())

    def difference(step: Floats) -> Floats:
        return _residual(unknowns + step, p, capacities) - _residual(unknowns - step, p, capacities)

    jacobian = np.zeros((count, count))
    jacobian[:, 0] = difference(steps * (index == 0))
    for machines in (index[1::2], index[2::2]):
        change = difference(steps * np.isin(index, machines))
        jacobian[machines, machines] = change[machines]
        jacobian[machines - 1, machines] = change[machines - 1]
    return jacobian / (2 * steps)


def _pseudo_machines(unknowns: Floats, p: Floats) -> tuple[_PseudoMachines, _PseudoMachines]:
    """The forward machines f and the backward machines b that the unknowns stand for, eq. (7).

    The first unknown is the logarithm of the slowest machine's total loss s + t. The others are
    log(s / t) for the inner machines. The first machine is never starved, nor the last blocked.
    """
    lead_over_slowest = np.log1p((p - p.min()) / p.min())
    log_total = np.logaddexp(np.log(lead_over_slowest), unknowns[0])
    log_s_over_t = np.concatenate(([-np.inf], unknowns[1:], [np.inf]))
    log_s, log_t = log_total + log_expit(log_s_over_t), log_total + log_expit(-log_s_over_t)
    return _less_loss(p, log_s), _less_loss(p, log_t)


def _less_loss(p: Floats, log_loss: Floats) -> _PseudoMachines:
    """Machines that are up with probability p exp(-loss), accurate even if the loss underflows."""
    loss = np.exp(log_loss)
    log_lost = log_loss + np.log(exprel(-loss))  # log(1 - exp(-loss))
    log_down = np.logaddexp(np.log1p(-p), np.log(p) + log_lost)
    return _PseudoMachines(loss, log_down, log_lost + loss)


def _two_machine_lines(
    forward: _PseudoMachines, backward: _PseudoMachines, p: Floats, capacities: Floats
) -> _TwoMachineLines:
    """Eqs (1) and (2) in logarithms, with x = f[i] and y = b[i+1]."""
    log_x_over_y = np.log(p[:-1] / p[1:]) + (backward.loss[1:] - forward.loss[:-1])
    log_x_down, log_y_down = forward.log_down[:-1], backward.log_down[1:]
    log_alpha = log_x_over_y + (log_y_down - log_x_down)
    logit_starved = log_x_down - log_x_over_y - _log_geometric_sum(log_alpha, capacities)
    logit_blocked = log_y_down + log_x_over_y - _log_geometric_sum(-log_alpha, capacities)
    return _TwoMachineLines(log_alpha, logit_starved, logit_blocked)


def _log_geometric_sum(log_alpha: Floats, terms: Floats) -> Floats:
    """log(1 + alpha + ... + alpha^(terms - 1)), also at alpha = 1 and for a huge alpha."""
    decay = np.abs(log_alpha)
    log_largest_term = np.maximum(log_alpha, 0) * (terms - 1)
    return log_largest_term + np.log(terms * exprel(-terms * decay) / exprel(-decay))


def _mean_if_occupied(log_alpha: Floats, capacities: Floats) -> Floats:
    """The mean of the geometric distribution on 1..N whose ratio is alpha."""
    # A truncated exponential variable on [0, N] is a geometric one on 0..N-1 plus a fraction.
    decay = np.abs(log_alpha)
    from_likeliest = capacities * _unit_mean(capacities * decay) - _unit_mean(decay)
    return np.where(log_alpha > 0, capacities - from_likeliest, 1 + from_likeliest)


def _unit_mean(decay: Floats) -> Floats:
    """The mean of the density proportional to exp(-decay x) on [0, 1]."""
    safe = np.maximum(decay, _SERIES_BELOW)  # The closed form cancels near zero.
    series = 1 / 2 - decay / 12 + decay**3 / 720 - decay**5 / 30240
    return np.where(decay < _SERIES_BELOW, series, (1 - 1 / exprel(safe)) / safe)

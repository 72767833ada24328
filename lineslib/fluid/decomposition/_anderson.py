"""Anderson acceleration of the decomposition's iteration: (25) of docs/decomposition.md."""

from collections import deque
from itertools import cycle

import numpy as np

from lineslib._util import Floats

_MEMORY = 8  # A typical line converges in about this many iterations, and so forgets nothing.
_RANK_CUTOFF = 1e-10  # Weaker directions among the residuals are mostly rounding error.
# An iteration that oscillates needs shorter steps, and one that creeps needs longer ones. Neither
# is easy to recognise, so the step lengths take turns whenever the residual fails to halve in
# _STALLED iterations. That is long enough to refill the memory twice.
_DAMPINGS = (1.0, 0.5, 0.2)
_STALLED = 20


class Anderson:
    """Proposes the mixture of recent iterates whose residual is least.

    `markov` has an accelerator of its own, with the safeguards that probabilities need.
    """

    def __init__(self) -> None:
        self.history: deque[tuple[Floats, Floats]] = deque(maxlen=_MEMORY)  # (iterate, residual)
        self.dampings = cycle(_DAMPINGS)
        self.damping = next(self.dampings)
        self.best = self.previous = np.inf
        self.since_best = 0

    def next(self, iterate: Floats, result: Floats) -> Floats:
        """The iterate to try after `iterate` gave `result`."""
        residual = result - iterate
        self._watch(float(np.linalg.norm(residual)))
        self.history.append((iterate, residual))
        step = self.damping * residual
        if len(self.history) > 1:
            moves, changes = np.diff(self.history, axis=0).transpose(1, 0, 2)
            weights = np.linalg.lstsq(changes.T, residual, rcond=_RANK_CUTOFF)[0]
            correction = -weights @ (moves + self.damping * changes)
            # A step against the plain iteration's direction heads for a point that repels it.
            if (step + correction) @ residual > 0:
                step += correction / max(1.0, np.abs(correction).max())
        return np.abs(iterate + step)

    def _watch(self, size: float) -> None:
        """Forget the past when the residual jumps, and change the damping when it stalls."""
        self.since_best += 1
        if size < self.best / 2:
            self.best, self.since_best = size, 0
        if self.since_best == _STALLED:
            self.damping, self.best = next(self.dampings), np.inf
        if size > 2 * self.previous:
            self.history.clear()
        self.previous = size

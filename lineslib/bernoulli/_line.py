"""The Bernoulli line: its arguments, and the choice of a method."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from lineslib import _checks
from lineslib._line import Line, labels
from lineslib._replications import Replication
from lineslib.bernoulli._aggregation import solve_aggregation
from lineslib.bernoulli._exact import solve_exact
from lineslib.bernoulli._simulation import replication
from lineslib.performance import Performance

MAX_STATES = 2_000_000
AUTO_STATES = 250_000  # a few seconds at worst
_MAX_CAPACITY = 10**9


@dataclass(frozen=True, init=False)
class BernoulliLine(Line):
    """A line in slotted time. In every slot machine i is up with probability `p[i]`.

    Parameters
    ----------
    p
        One probability a machine, above 0 and at most 1.
    buffers
        The capacity of each buffer, at least 1. Machines hold nothing, and blocking is before
        service.
    names
        The machines' labels in tables and drawings.
    """

    p: tuple[float, ...]
    buffers: tuple[int, ...]
    names: tuple[str, ...] | None

    def __init__(
        self, p: Sequence[float], buffers: Sequence[int], *, names: Sequence[str] | None = None
    ) -> None:
        p = tuple(
            _checks.number(f"p[{i}]", value, positive=True, at_most=1)
            for i, value in enumerate(_checks.sequence("p", p))
        )
        buffers = tuple(
            _checks.whole(f"buffers[{i}]", value, at_least=1, at_most=_MAX_CAPACITY)
            for i, value in enumerate(_checks.one_per_gap(buffers, len(p)))
        )
        if names is not None:
            names = _checks.sequence("names", names)
            if not all(isinstance(name, str) for name in names):
                raise TypeError(f"names must be texts, got {names}")
            if len(names) != len(p):
                raise ValueError(f"names must name each of the {len(p)} machines, got {names}")
        vars(self).update(p=p, buffers=buffers, names=names)

    @property
    def state_count(self) -> int:
        """The number of states of its Markov chain."""
        return math.prod(capacity + 1 for capacity in self.buffers)

    def solve(self, method: str = "auto") -> Performance:
        """Compute the long-run performance.

        `"exact"` solves the Markov chain, up to 2,000,000 states. `"aggregation"` is Li and
        Meerkov's approximation, for any size. `"auto"` is exact up to 250,000 states.
        """
        method = _checks.choice("method", method, ("auto", "exact", "aggregation"))
        if method == "aggregation" or (method == "auto" and self.state_count > AUTO_STATES):
            return solve_aggregation(self.p, self.buffers, self._labels())
        if self.state_count > MAX_STATES:
            raise ValueError(
                f"method 'exact' handles at most {MAX_STATES:,} states, and this line has "
                f"{_checks.count_text(self.state_count)}; use solve('aggregation') or simulate"
            )
        return solve_exact(self.p, self.buffers, self._labels())

    def reversed(self) -> Self:
        """The same line with the parts flowing the other way. It has the same production rate."""
        names = None if self.names is None else self.names[::-1]
        return self.replace(p=self.p[::-1], buffers=self.buffers[::-1], names=names)

    def _replication(self, warmup: float, horizon: float) -> Replication:
        slots = _checks.whole("horizon, in slots,", horizon, at_least=1)
        return replication(self.p, self.buffers, math.ceil(warmup), slots)

    def _event_rate(self) -> float:
        return len(self.p)

    def _labels(self) -> tuple[str, ...]:
        return labels(self.names or [None] * len(self.p))

    def _details(self) -> tuple[str, ...]:
        return tuple(f"p = {p:.4g}" for p in self.p)

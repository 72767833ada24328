"""The search for the best allocation of a whole number among shares. It knows nothing of lines."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np

from lineslib._util import Floats, Ints

Shares = tuple[int, ...]
_ROUNDING = 1e-13  # Scores this close, relatively, differ only by the exact solvers' error.


class Score:
    """A function of the shares that remembers its values, and may compute many at a time."""

    def __init__(
        self, compute: Callable[[list[Shares]], Iterable[float]], *, at_once: bool = False
    ) -> None:
        self._compute, self._at_once = compute, at_once
        self._known: dict[Shares, float] = {}

    def __call__(self, shares: Shares) -> float:
        if shares not in self._known:
            (self._known[shares],) = self._compute([shares])
        return self._known[shares]

    def expect(self, wanted: Iterable[Shares]) -> None:
        """Say which shares may be asked for next."""
        if self._at_once and (new := [shares for shares in wanted if shares not in self._known]):
            self._known |= zip(new, self._compute(new), strict=True)


def allocation_count(total: int, count: int) -> int:
    """The number of allocations of `total` among `count` shares."""
    return math.comb(total + count - 1, count - 1)


def all_allocations(total: int, count: int) -> Iterator[Shares]:
    """Every allocation of `total` among `count` shares."""
    for cuts in itertools.combinations_with_replacement(range(total + 1), count - 1):
        yield tuple(after - before for before, after in itertools.pairwise((0, *cuts, total)))


def best_of_all(score: Score, allocations: Sequence[Shares]) -> Shares:
    """The best allocation; among those that tie to within rounding, the most even."""
    top = max(map(score, allocations))
    return min(
        (s for s in allocations if score(s) * (1 + _ROUNDING) >= top), key=lambda s: np.dot(s, s)
    )


def scaled(shape: Sequence[float], total: int) -> Shares:
    """Whole shares of `total` in the proportions of `shape`, by largest remainders."""
    weights = np.array(shape, dtype=float) + 1e-9
    wanted = total * weights / weights.sum()
    shares = np.floor(wanted).astype(int)
    shares[np.argsort(shares - wanted, kind="stable")[: total - shares.sum()]] += 1
    return tuple(shares.tolist())


def climb(
    score: Score, start: Shares, strides: Sequence[int], trials: int, tolerance: float = _ROUNDING
) -> Shares:
    """Move units between shares, `strides` at a time, while that gains more than `tolerance`.

    Each share is probed alone, which predicts every move at the cost of two scores per share. A
    leap of many moves is tried first, then the `trials` likeliest single ones.
    """
    best = start
    for stride in strides:
        gained = True
        while gained:
            enough = score(best) * (1 + tolerance)
            for candidate in _candidates(score, best, stride, trials):
                if score(candidate) > score(best) * (1 + _ROUNDING):
                    best = candidate
                if score(best) > enough:
                    break
            gained = score(best) > enough
    return best


def _candidates(score: Score, shares: Shares, stride: int, trials: int) -> Iterator[Shares]:
    def moved(change: Ints) -> Shares:
        return tuple((shares + stride * change).tolist())

    units, room = np.eye(len(shares), dtype=int), np.array(shares) // stride
    score.expect([*map(moved, units), *map(moved, -units[room > 0])])
    here = score(shares)
    gains = np.array([score(moved(unit)) - here for unit in units])
    losses = np.array(
        [here - score(moved(-u)) if n else np.inf for u, n in zip(units, room, strict=True)]
    )
    moves = _leap(gains, losses, room)
    leaps = []
    while len(moves) > 1:  # Shares interact, so the whole leap often overshoots.
        leaps.append(moved(sum((units[i] - units[j] for i, j in moves), 0 * room)))
        moves = moves[: len(moves) // 2]
    pairs = [(i, j) for i, j in itertools.permutations(range(len(shares)), 2) if room[j]]
    pairs.sort(key=lambda pair: losses[pair[1]] - gains[pair[0]])
    singles = [moved(units[i] - units[j]) for i, j in pairs[:trials]]
    score.expect([*leaps, *singles])
    if leaps:
        yield max(leaps, key=score)
    yield from singles


def _leap(gains: Floats, losses: Floats, room: Ints) -> list[tuple[int, int]]:
    """The moves (to, from) that pay, best first, if each share's returns diminish geometrically."""
    with np.errstate(divide="ignore", invalid="ignore"):
        # Bounded, so that a leap neither stops after one move nor runs on for ever.
        decay = np.clip(np.nan_to_num(gains / losses, nan=0.5), 0.5, 0.95)
    shift = np.zeros(len(gains), dtype=int)
    moves: list[tuple[int, int]] = []
    while len(moves) < 10 * len(gains):
        next_gain = np.where(shift >= 0, gains * decay**shift, -np.inf)
        next_loss = np.where((shift <= 0) & (-shift < room), losses * decay**shift, np.inf)
        to, source = int(next_gain.argmax()), int(next_loss.argmin())
        if to == source or next_gain[to] <= next_loss[source]:
            break
        shift[[to, source]] += 1, -1
        moves.append((to, source))
    return moves

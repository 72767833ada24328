"""The search for the best way to split a whole number into shares. It knows nothing of lines."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

Split = tuple[int, ...]
Score = Callable[[Split], float]
_BETTER = 1 + 1e-13  # A smaller gain is rounding.


def split_count(total: int, shares: int) -> int:
    """How many ways there are."""
    return math.comb(total + shares - 1, shares - 1)


def all_splits(total: int, shares: int) -> Iterator[Split]:
    """Every way."""
    for cuts in itertools.combinations_with_replacement(range(total + 1), shares - 1):
        yield tuple(after - before for before, after in itertools.pairwise((0, *cuts, total)))


def best_of_all(score: Score, splits: Sequence[Split]) -> Split:
    """The best split; among those that tie to within rounding, the most even."""
    top = max(map(score, splits))
    return min((s for s in splits if score(s) * _BETTER >= top), key=lambda s: np.dot(s, s))


def scaled(shape: Sequence[float], total: int) -> Split:
    """Whole shares of `total` in the proportions of `shape`, by largest remainders."""
    weights = np.array(shape, dtype=float) + 1e-9
    wanted = total * weights / weights.sum()
    shares = np.floor(wanted).astype(int)
    shares[np.argsort(shares - wanted, kind="stable")[: total - shares.sum()]] += 1
    return tuple(shares.tolist())


def climb(score: Score, start: Split, strides: Sequence[int], trials: int) -> Split:
    """Move units between shares, `strides` at a time, while that helps. `score` should cache.

    Each share is probed alone, which ranks all moves at the cost of two scores a share. Only the
    `trials` most promising moves are then scored, and all of the disjoint ones together.
    """
    best = start
    for stride in strides:
        while (moved := _improve(score, best, stride, trials)) is not None:
            best = moved
    return best


def _improve(score: Score, split: Split, stride: int, trials: int) -> Split | None:
    def changed(*changes: tuple[int, int]) -> Split:
        signs = dict(changes)
        return tuple(share + stride * signs.get(i, 0) for i, share in enumerate(split))

    places = range(len(split))
    up = [score(changed((i, 1))) for i in places]
    down = {j: score(changed((j, -1))) for j in places if split[j] >= stride}
    moves = sorted(
        ((i, j) for i in places for j in down if i != j),
        key=lambda move: -(up[move[0]] + down[move[1]]),
    )
    together: dict[int, int] = {}
    for i, j in moves:
        if up[i] + down[j] > 2 * score(split) and not {i, j} & together.keys():
            together |= {i: 1, j: -1}
    candidates = [
        changed(*together.items()),
        *(changed((i, 1), (j, -1)) for i, j in moves[:trials]),
    ]
    return next((each for each in candidates if score(each) > score(split) * _BETTER), None)

"""Comparing thresholds in as many digits as it takes, for any two-machine line.

The method is that of `_level_reduction`, taken straight from the transition rule: remove the levels
one by one from each end, and join what is left at the threshold. Nothing is subtracted, so nearly
all of the digits carried are right. Equation numbers are those of docs/threshold.md.
"""

import decimal
from collections.abc import Hashable, Iterable
from contextlib import AbstractContextManager
from decimal import Decimal

from lineslib.exponential.rules import UP, Model, State, load, states, transitions

# A state's row: the rate or probability of going to each other state, and the time and the parts.
Row = dict[Hashable, Decimal]
_TIME, _PARTS = "time", "parts"
_FIRST_DIGITS = 38  # `decimal` stores 19 digits per word, and one word is little more than a float.
_GUARD_DIGITS = 10  # the last digits, which rounding over many levels may have spoilt
_MAX_EFFORT = 5e8  # in multiplications of short numbers; about half a minute
_TIE_EFFORT = _MAX_EFFORT / 100  # No number of digits separates a true tie, so spend little on one.
_SHORT_DIGITS = 120  # roughly where the arithmetic starts to cost more than Python's overhead


def best_in_many_digits(model: Model, contenders: list[int]) -> tuple[list[int], bool]:
    """Those of `contenders` with the highest rate, and whether that is final.

    The digits double until one is left, eq. (21). Some tie exactly, so the search also ends when a
    doubling drops none, if they are only two or a further try would not be cheap.
    """
    digits, spent = _FIRST_DIGITS, 0.0
    while len(contenders) > 1:
        spent += _effort(model, len(contenders), digits)
        if spent > _MAX_EFFORT:
            return contenders, False
        with carrying(digits):
            rates = precise_rates(model, contenders)
            cutoff = max(rates) * (1 - Decimal(10) ** (_GUARD_DIGITS - digits))
        leaders = [level for level, rate in zip(contenders, rates, strict=True) if rate >= cutoff]
        dropped_none = leaders == contenders and digits > _FIRST_DIGITS
        if dropped_none and (len(leaders) == 2 or spent > _TIE_EFFORT):
            break
        contenders, digits = leaders, 2 * digits
    return contenders, True


def carrying(digits: int) -> AbstractContextManager[decimal.Context]:
    """Decimal arithmetic of this precision that neither overflows nor underflows."""
    context = decimal.Context(digits, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX)
    return decimal.localcontext(context)


def _effort(model: Model, joins: int, digits: int) -> float:
    """An estimate of the multiplications in two level reductions and `joins` joins."""
    (levels,) = model.levels
    first, second = map(len, model.conditions)
    rises, falls = (min(batch // levels.step, len(levels)) for batch in model.batches)
    crossings = rises * second + falls * first  # the states in which a crossing can land
    reductions = 2 * len(levels) * first * second * (first * second + crossings) * crossings
    return (reductions + joins * crossings**3 / 6) * (1 + (digits / _SHORT_DIGITS) ** 2)


def precise_rates(model: Model, thresholds: list[int]) -> list[Decimal]:
    """The production rate under each threshold, in the digits now being carried."""
    model = model._replace(
        rates=tuple(map(Decimal, model.rates)),
        modes=tuple(tuple((Decimal(p), Decimal(r)) for p, r in modes) for modes in model.modes),
    )
    by_level: dict[int, list[State]] = {}
    for state in states(model):
        by_level.setdefault(state[0], []).append(state)
    below = _reduce_levels(model._replace(threshold=model.buffers[0] + 1), by_level, thresholds)
    above = _reduce_levels(model._replace(threshold=0), by_level, thresholds)
    return [_production_rate(below[level] | above[level]) for level in thresholds]


def _reduce_levels(
    model: Model, by_level: dict[int, list[State]], thresholds: list[int]
) -> dict[int, dict[State, Row]]:
    """For each threshold, the passage back across it from each state where a crossing can land.

    `window` holds the rows of the removed states that the remaining levels can still jump to.
    """
    rising = model.threshold != 0
    # The machine that leads back into the removed levels is up when it does so.
    returner = 1 if rising else 0
    remaining = sorted(by_level, reverse=rising)
    window: dict[State, Row] = {}
    passages = {}
    for threshold in sorted(thresholds, reverse=not rising):
        while remaining and (remaining[-1] < threshold) == rising:
            level = remaining.pop()
            added = by_level[level]
            known = list(window)
            window |= {state: _rerouted(_row(state, model), window, known) for state in added}
            if not remaining:  # The threshold is beyond every level, so there is no way across.
                break
            for state in added:
                _remove(state, window)
            window = {
                state: row
                for state, row in window.items()
                if abs(state[0] - level) < model.batches[returner] and state[1 + returner] == UP
            }
        passages[threshold] = {state: row.copy() for state, row in window.items()}
    return passages


def _row(state: State, model: Model) -> Row:
    parts = model.rates[0] * load(0, state[:1], model) * (state[1] == UP)
    return dict([(_TIME, Decimal(1)), (_PARTS, parts), *transitions(state, model).items()])


def _rerouted(row: Row, rows: dict[State, Row], removed: Iterable[State]) -> Row:
    """Reroute the flow from `row` into each removed state to where that state leads."""
    for state in removed:
        if (entry := row.pop(state, None)) is not None:
            for key, value in rows[state].items():
                row[key] = row.get(key, 0) + entry * value
    return row


def _remove(state: State, rows: dict[State, Row]) -> bool:
    """Take `state` out of every row, unless it leads nowhere else, eq. (20).

    This is one step of the GTH elimination of `markov._banded`, on sparse rows of decimals.
    """
    row = rows[state]
    row.pop(state, None)
    outflow = sum(value for key, value in row.items() if key not in (_TIME, _PARTS))
    if not outflow:
        return False
    rows[state] = {key: value / outflow for key, value in row.items()}
    for other in rows.values():
        if state in other:
            _rerouted(other, rows, [state])
    return True


def _production_rate(rows: dict[State, Row]) -> Decimal:
    """Remove all states but one, and divide the parts by the time between visits to that one."""
    state = next(iter(rows))
    while _remove(state, rows):
        del rows[state]
        state = next(iter(rows))
    return rows[state][_PARTS] / rows[state][_TIME]

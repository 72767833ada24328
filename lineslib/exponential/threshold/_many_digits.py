"""Comparing thresholds in as many digits as it takes, for any two-machine line.

The method is that of the compiled sweeps, taken straight from the transition rule: remove the
levels one by one from each end, and join what is left at the threshold. Nothing is subtracted, so
nearly all of the digits carried are right.
"""

import decimal
from collections.abc import Hashable, Iterable
from contextlib import AbstractContextManager
from decimal import Decimal

from lineslib.exponential.rules import UP, Model, State, load, states, transitions

# From a state: the rate, or the chance, of each way on, and the time and the parts until then.
Row = dict[Hashable, Decimal]
_TIME, _PARTS = "time", "parts"
_FIRST_DIGITS = 38
_GUARD_DIGITS = 10
_MAX_EFFORT = 5e8  # in multiplications of short numbers; about half a minute
_TIE_EFFORT = 5e6


def best_in_many_digits(model: Model, contenders: list[int]) -> tuple[list[int], bool]:
    """Those of `contenders` with the highest rate, and whether that is final.

    The digits double until one is left. Some tie exactly, so the search also ends when a doubling
    parts none, if they are only two or a further try would not be cheap.
    """
    digits, spent = _FIRST_DIGITS, 0.0
    while len(contenders) > 1:
        spent += _effort(model, len(contenders), digits)
        if spent > _MAX_EFFORT:
            return contenders, False
        with carrying(digits):
            rates = precise_rates(model, contenders)
            bar = max(rates) * (1 - Decimal(10) ** (_GUARD_DIGITS - digits))
        leaders = [level for level, rate in zip(contenders, rates, strict=True) if rate >= bar]
        parted_none = leaders == contenders and digits > _FIRST_DIGITS
        if parted_none and (len(leaders) == 2 or spent > _TIE_EFFORT):
            break
        contenders, digits = leaders, 2 * digits
    return contenders, True


def carrying(digits: int) -> AbstractContextManager[decimal.Context]:
    """Decimal arithmetic of this precision that neither overflows nor underflows."""
    context = decimal.Context(digits, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX)
    return decimal.localcontext(context)


def _effort(model: Model, joins: int, digits: int) -> float:
    (levels,) = model.levels
    first, second = map(len, model.conditions)
    rises, falls = (min(batch // levels.step, len(levels)) for batch in model.batches)
    crossings = rises * second + falls * first
    sweeps = 2 * len(levels) * first * second * (first * second + crossings) * crossings
    return (sweeps + joins * crossings**3 / 6) * (1 + (digits / 120) ** 2)


def precise_rates(model: Model, thresholds: list[int]) -> list[Decimal]:
    """The production rate under each threshold, in the digits now being carried."""
    model = model._replace(
        rates=tuple(map(Decimal, model.rates)),
        modes=tuple(tuple((Decimal(p), Decimal(r)) for p, r in modes) for modes in model.modes),
    )
    by_level: dict[int, list[State]] = {}
    for state in states(model):
        by_level.setdefault(state[0], []).append(state)
    below = _sweep(model._replace(threshold=model.buffers[0] + 1), by_level, thresholds)
    above = _sweep(model._replace(threshold=0), by_level, thresholds)
    return [_average(below[level] | above[level]) for level in thresholds]


def _sweep(
    model: Model, by_level: dict[int, list[State]], thresholds: list[int]
) -> dict[int, dict[State, Row]]:
    """For each threshold, how the line gets across it from each state where it can land."""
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
            window |= {state: _substituted(_row(state, model), window, known) for state in added}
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


def _substituted(row: Row, rows: dict[State, Row], removed: Iterable[State]) -> Row:
    """Reroute the flow from `row` into each removed state to where that state leads."""
    for state in removed:
        if (entry := row.pop(state, None)) is not None:
            for key, value in rows[state].items():
                row[key] = row.get(key, 0) + entry * value
    return row


def _remove(state: State, rows: dict[State, Row]) -> bool:
    """Take `state` out of every row, unless it leads nowhere else."""
    row = rows[state]
    row.pop(state, None)
    outflow = sum(value for key, value in row.items() if key not in (_TIME, _PARTS))
    if not outflow:
        return False
    rows[state] = {key: value / outflow for key, value in row.items()}
    for other in rows.values():
        if state in other:
            _substituted(other, rows, [state])
    return True


def _average(rows: dict[State, Row]) -> Decimal:
    """Parts over time in the cycle of the one state that is left."""
    state = next(iter(rows))
    while _remove(state, rows):
        del rows[state]
        state = next(iter(rows))
    return rows[state][_PARTS] / rows[state][_TIME]

"""What a line's rule and measures give: its chain, its steady state and its transients."""

import math
import reprlib
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from lineslib import markov
from lineslib._util import Floats
from lineslib.notes import Note
from lineslib.performance import PER_MACHINE, Performance

if TYPE_CHECKING:
    import pandas as pd

    from lineslib.line import Line

_MEASURES = ("buffer_levels", *PER_MACHINE)
_ROUNDING = 1e-9  # how far outside its range a measure may be before that is a fault of the model
_SETTLED = 1e-3  # of the mean of the rate, and of each level
_DEPENDS_ON_START = Note(
    "The line can settle into more than one steady state. These are the averages over them, from "
    "its start state.",
    "depends-on-start",
)


def outcomes(line: "Line", state: Hashable) -> Iterator[tuple[Any, Any, Any]]:
    """The (next state, probability or rate, parts) that the rule lists, checked for their form."""
    try:
        listed = line.rule(state)
        listed = list(listed) if isinstance(listed, Iterator) else listed
    except Exception as error:
        error.add_note(
            f"This happened in the rule, in state {reprlib.repr(state)} of a line with "
            f"{len(line.buffers) + 1} machines and the buffers {line.buffers}."
        )
        raise
    if listed is None or isinstance(listed, Mapping):
        raise _not_triples(line, state, listed)
    for outcome in listed:
        try:
            following, weight, parts = outcome
            hash(following)
            is_valid = 0 <= parts < math.inf
        except (TypeError, ValueError):
            is_valid = False
        if not is_valid:
            raise _not_triples(line, state, outcome)
        yield following, weight, parts


def _not_triples(line: "Line", state: Hashable, given: Any) -> TypeError:
    return TypeError(
        f"{type(line).__name__}.rule must yield triples (next state, probability or rate, parts "
        "that leave the line), with a hashable state such as a tuple, and parts of at least 0; "
        "in state "
        f"{reprlib.repr(state)} it gave {reprlib.repr(given)}"
    )


def transitions_and_output(line: "Line", state: Hashable) -> tuple[dict[Hashable, Any], Any]:
    """A state's transitions as `Chain` takes them, and its expected output per unit time."""
    merged: dict[Hashable, Any] = {}
    output = 0
    for following, weight, parts in outcomes(line, state):
        # Added to another outcome, a negative weight could pass unnoticed. Alone, Chain reports it.
        is_negative = isinstance(weight, int | float) and weight < 0
        if is_negative and not markov.is_rounding_error(weight, line.time):
            return {following: weight}, 0
        merged[following] = merged[following] + weight if following in merged else weight
        if parts:
            output += weight * parts
    return merged, output


def chain_and_output(line: "Line", max_states: int) -> tuple[markov.Chain, list[Any]]:
    """The line's chain, and the expected output per unit time in each of its states."""
    outputs = {}

    def rule(state: Hashable) -> dict[Hashable, Any]:
        transitions, outputs[state] = transitions_and_output(line, state)
        return transitions

    chain = markov.Chain(rule, line.start_state(), time=line.time, max_states=max_states)
    return chain, [outputs[state] for state in chain.states]


def measure_tables(line: "Line", states: Sequence[Hashable]) -> dict[str, Floats]:
    """Each measure as an array with a row for each state."""
    given = [line.measures(state) for state in states]
    tables = {}
    for name in _MEASURES:
        width = len(line.buffers) + (name != "buffer_levels")
        table = _table(given, name, width)
        highest = np.add(line.buffers if name == "buffer_levels" else 1, _ROUNDING)
        if table is not None and np.all((table >= -_ROUNDING) & (table <= highest)):
            tables[name] = table
            continue
        for state, measures in zip(states, given, strict=True):
            row = _table([measures], name, width)
            if row is None or not np.all((row >= -_ROUNDING) & (row <= highest)):
                allowed = "from 0 to the capacities" if name == "buffer_levels" else "from 0 to 1"
                raise ValueError(
                    f"{type(line).__name__}.measures must return a dict in which {name!r} holds "
                    f"{width} numbers {allowed}; in state {reprlib.repr(state)} it gave "
                    f"{measures!r}"
                )
    idle = np.maximum(tables["blocking"], tables["starvation"])  # A machine can be both at once.
    if (too_busy := (tables["efficiency"] + idle > 1 + _ROUNDING).any(axis=1)).any():
        first = int(too_busy.argmax())
        raise ValueError(
            f"{type(line).__name__}.measures must not let a machine work and be blocked or starved "
            f"for more than all of its time; in state {reprlib.repr(states[first])} "
            f"it gave {given[first]!r}"
        )
    if unused := [name for name in given[0] if name not in _MEASURES]:
        raise ValueError(
            f"{type(line).__name__}.measures must give only {', '.join(_MEASURES)}, got "
            f"{unused[0]!r} too. The production rate follows from the rule; for the mean of any "
            "other quantity, weigh it by solve().distribution"
        )
    return tables


def _table(given: Sequence[Any], name: str, width: int) -> Floats | None:
    try:
        table = np.array([measures[name] for measures in given], dtype=float)
    except (TypeError, ValueError, KeyError):
        return None
    return table if table.shape == (len(given), width) else None


def steady_state(line: "Line", chain: markov.Chain, output: Sequence[Any]) -> Performance:
    """Weigh each state's output and measures by its stationary probability."""
    rates = _numbers(line, chain, output)
    probabilities = np.asarray(chain.stationary(), dtype=float).ravel()
    tables = measure_tables(line, chain.states)
    means: dict[str, Any] = {name: probabilities @ table for name, table in tables.items()}
    return Performance(
        production_rate=float(probabilities @ rates),
        **means,
        method="exact",
        names=line.labels,
        notes=(_DEPENDS_ON_START,) if len(chain.closed_classes()) > 1 else (),
        _build_distribution=partial(_labelled, chain.states, probabilities),
    )


def transient(
    line: "Line",
    times: Iterable[float],
    build_chain: Callable[[], tuple[markov.Chain, list[Any]]],
) -> "pd.DataFrame":
    """The table that `Line.transient` returns. The times are checked before the chain is built."""
    import pandas as pd

    moments = markov.checked_times(times, line.time)
    chain, output = build_chain()
    levels = measure_tables(line, chain.states)["buffer_levels"]
    rewards = np.column_stack([_numbers(line, chain, output), levels])
    means, totals = markov.transient_rewards(chain, moments, rewards)
    columns = {"production_rate": means[:, 0], "output": totals}
    columns |= {f"level_{i}": means[:, i] for i in range(1, means.shape[1])}
    return pd.DataFrame(columns, index=pd.Index(moments, name="time"))


def settling_time(line: "Line") -> float:
    """The time from which the exact transient of the rate and the levels stays near its limit."""
    chain, output = chain_and_output(line, markov.MAX_STATES)
    levels = measure_tables(line, chain.states)["buffer_levels"]
    rewards = np.column_stack([_numbers(line, chain, output), levels])
    return markov.time_to_settle(chain, rewards, _SETTLED)


def _numbers(line: "Line", chain: markov.Chain, output: Sequence[Any]) -> Floats:
    """Each state's output as a float."""
    if any(getattr(weight, "free_symbols", None) for weight in (*output, chain.matrix)):
        raise TypeError(
            f"this {type(line).__name__} has symbols among its parameters, and its performance "
            "needs numbers; for formulas use chain().stationary()"
        )
    return np.array(output, dtype=float)


def _labelled(states: Sequence[Hashable], probabilities: Floats) -> "pd.Series":
    import pandas as pd

    lengths = {len(state) if isinstance(state, tuple) else 0 for state in states}
    # Tuples of one length become a MultiIndex, so that distribution[2, 0] finds a state.
    index = pd.Index(list(states), tupleize_cols=len(lengths) == 1 and 0 not in lengths)
    return pd.Series(probabilities, index=index, name="probability")

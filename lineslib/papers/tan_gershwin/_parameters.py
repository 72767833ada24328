"""The notebook's parameters: their published values, their checks, and their words in captions."""

import math
from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import Any

from lineslib._util import checks

# Capacities, sizes and seeds that the paper does not state are our choices.
PUBLISHED = {
    "mu_u": 1.0,
    "mu_d": 1.0,
    "p": 0.005,
    "r": 0.15,
    "g": 0.01,
    "h": 0.20,
    "r_Q": 0.15,
    "p_d": 0.015,
    "r_d": 0.15,
    "capacity": 17,
    "path_speeds": [1.2, 1.0],
    "path_rates": [0.01, 0.1, 0.05, 0.1, 0.1, 0.05, 0.1],
    "path_capacity": 10,
    "path_horizon": 500,
    "parallel_upstream": [1.0, 0.01, 0.09],
    "parallel_upstream_count": 1,
    "parallel_downstream": [0.01, 0.09],
    "parallel_capacity": 1,
    "most_parallel": 10,
    "merge_upstream": [[1.2, 0.1, 0.9], [1.0, 0.1, 0.9]],
    "merge_downstream": [0.2, 0.9],
    "merge_capacity": 1,
    "erlang_upstream": [1.0, 200, 6.67],
    "erlang_downstream": [1.0, 100, 10],
    "erlang_capacity": 10,
    "most_phases": 10,
    "series_identical": [1.0, 0.01, 0.9],
    "series_unequal": [[1.0, 0.01, 0.9]] * 8 + [[4.0, 0.01, 0.9]] * 2,
    "series_capacity": 1,
    "events": 1_000_000,
    "seed": 1,
}

_RATES = ("failure rate", "repair rate")
_MACHINE = ("speed", *_RATES)
_TIMES = ("speed", "mean time to failure", "mean time to repair")
_ENTRIES = {
    "path_speeds": ("mu_u", "mu_d"),
    "path_rates": ("p", "r", "g", "h", "r_Q", "p_d", "r_d"),
    "parallel_upstream": _MACHINE,
    "parallel_downstream": _RATES,
    "merge_downstream": _RATES,
    "erlang_upstream": _TIMES,
    "erlang_downstream": _TIMES,
    "series_identical": _MACHINE,
}
_LISTS_OF_MACHINES = ("merge_upstream", "series_unequal")
_LEAST_WHOLE = {
    "parallel_upstream_count": 1,
    "most_parallel": 1,
    "most_phases": 1,
    "events": 1000,
    "seed": 0,
}


def check_parameters(values: Mapping[str, Any]) -> None:
    """Raise an error that names the first parameter with which the notebook cannot run."""
    for name in PUBLISHED:
        value = values[name]
        if name in _LEAST_WHOLE:
            checks.whole(name, value, at_least=_LEAST_WHOLE[name])
            if name != "events" and isinstance(value, float):
                raise TypeError(f"{name} must be written without a decimal point, got {value}")
        elif name in _ENTRIES:
            _check_entries(name, value, _ENTRIES[name])
        elif name in _LISTS_OF_MACHINES:
            if len(checks.sequence(name, value)) < 2:
                raise ValueError(f"{name} must list at least two machines, got {value}")
            for i, machine in enumerate(value):
                _check_entries(f"{name}[{i}]", machine, _MACHINE)
        else:
            checks.number(name, value, positive=name != "g")


def round_up(value: float) -> float:
    """The next number that is 1, 2 or 5 times a power of ten, for the end of an axis."""
    power = 10.0 ** math.floor(math.log10(value))
    return next(factor * power for factor in (1, 2, 5, 10) if factor * power >= value)


def machine_words(machine: Sequence[float]) -> str:
    """A machine's [speed, failure rate, repair rate], or the last two alone, in words."""
    return _words(_MACHINE[-len(machine) :], machine)


def times_words(machine: Sequence[float]) -> str:
    """A machine's [speed, mean time to failure, mean time to repair] in words."""
    return _words(_TIMES, machine)


def machines_words(machines: Sequence[Sequence[float]]) -> str:
    """A sentence on numbered machines, in which equal neighbours are named together."""
    clauses = []
    for machine, group in groupby(enumerate(machines, start=1), key=lambda item: list(item[1])):
        first, *others = (number for number, _ in group)
        link = "and" if len(others) == 1 else "to"
        subject = f"machines {first} {link} {others[-1]} have" if others else f"machine {first} has"
        clauses.append(f"{subject} {machine_words(machine)}")
    return "; ".join(clauses).capitalize() + "."


def quality_words(rates: Sequence[float]) -> str:
    """Sentences on the rates (p, r, g, h, r_Q, p', r') of the paper's section 5."""
    p, r, g, h, r_q, p_d, r_d = (f"{rate:g}" for rate in rates)
    return (
        f"The upstream machine has two up states, fails from either at rate $p = {p}$, and is "
        f"repaired at $r = {r}$. It passes from the first up state to the second at $g = {g}$, "
        f"from there to a third down state at $h = {h}$, and back to the first up state at "
        f"$r_Q = {r_q}$. The downstream machine fails at $p' = {p_d}$ and is repaired at "
        f"$r' = {r_d}$."
    )


def _check_entries(name: str, value: Any, meanings: Sequence[str]) -> None:
    if not checks.is_sequence(value) or len(value) != len(meanings):
        raise ValueError(f"{name} must be a list [{', '.join(meanings)}], got {value!r}")
    for meaning, entry in zip(meanings, value, strict=True):
        checks.number(f"{meaning} in {name}", entry, positive=meaning != "g")


def _words(names: Sequence[str], values: Sequence[float]) -> str:
    *first, last = (f"{name} {value:g}" for name, value in zip(names, values, strict=True))
    return f"{', '.join(first)} and {last}"

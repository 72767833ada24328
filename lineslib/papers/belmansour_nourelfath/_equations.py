"""The dipole's equations for two modes: laid out, and compared with the printed ones."""

from collections.abc import Collection, Mapping
from typing import Any

import pandas as pd
import sympy

from lineslib import FluidLine
from lineslib.papers.belmansour_nourelfath import printed
from lineslib.papers.belmansour_nourelfath._chain import (
    U,
    density,
    dipole,
    macro_state,
    probability,
    rate,
    state_name,
    unknowns,
)
from lineslib.papers.belmansour_nourelfath._inputs import machines_of
from lineslib.symbolic import CAPACITY, Equations, State, equations_of

ByState = Mapping[Any, Any]


def library_equations() -> dict[State, Any]:
    """The equations that follow from the rule on which the library's solver is tested."""
    pair = dipole()
    equations = equations_of(pair, unknowns(pair), {})
    first, second = pair.upstream.states, pair.downstream.states
    return {
        State(place, first.index(up), second.index(down)): equation
        for (place, up, down), equation in zip(equations.states, equations, strict=True)
    }


def typeset(equations: ByState, place: str) -> Equations:
    """The equations of one place of the level, in a form that Jupyter typesets."""
    chosen = {state: equations[state] for state in sorted(equations) if state[0] == place}
    return Equations(chosen, (), {})


def equations_compared(equations: ByState) -> pd.DataFrame:
    """For each of equations 1 to 8, the terms of inflow less outflow that only one side has."""
    rows: dict[int, dict[str, Any]] = {}
    for state, (number, as_printed) in printed.balances().items():
        ours = set(sympy.Add.make_args((equations[state].rhs - equations[state].lhs).expand()))
        theirs = set(sympy.Add.make_args(as_printed.expand()))
        row = {
            "state": state_name(state),
            "the same": ours == theirs,
            "only in ours": _sum_of(ours - theirs),
            "only in print": _sum_of(theirs - ours),
        }
        rows.setdefault(number, row)["the same"] &= ours == theirs
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("eq.").sort_index()


def solve_as_printed(line: FluidLine) -> tuple[float, float]:
    """The production rate and the mass at the ends, by equations 1 to 9 taken literally.

    Without their derivatives the equations do not depend on x, so the densities are constant.
    """
    if [len(machine.modes) for machine in machines_of(line)] != [2, 2]:
        raise ValueError(f"line must have two machines of two modes each, got {line.machines}")
    values, pair = symbol_values(line), dipole()
    masses = {state: sympy.Dummy() for state in pair.reachable}
    weights = {probability(state): mass for state, mass in masses.items()}
    weights |= {density(s): mass / CAPACITY for s, mass in masses.items() if s.place == "interior"}
    system = [row.xreplace(weights).xreplace(values) for _, row in printed.balances().values()]
    solution = sympy.solve([*system, sum(masses.values()) - 1], list(masses.values()))
    working = sum(solution[mass] for s, mass in masses.items() if macro_state(pair, s) == 0)
    at_ends = sum(solution[mass] for s, mass in masses.items() if s.place != "interior")
    return float(values[U] * working), float(at_ends)


def symbol_values(line: FluidLine) -> dict[Any, Any]:
    """A dipole's speed, capacity and rates as exact fractions, under the paper's symbols."""
    machines = machines_of(line)
    values = {U: machines[0].rate, CAPACITY: line.buffers[0]}
    for k, machine in enumerate(machines, start=1):
        for i, (failure, repair) in enumerate(machine.modes, start=1):
            values |= {rate("lambda", i, k): failure, rate("mu", i, k): repair}
    return {symbol: sympy.Rational(str(value)) for symbol, value in values.items()}


def _sum_of(terms: Collection[Any]) -> str:
    return f"${sympy.latex(sympy.Add(*terms))}$" if terms else ""

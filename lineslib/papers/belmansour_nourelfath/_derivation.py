"""The dipole's balance equations and its equivalent machine, derived for two modes."""

from collections.abc import Collection
from functools import cache
from typing import Any

import pandas as pd
import sympy

from lineslib import FluidLine
from lineslib.fluid import chain_of
from lineslib.papers.belmansour_nourelfath import printed
from lineslib.papers.belmansour_nourelfath._chain import (
    U,
    arcs,
    dipole,
    macro_state,
    name,
    rate,
    unknowns,
)
from lineslib.symbolic import CAPACITY, LEVEL, Equations, State, equations_of

_MODES = (1, 2)
_PAIR = dipole()
_TERMS = unknowns(_PAIR)
_ARCS = arcs(_PAIR)


@cache
def dipole_equations() -> Equations:
    """The balance of all 15 states, and the four conditions on the density at the ends."""
    return equations_of(_PAIR, _TERMS, {})


def equations_compared() -> pd.DataFrame:
    """For each of equations 1 to 8, what its printed form lacks, and what it has too much."""
    rows: dict[int, dict[str, Any]] = {}
    for state, (number, as_printed) in printed.balances().items():
        ours = set(sympy.Add.make_args(_net_inflow(state)))
        theirs = set(sympy.Add.make_args(as_printed.expand()))
        row = {
            "state": f"${name(_PAIR, state)}$",
            "as printed": ours == theirs,
            "missing in print": _typeset(ours - theirs),
            "only in print": _typeset(theirs - ours),
        }
        rows.setdefault(number, row)["as printed"] &= ours == theirs
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("eq.").sort_index()


def solve_as_printed(line: FluidLine) -> tuple[float, float]:
    """The production rate and the mass at the ends, by equations 1 to 9 taken literally.

    Without their derivatives the equations do not depend on x, so the densities are constant.
    """
    exact = {symbol: sympy.Rational(str(value)) for symbol, value in _parameters(line).items()}
    weights = {_TERMS.weight(state): sympy.Dummy() for state in _PAIR.reachable}
    masses = {
        state: weights[_TERMS.weight(state)] * (CAPACITY if state.place == "interior" else 1)
        for state in _PAIR.reachable
    }
    system = [balance.xreplace(weights) for _, balance in printed.balances().values()]
    system.append(sum(masses.values()) - 1)
    solution = sympy.solve([row.xreplace(exact) for row in system], list(weights.values()))
    flow = U * sum(masses[state] for state in _members(0))
    at_ends = sum(mass for state, mass in masses.items() if state.place != "interior")
    return float(flow.xreplace(solution | exact)), float(at_ends.xreplace(solution))


def product_form_residuals() -> list[Any]:
    """Put f = exp(sx) Y_i Z_j into the nine interior equations.

    Each residual is divided by exp(sx), and by the sum of Y less the sum of Z.
    """
    k = sympy.Symbol("K")
    y = [1, *(rate("lambda", i, 1) / (rate("mu", i, 1) + k) for i in _MODES)]
    z = [1, *(rate("lambda", j, 2) / (rate("mu", j, 2) - k) for j in _MODES)]
    shape = sympy.exp(-k * sum(y) * LEVEL / U)
    interior = [state for state in _PAIR.reachable if state.place == "interior"]
    trial = {_TERMS.density(state): shape * y[state.up] * z[state.down] for state in interior}
    residuals = (_net_inflow(state).xreplace(trial).doit().subs(LEVEL, 0) for state in interior)
    return [sympy.factor(residual) / sympy.factor(sum(y) - sum(z)) for residual in residuals]


def mass(place: str, up: int, down: int) -> Any:
    """The symbol for a state's probability."""
    return _TERMS.mass(State(place, up, down))


def macro_mass(macro: int) -> Any:
    """The probability of the working macro-state (0), or of the one for a failure mode."""
    return sum(map(_TERMS.mass, _members(macro)))


def equivalent_rates(mode: int) -> tuple[Any, Any]:
    """The equivalent machine's failure and repair rate: flow over the mass that it leaves."""
    working, down = _members(0), _members(mode)
    return _flow(working, down) / macro_mass(0), _flow(down, working) / macro_mass(mode)


def arrivals(place: str) -> Any:
    """How often the level runs into this end."""
    interior = [state for state in _PAIR.reachable if state.place == "interior"]
    return _flow(interior, [state for state in _PAIR.reachable if state.place == place])


def follows_from_balance(left: Any, right: Any) -> bool:
    """Whether left = right is a sum of the balance equations of the 15 states."""
    states = _PAIR.reachable
    multipliers = [sympy.Dummy() for _ in states]
    rest = sympy.cancel(left - right)
    for multiplier, state in zip(multipliers, states, strict=True):
        rest -= multiplier * (_flow(states, [state]) - _flow([state], states))
    by_monomial = rest.expand().as_coefficients_dict(*rest.atoms(sympy.Function), *_rates(rest))
    return bool(sympy.linsolve(list(by_monomial.values()), multipliers))


def exact_values(line: FluidLine) -> dict[Any, float]:
    """The value of every symbol, for two machines of two modes each."""
    values = _parameters(line)
    law = line.solve("exact").distribution
    first, second = (chain_of(machine).states for machine in line.machines)
    for state in _PAIR.reachable:
        labels = first[state.up], second[state.down]
        probability = values[_TERMS.mass(state)] = getattr(law, state.place)[labels]
        if end := _PAIR.arrival(state):
            density = law.density_by_state(0 if end.place == "empty" else law.capacity)[labels]
            values[_ARCS[state, end]] = values[U] * density.item() / probability
    return values


def _parameters(line: FluidLine) -> dict[Any, float]:
    machines: Any = line.machines
    if [len(getattr(m, "modes", ())) for m in machines] != [2, 2]:
        raise ValueError(f"line must have two machines of two modes each, got {machines}")
    values = {U: machines[0].rate, CAPACITY: line.buffers[0]}
    for k, machine in enumerate(machines, start=1):
        for i, (failure, repair) in enumerate(machine.modes, start=1):
            values |= {rate("lambda", i, k): failure, rate("mu", i, k): repair}
    return values


def _rates(expression: Any) -> set[Any]:
    return {s for s in expression.free_symbols if s.is_positive}


def _members(macro: int) -> list[State]:
    return [state for state in _PAIR.reachable if macro_state(_PAIR, state) == macro]


def _flow(origins: Collection[State], targets: Collection[State]) -> Any:
    flow = sympy.Add(
        *(
            value * _TERMS.mass(origin)
            for (origin, target), value in _ARCS.items()
            if origin in origins and target in targets
        )
    )
    return flow.collect(sorted(_rates(flow), key=str))


def _net_inflow(state: State) -> Any:
    key = state.place, _PAIR.upstream.states[state.up], _PAIR.downstream.states[state.down]
    equation = dipole_equations().of(key)
    return (equation.rhs - equation.lhs).expand()


def _typeset(terms: Collection[Any]) -> str:
    return f"${sympy.latex(sympy.Add(*terms))}$" if terms else ""

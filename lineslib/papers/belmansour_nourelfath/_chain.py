"""The dipole's chain in the paper's symbols, and Tables 1 to 4 by searching it.

A machine's state is 0 when it is up, and i when it is down in mode i.
"""

from collections.abc import Sequence
from functools import cache
from typing import Any

import pandas as pd
import sympy

from lineslib.fluid import rules
from lineslib.symbolic import CAPACITY, LEVEL, LEVELS, Pair, State, Unknowns

U = sympy.Symbol("U", positive=True)
N, x = CAPACITY, LEVEL
Arcs = dict[tuple[State, State], Any]
_SEARCHED_MODES = (2, 3, 10)


def rate(letter: str, *subscripts: Any) -> Any:
    """A rate such as λ_12. The mode comes first, then the machine."""
    return sympy.Symbol(f"{letter}_{''.join(map(str, subscripts))}", positive=True)


def machine(name: Any, modes: Sequence[Any]) -> rules.StageChain:
    """The chain of the machine with subscript `name`."""
    rates = [(rate("lambda", mode, name), rate("mu", mode, name)) for mode in modes]
    states = [f"W_{name}", *(f"D_{mode}{name}" for mode in modes)]
    return rules.machine_chain(U, rates)._replace(states=states)


@cache
def dipole(modes: Sequence[Any] = "12", second_modes: Sequence[Any] | None = None) -> Pair:
    """Two machines of speed U, whose modes have these subscripts."""
    return Pair(machine(1, modes), machine(2, second_modes or modes), values={U: 1.0})


def unknowns(pair: Pair) -> Unknowns:
    """The densities and masses, under the paper's names for states."""
    return Unknowns(pair, sympy.Symbol)


def density(state: Sequence[Any]) -> Any:
    """The symbol f(...) of a (place, first machine, second machine), for up to two modes."""
    return _two_mode_unknowns().density(State(*state))


def probability(state: Sequence[Any]) -> Any:
    """The symbol P(...) of such a state. In the interior it covers all levels between the ends."""
    return _two_mode_unknowns().mass(State(*state))


def state_name(state: Sequence[Any]) -> str:
    """Such a state in the paper's notation, as Markdown."""
    return f"${name(dipole(), State(*state))}$"


def library_transitions() -> dict[State, dict[State, Any]]:
    """The chain for two modes by the library's rule, in the form of `Chain.transitions`."""
    found: dict[State, dict[State, Any]] = {}
    for (origin, target), value in arcs(dipole()).items():
        found.setdefault(origin, {})[target] = value
    return found


def arcs(pair: Pair) -> Arcs:
    """Every transition, with all the levels between the ends as one.

    The level runs into an end at some mean rate: τ for emptying, and τ-bar for filling.
    """
    result: Arcs = {}
    for state in pair.reachable:
        result |= {(state, target): value for target, value in pair.jumps(state).items()}
        if end := pair.arrival(state):
            cause = pair.downstream.states[end.down] if end.down else pair.upstream.states[end.up]
            result[state, end] = rate("taubar" if end.down else "tau", cause[2:-1])
    return result


def macro_state(pair: Pair, state: State) -> int:
    """0 if the dipole delivers, and otherwise the failure mode that is to blame."""
    if pair.speeds(state.joint, state.place)[1] != 0:
        return 0
    return state.down or state.up


def name(pair: Pair, state: State) -> str:
    """A state in LaTeX. A bar over W means blocked, and a bar under it starved."""
    labels = pair.upstream.states[state.up], pair.downstream.states[state.down]
    first, second = (sympy.latex(sympy.Symbol(label)) for label in labels)
    inflow, outflow = pair.speeds(state.joint, state.place)
    if state.up == 0 and inflow == 0:
        first = first.replace("W", r"\overline{W}")
    if state.down == 0 and outflow == 0:
        second = second.replace("W", r"\underline{W}")
    return f"({LEVELS[state.place]}, {first}, {second})"


def boundary_table(place: str) -> pd.DataFrame:
    """Table 1 ("full") or Table 2 ("empty"): the nine candidates for two modes."""
    pair = dipole()
    joints = [(i, j) for i in (1, 2) for j in (0, 1, 2)]
    joints += [(0, 1), (0, 2), (0, 0)] if place == "full" else [(0, 0), (0, 1), (0, 2)]
    table = pd.DataFrame([_finding(pair, State(place, *joint)) for joint in joints])
    letter = "H" if place == "full" else "L"
    return table.set_axis(pd.Index([f"{letter}{k}" for k in range(1, 10)], name="reference"))


def general_boundary_table(place: str) -> pd.DataFrame:
    """Table 3 ("full") or Table 4 ("empty"): four kinds of state, and how many are reached."""
    kinds = (
        [(1, 0), (1, 1), (0, 1), (0, 0)] if place == "full" else [(1, 0), (0, 0), (1, 1), (0, 1)]
    )
    table = pd.DataFrame([_finding(dipole("i", "j"), State(place, *kind)) for kind in kinds])
    for count in _SEARCHED_MODES:
        found = [_kind(state) for state in dipole(range(1, count + 1)).reachable]
        table[f"states for R = {count}"] = [found.count(State(place, *kind)) for kind in kinds]
    return table


def state_counts(modes: int) -> dict[str, int]:
    """How many states the search finds at each place."""
    places = [state.place for state in dipole(range(1, modes + 1)).reachable]
    return {place: places.count(place) for place in LEVELS}


@cache
def _two_mode_unknowns() -> Unknowns:
    return unknowns(dipole())


def _kind(state: State) -> State:
    return State(state.place, min(state.up, 1), min(state.down, 1))


def _finding(pair: Pair, state: State) -> dict[str, Any]:
    sources = [f"${name(pair, origin)}$" for origin, target in arcs(pair) if target == state]
    if sources:
        reason = f"entered from {' or '.join(sources)}"
    elif not pair.stays(state.place, state.joint):
        reason = f"the level {'rises' if pair.direction(state.joint) > 0 else 'falls'} at once"
    else:
        reason = f"a {'blocked' if state.place == 'full' else 'starved'} machine would have to fail"
    return {"state": f"${name(pair, state)}$", "reachable": bool(sources), "reason": reason}

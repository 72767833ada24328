"""Balance equations from a transition rule, whatever the kind of line."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from functools import singledispatch
from typing import Any

import sympy

from lineslib.symbolic._latex import folded

State = tuple[int, ...]

MAX_STATES = 2000
_SHOWN = 64  # equations; a browser typesets more than this slowly
_WIDTH = 40
_P = sympy.Function("P")


class Equations(Sequence[Any]):
    """A sequence of sympy equations, which Jupyter typesets.

    Attributes
    ----------
    states
        The state that each equation belongs to.
    unknowns
        The probabilities, in the same order.
    parameters
        The line's own value for each symbol, ready for `subs`.
    """

    def __init__(
        self,
        equations: Mapping[Any, Any],
        unknowns: Iterable[Any],
        parameters: Mapping[Any, float],
    ) -> None:
        self._by_state = dict(equations)
        self._equations = tuple(equations.values())
        self.states = tuple(equations)
        self.unknowns = tuple(unknowns)
        self.parameters = dict(parameters)

    def __len__(self) -> int:
        return len(self._equations)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            chosen = {state: self._by_state[state] for state in self.states[index]}
            return Equations(chosen, self.unknowns[index], self.parameters)
        return self._equations[index]

    def of(self, state: Hashable) -> Any:
        """The equation of one state."""
        if state not in self._by_state:
            raise ValueError(
                f"state must be one of this line's states, such as {self.states[0]}, got {state!r}"
            )
        return self._by_state[state]

    def __repr__(self) -> str:
        rows = [f"{equation.lhs} = {equation.rhs}" for equation in self._equations[:_SHOWN]]
        if len(self) > _SHOWN:
            rows.append(f"and {len(self) - _SHOWN} more")
        return "\n".join(rows)

    def _repr_latex_(self) -> str:
        rows = [
            f"{sympy.latex(equation.lhs)} &= {folded(equation.rhs, _WIDTH)}"
            for equation in self._equations[:_SHOWN]
        ]
        if len(self) > _SHOWN:
            rows.append(rf"&\text{{and {len(self) - _SHOWN} more}}")
        return "$$\\begin{aligned}\n" + " \\\\\n".join(rows) + "\n\\end{aligned}$$"


@singledispatch
def balance_equations(line: Any) -> Equations:
    """The balance equations of a small line, with a symbol for each of its rates.

    Each sets the flow of probability out of one state equal to the flow into it.
    """
    kinds = sorted(kind.__name__ for kind in balance_equations.registry if kind is not object)
    raise TypeError(f"line must be one of {', '.join(kinds)}, got {type(line).__name__}")


def probability(state: Sequence[Any]) -> Any:
    """The symbol P(state)."""
    return _P(*state)


def check_size(state_count: int) -> None:
    """Refuse a line whose equations nobody could read."""
    if state_count > MAX_STATES:
        raise ValueError(
            f"line must have at most {MAX_STATES:,} states for its equations to be written out; "
            "use smaller buffers or fewer machines"
        )


def from_rule(
    states: Iterable[State],
    transitions: Callable[[State], Mapping[State, Any]],
    parameters: Mapping[Any, float],
) -> Equations:
    """Balance every state, given the rate (or the chance) of each move out of it.

    A move from a state to itself is on both sides, and is kept: in slotted time that gives the
    familiar P(s) = sum of P(t) chance(t, s).
    """
    moves = {state: transitions(state) for state in states}
    inflow: dict[State, list[Any]] = {state: [] for state in moves}
    for origin, rates in moves.items():
        for destination, rate in rates.items():
            inflow[destination].append(rate * probability(origin))
    equations = {
        state: sympy.Eq(
            sympy.expand(sum(rates.values())) * probability(state),
            sympy.Add(*inflow[state]),
            evaluate=False,
        )
        for state, rates in moves.items()
    }
    return Equations(equations, map(probability, moves), parameters)

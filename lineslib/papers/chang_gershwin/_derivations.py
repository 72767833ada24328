"""Equations 7-18, Lemmas 1-3 and Theorems 1-3, from the library's transition rule.

Nothing is solved. Each result is a weighted sum of balance equations, and sympy checks that the
sum is the stated identity whatever the six rates are.
"""

import itertools
from collections.abc import Callable
from typing import Any

import pandas as pd
import sympy

from lineslib import ExponentialLine, Machine
from lineslib.papers.chang_gershwin import printed
from lineslib.papers.chang_gershwin.printed import C1, C2, P, mu1, mu2, n, p1, p2, r1, r2
from lineslib.symbolic import balance_equations

# For each zone: its range, and batch sizes and a level, in a buffer of 10, that show every term.
_ZONES = {
    "interior": (r"$C_2 \le n \le N - C_1$", (2, 3), 5),
    "starved": ("$n < C_2$", (2, 3), 2),
    "blocked": ("$n > N - C_1$", (3, 2), 8),
}


class Balances:
    """A small line's balance equations, to be added up with weights."""

    def __init__(self, line: ExponentialLine) -> None:
        equations = balance_equations(line)
        self.net = {
            state: sympy.expand(equation.lhs - equation.rhs)
            for state, equation in zip(equations.states, equations, strict=True)
        }

    def total(self, weight: Callable[[int, int, int], int]) -> Any:
        """The sum of weight(n, alpha1, alpha2) times (flow out - flow in), which must be zero."""
        return sympy.Add(*(int(weight(*state)) * net for state, net in self.net.items()))

    def chance(self, event: Callable[[int, int, int], Any]) -> Any:
        """The sum of P(n, alpha1, alpha2) over the states of an event."""
        return sympy.Add(*(P(*state) for state in self.net if event(*state)))


def general_equations() -> pd.DataFrame:
    """The twelve families, typeset, with the level and the batch sizes put back as symbols."""
    rows = []
    for number, (phase, zone) in enumerate(
        itertools.product(itertools.product((0, 1), repeat=2), _ZONES), start=7
    ):
        levels, sizes, level = _ZONES[zone]
        line = ExponentialLine([Machine(1, 1, 1, batch=size) for size in sizes], [10])
        equation = balance_equations(line).of((level, *phase))
        names = {level: n, level - sizes[0]: n - C1, level + sizes[1]: n + C2}
        general = {atom: P(names[atom.args[0]], *atom.args[1:]) for atom in equation.atoms(P)}
        text = sympy.latex(equation.xreplace(general), order="none")
        rows.append((number, levels, f"${text}$"))
    return pd.DataFrame(rows, columns=["eq.", "levels", "flow out = flow in"])


def agrees_with_print(line: ExponentialLine) -> list[bool]:
    """For each state of a line, whether the printed equation is the derived one."""
    (size,), (first, second) = line.buffers, (machine.batch for machine in line.machines)
    families = {family[:3]: family[3:] for family in printed.BALANCES.values()}
    agree = []
    for (level, *phase), net in Balances(line).net.items():
        zone = "starved" if level < second else "blocked" if level > size - first else "interior"
        out, inflow = families[zone, phase[0], phase[1]]
        inflow = inflow.xreplace({n: level, C1: first, C2: second})
        outside = {atom: 0 for atom in inflow.atoms(P) if not 0 <= atom.args[0] <= size}
        agree.append(_same(net, out * P(level, *phase) - inflow.xreplace(outside)))
    return agree


def proofs(line: ExponentialLine) -> dict[str, bool]:
    """Whether each lemma and theorem follows from this line's equations."""
    sums = Balances(line)
    (size,), (first, second) = line.buffers, (machine.batch for machine in line.machines)
    working_1 = sums.chance(lambda n, a1, a2: a1 and n <= size - first)
    working_2 = sums.chance(lambda n, a1, a2: a2 and n >= second)
    down_1, down_2 = (lambda n, a1, a2: 1 - a1), (lambda n, a1, a2: 1 - a2)
    blocked = sums.chance(lambda n, a1, a2: a1 and n > size - first)
    starved = sums.chance(lambda n, a1, a2: a2 and n < second)
    one = sums.chance(lambda *state: True)
    return {
        "Lemma 1": _forced_to_zero(sums, lambda n, a1, a2: not a2 and n < second)
        and _forced_to_zero(sums, lambda n, a1, a2: not a1 and n > size - first),
        "Lemma 2": _same(sums.total(down_1), r1 * sums.chance(down_1) - p1 * working_1)
        and _same(sums.total(down_2), r2 * sums.chance(down_2) - p2 * working_2),
        "Theorem 1": _same(sums.total(down_1), r1 * (one - blocked) - (r1 + p1) * working_1)
        and _same(sums.total(down_2), r2 * (one - starved) - (r2 + p2) * working_2),
        "Lemma 3": all(_level_balances(sums, level, line) for level in range(size + 1)),
        "Theorem 2": _same(
            sums.total(lambda n, a1, a2: n), mu2 * second * working_2 - mu1 * first * working_1
        ),
        "Theorem 3": _mirrors(sums, Balances(line.reversed()), size),
    }


def _same(left: Any, right: Any) -> bool:
    return sympy.expand(left - right) == 0


def _forced_to_zero(sums: Balances, event: Callable[[int, int, int], Any]) -> bool:
    """The event's equations add up to its own probabilities alone, each with a positive weight."""
    total, inside = sums.total(event), sums.chance(event).atoms(P)
    return total.atoms(P) == inside and all(total.coeff(atom).is_positive for atom in inside)


def _level_balances(sums: Balances, level: int, line: ExponentialLine) -> bool:
    (size,), (first, second) = line.buffers, (machine.batch for machine in line.machines)

    def rises(start: int) -> Any:
        return mu1 * sums.chance(lambda n, a1, a2: a1 and n == start <= size - first)

    def falls(start: int) -> Any:
        return mu2 * sums.chance(lambda n, a1, a2: a2 and n == start >= second)

    statement = rises(level) + falls(level) - rises(level - first) - falls(level + second)
    return _same(sums.total(lambda n, a1, a2: n == level), statement)


def _mirrors(forward: Balances, backward: Balances, size: int) -> bool:
    """Swapping the machines, and parts for spaces, turns one set of equations into the other."""
    images = {(level, a1, a2): (size - level, a2, a1) for level, a1, a2 in forward.net}
    swap = {mu1: mu2, mu2: mu1, p1: p2, p2: p1, r1: r2, r2: r1}
    swap |= {P(*state): P(*image) for state, image in images.items()}
    return all(
        _same(net.xreplace(swap), backward.net[images[state]]) for state, net in forward.net.items()
    )

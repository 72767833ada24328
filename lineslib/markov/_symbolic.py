"""Chains whose probabilities or rates are sympy expressions, solved exactly.

The stationary distribution comes from the same elimination as in `_banded`, done on polynomials.
Bareiss's exact division keeps them free of fractions, so that no greatest common divisor is needed
on the way, and the cost of each step is known before it is taken.
"""

from collections.abc import Iterable, Sequence
from functools import reduce
from typing import Any

import sympy
from sympy.polys.fields import sfield

from lineslib._util import Ints, checks

Rows = list[dict[int, Any]]

_MAX_TERM_PRODUCTS = 4e6  # about ten seconds of polynomial arithmetic
_MAX_FACTORED_TERMS = 250  # Factoring a longer polynomial can take minutes.
_MAX_TRANSIENT_STEPS = 1000
_MAX_EXPONENTIAL_STATES = 12


def exact(weight: Any) -> Any:
    """The weight with its floats as the fractions that they were typed as."""
    expression = sympy.sympify(weight)
    floats = expression.atoms(sympy.Float)
    return expression.xreplace({x: sympy.nsimplify(x, rational=True) for x in floats})


def sum_unless_one(weights: Iterable[Any], tolerance: float) -> Any:
    """None if the weights sum to one whatever their symbols are, and otherwise their sum."""
    total = sympy.Add(*weights)
    if (excess := sympy.expand(total - 1)) == 0:
        return None
    excess = sympy.expand(sympy.numer(sympy.together(excess)))
    # Floats among the weights leave a rounding error in each coefficient.
    if all(abs(term.as_coeff_Mul()[0]) <= tolerance for term in sympy.Add.make_args(excess)):
        return None
    return None if sympy.simplify(total) == 1 else sympy.expand(total)


def matrix(rows: Rows, time: str) -> Any:
    """The transition matrix, or the generator."""
    result = sympy.zeros(len(rows))
    for origin, row in enumerate(rows):
        for target, weight in row.items():
            result[origin, target] = exact(weight)
        if time == "continuous":
            result[origin, origin] = -sum(map(exact, row.values()))
    return result


def limit_from_start(rows: Rows, classes: list[Ints]) -> Any:
    """The long-run share of time in each state, from state 0, as a column."""
    budget = _Budget("the stationary distribution")
    limit = sympy.zeros(len(rows), 1)
    members = [part.tolist() for part in classes]
    for states, weight in zip(members, _absorption(rows, members, budget), strict=True):
        number = {state: k for k, state in enumerate(states)}
        within = [{number[j]: rate for j, rate in rows[i].items()} for i in states]
        for state, share in zip(states, _normalised(_weights(within, budget)), strict=True):
            limit[state] = weight * share
    return limit


def transient(generator: Any, time: str, times: Any) -> Any:
    """A row of probabilities for each time."""
    moments = checks.sequence("times", times)
    if time == "discrete":
        steps = [
            checks.whole(f"times[{i}], with sympy expressions,", t, at_most=_MAX_TRANSIENT_STEPS)
            for i, t in enumerate(moments)
        ]
        return sympy.Matrix(_powers(generator, steps))
    moments = tuple(
        t if getattr(t, "free_symbols", None) else exact(checks.number(f"times[{i}]", t))
        for i, t in enumerate(moments)
    )
    clock = sympy.Dummy("t", positive=True)
    row = _exponential(generator, clock)
    return sympy.Matrix([row.subs(clock, t).tolist()[0] for t in moments])


class _Budget:
    """Counts the products of terms, and refuses work that would take minutes."""

    def __init__(self, goal: str) -> None:
        self.goal, self.spent = goal, 0.0

    def product(self, first: Any, second: Any) -> Any:
        self.spend(len(first) * len(second))
        return first * second

    def quotient(self, top: Any, bottom: Any) -> Any:
        """An exact division. sympy looks through the whole remainder for each term it finds."""
        self.spend(len(top) * (1 if len(bottom) == 1 else len(bottom) + len(top) / 20))
        return top.quo_term(bottom.LT) if len(bottom) == 1 else top.exquo(bottom)

    def spend(self, products: float) -> None:
        self.spent += products + 3  # Even the shortest product has Python's overhead.
        if self.spent > _MAX_TERM_PRODUCTS:
            raise ValueError(
                f"{self.goal} of this chain is too long a formula: it needs more than "
                f"{_MAX_TERM_PRODUCTS:,.0f} products of terms, which is the limit; use fewer "
                "states, fewer symbols, or floats"
            )


def _absorption(rows: Rows, classes: list[list[int]], budget: _Budget) -> list[Any]:
    """The probability of ending up in each class, by the restarts of `_stationary`."""
    if len(classes) == 1:
        return [sympy.S.One]
    number = {state: label for label, members in enumerate(classes) for state in members}
    transient_states = [state for state in range(len(rows)) if state not in number]
    number |= {state: len(classes) + k for k, state in enumerate(transient_states)}
    restarted: Rows = [{number[0]: 1} for _ in classes]
    for state in transient_states:
        restarted.append({})
        for target, rate in rows[state].items():
            restarted[-1][number[target]] = restarted[-1].get(number[target], 0) + rate
    return _normalised(_weights(restarted, budget)[: len(classes)])


def _weights(rows: Rows, budget: _Budget) -> list[Any]:
    """Polynomials in proportion to the stationary probabilities of an irreducible chain."""
    rates, scales = _as_polynomials(rows)
    one = scales[0].ring.one
    # A row is brought up to date only when it is needed. Until then it lacks the factor
    # (latest pivot) / (the pivot that it was last divided by).
    divisors, latest = [one] * len(rows), one
    predecessors: list[set[int]] = [set() for _ in rows]
    for origin, row in enumerate(rates):
        for target in row:
            predecessors[target].add(origin)

    def update(state: int) -> dict[int, Any]:
        if divisors[state] is not latest:
            rates[state] = {
                target: budget.quotient(budget.product(rate, latest), divisors[state])
                for target, rate in rates[state].items()
            }
        return rates[state]

    eliminated = []
    for state in range(len(rows) - 1, 0, -1):
        leaving = update(state)
        pivot, inflows = sum(leaving.values(), one.ring.zero), {}
        for origin in sorted(i for i in predecessors[state] if i < state):
            row = update(origin)
            inflows[origin] = row.pop(state)
            for target in (row.keys() | leaving.keys()) - {origin}:
                direct = budget.product(row.get(target, one.ring.zero), pivot)
                rerouted = budget.product(inflows[origin], leaving.get(target, one.ring.zero))
                row[target] = budget.quotient(direct + rerouted, latest)
                predecessors[target].add(origin)
            divisors[origin] = pivot
        eliminated.append((pivot, inflows))
        latest = pivot
    weights = [latest]
    for pivot, inflows in reversed(eliminated):
        flows = (budget.product(weights[origin], rate) for origin, rate in inflows.items())
        weights.append(budget.quotient(sum(flows, one.ring.zero), pivot))
    return [budget.product(weight, scale) for weight, scale in zip(weights, scales, strict=True)]


def _as_polynomials(rows: Rows) -> tuple[Rows, list[Any]]:
    """The rates to other states, each row multiplied by its common denominator; and those."""
    arcs = [(i, j) for i, row in enumerate(rows) for j in row if j != i]
    field, fractions = _field([exact(rows[i][j]) for i, j in arcs])
    scales = [field.ring.one] * len(rows)
    for (origin, _), fraction in zip(arcs, fractions, strict=True):
        if fraction.denom != 1:
            scales[origin] = scales[origin].lcm(fraction.denom)
    rates: Rows = [{} for _ in rows]
    for (origin, target), fraction in zip(arcs, fractions, strict=True):
        rates[origin][target] = fraction.numer * scales[origin].exquo(fraction.denom)
    return rates, scales


def _field(expressions: Sequence[Any]) -> tuple[Any, list[Any]]:
    """Each expression as a ratio of polynomials in its symbols, roots and other functions."""
    distinct = list(dict.fromkeys(expressions))
    # The dummy gives a chain of plain rationals a ring to work in.
    field, (_, *fractions) = sfield([sympy.Dummy(), *distinct])
    found = dict(zip(distinct, fractions, strict=True))
    return field, [found[expression] for expression in expressions]


def _normalised(weights: list[Any]) -> list[Any]:
    """Each polynomial over their sum, factored if they are short enough."""
    if max(map(len, weights)) > _MAX_FACTORED_TERMS:
        total = sum(weights).as_expr()
        return [weight.as_expr() / total for weight in weights]
    common = reduce(lambda first, second: first.gcd(second), sorted(weights, key=len))
    weights = [weight.exquo(common) for weight in weights]
    total = sum(weights)
    shown = _factored(total) if len(total) <= _MAX_FACTORED_TERMS else total.as_expr()
    return [_factored(weight) / shown for weight in weights]


def _factored(polynomial: Any) -> Any:
    constant, factors = polynomial.factor_list()
    powers = (factor.as_expr() ** power for factor, power in factors)
    return sympy.Mul(polynomial.ring.domain.to_sympy(constant), *powers)


def _powers(transition_matrix: Any, steps: list[int]) -> list[list[Any]]:
    """The first row of the matrix to each of these powers."""
    entries = transition_matrix.todok()
    field, fractions = _field(list(entries.values()))
    denominator = reduce(lambda a, b: a.lcm(b), {fraction.denom for fraction in fractions})
    numerators = [f.numer * denominator.exquo(f.denom) for f in fractions]
    budget = _Budget("the transient distribution")
    rows = [[field.ring.one] + [field.ring.zero] * (transition_matrix.rows - 1)]
    for _ in range(max(steps, default=0)):
        rows.append([field.ring.zero] * transition_matrix.rows)
        for (origin, target), numerator in zip(entries, numerators, strict=True):
            rows[-1][target] += budget.product(rows[-2][origin], numerator)
    return [[top.as_expr() / denominator.as_expr() ** k for top in rows[k]] for k in steps]


def _exponential(generator: Any, clock: Any) -> Any:
    """The first row of exp(generator * clock), if its eigenvalues are roots of quadratics."""
    if generator.rows <= _MAX_EXPONENTIAL_STATES and len(generator.free_symbols) <= 4:
        polynomial = generator.charpoly(sympy.Dummy())
        factors = sympy.factor_list(polynomial.as_expr(), polynomial.gen)[1]
        degrees = [sympy.degree(factor, polynomial.gen) for factor, _ in factors]
        if max(degrees) == 1 or (max(degrees) == 2 and generator.rows <= 3):
            return (generator * clock).exp()[0, :].applyfunc(sympy.factor_terms)
    raise ValueError(
        f"a symbolic transient in continuous time takes at most {_MAX_EXPONENTIAL_STATES} states "
        "and four symbols, and beyond three states needs eigenvalues without roots; use floats"
    )

"""The paper's balance equations and their sums as printed, for comparison only."""

import sympy

P = sympy.Function("P")
n, C1, C2 = sympy.symbols("n C1 C2", integer=True)
E1, E2, PB, PS = sympy.symbols("E1 E2 P_B P_S")
mu1, mu2, p1, p2, r1, r2 = sympy.symbols("mu1 mu2 p1 p2 r1 r2", positive=True)

_INTO_BOTH_UP = P(n - C1, 1, 1) * mu1 + P(n + C2, 1, 1) * mu2 + P(n, 1, 0) * r2 + P(n, 0, 1) * r1
_TAKEN, _GIVEN = P(n + C2, 0, 1) * mu2, P(n - C1, 1, 0) * mu1

# By number: the zone of levels, the machines' conditions, the rate out and the flow in.
BALANCES = {
    7: ("interior", 0, 0, r1 + r2, P(n, 1, 0) * p1 + P(n, 0, 1) * p2),
    8: ("starved", 0, 0, r1 + r2, P(n, 1, 0) * p1),
    9: ("blocked", 0, 0, r1 + r2, P(n, 0, 1) * p2),
    10: ("interior", 0, 1, r1 + mu2 + p2, P(n, 0, 0) * r2 + P(n, 1, 1) * p1 + _TAKEN),
    11: ("starved", 0, 1, r1, P(n, 0, 0) * r2 + P(n, 1, 1) * p1 + _TAKEN),
    12: ("blocked", 0, 1, r1 + mu2 + p2, P(n, 0, 0) * r2 + _TAKEN),
    13: ("interior", 1, 0, p1 + mu1 + r2, _GIVEN + P(n, 0, 0) * r1 + P(n, 1, 1) * p2),
    14: ("starved", 1, 0, p1 + mu1 + r2, _GIVEN + P(n, 0, 0) * r1),
    15: ("blocked", 1, 0, r2, _GIVEN + P(n, 0, 0) * r1 + P(n, 1, 1) * p2),
    16: ("interior", 1, 1, p1 + p2 + mu1 + mu2, _INTO_BOTH_UP),
    17: ("starved", 1, 1, p1 + mu1, _INTO_BOTH_UP),
    18: ("blocked", 1, 1, p2 + mu2, _INTO_BOTH_UP),
}

# Eqs 30 and 36, from which Lemma 1 follows by induction, as left side minus right side.
DOWN_WHILE_STARVED = P(n, 0, 0) * r2 + P(n, 1, 0) * (mu1 + r2) - _GIVEN
DOWN_WHILE_BLOCKED = P(n, 0, 0) * r1 + P(n, 0, 1) * (r1 + mu2) - _TAKEN

# Eqs 56-58 (Lemma 3) likewise, by zone. The index of the first sum of eq. 58 is corrected.
_RISING, _FALLING = mu1 * (P(n, 1, 0) + P(n, 1, 1)), mu2 * (P(n, 0, 1) + P(n, 1, 1))
_ARRIVING = _RISING.subs(n, n - C1) + _FALLING.subs(n, n + C2)
LEVEL_BALANCES = {
    "starved": _RISING - _ARRIVING,
    "interior": _RISING + _FALLING - _ARRIVING,
    "blocked": _FALLING - _ARRIVING,
}

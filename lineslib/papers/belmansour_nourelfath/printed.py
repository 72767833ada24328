"""Values and equations as the paper prints them. They are compared with ours, and feed none."""

from typing import Any

import pandas as pd

from lineslib.papers.belmansour_nourelfath._chain import density, probability, rate
from lineslib.symbolic import State

TABLE_5 = pd.DataFrame(
    [
        (0.56508, 0.54350, 0.52676, -6.78, -3.81, 2.97),
        (0.58478, 0.56116, 0.53793, -8.01, -4.03, 3.98),
        (0.82297, 0.82484, 0.80877, -1.72, 0.22, 1.94),
        (0.52239, 0.49911, 0.48548, -7.06, -4.45, 2.61),
        (2.67247, 2.66626, 2.59733, -2.81, -0.23, 2.58),
        (0.60723, 0.58498, 0.56644, -6.71, -3.66, 3.05),
    ],
    index=pd.RangeIndex(1, 7, name="example"),
    columns=[
        "printed simulation",
        "printed proposed",
        "printed existing",
        "printed Error1 %",
        "printed Error2 %",
        "printed Δ %",
    ],
)

# Tables B: the failure and repair rate of each machine's single mode.
_SHARED = (
    (0.017, 0.0947),
    (0.09, 0.1149),
    (0.14, 0.1482),
    (0.126, 0.2493),
    (0.15, 0.1463),
    (0.02, 0.1),
    (0.01, 0.1),
    (0.02, 0.1),
    (0.01, 0.1),
    (0.02, 0.1),
    (0.042, 0.1),
    (0.067, 0.2),
    (0.06, 0.15),
    (0.046, 0.2),
    (0.012, 0.25),
)
ONE_MODE = {
    1: _SHARED[:5],
    2: _SHARED[:5],
    3: ((0.01, 0.1007), (0.02, 0.2004), (0.01, 0.1494), (0.04, 0.1997), (0.03, 0.25)),
    4: _SHARED[:10],
    5: (
        (0.0269, 0.1593),
        (0.0315, 0.195),
        (0.0484, 0.2192),
        (0.0798, 0.3878),
        (0.021, 0.1982),
        (0.0148, 0.218),
        (0.0172, 0.1552),
        (0.0088, 0.2565),
        (0.0113, 0.1941),
        (0.0051, 0.1863),
    ),
    6: _SHARED,
}

# Tables 1 to 4: whether each row is marked reachable.
REACHABLE = {
    1: [False] * 6 + [True] * 3,
    2: [True, False, False] * 3,
    3: [False, False, True, True],
    4: [True, True, False, False],
}

# Table 1: the subscripts of the first machine's two down states, then of the second machine's.
TABLE_1_SUBSCRIPTS = ("11", "12", "21", "22")

# Section 5: its bound on the proposed method's error, and its range of gains in accuracy, in %.
ERROR_BOUND = 4.5
GAINS = (1.94, 3.98)

# Figure 16: the repair rate at which its two curves meet.
MEETING_POINT = 0.2005

_MODES = (1, 2)


def balances() -> dict[State, tuple[int, Any]]:
    """Equations 1 to 8 for two modes: each state's equation number, and inflow less outflow."""

    def f(i: int, j: int) -> Any:
        return density(("interior", i, j))

    def p(place: str, i: int, j: int) -> Any:
        return probability((place, i, j))

    l1, l2, m1, m2 = (
        {i: rate(letter, i, k) for i in _MODES} for letter in ("lambda", "mu") for k in (1, 2)
    )
    total_1, total_2 = sum(l1.values()), sum(l2.values())
    total = total_1 + total_2
    repairs = sum(m1[i] * f(i, 0) + m2[i] * f(0, i) for i in _MODES)
    found = {
        ("interior", 0, 0): (1, -total * f(0, 0) + repairs),
        ("full", 0, 0): (
            5,
            -total * p("full", 0, 0) + sum(m2[j] * p("full", 0, j) for j in _MODES),
        ),
        ("empty", 0, 0): (
            7,
            -total * p("empty", 0, 0) + sum(m1[i] * p("empty", i, 0) for i in _MODES),
        ),
    }
    for i in _MODES:
        falling = l1[i] * (f(0, 0) + p("full", 0, 0)) + sum(m2[j] * f(i, j) for j in _MODES)
        rising = l2[i] * (f(0, 0) + p("empty", 0, 0)) + sum(m1[k] * f(k, i) for k in _MODES)
        found["interior", i, 0] = 2, falling - (m1[i] + total_2) * f(i, 0)
        found["interior", 0, i] = 3, rising - (m2[i] + total_1) * f(0, i)
        found["full", 0, i] = 6, l2[i] * p("full", 0, 0) - m2[i] * p("full", 0, i)
        found["empty", i, 0] = 8, l1[i] * p("empty", 0, 0) - m1[i] * p("empty", i, 0)
        for j in _MODES:
            found["interior", i, j] = (
                4,
                l2[j] * f(i, 0) + l1[i] * f(0, j) - (m1[i] + m2[j]) * f(i, j),
            )
    return {State(*state): entry for state, entry in found.items()}


def equivalent_rates(mode: int) -> tuple[Any, Any]:
    """Equations 10 and 11 (mode 1), or 12 and 13 (mode 2)."""

    def p(place: str, i: int, j: int) -> Any:
        return probability((place, i, j))

    second_works = p("full", 0, 0) + sum(p("interior", i, 0) for i in (0, *_MODES))
    second_down = p("full", 0, mode) + sum(p("interior", i, mode) for i in (0, *_MODES))
    starved = p("empty", mode, 0)
    stops = (
        rate("lambda", mode, 1) * p("empty", 0, 0)
        + rate("lambda", mode, 2) * second_works
        + rate("tau", mode) * p("interior", mode, 0)
    )
    restarts = rate("mu", mode, 1) * starved + rate("mu", mode, 2) * second_down
    return stops / (p("empty", 0, 0) + second_works), restarts / (starved + second_down)

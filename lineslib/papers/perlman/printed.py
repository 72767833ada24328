"""What the paper's tables say, as our copy reads, for comparison only."""

from collections.abc import Callable

import sympy

P = sympy.Function("P")
n, N = sympy.symbols("n N")
mu1, mu2, p1, p2, r1, r2 = sympy.symbols("mu1 mu2 p1 p2 r1 r2", positive=True)

# The rate out of each state, and the flow into it.
_BELOW = {
    (0, 0, 0): (r1, P(0, 1, 0) * p1),
    (0, 0, 1): (r1, P(1, 0, 1) * mu2 + P(0, 1, 1) * p1),
    (0, 1, 0): (mu1 + p1 + r2, P(0, 0, 0) * r1),
    (0, 1, 1): (mu1 + p1, P(1, 1, 1) * mu2 + P(0, 0, 1) * r1 + P(0, 1, 0) * r2),
    (n, 0, 0): (r1, P(n, 0, 1) * p2 + P(n, 1, 0) * p1),
    (n, 0, 1): (mu2 + r1 + p2, P(n, 1, 1) * p1 + P(n + 1, 0, 1) * mu2),
    (n, 1, 0): (p1 + r2 + mu1, P(n - 1, 1, 0) * mu1 + P(1, 0, 0) * r1 + P(n, 1, 1) * p2),
    (n, 1, 1): (
        mu1 + mu2 + p2 + p1,
        P(n - 1, 1, 1) * mu1 + P(n + 1, 1, 1) * mu2 + P(n, 0, 1) * r1 + P(n, 1, 0) * r2,
    ),
    (N, 0, 0): (r1, P(N, 0, 1) * p2),
    (N, 0, 1): (mu2 + r1 + p2, 0),
    (N, 1, 0): (r2, P(N - 1, 1, 0) * mu1 + P(N, 1, 1) * p2),
    (N, 1, 1): (mu2 + p2, P(N - 1, 1, 1) * mu1 + P(N, 0, 1) * r1 + P(N, 1, 0) * r2),
}
# The four other rows of Table 1b are printed as in Table 1a.
_ABOVE = _BELOW | {
    (0, 0, 0): (r2, P(0, 1, 0) * p1),
    (0, 0, 1): (r1, P(1, 0, 1) * mu2 + P(0, 1, 1) * p1 + P(0, 0, 0) * r2),
    (0, 1, 0): (mu1 + p1 + r2, 0),
    (n, 0, 0): (r2, P(n, 0, 1) * p2 + P(n, 1, 0) * p1),
    (n, 0, 1): (mu2 + r1 + p2, P(n, 1, 1) * p1 + P(n + 1, 0, 1) * mu2 + P(n, 0, 0) * r2),
    (n, 1, 0): (p1 + r2 + mu1, P(n - 1, 1, 0) * mu1 + P(n, 1, 1) * p2),
    (N, 0, 0): (r2, P(N, 0, 1) * p2),
    (N, 0, 1): (mu2 + r1 + p2, P(N, 0, 0) * r2),
}
TABLE_1 = {"n < L": _BELOW, "n ≥ L": _ABOVE}

# By matrix and side of the threshold: the condition on column j, in words and as a test, and the
# row of its -1, counted from j.
TABLE_2: dict[tuple[str, str], tuple[str, Callable[[int, int, int, int], bool], int]] = {
    ("A", "n < L"): ("α1 = 0", lambda n, a1, a2, size: a1 == 0, 2),
    ("A", "n ≥ L"): ("α1 < α2", lambda n, a1, a2, size: a1 < a2, 2),
    ("B", "n < L"): ("α1 > α2", lambda n, a1, a2, size: a1 > a2, 1),
    ("B", "n ≥ L"): ("α2 = 0", lambda n, a1, a2, size: a2 == 0, 1),
    ("C", "both"): ("n < N, α1 = 1", lambda n, a1, a2, size: n < size and a1 == 1, -2),
    ("D", "both"): ("n > 0, α2 = 1", lambda n, a1, a2, size: n > 0 and a2 == 1, -1),
    ("E", "both"): ("n < N, α1 = 1", lambda n, a1, a2, size: n < size and a1 == 1, 4),
    ("F", "both"): ("n > N, α2 = 1", lambda n, a1, a2, size: n > size and a2 == 1, -1),
}

# For n, α1 and α2: the value in column j, in words and as a function; None where none is given.
TABLE_3: dict[str, tuple[str, Callable[[int], int | None]]] = {
    "n": ("the i with i < (j − 1)/4 < i + 1", lambda j: (j - 1) // 4 if j % 4 != 1 else None),
    "α1": ("0 if j is 1 + 4i or 2 + 4i, else 1", lambda j: 0 if j % 4 in (1, 2) else 1),
    "α2": ("0 if j is 1 + 2i, else 1", lambda j: 0 if j % 2 == 1 else 1),
}

# The figures that Table 4 names for each case.
TABLE_4 = {1: "4 and 5", 2: "6 and 7", 3: "8 and 9"}

# By case and by which machine has the larger rate: where the best threshold lies, and its limit as
# that rate grows.
TABLE_5 = {
    (1, "first"): ("1 < L < (N + 1)/2", "1"),
    (1, "neither"): ("L = (N + 1)/2", None),
    (1, "second"): ("(N + 1)/2 < L < N", "N"),
    (2, "first"): ("(N + 1)/2 < L < N", "N"),
    (2, "neither"): ("L = (N + 1)/2", None),
    (2, "second"): ("1 < L < (N + 1)/2", "1"),
    (3, "first"): ("1 < L < (N + 1)/2", "1"),
    (3, "neither"): ("L = (N + 1)/2", None),
    (3, "second"): ("(N + 1)/2 < L < N", "N"),
}

# From the text of sections 6.4 and 7.
THRESHOLD_AT_5 = 3
PLATEAU_OF_LINE_6 = 8
PEAK_OF_FIGURE_15 = 200  # per cent

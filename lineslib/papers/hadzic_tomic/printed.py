"""What the paper prints, as our copy reads. These values are compared with ours, never used."""

import pandas as pd
import sympy

from lineslib import BernoulliLine

LINES = {
    "L1": BernoulliLine([0.8, 0.8, 0.8], [2, 2]),
    "L2": BernoulliLine([0.8, 0.9, 0.8], [2, 2]),
    "L3": BernoulliLine([0.8, 0.9, 0.7], [2, 2]),
    "L4": BernoulliLine([0.7, 0.9, 0.8], [2, 2]),
}

# Tables 2 and 3: exact, aggregation and error in percent, for L1 to L4. Text keeps the digits.
_TABLES = {
    "PR": "0.6888 0.6888 0.00 | 0.7293 0.7356 0.86 | 0.6670 0.6727 0.85 | 0.6622 0.6727 1.58",
    "WIP1": "1.481 1.47 -0.74 | 1.344 1.34 -0.30 | 1.491 1.50 0.63 | 1.089 1.05 -21.15",
    "WIP2": "1.232 1.22 -0.97 | 1.419 1.40 -1.34 | 1.627 1.63 0.18 | 1.228 1.17 -4.72",
    "WIP": "2.713 2.69 -0.85 | 2.763 2.74 -0.83 | 3.118 3.13 0.38 | 2.317 2.22 -4.18",
    "BL1": "0.1125 0.1112 -1.15 | 0.0652 0.0644 -1.23 | 0.1247 0.1273 2.08 | 0.0298 0.0273 -8.34",
    "BL2": "0.0580 0.0577 -0.65 | 0.0891 0.0864 -3.03 | 0.1806 0.1799 -0.39 | 0.0651 0.0592 -9.06",
    "ST2": "0.0576 0.0577 0.17 | 0.0889 0.0864 -2.81 | 0.0628 0.0592 -5.73 | 0.1863 0.1799 -3.43",
    "ST3": "0.1112 0.1112 0.00 | 0.0702 0.0644 -8.26 | 0.0328 0.0273 -16.77 | 0.1376 0.1273 -7.48",
}
TABLES = pd.DataFrame(
    [
        (line, measure, *cells.split("|")[position].split())
        for position, line in enumerate(LINES)
        for measure, cells in _TABLES.items()
    ],
    columns=["line", "measure", "exact", "aggregation", "error %"],
).set_index(["line", "measure"])
LARGEST_ERROR = 16.77  # percent, in blocking and starvation, as the text has it

p, p1, p2, p3 = sympy.symbols("p p1:4")
q1, q2, q3 = 1 - p1, 1 - p2, 1 - p3

EQ_6 = sympy.Matrix(
    [[q1, q1 * p2, 0], [p1, p1 * p2 + q1 * q2, q1 * p2], [0, p1 * q2, p1 * p2 + q2]]
)
EQ_8 = p1 * q2 / (p2 * q1)

# The probability of each change in the two levels, by equation. Eq. 13 is a case of eq. 18.
EQS_15_TO_22 = {
    15: {(0, 0): q1, (1, 0): p1},
    16: {(0, -1): q1 * p3, (0, 0): q1 * q3, (1, -1): p1 * p3, (1, 0): p1 * q3},
    17: {(-1, 1): q1 * p2, (0, 0): q1 * q2, (0, 1): p1 * p2, (1, 0): p1 * q2},
    18: {
        (-1, 0): q1 * p2 * p3,
        (-1, 1): q1 * p2 * q3,
        (0, -1): q1 * q2 * p3,
        (0, 0): q1 * q2 * q3 + p1 * p2 * p3,
        (0, 1): p1 * p2 * q3,
        (1, -1): p1 * q2 * p3,
        (1, 0): p1 * q2 * q3,
    },
    19: {
        (-1, 0): q1 * p2 * p3,
        (0, -1): q1 * q2 * p3,
        (0, 0): q1 * q3 + p1 * p2 * p3,
        (1, -1): p1 * q2 * p3,
        (1, 0): p1 * q3,
    },
    20: {(-1, 1): q1 * p2, (0, 1): q2 + p1 * p2},  # printed as two rows with the same indices
    21: {
        (-1, 0): q1 * p2 * p3,
        (-1, 1): q1 * p2 * q3,
        (0, -1): q2 * p3,
        (0, 0): q2 * q3 + p1 * p2 * p3,
        (0, 1): p1 * p2 * q3,
    },
    22: {(-1, 0): q1 * p2 * p3, (0, -1): q2 * p3, (0, 0): q3 + p1 * p2 * p3},
}

# Eq. 23, by state. The entry P10 and the factor beta of eq. 24 are illegible in our copy.
EQ_23 = {(0, 1): 1 / (1 - p), (2, 2): 1 / (1 - p) ** 2}
EQ_23_OVER_BETA = {
    (0, 2): (p**2 - 2 * p + 3) / (1 - p),
    (1, 1): (2 * p**2 - 5 * p + 6) / (1 - p) ** 2,
    (1, 2): (p**2 - 3 * p + 4) / (1 - p) ** 2,
    (2, 0): (2 * p**2 - 5 * p + 10) / (1 - p),
    (2, 1): (p**2 - 2 * p + 5) / (1 - p) ** 2,
}

# Eqs 25 and 26, from P00 to P22. The scan is poor here, so some exponents are inferred.
_EQ_25 = """[
    1,
    alpha,
    beta*(a**2*b - a**2 - a*b + 2*a + b),
    alpha*beta*gamma*(-a**3*b - a**2*b**2 + a**3 + 4*a**2*b + a*b**2 - 4*a**2 - 5*a*b + 4*a + b),
    alpha**2*beta*gamma*(
        a**3*b + a**2*b**2 - a**3 - 4*a**2*b - 2*a*b**2 + 4*a**2 + 6*a*b - 4*a - 2*b),
    alpha*beta*(a**2*b - a**2 - 2*a*b + 3*a + b),
    alpha**3*beta*gamma**2*(
        a**4*b + a**3*b**2 - a**4 - 6*a**3*b - 2*a**2*b**2 + 6*a**3 + 13*a**2*b + 3*a*b**2
        - 12*a**2 - b**2 - 12*a*b + 8*a + 2*b),
    alpha**3*beta*gamma*(-a**3*b + a**3 + 2*a**2*b - 4*a**2 - 3*a*b + 4*a + b),
    alpha**2,
]"""
_EQ_26 = {
    "a": p1,
    "b": p2,
    "alpha": 1 / q1,
    "beta": 1 / (-(p1**3) * p2 + p1**3 + 2 * p1**2 * p2 - 3 * p1**2 - 3 * p1 * p2 + 3 * p1 + p2),
    "gamma": p1 / p2,
}
EQ_25 = sympy.Matrix(sympy.sympify(_EQ_25, locals=_EQ_26))

"""Matrices as the paper prints them. They are compared with ours, and feed no result of ours."""

from sympy import Matrix, diag

from lineslib.papers.tan_gershwin._stages import (
    g,
    h,
    mu_d,
    mu_of,
    mu_u,
    p,
    p_d,
    p_of,
    p_prime,
    p_u,
    r,
    r_d,
    r_of,
    r_prime,
    r_Q,
    r_u,
)

_, p_1, p_2, p_3, p_4, p_5 = p_of
_, r_1, r_2, r_3, r_4, r_5 = r_of
_, mu_1, mu_2, mu_3, mu_4, mu_5 = mu_of
_GAP, _PACE = mu_u - mu_d, mu_d / mu_u

# Table (45): the column of net speeds, and the three columns of classes.
NET_SPEEDS = (_GAP, _GAP, mu_d, mu_u, mu_d, mu_d, mu_d, 0, 0, 0)
CLASSES = ("ΥΥΥΥΔΔΔZZZ", "ZZΥΥΔΔΔZZZ", "ΔΔΥΥΔΔΔZZZ")

# By equation number. In (46), each row's common divisor is taken out.
MATRICES = {
    43: Matrix(
        [
            [-g - p, g, p, 0, 0],
            [0, -p - h, 0, p, h],
            [r, 0, -r, 0, 0],
            [0, r, 0, -r, 0],
            [r_Q, 0, 0, 0, -r_Q],
        ]
    ),
    44: Matrix([[-p_prime, p_prime], [r, -r_prime]]),
    46: diag(1 / _GAP, 1 / _GAP, 1 / mu_u, 1 / mu_u, 1 / mu_d, 1 / mu_d, 1 / mu_d)
    * Matrix(
        [
            [-p - g - p_prime, 0, r_prime, 0, r, 0, r_Q],
            [g, -p - h - p_prime, 0, r_prime, 0, r, 0],
            [p_prime, 0, -p - g - r_prime, 0, 0, 0, 0],
            [0, p_prime, g, -p - h - r_prime, 0, 0, 0],
            [-p, 0, 0, 0, r + p_prime, 0, 0],
            [0, -p, 0, 0, 0, r + p_prime, 0],
            [0, -h, 0, 0, 0, 0, r_Q + r_prime],
        ]
    ),
    47: Matrix(
        [
            [0, 0, r / mu_u, 0, -r_prime / mu_d, 0, 0],
            [0, 0, 0, r / mu_u, 0, -r_prime / mu_d, 0],
            [0, 0, r_Q / mu_u, 0, 0, 0, -r_prime / mu_d],
        ]
    ).T,
    48: Matrix(
        [[0, 0, p, 0, p_prime, 0, 0], [0, 0, 0, p, 0, p_prime, 0], [0, 0, 0, h, 0, 0, p_prime]]
    ),
    49: diag(-r - r_prime, -r - r_prime, -r_Q - r_prime),
    50: diag(-r, -r, -r_Q - r_prime),
    51: Matrix([[r, 0, r_Q], [0, r, 0], [0, 0, 0], [0, 0, 0]]),
    52: Matrix(
        [
            [-p * _PACE - g * _PACE - p_prime, 0, r_prime, 0],
            [g * _PACE, -p * _PACE - h * _PACE - p_prime, 0, r_prime],
            [p_prime, 0, -r_prime, 0],
            [0, p_prime, g * _PACE, -r_prime],
        ]
    ),
    53: Matrix([[p * _PACE, 0, 0, 0], [0, p * _PACE, 0, 0], [0, h * _PACE, 0, 0]]),
    54: Matrix(
        [
            [-3 * r_u, 3 * r_u, 0, 0],
            [p_u, -p_u - 2 * r_u, 2 * r_u, 0],
            [0, 2 * p_u, -2 * p_u - r_u, r_u],
            [0, 0, 3 * p_u, -3 * p_u],
        ]
    ),
    55: Matrix([[-2 * r_d, 2 * r_d, 0], [p_d, -p_d - r_d, r_d], [0, 2 * p_d, -2 * p_d]]),
    56: Matrix(
        [
            [-p_1 - p_2, p_2, p_1, 0],
            [r_2, -p_1 - r_2, 0, p_1],
            [r_1, 0, -p_2 - r_1, p_2],
            [0, r_1, r_2, -r_1 - r_2],
        ]
    ),
    57: Matrix([[-p_3, p_3], [r_3, -r_3]]),
    # In the last rows of these two, the paper raises the subscript of r_u and of r_d.
    58: Matrix([[-p_u, p_u, 0, 0], [0, -p_u, p_u, 0], [0, 0, -r_u, r_u], [r_u, 0, 0, -r_u]]),
    59: Matrix([[-p_d, p_d, 0, 0], [0, -r_d, r_d, 0], [0, 0, -r_d, r_d], [r_d, 0, 0, -r_d]]),
    60: Matrix(
        [
            [
                -mu_u * (p_1 / mu_1 + p_2 / mu_2 + p_3 / mu_3),
                p_1 * mu_u / mu_1,
                p_2 * mu_u / mu_2,
                p_3 * mu_u / mu_3,
            ],
            [r_1, -r_1, 0, 0],
            [r_2, 0, -r_2, 0],
            [r_3, 0, 0, -r_3],
        ]
    ),
    61: Matrix(
        [
            [-mu_d * (p_4 / mu_4 + p_5 / mu_5), p_4 * mu_d / mu_4, p_5 * mu_d / mu_5],
            [r_4, -r_4, 0],
            [r_5, 0, -r_5],
        ]
    ),
}

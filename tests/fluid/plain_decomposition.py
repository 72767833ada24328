"""The decomposition as docs/decomposition.md states it, slowly, and sharing no code with lineslib.

Bare numbers are that page's equations; those marked D are from docs/doubling.md. There is no
acceleration and no safeguard, so it suits only ordinary lines, with at most three modes per machine
and no zero buffer.
"""

from types import SimpleNamespace

import numpy as np
from scipy.linalg import block_diag, inv

FAR, NEAR, SHORT, LONG = range(4)
EPSILON, DELTA = 1e-13, 1e-6


def with_diagonal(rates):
    rates = rates - np.diag(np.diag(rates))
    return rates - np.diag(rates.sum(axis=1))


class Layer:
    """A layer of buffer. Fluxes have an entry for each moving state, the rising ones first."""

    def __init__(self, up_rates, down_rates, drifts, thickness):
        q = np.kron(up_rates, np.eye(len(down_rates))) + np.kron(np.eye(len(up_rates)), down_rates)
        moving = np.r_[np.flatnonzero(drifts > 0), np.flatnonzero(drifts < 0)]
        still, n = np.flatnonzero(drifts == 0), np.sum(drifts > 0)
        w = q[np.ix_(moving, still)] @ inv(-q[np.ix_(still, still)])  # D3
        censored = q[np.ix_(moving, moving)] + w @ q[np.ix_(still, moving)]
        sizes, signs = abs(drifts[moving]), np.sign(drifts[moving])
        b = censored * signs / sizes[:, None] * thickness  # D4
        self.to_density = np.zeros((len(moving), len(drifts)))  # D5
        self.to_density[:, moving] = np.diag(1 / sizes)
        self.to_density[:, still] = w / sizes[:, None]

        doublings = 0
        while 2 * abs(np.diag(b)).max() >= 0.95:  # D7
            b, doublings = b / 2, doublings + 1
        one, power = np.eye(len(b)), np.linalg.matrix_power
        v = one + 3 * power(b, 2) / 26 + 5 * power(b, 4) / 3432 + power(b, 6) / 308880  # D8
        u = b / 2 + 5 * power(b, 3) / 312 + power(b, 5) / 11440 + power(b, 7) / 17297280
        s = self.thin = one + 2 * u @ inv(signs[:, None] * v - u)  # D9
        self.middles = []
        for _ in range(doublings):
            t_plus, r_plus, r_minus, t_minus = s[:n, :n], s[:n, n:], s[n:, :n], s[n:, n:]
            m_plus = np.r_[t_plus, t_minus @ r_minus] @ inv(np.eye(n) - r_plus @ r_minus)  # D11
            m_minus = m_plus @ r_plus + np.r_[0 * r_plus, t_minus]
            self.middles.append(np.c_[m_plus, m_minus])
            s = np.c_[m_plus @ t_plus, m_minus @ t_minus] + s - block_diag(t_plus, t_minus)  # D12
            s /= s.sum(axis=1, keepdims=True)
        self.s, self.b, self.thickness, self.moving, self.rises = s, b, thickness, moving, signs > 0

    def integrals(self, entering):
        """The integrals of f and of x·f over the layer."""
        mean, weighted, count = entering, 0 * entering, len(self.middles)
        for k in reversed(range(count)):
            middle = self.middles[k]
            upper = np.where(self.rises, mean @ middle, mean)  # D17
            weighted = (weighted + weighted @ middle + 2.0 ** (k - count) * upper) / 2  # D20
            mean = (mean + mean @ middle) / 2  # D19
        g, g_weighted = (np.where(self.rises, a, a @ self.thin) for a in (mean, weighted))  # D18
        mass = moment = 0
        for n in range(18):  # D21
            mass += g / (n + 1)
            moment += g_weighted / (n + 1) + 2.0**-count * g / (n + 2)
            g, g_weighted = g @ self.b / (n + 1), g_weighted @ self.b / (n + 1)
        return self.thickness * mass @ self.to_density, self.thickness**2 * moment @ self.to_density


def slowed(stage, i, other, j):  # 3
    rates = stage.q[NEAR][i] * (min(1, other.speeds[j] / stage.speeds[i]) if stage.speeds[i] else 1)
    if stage.omega and i == NEAR:
        rates[FAR] += stage.omega * other.rho[j]
    return rates


def solve_ends(up, down, drifts, moving, scattering):
    shape = len(up.speeds), len(down.speeds)
    count = len(drifts)
    rates = np.zeros((2, *shape, 2, *shape))
    for i, j in np.ndindex(shape):
        rates[0, i, j, 0, :, j], rates[0, i, j, 0, i, :] = up.q[FAR][i], slowed(down, j, up, i)
        rates[1, i, j, 1, :, j], rates[1, i, j, 1, i, :] = slowed(up, i, down, j), down.q[FAR][j]
    rates = rates.reshape(2 * count, 2 * count)
    stays = np.flatnonzero(np.r_[drifts <= 0, drifts >= 0])
    exits = rates[:, moving + count * (drifts[moving] < 0)]
    rates[:, moving + count * (drifts[moving] > 0)] += exits @ scattering  # D15
    system = with_diagonal(rates[np.ix_(stays, stays)])
    system[:, 0] = 1
    pi = np.zeros(2 * count)
    pi[stays] = np.linalg.solve(system.T, np.eye(len(stays))[0]).clip(0)  # D16
    return pi.reshape(2, *shape), pi @ exits


def building_block(up, down, capacity):
    u, v = up.speeds, down.speeds
    drifts = np.subtract.outer(u, v)
    drifts = np.where(abs(drifts) > 1e-14 * u[:, None], drifts, 0).ravel()
    tau = (up.theta * up.tau + down.theta * down.tau) / (up.theta + down.theta)
    e = ((capacity / 4) ** -2 + (2 * tau) ** -2) ** -0.5  # 4
    bottom = Layer(up.q[FAR], down.q[NEAR], drifts, e)
    top = Layer(up.q[NEAR], down.q[FAR], drifts, e)
    edge, core = (Layer(up.q[FAR], down.q[FAR], drifts, h) for h in (e, capacity - 2 * e))

    rises, falls = core.rises, ~core.rises
    through = np.equal.outer(rises, rises)  # 5
    near = np.where(rises[:, None], bottom.s, top.s)
    x = (near * through) @ inv(np.eye(len(rises)) - core.s @ (edge.s * ~through))  # 6
    s = near * ~through + x @ core.s @ (edge.s * through)
    (empty, full), a = solve_ends(up, down, drifts, core.moving, s)
    b = a @ x @ core.s

    masses, moment = [], capacity * full.sum()
    for layer, height, entering in [  # 7
        (bottom, 0, a * rises),
        (edge, 0, b * falls),
        (core, e, a @ x),
        (edge, capacity - e, b * rises),
        (top, capacity - e, a * falls),
    ]:
        mass, weighted = layer.integrals(entering)
        masses.append(mass.reshape(empty.shape))
        moment += height * mass.sum() + weighted.sum()
    total = 1 + np.sum(masses)

    def by_state(flux):
        return np.bincount(core.moving, flux, len(drifts)).reshape(empty.shape)

    def lost(at_end, own, other):  # 26
        pairs = np.ndindex(at_end.shape)
        return sum(at_end[i, j] * (1 - other[i] / own[j]) for i, j in pairs if own[j] > other[i])

    return SimpleNamespace(
        up=up,
        down=down,
        empty=empty,
        full=full,
        y=[sum(masses[1:]), masses[0]],
        alpha=[by_state((b * falls) @ edge.s * falls), by_state((a * rises) @ bottom.s * falls)],
        beta=by_state((a * rises) @ bottom.s * rises),
        total=total,
        level=moment / total,
        starvation=lost(empty, v, u) / total,
        blocking=lost(full.T, u, v) / total,
    )


def measure(block, simple):
    """The statistics of the machine after the buffer, and the production rate."""
    u, v, empty = block.up.speeds, block.down.speeds[:2], block.empty[:, :2]
    runs, stopped = u > 0, u == 0
    far, near = (y[:, :2] for y in block.y)
    alpha_far, alpha_near = (alpha[:, :2] for alpha in block.alpha)
    actual = np.minimum.outer(u, v)
    flow = np.array([(far + block.full[:, :2]) * v, near * v + empty * actual]).sum(axis=1)  # 8
    t_slowed, t_starved = (empty * (1 - actual / v))[runs].sum(), empty[stopped].sum()  # 9
    time_near, recoveries = block.y[NEAR].sum(axis=0), block.beta.sum(axis=0)
    h = np.array([alpha_far, alpha_near + block.up.q[FAR][runs].T @ empty[runs]])[:, stopped]  # 11
    lengths, weights = 1 / block.up.rho[stopped], h.sum(axis=(0, 2))
    m2 = m3 = 1
    if weights.sum() > 0:
        m1, m2, m3 = (np.average(lengths**n, weights=weights) for n in (1, 2, 3))
        m2, m3 = m2 / m1**2, m3 / m1**3
    x = {
        "F": flow,
        "C": np.array([alpha_far[runs].sum(axis=0), recoveries[:2]]),  # 10
        "H": h.sum(axis=1),
        "Y": time_near[4:].reshape(-1, 2),
        "B": recoveries[4:].reshape(-1, 2),
        "B_blocked": recoveries[2:4].sum(),  # 12
        "E_blocked": time_near[2:4] @ block.down.rho[2:4],
        "t_slowed": t_slowed,
        "t_starved": t_starved,
        "sigma": (m2 - 1) * t_starved,  # 13
        "kappa": (m3 - m2**2) * t_starved,
        "t_far": h[FAR].sum(axis=1) @ lengths,
    }
    x = {name: value / flow.sum() for name, value in x.items()}
    if simple:  # 27
        x |= {name: np.outer(x[name].sum(axis=1), [1, 0]) for name in "FCHYB"}
        x["C"][NEAR, FAR] += x["B_blocked"]
        x |= {"B_blocked": 0, "E_blocked": 1}
    return SimpleNamespace(**x), flow.sum() / block.total  # 14


def never_starved(machine):
    numbers = ["B_blocked", "E_blocked", "t_slowed", "t_starved", "sigma", "kappa", "t_far"]
    none, by_mode = np.zeros((2, 2)), np.zeros((len(machine.p), 2))
    tables = {"F": np.diag([1.0, 0.0]), "C": none, "H": none, "Y": by_mode, "B": by_mode}
    return SimpleNamespace(**tables, **dict.fromkeys(numbers, 0.0))


def ratio(events, exposure, demand):  # 15
    overall = (events.sum() + EPSILON) / (exposure.sum() + EPSILON)
    return (events[demand] + EPSILON * overall) / (exposure[demand] + EPSILON)


def pseudo_machine(machine, x):
    mu, p, r = machine.mu, machine.p, machine.r
    speeds = np.zeros(4 + 2 * len(p))
    speeds[:2] = mu, 1 / (1 / mu + x.t_slowed / (x.F[NEAR].sum() + EPSILON))  # 16
    stops, t = x.H.sum(axis=1) + EPSILON, x.t_starved + 2 * EPSILON  # 17
    mean, variance = t / stops.sum(), x.sigma / t + DELTA
    product = (x.kappa / t + DELTA) / variance
    z1, z2 = np.sort(np.roots([1, -(1 + variance + product), product]))  # 18
    long = stops.sum() * variance / (variance + (z2 - 1) ** 2)
    long_far = ((x.t_far + EPSILON) / mean - stops[FAR] * z1) / (z2 - z1)  # 19
    long_far = np.clip(long_far, max(0, long - stops[NEAR]), min(stops[FAR], long))
    share = np.array([long_far, long - long_far]) / stops

    q = np.zeros((2, len(speeds), len(speeds)))
    for d, s in np.ndindex(2, 2):  # 20
        q[d, s, 1 - s] = speeds[s] * ratio(x.C[s], x.F[s], d)
        q[d, s, SHORT] = speeds[s] * ratio(x.H[s], x.F[s], d) * (1 - share[s])
        q[d, s, LONG] = speeds[s] * ratio(x.H[s], x.F[s], d) * share[s]
        q[d, SHORT, NEAR], q[d, LONG, NEAR] = 1 / (mean * z1), 1 / (mean * z2)
        for k in range(len(p)):
            down = 4 + 2 * k
            q[d, s, down + s], q[d, down + s, s] = p[k] * speeds[s] / mu, r[k]
            q[d, down + NEAR, down + FAR] = ratio(x.B[k], x.Y[k], d)
    theta = x.t_starved + EPSILON + np.sum(p / r) / mu  # 22
    return SimpleNamespace(
        speeds=speeds,
        q=[with_diagonal(rates) for rates in q],
        rho=q[FAR, :, :2].sum(axis=1) * (speeds == 0),
        omega=(x.B_blocked + EPSILON) / (x.E_blocked + EPSILON),  # 21
        theta=theta,
        tau=((x.t_starved + EPSILON + x.sigma) * mean + np.sum(p / r**2) / mu) / theta,
    )


def end_machine(machine):
    q = np.zeros((1 + len(machine.p),) * 2)
    q[0, 1:], q[1:, 0] = machine.p, machine.r
    own = {"speeds": machine.mu * np.eye(len(q))[0], "q": [with_diagonal(q)] * 2, "rho": q[:, 0]}
    alone = pseudo_machine(machine, never_starved(machine))
    return SimpleNamespace(**own, omega=0, theta=alone.theta, tau=alone.tau)


def decompose(line, simple=False):
    """The production rate, buffer levels, blocking and starvation, by name."""
    modes = [np.reshape(machine.modes, (-1, 2)) for machine in line.machines]
    mu0 = min(machine.rate for machine in line.machines)
    t0 = np.exp(-np.log(np.concatenate(modes)[:, 1]).mean())
    machines = [  # 2
        SimpleNamespace(mu=machine.rate / mu0, p=own[:, 0] * t0, r=own[:, 1] * t0)
        for machine, own in zip(line.machines, modes, strict=True)
    ]
    capacities, last = np.array(line.buffers) / (mu0 * t0), len(machines) - 1

    up = {0: end_machine(machines[0])}
    down = {m: pseudo_machine(machines[m], never_starved(machines[m])) for m in range(1, last)}
    down[last] = end_machine(machines[last])
    for _ in range(200):
        rates = []
        for m in range(last - 1):
            statistics, rate = measure(building_block(up[m], down[m + 1], capacities[m]), simple)
            up[m + 1] = pseudo_machine(machines[m + 1], statistics)
            rates.append(rate)
        for m in range(last - 1, 0, -1):
            statistics, rate = measure(building_block(down[m + 1], up[m], capacities[m]), simple)
            down[m] = pseudo_machine(machines[m], statistics)
            rates.append(rate)
        if np.ptp(rates) < 1e-9 * min(rates):  # 24
            break
    else:
        raise AssertionError("the plain iteration did not converge")

    blocks = [building_block(up[m], down[m + 1], capacities[m]) for m in range(last)]
    return {
        "production_rate": min(rates) * mu0,
        "buffer_levels": [block.level * mu0 * t0 for block in blocks],
        "blocking": [*(block.blocking for block in blocks), 0],
        "starvation": [0, *(block.starvation for block in blocks)],
    }

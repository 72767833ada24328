"""How far each model is from a line that is simulated part by part.

In the real line a machine holds the part that it works on, and keeps it while the buffer ahead is
full. K spaces lie between neighbours. A machine fails only while it works, and then resumes its
part. Cycle times are fixed or gamma, and repair times exponential or lognormal.
"""

import _harness  # noqa: F401  # isort: skip

import numba
import numpy as np

import lineslib as ll

SPACES = (0, 2, 10, 50)
PARTS, RUNS = 300_000, 10
# (machines, MTBF, MTTR, the cycle's CV, the repair's CV); every mean cycle time is 1
CASES = [
    (5, 100, 10, 0, 1),
    (10, 100, 10, 0, 1),
    (10, 20, 2, 0, 1),
    (5, 100, 10, 0.25, 1),
    (5, 100, 10, 0.5, 1),
    (5, 100, 10, 1, 1),
    (10, 100, 10, 0, 0.5),
    (10, 100, 10, 0, 2),
]


@numba.njit
def real_rate(count, mtbf, mttr, cycle_cv, repair_cv, spaces, random):
    """A part leaves a machine when it is finished and the part K + 1 ahead has left the next."""
    left = np.zeros((count + 1, spaces + 1))  # the latest departures from each machine, in a ring
    free, life = np.zeros(count), random.exponential(mtbf, count)
    sigma, warm = np.sqrt(np.log(1 + repair_cv**2)), 0.0
    for part in range(PARTS + PARTS // 5):
        now, slot = 0.0, part % (spaces + 1)
        for i in range(count):
            work = random.gamma(cycle_cv**-2, cycle_cv**2) if cycle_cv else 1.0
            now = max(now, free[i]) + work
            life[i] -= work
            while life[i] < 0:
                life[i] += random.exponential(mtbf)
                if repair_cv == 1:
                    now += random.exponential(mttr)
                else:
                    now += mttr * random.lognormal(-(sigma**2) / 2, sigma)
            now = free[i] = left[i, slot] = max(now, left[i + 1, slot])
        if part == PARTS // 5 - 1:
            warm = now
    return PARTS / (now - warm)


def models(count, mtbf, mttr, spaces):
    machines = [ll.Machine.from_times(1, mtbf, mttr)] * count
    return (
        ll.FluidLine(machines, [spaces] * (count - 1)),
        ll.ExponentialLine(machines, [spaces + 2] * (count - 1)),
        ll.BernoulliLine([machines[0].availability] * count, [spaces + 1] * (count - 1)),
    )


if __name__ == "__main__":
    print("The error of the fluid / exponential / Bernoulli model, in percent, for K =", SPACES)
    widest, simulated = 0.0, {}
    for count, mtbf, mttr, *spreads in CASES:
        cells = []
        for spaces in SPACES:
            streams = np.random.default_rng(1).spawn(RUNS)
            rates = [real_rate(count, mtbf, mttr, *map(float, spreads), spaces, s) for s in streams]
            widest = max(widest, 2.26 * np.std(rates, ddof=1) / np.sqrt(RUNS) / np.mean(rates))
            lines = models(count, mtbf, mttr, spaces)
            for line in set(lines) - simulated.keys():
                simulated[line] = line.simulate(precision=0.002, seed=1).production_rate
            errors = (100 * (simulated[line] / np.mean(rates) - 1) for line in lines)
            cells.append(" / ".join(f"{error:+z.0f}" for error in errors))
        print(
            f"| {count} | {mtbf}, {mttr} | {spreads[0]} | {spreads[1]} |",
            " | ".join(cells),
            "|",
            flush=True,
        )
    print(f"The real lines' half-widths are at most {widest:.2%}, and the models' 0.2%.")

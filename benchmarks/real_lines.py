"""How far each analytical model is from a plant line, which is simulated part by part."""

import _harness  # noqa: F401  # isort: skip

from functools import cache

import lineslib as ll

SPACES = (0, 2, 10, 50)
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


@cache
def rate(line):
    return line.simulate(precision=0.003, seed=1).production_rate


def plant(count, mtbf, mttr, cycle_cv, repair_cv, spaces):
    machine = ll.Machine.from_times(1, mtbf, mttr)
    station = ll.Station(
        machine, cycle_cv=cycle_cv, repair_cv=None if repair_cv == 1 else repair_cv
    )
    return ll.PlantLine([station] * count, [spaces] * (count - 1))


def models(count, mtbf, mttr, spaces):
    machines = [ll.Machine.from_times(1, mtbf, mttr)] * count
    return (
        ll.FluidLine(machines, [spaces] * (count - 1)),
        ll.ExponentialLine(machines, [spaces + 2] * (count - 1)),
        ll.BernoulliLine([machines[0].availability] * count, [spaces + 1] * (count - 1)),
    )


if __name__ == "__main__":
    print("The error of the fluid / exponential / Bernoulli model, in percent, for K =", SPACES)
    for count, mtbf, mttr, *spreads in CASES:
        cells = []
        for spaces in SPACES:
            truth = rate(plant(count, mtbf, mttr, *spreads, spaces))
            errors = (100 * (rate(line) / truth - 1) for line in models(count, mtbf, mttr, spaces))
            cells.append(" / ".join(f"{error:+z.0f}" for error in errors))
        row = [count, f"{mtbf}, {mttr}", *spreads, *cells]
        print("|", " | ".join(map(str, row)), "|", flush=True)

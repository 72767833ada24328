"""Seeded random plant lines, shared by the benchmarks and the tests."""

import numpy as np

from lineslib import Machine, PlantLine, Station

FEATURES = [
    "parallel",
    "cycles",
    "repairs",
    "scrap",
    "changeovers",
    "batches",
    "assembly",
    "crew",
    "pallets",
]


def random_plant(seed, count=10, features=FEATURES, *, longest_repair=60.0):
    """Stations within 10% of one part per unit time while up, which is 85% to 98% of the time.

    Mean repairs last from a twelfth of `longest_repair` to all of it, and buffers have 0 to 30
    places. Each of the `features` is present at some stations.
    """
    random = np.random.default_rng(seed)

    def has(feature, chance=0.35):
        return random.random() < chance and feature in features

    stations = []
    for i in range(count):
        machines = int(random.integers(2, 5)) if has("parallel") else 1
        batch = int(random.integers(2, 5)) if has("batches", 0.15) else 1
        mttr = longest_repair / 12 ** random.random(random.integers(1, 3))
        mtbf = mttr * len(mttr) / (1 / random.uniform(0.85, 0.98) - 1)
        cycle_time = machines * batch * random.uniform(0.9, 1.1)
        lot = int(random.integers(4, 20) * longest_repair)
        station = Station(
            Machine.from_times(cycle_time, mtbf, mttr, batch=batch),
            count=machines,
            cycle_cv=random.uniform(0.1, 1.2) if has("cycles", 0.5) else 0,
            repair_cv=random.choice([0, 0.5, 2]) if has("repairs", 0.5) else None,
            scrap=random.uniform(0.01, 0.1) if has("scrap") else 0,
            changeover=(lot, longest_repair / 2) if has("changeovers", 0.2) else None,
            feeds=int(random.integers(i + 2, count))
            if has("assembly", 0.2) and i < count - 2
            else None,
        )
        stations.append(station)
    buffers = random.integers(0, 31, count - 1).tolist()
    held = sum(station.count * station.machine.batch for station in stations)
    return PlantLine(
        stations,
        buffers,
        crew=1 + count // 8 if has("crew", 0.5) else None,
        pallets=held + sum(buffers) // 4 if has("pallets", 0.5) else None,
    )

"""The values at which the notebook reproduces the paper, and what other values can work."""

from collections.abc import Mapping
from numbers import Integral
from typing import Any

from lineslib._util import checks

PUBLISHED = {
    "speeds": [1.1, 1.0],
    "failure_rates": [0.01, 0.009],
    "repair_rates": [0.09, 0.08],
    "first_batch": 2,
    "second_batches": [1, 3, 5],
    "largest_capacity": 100,
    "second_batch": 11,
    "capacity": 60,
    "speed_in_parts": 50,
    "largest_first_batch": 50,
    "large_second_batch": 59,
    "large_capacity": 120,
    "horizon": 1_000_000,
    "random_line_count": 500,
}


def check_parameters(values: Mapping[str, Any]) -> None:
    """Refuse the notebook's parameters if some figure would have no line that runs."""
    for name in ("speeds", "failure_rates", "repair_rates"):
        rates = checks.sequence(name, values[name])
        if len(rates) != 2:
            raise ValueError(f"{name} must hold two rates, one per machine, got {values[name]}")
        for i, rate in enumerate(rates):
            checks.number(f"{name}[{i}]", rate, positive=True)
    for name in ("speed_in_parts", "horizon"):
        checks.number(name, values[name], positive=True)

    batches = checks.sequence("second_batches", values["second_batches"])
    counts = {f"second_batches[{i}]": batch for i, batch in enumerate(batches)}
    for name, default in PUBLISHED.items():
        if isinstance(default, int) and name not in ("speed_in_parts", "horizon"):
            counts[name] = values[name]
    for name, count in counts.items():
        if not isinstance(count, Integral):
            raise TypeError(f"{name} must be an integer, without a decimal point, got {count!r}")
        checks.whole(name, count, at_least=1)
    if not batches or len(set(batches)) < len(batches):
        raise ValueError(f"second_batches must hold one or more different sizes, got {[*batches]}")

    least_capacities = {
        "largest_capacity": (
            values["first_batch"] + max(batches) - 1,
            "first_batch + max(second_batches) - 1",
        ),
        "capacity": (values["second_batch"], "second_batch"),
        "large_capacity": (values["large_second_batch"], "large_second_batch"),
    }
    for name, (least, formula) in least_capacities.items():
        if values[name] < least:
            raise ValueError(
                f"{name} must be at least {formula}, which is {least}, got {values[name]}; a "
                "smaller buffer can deadlock, so raise the capacity or lower the batch size"
            )

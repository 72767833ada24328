"""The notebook's parameters: their values for the paper, and what any other values must obey."""

from collections.abc import Mapping
from typing import Any

from lineslib._util import checks

PUBLISHED: dict[str, Any] = {
    "capacity": 21,
    "case_1": [5, 5, 10],
    "case_2": [5, 5, 5],
    "case_3": [5, 1, 1],
    "standard": [5, 0.1, 1],
    "capacities": [5, 10, 50, 100, 250, 500],
    "speed_differences": [10, 5, 1, 0, -1, -5, -10],
    "largest_increase": 500,
    "random_line_count": 200,
    "profit_per_part": 100,
}


def check_parameters(values: Mapping[str, Any]) -> None:
    """Refuse a value with which the notebook cannot work, naming the parameter."""
    checks.whole("capacity", values["capacity"], at_least=2)
    for name in ("case_1", "case_2", "case_3", "standard"):
        rates = checks.sequence(name, values[name])
        if len(rates) != 3:
            raise ValueError(
                f"{name} must hold a processing, a failure and a repair rate, got {values[name]}"
            )
        for position, rate in enumerate(rates):
            checks.number(f"{name}[{position}]", rate, positive=True)

    capacities = checks.sequence("capacities", values["capacities"])
    if not capacities:
        raise ValueError("capacities must hold at least one buffer capacity, got none")
    for position, capacity in enumerate(capacities):
        checks.whole(f"capacities[{position}]", capacity, at_least=1)

    differences = checks.sequence("speed_differences", values["speed_differences"])
    if not all(isinstance(difference, int | float) for difference in differences):
        raise TypeError(f"speed_differences must hold numbers, got {list(differences)}")
    if not any(difference >= 0 for difference in differences):
        raise ValueError(
            "speed_differences must include one of at least 0, because Figure 13 shows the lines "
            f"whose second machine is no slower than the first, got {list(differences)}"
        )

    checks.number("largest_increase", values["largest_increase"], positive=True)
    checks.whole("random_line_count", values["random_line_count"], at_least=1)
    checks.number("profit_per_part", values["profit_per_part"])

"""The notebook's parameters: their values in the paper, and the lines that they describe."""

from collections.abc import Mapping, Sequence

from lineslib import BernoulliLine
from lineslib._util import checks

PUBLISHED = {
    "L1": [0.8, 0.8, 0.8],
    "L2": [0.8, 0.9, 0.8],
    "L3": [0.8, 0.9, 0.7],
    "L4": [0.7, 0.9, 0.8],
    "capacity": 2,
    "largest_capacity": 5,
}


def check_parameters(
    machines: Mapping[str, Sequence[float]], capacity: int, largest_capacity: int
) -> None:
    """Refuse values that the notebook cannot work with, under the names that it gives them."""
    for name, p in machines.items():
        if len(checks.sequence(name, p)) != 3:
            raise ValueError(f"{name} must hold a probability for each of 3 machines, got {p}")
        for i, value in enumerate(p):
            checks.number(f"{name}[{i}]", value, positive=True, at_most=1)
    checks.whole("capacity", capacity, at_least=1)
    checks.whole("largest_capacity", largest_capacity, at_least=1)


def describe(name: str, line: BernoulliLine) -> str:
    """A line's name and its machines, such as "L3, p = (0.8, 0.9, 0.7)"."""
    return f"{name}, p = ({', '.join(f'{value:g}' for value in line.p)})"

"""Independent simulation runs, and their confidence intervals. It serves every kind of line."""

from lineslib.simulation._replications import Replication, half_width, summarise
from lineslib.simulation._rule_simulator import RuleSimulator

__all__ = ["Replication", "RuleSimulator", "half_width", "summarise"]

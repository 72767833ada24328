"""Simulation experiments on any kind of line: warm-up, run length and confidence intervals."""

from lineslib.simulation._capacities import Capacities, best_capacities
from lineslib.simulation._cautions import on_warm_up
from lineslib.simulation._experiments import (
    check_events,
    for_each,
    for_horizon,
    observe,
    relative_margin,
    run_or_approximation,
    to_precision,
)
from lineslib.simulation._paired import Ensemble, PairedGains, ensemble_gains, paired_gains
from lineslib.simulation._recursion import Recursion
from lineslib.simulation._replications import Estimate, half_width, performance_of
from lineslib.simulation._rule_simulator import RuleSimulator
from lineslib.simulation._runs import Observation, Run, Simulator
from lineslib.simulation._time_scales import (
    NEGLIGIBLE_STOP,
    RELAXATIONS,
    Profile,
    Stop,
    profile_of,
    rarest_stop,
    settling_time,
)

__all__ = [
    "NEGLIGIBLE_STOP",
    "RELAXATIONS",
    "Capacities",
    "Ensemble",
    "Estimate",
    "Observation",
    "PairedGains",
    "Profile",
    "Recursion",
    "RuleSimulator",
    "Run",
    "Simulator",
    "Stop",
    "best_capacities",
    "check_events",
    "ensemble_gains",
    "for_each",
    "for_horizon",
    "half_width",
    "observe",
    "on_warm_up",
    "paired_gains",
    "performance_of",
    "profile_of",
    "rarest_stop",
    "relative_margin",
    "run_or_approximation",
    "settling_time",
    "to_precision",
]

"""Tables 5, 6, A and B, and the readings of the method that the paper's text allows."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from lineslib import FluidLine, Machine, Performance
from lineslib.fluid import Reading, merges
from lineslib.papers.belmansour_nourelfath import printed
from lineslib.papers.belmansour_nourelfath._inputs import EXAMPLES

READINGS = {
    "right to left, seen from downstream": Reading(),
    "right to left, seen from upstream": Reading(view="upstream"),
    "left to right, seen from downstream": Reading(order="left to right"),
    "left to right, seen from upstream": Reading(order="left to right", view="upstream"),
    "in pairs from the left": Reading(order="pairwise"),
    "smallest buffer first": Reading(order="smallest buffer"),
    "first row, with eq. 10 as printed": Reading(printed_eq_10=True),
    "first row, with a simple estimate of I": Reading(supplement="simple"),
    "first row, with our derived I": Reading(supplement="derived"),
}


def line_table(line: FluidLine) -> pd.DataFrame:
    """A line's inputs, with a row for each machine and the buffer after it."""
    rows = []
    for machine in _machines(line):
        row = {"U": machine.rate}
        for mode, (failure, repair) in enumerate(machine.modes, start=1):
            row |= {f"λ{mode}": failure, f"μ{mode}": repair}
        rows.append(row)
    table = pd.DataFrame(rows, index=pd.RangeIndex(1, len(rows) + 1, name="machine"))
    return table.assign(N=[*line.buffers, np.nan])


def one_mode_table(example: int) -> pd.DataFrame:
    """A Table B, computed from its Table A, beside the printed one."""
    table = line_table(EXAMPLES[example].with_one_mode()).rename(columns={"λ1": "λ", "μ1": "μ"})
    table[["printed λ", "printed μ"]] = printed.ONE_MODE[example]
    return table[["U", "λ", "printed λ", "μ", "printed μ", "N"]]


def equivalent_machine(dipole: FluidLine, *, printed_eq_10: bool = False) -> Machine:
    """The machine that the library's aggregation puts in a dipole's place."""
    return _aggregate(dipole, Reading(printed_eq_10=printed_eq_10))


def aggregated(reading: Reading) -> pd.DataFrame:
    """The six examples' rates under one reading, from Tables A and from Tables B."""
    rows = [
        [_aggregate(version, reading).isolated_rate for version in (line, line.with_one_mode())]
        for line in EXAMPLES.values()
    ]
    return pd.DataFrame(rows, printed.TABLE_5.index, ["two modes", "one mode"])


def readings_compared() -> pd.DataFrame:
    """Each reading's largest gap to the printed columns, in percent, as labelled and exchanged."""
    pairings = {
        "two modes to proposed": ("two modes", "printed proposed"),
        "one mode to existing": ("one mode", "printed existing"),
        "two modes to existing": ("two modes", "printed existing"),
        "one mode to proposed": ("one mode", "printed proposed"),
    }
    rows = {}
    for name, reading in READINGS.items():
        rates = aggregated(reading)
        rows[name] = {
            pairing: percent(rates[ours], printed.TABLE_5[theirs]).abs().max()
            for pairing, (ours, theirs) in pairings.items()
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("reading")


def simulated(runs: Mapping[int, Performance], name: str) -> pd.DataFrame:
    """Each example's simulated rate and its 95% half-width."""
    results: Any = runs
    rows = [(run.production_rate, run.half_width.production_rate) for run in results.values()]
    return pd.DataFrame(rows, pd.Index(runs, name="example"), [name, f"{name} ±"])


def table_5(ours: pd.DataFrame) -> pd.DataFrame:
    """Printed and recomputed side by side. Our errors, eqs 33 to 35, are against the long run."""
    errors = {
        "Error1 %": percent(ours["two modes"], ours["long run"]),
        "Error2 %": percent(ours["one mode"], ours["long run"]),
    }
    errors["Δ %"] = (errors["Error2 %"] - errors["Error1 %"]).abs()
    columns = [
        *("printed simulation", "protocol", "protocol ±", "long run", "long run ±"),
        *("printed proposed", "two modes", "printed existing", "one mode"),
        *(name for error in errors for name in (f"printed {error}", error)),
    ]
    return ours.assign(**errors).join(printed.TABLE_5)[columns]


def percent(value: Any, reference: Any) -> Any:
    """How far `value` lies above `reference`, in percent."""
    return 100 * (value / reference - 1)


def with_first_repair_rate(dipole: FluidLine, repair: float) -> FluidLine:
    """Set μ_11, and choose μ_21 so that the first machine's availability stays as it is."""
    first, second = _machines(dipole)
    (failure_1, _), (failure_2, _) = first.modes
    down = 1 / first.availability - 1
    if repair * down <= failure_1:
        raise ValueError(
            f"repair must be above {failure_1 / down:.6g} for the availability to be kept, "
            f"got {repair}"
        )
    repairs = [repair, failure_2 / (down - failure_1 / repair)]
    return dipole.replace(machines=[Machine(first.rate, first.failure_rate, repairs), second])


def random_dipoles(count: int, seed: int) -> list[FluidLine]:
    """Dipoles of speed 1 and two modes a machine, with rates and capacities over wide ranges."""
    generator = np.random.default_rng(seed)

    def machine() -> Machine:
        repairs = 10 ** generator.uniform(-2, 0, 2)
        return Machine(1.0, list(repairs * generator.uniform(0.01, 0.2, 2)), list(repairs))

    return [
        FluidLine([machine(), machine()], [10 ** generator.uniform(0, 2)]) for _ in range(count)
    ]


def _aggregate(line: FluidLine, reading: Reading) -> Machine:
    return merges(_machines(line), line.buffers, reading)[-1].equivalent


def _machines(line: FluidLine) -> list[Machine]:
    return line._plain_machines("aggregation")

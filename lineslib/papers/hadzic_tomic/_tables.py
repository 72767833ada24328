"""The paper's measures, beside its tables, and what would explain the difference."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pandas as pd

from lineslib import BernoulliLine, Performance
from lineslib.papers.hadzic_tomic import printed

_METHODS = ("exact", "aggregation")


def measures(result: Performance) -> dict[str, float]:
    """A three-machine line's performance under the paper's names."""
    return {
        "PR": result.production_rate,
        "WIP1": result.buffer_levels[0],
        "WIP2": result.buffer_levels[1],
        "WIP": result.buffer_levels.sum(),
        "BL1": result.blocking[0],
        "BL2": result.blocking[1],
        "ST2": result.starvation[1],
        "ST3": result.starvation[2],
    }


def compare_methods(lines: Mapping[str, BernoulliLine], capacities: Sequence[int]) -> pd.DataFrame:
    """Both methods and eq. 31's error, with a row for each line, capacity N and measure."""
    solved = pd.DataFrame(
        {"line": name, "N": capacity, "method": method}
        | measures(line.replace(buffers=[capacity, capacity]).solve(method))
        for name, line in lines.items()
        for capacity in capacities
        for method in _METHODS
    )
    table = solved.melt(["line", "N", "method"], var_name="measure")
    table = table.pivot_table("value", ["line", "N", "measure"], "method", sort=False)
    table["gap"] = table["aggregation"] - table["exact"]
    table["error %"] = (100 * table["gap"] / table["exact"]).fillna(0.0)
    return table.rename_axis(columns=None).reset_index()


def side_by_side(lines: Mapping[str, BernoulliLine]) -> pd.DataFrame:
    """Tables 2 and 3, printed and recomputed. Only the paper's own lines have printed values."""
    rows = []
    for name, line in lines.items():
        ours = pd.DataFrame({method: measures(line.solve(method)) for method in _METHODS})
        ours["error %"] = (100 * (ours["aggregation"] / ours["exact"] - 1)).fillna(0.0)
        for measure, values in ours.iterrows():
            row = {"line": name, "measure": measure}
            for column, value in values.items():
                is_theirs = line == printed.LINES.get(name)
                theirs = printed.TABLES.loc[(name, measure), column] if is_theirs else None
                row |= {f"{column}, printed": theirs, f"{column}, ours": value}
            rows.append(row)
    return pd.DataFrame(rows).dropna(axis="columns", how="all")


def measures_with_departures(line: BernoulliLine, departures: Iterable[str]) -> dict[str, float]:
    """Eqs 27-30, with some of three departures from the exact calculation.

    "normalisation" leaves P00 out of the sum that scales the eigenvector, "rounding" keeps three
    decimals of each probability, and "eq. 30" multiplies the two buffers' marginal probabilities.
    """
    departures = set(departures)
    p1, p2, p3 = line.p
    joint = line.solve("exact").distribution.unstack().to_numpy()
    if "normalisation" in departures:
        joint = joint / (1 - joint[0, 0])
    if "rounding" in departures:
        joint = joint.round(3)
    first, second = joint.sum(axis=1), joint.sum(axis=0)
    levels = np.arange(len(first)) @ first, np.arange(len(second)) @ second
    both_full = first[-1] * second[-1] if "eq. 30" in departures else joint[-1, -1]
    return {
        "PR": p3 * (1 - second[0]),
        "WIP1": levels[0],
        "WIP2": levels[1],
        "WIP": sum(levels),
        "BL1": p1 * ((1 - p2) * first[-1] + p2 * (1 - p3) * both_full),
        "BL2": p2 * (1 - p3) * second[-1],
        "ST2": p2 * first[0],
        "ST3": p3 * second[0],
    }


def table_of_departures(combinations: Iterable[Sequence[str]]) -> pd.DataFrame:
    """How well each combination of departures reproduces the printed exact values."""
    rows = []
    for departures in combinations:
        cells = match_print(
            {
                name: measures_with_departures(line, departures)
                for name, line in printed.LINES.items()
            }
        )
        rows.append((" + ".join(departures) or "none", cells.matches.sum(), cells["miss %"].max()))
    columns = ["departures", f"printed values reproduced, of {len(printed.TABLES)}"]
    return pd.DataFrame(rows, columns=[*columns, "largest difference, %"])


def match_print(values: Mapping[str, Mapping[str, float]], column: str = "exact") -> pd.DataFrame:
    """For each printed cell of a column, whether `values[line][measure]` rounds to it."""
    rows = []
    for (line, measure), text in printed.TABLES[column].items():
        value, half_digit = values[line][measure], 0.5 * 10.0 ** -len(text.partition(".")[2])
        miss = abs(value - float(text))
        rows.append((line, measure, miss <= half_digit + 1e-12, 100 * miss / float(text)))
    return pd.DataFrame(rows, columns=["line", "measure", "matches", "miss %"])

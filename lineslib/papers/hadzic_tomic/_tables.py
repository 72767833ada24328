"""The paper's measures, beside its tables, and the slips that would explain the difference."""

from collections.abc import Iterable, Mapping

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


def compare_methods(solved: pd.DataFrame) -> pd.DataFrame:
    """Turn a sweep over line, N and method into one row a measure, with eq. 31's error."""
    table = solved.melt(["line", "N", "method"], var_name="measure")
    table = table.pivot_table("value", ["line", "N", "measure"], "method", sort=False)
    table["gap"] = table["aggregation"] - table["exact"]
    table["error %"] = (100 * table["gap"] / table["exact"]).fillna(0.0)
    return table.rename_axis(columns=None).reset_index()


def side_by_side(lines: Mapping[str, BernoulliLine]) -> pd.DataFrame:
    """Tables 2 and 3, printed and recomputed. Only the paper's own lines have a print."""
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
    return pd.DataFrame(rows)


def measures_with_slips(line: BernoulliLine, slips: Iterable[str]) -> dict[str, float]:
    """Eqs 27-30 on the exact law, after some of the slips "sum", "rounding" and "eq. 30"."""
    slips = set(slips)
    p1, p2, p3 = line.p
    law = line.solve("exact").distribution.unstack().to_numpy()
    if "sum" in slips:
        law = law / (1 - law[0, 0])
    if "rounding" in slips:
        law = law.round(3)
    first, second = law.sum(axis=1), law.sum(axis=0)
    levels = np.arange(len(first)) @ first, np.arange(len(second)) @ second
    blocked_2 = p2 * (1 - p3) * second[-1]
    passed_back = first[-1] * blocked_2 if "eq. 30" in slips else p2 * (1 - p3) * law[-1, -1]
    return {
        "PR": p3 * (1 - second[0]),
        "WIP1": levels[0],
        "WIP2": levels[1],
        "WIP": sum(levels),
        "BL1": p1 * ((1 - p2) * first[-1] + passed_back),
        "BL2": blocked_2,
        "ST2": p2 * first[0],
        "ST3": p3 * second[0],
    }


def match_print(values: Mapping[str, Mapping[str, float]], column: str = "exact") -> pd.DataFrame:
    """For each printed cell of a column, whether `values[line][measure]` rounds to it."""
    rows = []
    for (line, measure), text in printed.TABLES[column].items():
        value, half_digit = values[line][measure], 0.5 * 10.0 ** -len(text.partition(".")[2])
        miss = abs(value - float(text))
        rows.append((line, measure, miss <= half_digit + 1e-12, 100 * miss / float(text)))
    return pd.DataFrame(rows, columns=["line", "measure", "matches", "miss %"])

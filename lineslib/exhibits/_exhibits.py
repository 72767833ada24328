"""Shows a notebook's figures, tables and verdicts, and saves them when the pipeline asks."""

import html
import os
import re
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from IPython.display import HTML, Markdown, display
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lineslib._util import environment
from lineslib.exhibits._pictures import show_picture
from lineslib.plotting import figure_of, render

Digits = int | Mapping[str, int] | None


class Exhibits:
    """The exhibits of one paper. In a notebook run by hand, nothing is written.

    An exhibit's name is its file's, such as `figure-06` or `table-a1`. Captions are Markdown.
    """

    def __init__(self, paper: str) -> None:
        self._save = partial(environment.save_exhibit, paper)
        self._captions: dict[str, str] = {}
        self._claims: dict[tuple[str, str], tuple[str, str]] = {}

    def figure(
        self, name: str, picture: Figure | Axes, caption: str, data: pd.DataFrame | None = None
    ) -> None:
        """Show a figure. A plot passes the `data` that it draws; a diagram has none."""
        self._save(f"{name}.png", show_picture(picture, title(name)))
        if other_format := os.environ.get(environment.EXHIBITS_FORMAT):
            self._save(f"{name}.{other_format}", render(figure_of(picture), other_format))
        self._caption(name, caption)
        if data is not None:
            self._save(f"{name}.csv", _csv(data))
            display(HTML(f"<small>{_summary(data)}</small>"))

    def table(self, name: str, data: pd.DataFrame, caption: str, **layout: Any) -> None:
        """Show a table, as `show_table` does. The file has ten significant digits."""
        self._caption(name, caption)
        show_table(data, **layout)
        self._save(f"{name}.csv", _csv(data))

    def claim(self, where: str, claim: str, checks: Any, evidence: str) -> None:
        """Show the verdict on a claim, which is given in our own words.

        `checks` is a truth value, or one for each part of the claim. The claim holds if all are
        true, fails if none is, and otherwise holds in part. None means that it is not checkable.
        """
        verdict = _verdict(checks)
        self._claims[where, claim] = verdict, evidence
        say(f"> **{where}.** {claim.rstrip('.')}.  \n> **{verdict.capitalize()}.** {evidence}")
        self._save("claims.csv", _csv(self._claims_table()))

    def show_claims(self) -> None:
        """Show every verdict so far in one table."""
        show_table(self._claims_table().drop(columns="evidence"))

    def _claims_table(self) -> pd.DataFrame:
        rows = [(*claim, *finding) for claim, finding in self._claims.items()]
        return pd.DataFrame(rows, columns=["where", "claim", "verdict", "evidence"])

    def _caption(self, name: str, caption: str) -> None:
        say(f"**{title(name)}.** {caption}")
        self._captions[name] = caption
        captions = pd.DataFrame(self._captions.items(), columns=["exhibit", "caption"])
        self._save("captions.csv", _csv(captions))


def say(text: str) -> None:
    """Show Markdown, so that a sentence can hold computed numbers."""
    display(_Prose(text))


class _Prose(Markdown):
    def __repr__(self) -> str:
        return str(self.data)


def show_sum(expression: Any) -> None:
    """Typeset a long sympy expression over several rows."""
    from lineslib.symbolic import folded

    say(rf"$$\begin{{aligned}} &{folded(expression, 72)} \end{{aligned}}$$")


def show_table(data: pd.DataFrame, *, digits: Digits = None, sideways: bool = False) -> None:
    """Show every row, and typeset `$...$`.

    `digits` gives the decimals, for all columns or by column; by default, six digits in all.
    A table too wide for the page can be shown `sideways`, with its columns as rows.
    """
    flat = _flat(data)
    decimals = [digits.get(name) if isinstance(digits, Mapping) else digits for name in flat]
    rows = [[_cell(name, None) for name in flat]]
    rows += [list(map(_cell, row, decimals)) for row in flat.itertuples(index=False)]
    alignment = ["--:" if _is_numeric(column) else ":--" for _, column in flat.items()]
    if sideways:
        rows, alignment = list(map(list, zip(*rows, strict=True))), [":--", *["--:"] * len(flat)]
    rows.insert(1, alignment)
    say("\n".join(f"| {' | '.join(row)} |" for row in rows))


def _cell(value: Any, decimals: int | None) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, float | np.floating):
        return (
            ""
            if np.isnan(value)
            else format(value, "z.6g" if decimals is None else f"z.{decimals}f")
        )
    return "" if value is None else str(value).replace("|", r"\|").replace("\n", "<br>")


def _is_numeric(column: pd.Series) -> bool:
    """Printed values count, though they are kept as text for the sake of their digits."""
    return bool(pd.to_numeric(column.dropna().astype(str), errors="coerce").notna().all())


def title(name: str) -> str:
    """Turn `figure-06` into "Figure 6", and `table-a1` into "Table A.1"."""
    kind, _, number = name.partition("-")
    if re.fullmatch(r"[a-z]\d+", number):
        number = f"{number[0].upper()}.{number[1:]}"
    return f"{kind.capitalize()} {number.lstrip('0').replace('-', ' ')}"


def _verdict(checks: Any) -> str:
    if checks is None:
        return "not checkable"
    parts = np.asarray(checks)
    if parts.dtype != bool or parts.size == 0:
        raise TypeError(f"checks must be one or more truth values, or None, got {checks!r}")
    return "holds" if parts.all() else "holds in part" if parts.any() else "fails"


def _flat(data: pd.DataFrame) -> pd.DataFrame:
    """Turn a named index into columns, and drop an unnamed one."""
    return data.reset_index(drop=not any(data.index.names))


def _csv(data: pd.DataFrame) -> bytes:
    return (
        _flat(data)
        .to_csv(index=False, float_format="{:z.10g}".format, lineterminator="\n")
        .encode()
    )


def _summary(data: pd.DataFrame) -> str:
    """Numbers that change when a curve does, for nbval, which does not look at pictures."""
    # Not means: that of a column of probabilities is the same whatever they are.
    squares = data.select_dtypes("number").astype(float).replace([np.inf, -np.inf], np.nan) ** 2
    sizes = np.sqrt(squares.mean().dropna())
    listed = ", ".join(f"{name} {value:z.6g}" for name, value in sizes.items())
    detail = f"; root mean squares: {html.escape(listed)}" if listed else ""
    return f"Plotted from {len(data):,} rows{detail}."

"""A paper's claims, their verdicts, and how both are laid out for a reader."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from lineslib.exhibits._text import markdown_table

COLUMNS = ["where", "claim", "verdict", "evidence", "misprint"]
LIMITS_OF_OUR_READING = (
    "The authors have not been consulted. Our copies of the papers are extracted text without the "
    "artwork, so we have not seen the figures, and a difference of one character may come from "
    "our copy."
)


@dataclass(frozen=True)
class Claim:
    """A statement of a paper, judged as its authors made it: within their scope and hedges.

    A case that they exclude, a range that we extended, a threshold that we chose and the rounding
    error of our own program do not count against them. Our own extensions are not claims.

    Attributes
    ----------
    where
        The section, equation, table or figure of the paper.
    statement
        The claim in our words, so that it can be read without the paper.
    holds
        A computed truth value, or None if what we have of the paper does not let us check. Where
        the authors assert several things at once, a truth value for each, under its description.
    evidence
        What we computed, and the size of any difference.
    misprint
        Whether the print has a slip that leaves the substance alone. `holds` then says whether the
        claim is true once the slip is corrected.
    """

    where: str
    statement: str
    holds: bool | np.bool_ | Mapping[str, Any] | None
    evidence: str
    misprint: bool | np.bool_ = False

    @property
    def verdict(self) -> str:
        """One of "holds", "holds in part", "fails" and "not checkable"."""
        if self.holds is None:
            return "not checkable"
        parts = list(self.holds.values()) if isinstance(self.holds, Mapping) else [self.holds]
        if not parts or not all(isinstance(part, bool | np.bool_) for part in parts):
            raise TypeError(
                "holds must be a truth value, a dict of truth values for the parts that the "
                f"authors assert, or None; for {self.where} it is {self.holds!r}"
            )
        return "holds" if all(parts) else "holds in part" if any(parts) else "fails"


def claims_table(claims: Iterable[Claim]) -> pd.DataFrame:
    """The rows of `claims.csv`."""
    rows = [
        (c.where, c.statement, c.verdict, c.evidence, "yes" if c.misprint else "") for c in claims
    ]
    return pd.DataFrame(rows, columns=COLUMNS)


def claims_text(table: pd.DataFrame, *, with_confirmed: bool) -> str:
    """The rows as Markdown, in groups: confirmed, different, misprinted, and not checkable."""
    is_misprint, is_unknown = table.misprint == "yes", table.verdict == "not checkable"
    is_confirmed = (table.verdict == "holds") & ~is_misprint
    groups = {
        "Confirmed": is_confirmed & with_confirmed,
        "Differences": ~(is_confirmed | is_misprint | is_unknown),
        "Misprints": is_misprint,
        "Not checkable from our copy": is_unknown & ~is_misprint,
    }
    titles = {
        "where": "Where",
        "claim": "What the paper says, in our words",
        "verdict": "Verdict",
        "evidence": "What we find",
    }
    sections = []
    for heading, chosen in groups.items():
        shown = [name for name in titles if name != "verdict" or heading == "Differences"]
        if chosen.any():
            rows = table.loc[chosen, shown].rename(columns=titles)
            sections.append(f"### {heading}\n\n{markdown_table(rows)}")
    return "\n\n".join(sections)

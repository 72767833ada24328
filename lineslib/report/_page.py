"""Pieces of a page. Every text is escaped here, so a machine's name can be anything."""

import html
from collections.abc import Iterable, Sequence

import pandas as pd
from IPython.display import HTML, display


class _Html(HTML):
    def __repr__(self) -> str:
        return "<part of the report>"


def _show(markup: str) -> None:
    # The two classes keep MathJax away from dollar signs.
    display(_Html(f'<div class="tex2jax_ignore mathjax_ignore">{markup}</div>'))


def paragraph(*sentences: str) -> None:
    """Show sentences as one paragraph."""
    _show(f"<p>{html.escape(' '.join(filter(None, sentences)))}</p>")


def cautions(notes: Iterable[str]) -> None:
    """Show the small print, if there is any."""
    if text := " ".join(dict.fromkeys(notes)):
        _show(f'<p class="caution"><em>{html.escape(text)}</em></p>')


def findings(items: Sequence[tuple[str, str]]) -> None:
    """Show a list of headings, each with a sentence."""
    rows = (
        f"<li><strong>{html.escape(head)}</strong> {html.escape(text)}</li>" for head, text in items
    )
    _show(f'<ul class="findings">{"".join(rows)}</ul>')


def table(data: pd.DataFrame) -> None:
    """Show a table of texts in full."""
    with pd.option_context("display.max_colwidth", None):
        _show(data.to_html(index=False, border=0, escape=True, na_rep=""))


def amount(value: float) -> str:
    """A number to about four digits, without an exponent where one would be odd."""
    return f"{value:,.0f}" if value >= 1000 else f"{value:.4g}"

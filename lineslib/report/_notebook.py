"""The report as the output of a notebook's cell."""

from collections.abc import Mapping, Sequence

from IPython.display import display

from lineslib.plotting import screen_width
from lineslib.report._blocks import Picture, Section, Summary
from lineslib.report._page import for_notebook, html_of


def show(summary: Summary, sections: Sequence[Section], pngs: Mapping[str, bytes]) -> None:
    """Each picture is an output of its own, since the bytes of one differ between computers."""
    _show_html(for_notebook(html_of(summary), with_style=True))
    for piece in (piece for section in sections for piece in (section, *section.blocks)):
        if isinstance(piece, Picture):
            png = pngs[piece.name]
            details = {"image/png": {"width": screen_width(png), "alt": piece.description}}
            data = {"image/png": png, "text/plain": f"<{piece.description}>"}
            display(data, metadata=details, raw=True)
        elif markup := html_of(piece):
            _show_html(for_notebook(markup))


def _show_html(markup: str) -> None:
    display({"text/html": str(markup), "text/plain": "<part of the report>"}, raw=True)

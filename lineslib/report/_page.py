"""The report as HTML. The templates escape every text, so a machine's name can be anything."""

import base64
from collections.abc import Mapping, Sequence
from typing import Any

import jinja2
from markupsafe import Markup

from lineslib.plotting import screen_width
from lineslib.report._blocks import Block, Paragraph, Picture, Section, Summary, Table
from lineslib.report._wording import counted

_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("lineslib.report", "templates"),
    autoescape=True,
    trim_blocks=True,
    undefined=jinja2.StrictUndefined,
)
_PIECES: Any = _TEMPLATES.get_template("pieces.html").module


def page(
    title: str, stamp: str, summary: Summary, sections: Sequence[Section], pngs: Mapping[str, bytes]
) -> str:
    """One file, which opens with no network and runs no script."""

    def piece(block: Block) -> Markup:
        if not isinstance(block, Picture):
            return html_of(block)
        png = pngs[block.name]
        return _PIECES.picture(block, base64.b64encode(png).decode(), screen_width(png))

    return _TEMPLATES.get_template("page.html").render(
        title=title,
        stamp=stamp,
        warnings=counted(len(summary.warnings), "point") if summary.warnings else "",
        summary=html_of(summary),
        sections=[(html_of(section), list(map(piece, section.blocks))) for section in sections],
    )


def html_of(piece: Summary | Section | Paragraph | Table) -> Markup:
    """One piece of the page; of a section, its heading."""
    return getattr(_PIECES, type(piece).__name__.lower())(piece)


def for_notebook(markup: Markup, *, with_style: bool = False) -> str:
    """A piece of the page as the output of a cell."""
    return _PIECES.output(markup, with_style)

"""SVG elements as text, with attributes that change from frame to frame.

The changes are SVG's own `<animate>` elements. They need no script, so they also play inside an
`<img>`, which is the one form of moving picture that an untrusted notebook shows.
"""

import html
import re
from collections.abc import Sequence
from typing import Any

_TEXT_HEIGHT = 18
TEXT_WINDOW = '<clipPath id="row"><rect x="-200" y="-13" width="400" height="18"/></clipPath>'
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def element(tag: str, *children: str, **attributes: Any) -> str:
    """An element. An underscore in the name of an attribute stands for a hyphen."""
    listed = "".join(
        f' {name.replace("_", "-")}="{_written(value)}"' for name, value in attributes.items()
    )
    return f"<{tag}{listed}>{''.join(children)}</{tag}>" if children else f"<{tag}{listed}/>"


def text(words: str, x: float, y: float, **attributes: Any) -> str:
    """Words, which are never read as markup."""
    return element("text", escaped(words), x=x, y=y, **attributes)


def escaped(words: str) -> str:
    """Any text, made safe inside an element or an attribute."""
    return html.escape(_NOT_IN_XML.sub("\ufffd", words))


class Timeline:
    """Frames of equal length, which play in a loop."""

    def __init__(self, seconds: float) -> None:
        self._loop = {"dur": f"{seconds:g}s", "repeatCount": "indefinite"}

    def stepping(self, tag: str, attribute: str, values: Sequence[Any], **fixed: Any) -> str:
        """An element in which one attribute has a value for each frame."""
        steps = self._steps("animate", values, attributeName=attribute)
        return element(tag, steps, **{attribute: values[0]}, **fixed)

    def gliding(self, attribute: str, values: Sequence[Any]) -> str:
        """Moves an attribute of the enclosing element smoothly through equally spaced values."""
        return element("animate", attributeName=attribute, values=_listed(values), **self._loop)

    def changing_text(self, texts: Sequence[str], x: float, y: float) -> str:
        """A text for each frame. A column of them slides behind the picture's `TEXT_WINDOW`."""
        rows = {words: _TEXT_HEIGHT * row for row, words in enumerate(dict.fromkeys(texts))}
        column = [element("text", escaped(words), y=row) for words, row in rows.items()]
        shifts = [f"0 {-rows[words]}" for words in texts]
        slide = self._steps("animateTransform", shifts, attributeName="transform", type="translate")
        place = f"translate({x:g} {y:g})"
        return element("g", element("g", slide, *column), transform=place, clip_path="url(#row)")

    def _steps(self, tag: str, values: Sequence[Any], **target: str) -> str:
        changes = [i for i, value in enumerate(values) if i == 0 or value != values[i - 1]]
        if len(changes) == 1:
            return ""
        options = {**target, "calcMode": "discrete", **self._loop}
        every_frame = element(tag, values=_listed(values), **options)
        changes_only = element(
            tag,
            values=_listed([values[i] for i in changes]),
            keyTimes=_listed([round(i / len(values), 4) for i in changes]),
            **options,
        )
        return min(every_frame, changes_only, key=len)


def _written(value: Any) -> str:
    return escaped(value) if isinstance(value, str) else f"{value + 0:g}"


def _listed(values: Sequence[Any]) -> str:
    return ";".join(map(_written, values))

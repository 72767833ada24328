"""Names in any script: a text that its font cannot draw borrows letters from an installed one."""

import contextlib
import functools
import textwrap
import unicodedata
import warnings
from collections.abc import Iterable

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.text import Text

from lineslib.notes import Note

_FILLER = "\0"  # stands for the second column of a wide character


def wrapped(name: str, width: int = 11, rows: int = 3) -> str:
    """A machine's name, broken and cut to fit a small space. A Chinese character counts twice."""
    padded = "".join(c + _FILLER * (unicodedata.east_asian_width(c) in "WF") for c in name)
    width -= width % 2 * (padded != name)
    lines = textwrap.wrap(padded, width)
    if len(lines) > rows:  # textwrap would drop all of a last word that is too long.
        lines[rows - 1 :] = [" ".join(lines[rows - 1 :])[: width - 1].rstrip() + "…"]
    return "\n".join(lines).replace(_FILLER, "")


def make_legible(figure: Figure) -> None:
    """Add fallback fonts to the texts that need them, and warn of those that no font can draw."""
    illegible = []
    for text in figure.findobj(Text):
        words, families = text.get_text(), text.get_fontfamily()
        if words.isascii() or (text.get_parse_math() and words.count("$") > 1):
            continue
        if missing := _missing(words, families):
            families = [*families, *_fallbacks(missing)]
            text.set_fontfamily(families)
            if _missing(words, families):
                illegible.append(words.replace("\n", " "))
    if illegible:
        message = (
            f"No installed font has all the characters of {', '.join(dict.fromkeys(illegible))}, "
            "so pictures show boxes in their place. Install a font for this script, such as one "
            "of the Noto fonts."
        )
        warnings.warn(Note(message, "missing-font"), stacklevel=3)


def _missing(characters: Iterable[str], families: Iterable[str]) -> frozenset[str]:
    """Those of the characters that are visible, and that none of the families has."""
    wanted = {c for c in characters if not unicodedata.category(c).startswith(("Cc", "Cf"))}
    for family in families:
        path = font_manager.findfont(font_manager.FontProperties(family=[family]))
        with contextlib.suppress(OSError, RuntimeError):  # A damaged font has no characters.
            font = font_manager.get_font(path)
            wanted = {c for c in wanted if not font.get_char_index(ord(c))}
    return frozenset(wanted)


@functools.cache
def _fallbacks(characters: frozenset[str]) -> tuple[str, ...]:
    """Installed families that between them have as many of the characters as possible."""
    chosen = []
    for family in _installed_families():
        if (rest := _missing(characters, [family])) != characters:
            chosen.append(family)
            characters = rest
        if not characters:
            break
    return tuple(chosen)


@functools.cache
def _installed_families() -> list[str]:
    """The families with an upright face of regular weight, those without serifs first."""
    manager = font_manager.fontManager
    # Matplotlib lists the fonts once, and so misses any that were installed in answer to a warning.
    for path in sorted({*font_manager.findSystemFonts()} - {f.fname for f in manager.ttflist}):
        with contextlib.suppress(Exception):  # It cannot read every kind of font.
            manager.addfont(path)
    names = {
        font.name
        for font in manager.ttflist
        if font.style == "normal" and font.weight in ("normal", "regular", *range(300, 501))
    }
    # A "last resort" font answers for every character, with a box.
    usable = (name for name in names if "lastresort" not in name.lower().replace(" ", ""))
    return sorted(usable, key=lambda name: ("Sans" not in name, "Mono" in name, name))

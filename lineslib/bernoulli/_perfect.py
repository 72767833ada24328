"""Machines with p = 1, which leave most states transient."""

from collections.abc import Sequence

from lineslib.notes import Note


def leading_perfect(p: Sequence[float]) -> int:
    """How many buffers have only perfect machines upstream. Such a buffer never drains."""
    return next((i for i, up in enumerate(p) if up < 1), len(p) - 1)


def notes_on_start(p: Sequence[float]) -> tuple[Note, ...]:
    """The caution that a line of perfect machines needs."""
    if min(p) < 1 or len(p) == 1:
        return ()
    text = "No machine ever fails, so the levels depend on the start: these are from empty."
    return (Note(text, "depends-on-start"),)

"""Cautions that a result carries, each with a code that a program can test."""

from collections.abc import Iterable
from typing import Self


class Note(str):
    """A caution in a result's `notes`. It is a text, and also has a code.

    The wording of a note may improve from one release to the next. Its code stays.

    Parameters
    ----------
    text
        The caution, in whole sentences.
    code
        A short name for the kind of caution, such as `"deadlock"`.

    Examples
    --------
    >>> (note,) = ll.BernoulliLine([1, 1], [3]).solve().notes
    >>> note.code
    'depends-on-start'
    """

    code: str

    def __new__(cls, text: str, code: str = "other") -> Self:
        note = super().__new__(cls, text)
        note.code = code
        return note


def with_code(notes: Iterable[object], *codes: str) -> list[Note]:
    """Those of `notes` that have one of the `codes`."""
    return [note for note in notes if isinstance(note, Note) and note.code in codes]


class HasNotes:
    """A result whose `notes` all have codes, even if it was pickled when they were plain texts."""

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update(state)
        vars(self)["notes"] = as_notes(vars(self)["notes"])


def as_notes(texts: Iterable[str]) -> tuple[Note, ...]:
    """The texts as notes. A plain text gets the code "other"."""
    return tuple(text if isinstance(text, Note) else Note(text) for text in texts)

"""Sentences for a person that a program can tell apart without reading them."""

from collections.abc import Iterable
from typing import Any, Self


class Note(str):
    """A sentence in a result's `notes`. Its wording may change; test its `code`.

    Attributes:
        code: what kind of note it is, such as "certain-ruin".

    Examples:
        >>> import ruincore as rc
        >>> note = rc.Note("few-claims", "The fit rests on 12 claims.")
        >>> note, note.code
        ('The fit rests on 12 claims.', 'few-claims')
    """

    code: str

    def __new__(cls, code: str, text: str) -> Self:
        note = super().__new__(cls, text)
        note.code = code
        return note

    def __reduce__(self) -> tuple[Any, ...]:
        return Note, (self.code, str(self))


def code_of(text: str) -> str:
    """The code of a note; plain text has none."""
    return getattr(text, "code", "")


def has_code(notes: Iterable[str], *codes: str) -> bool:
    return any(code_of(note) in codes for note in notes)

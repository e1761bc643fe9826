"""The caller's answers about a file, checked."""

import io
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any, Literal

from ruincore.data.reading.result import quoted
from ruincore.errors import RuinError

Key = str | int
Column = Key | Literal[False] | None  # False for none, and None to leave it to the reader
ONE_COLUMN = ""
ALL_CELLS = "all"
SHEETS = "sheet"  # as `line`: each sheet is a line
ROLES = ("date", "reported", "status", "line", "claim", "as_at", "count")  # the arguments that name one column
ROWS = ("payments", "valuations", "claims")


@dataclass(frozen=True)
class Options:
    """The arguments of `read_claims`; None leaves a matter to the reader."""

    amount: Key | Sequence[Key] | None = None
    date: Column = None
    sheet: Key | Sequence[Key] | None = None
    decimal: str | None = None
    day_first: bool | None = None
    year_first: bool | None = None
    encoding: str | None = None
    separator: str | None = None
    header: bool | None = None
    count: Column = None
    line: Column = None
    reported: Column = None
    status: Column = None
    claim: Column = None
    as_at: Column = None
    rows: str | None = None

    def __post_init__(self) -> None:
        for name, also in (("amount", ", or 'all'"), ("sheet", "")):
            keys = listed(getattr(self, name))
            require(
                name,
                getattr(self, name),
                bool(keys) and all(map(_is_key, keys)),
                f"a name, a position or a list of them{also}",
            )
        for name in ROLES:
            key = getattr(self, name)
            require(name, getattr(self, name), key is False or _is_key(key), "a column's name or position, or False")
        require(
            "rows", self.rows, isinstance(self.rows, str) and self.rows in ROWS, "'payments', 'valuations' or 'claims'"
        )
        require("decimal", self.decimal, isinstance(self.decimal, str) and self.decimal in (".", ","), "'.' or ','")
        require(
            "encoding",
            self.encoding,
            _is_encoding(self.encoding),
            "the name of an encoding, such as 'utf-8' or 'cp1252'",
        )
        require("separator", self.separator, _is_separator(self.separator), "one character, or '' for a single column")
        for name in ("day_first", "year_first", "header"):
            require(name, getattr(self, name), isinstance(getattr(self, name), bool), "True or False")


def require(name: str, value: object, valid: bool, wanted: str) -> None:
    if value is not None and not valid:
        raise RuinError(f"{name}={value!r} cannot be used. Pass {wanted}, or leave it out.", code="bad-argument")


def listed(keys: Any) -> list[Key]:
    """One name or position, or several, as a list."""
    return [] if keys is None else list(keys) if isinstance(keys, list | tuple) else [keys]


def position_of(key: Key, names: tuple[str, ...], argument: str, positions: bool = True) -> int:
    """The column or sheet that `key` means: a name, a name in another case, or a position from 0."""
    text = " ".join(str(key).split())
    folded = [" ".join(name.split()).casefold() for name in names]
    if isinstance(key, str):
        if key in names:
            return names.index(key)
        if text.casefold() in folded:
            return folded.index(text.casefold())
    if positions and text in map(str, range(len(names))):
        return int(text)
    also = f", or a position from 0 to {len(names) - 1}" if positions else ""
    raise RuinError(
        f"{argument}={key!r} is not in the file. Pass one of {quoted(*names)}{also}.",
        code="not-in-file",
    )


def _is_key(value: object) -> bool:
    return isinstance(value, str | Integral) and not isinstance(value, bool)


def _is_separator(value: object) -> bool:
    return isinstance(value, str) and len(value) <= 1 and value not in ('"', "\n", "\r", "\0")


def _is_encoding(value: object) -> bool:
    if not isinstance(value, str):
        return False
    try:
        io.TextIOWrapper(io.BytesIO(), encoding=value)
    except (LookupError, ValueError):
        return False
    return True

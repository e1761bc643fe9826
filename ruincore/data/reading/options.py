"""The caller's answers about a file, checked."""

import io
from dataclasses import dataclass
from numbers import Integral
from typing import Literal

from ruincore.data.reading.result import quoted
from ruincore.errors import RuinError

Key = str | int
ONE_COLUMN = ""
ALL_CELLS = "all"


@dataclass(frozen=True)
class Options:
    """The arguments of `read_claims`; None leaves a matter to the reader."""

    amount: Key | None = None
    date: Key | Literal[False] | None = None
    sheet: Key | tuple[Key, ...] | list[Key] | None = None
    decimal: str | None = None
    day_first: bool | None = None
    year_first: bool | None = None
    encoding: str | None = None
    separator: str | None = None
    header: bool | None = None
    count: Key | Literal[False] | None = None

    def __post_init__(self) -> None:
        sheets = self.sheet if isinstance(self.sheet, list | tuple) else [self.sheet]
        self._require("amount", _is_key(self.amount), "a column's name, its position from 0, or 'all'")
        for name, key in (("date", self.date), ("count", self.count)):
            self._require(name, key is False or _is_key(key), "a column's name or position, or False")
        self._require("sheet", bool(sheets) and all(map(_is_key, sheets)), "a name, a position or a list of them")
        self._require("decimal", isinstance(self.decimal, str) and self.decimal in (".", ","), "'.' or ','")
        self._require("encoding", _is_encoding(self.encoding), "the name of an encoding, such as 'utf-8' or 'cp1252'")
        self._require("separator", _is_separator(self.separator), "one character, or '' for a single column")
        for name in ("day_first", "year_first", "header"):
            self._require(name, isinstance(getattr(self, name), bool), "True or False")

    def _require(self, name: str, valid: bool, wanted: str) -> None:
        value = getattr(self, name)
        if value is not None and not valid:
            raise RuinError(f"{name}={value!r} cannot be used. Pass {wanted}, or leave it out.")


def position_of(key: Key, names: tuple[str, ...], argument: str) -> int:
    """The column or sheet that `key` means: a name, a name in another case, or a position from 0."""
    text = " ".join(str(key).split())
    folded = [" ".join(name.split()).casefold() for name in names]
    if isinstance(key, str):
        if key in names:
            return names.index(key)
        if text.casefold() in folded:
            return folded.index(text.casefold())
    positions = [str(position) for position in range(len(names))]
    if text in positions:
        return int(text)
    raise RuinError(
        f"{argument}={key!r} is not in the file. Pass one of {quoted(*names)}, "
        f"or a position from 0 to {len(names) - 1}."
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

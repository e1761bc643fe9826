"""Columns of cells, the common form of every source."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ruincore.caching import cached_property
from ruincore.data.reading.limits import check_spellings
from ruincore.data.reading.vocabulary import MISSING
from ruincore.progress import heartbeat

Mask = NDArray[np.bool_]
Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Days = NDArray[np.datetime64]
T = TypeVar("T")

_SAMPLE_ROWS = 300
_LONG_COLUMN = 20_000
_ASCII_PADDING = " \t\r\n\x0b\x0c\0"
_PADDING = _ASCII_PADDING + "\xa0\u2009\u202f\u3000\u200b\u200e\u200f"


@dataclass(frozen=True)
class Cells:
    """One column. Where a workbook or a frame stores a number, `stored` has it; elsewhere it has NaN."""

    text: pa.StringArray
    stored: Floats

    @classmethod
    def of(cls, text: Any, stored: Floats | None = None) -> Cells:
        """From strings, with stored numbers to be written in where the strings are null."""
        heartbeat()
        text = text.cast(pa.string()) if isinstance(text, pa.Array) else pa.array(text, pa.string())
        if stored is None:
            stored = np.broadcast_to(np.nan, len(text))
        else:
            text = pc.coalesce(text, pa.array(stored, from_pandas=True).cast(pa.string()))
        text = text.fill_null("")
        if np.frombuffer(text.buffers()[2] or b"", np.uint8).max(initial=0) < 128:
            return cls(pc.ascii_trim(text, _ASCII_PADDING), stored)
        if pc.any(pc.match_substring_regex(text, "[０-９]")).as_py():  # as Japanese and Chinese keyboards type them
            text = pc.utf8_normalize(text, "NFKC")
        return cls(pc.utf8_trim(text, _PADDING), stored)

    @classmethod
    def joined(cls, parts: Sequence[Cells]) -> Cells:
        return cls(pa.concat_arrays([part.text for part in parts]), np.concatenate([part.stored for part in parts]))

    def __len__(self) -> int:
        return len(self.text)

    def __getitem__(self, row: int | np.integer) -> str:
        return self.text[int(row)].as_py()

    def take(self, rows: Indices) -> Cells:
        """These rows, which must be increasing."""
        if len(rows) and rows[-1] - rows[0] + 1 == len(rows):
            return Cells(self.text[rows[0] : rows[-1] + 1], self.stored[rows[0] : rows[-1] + 1])
        return self.pick(rows)

    def pick(self, rows: Indices) -> Cells:
        """These rows, in any order and any number of times."""
        return Cells(self.text.take(rows), self.stored[rows])

    def sample(self) -> Cells:
        """Some filled cells, from the whole length of the column."""
        rows = np.flatnonzero(self.filled())
        if len(rows) > _SAMPLE_ROWS:
            rows = np.sort(np.random.default_rng(0).choice(rows, _SAMPLE_ROWS, replace=False))
        spread = self.take(rows)
        return spread.take(np.flatnonzero(~spread.missing()))

    def filled(self) -> Mask:
        return pc.binary_length(self.text).to_numpy() > 0

    def missing(self) -> Mask:
        """Empty, or a word for empty such as NA."""
        return _mask(pc.is_in(pc.ascii_lower(self.text), pa.array(MISSING)))

    @cached_property
    def repeating(self) -> tuple[Cells, NDArray[np.int32]] | None:
        """The different cells and each row's place among them, if the column is long and has few, as dates do."""
        if len(self) < _LONG_COLUMN or 2 * len(self.text[:_LONG_COLUMN].unique()) > _LONG_COLUMN:
            return None
        encoded = self.text.dictionary_encode()
        places = encoded.indices.to_numpy()
        stored = np.empty(len(encoded.dictionary))
        stored[places] = self.stored
        return Cells(encoded.dictionary, stored), places

    def matches(self, pattern: str) -> Mask:
        if self.repeating:
            return self.repeating[0].matches(pattern)[self.repeating[1]]
        return _mask(pc.match_substring_regex(self.text, pattern))

    def equals(self, text: str) -> Mask:
        return _mask(pc.equal(self.text, text))


@dataclass(frozen=True)
class CellTable:
    """Named columns without title, header and empty rows.

    `rows` has each row's number in the file, and `overflow` how many more cells it has than the header. Where
    sheets were joined, `sheet_of` has each row's place in `sheet`. `title` is the text above the header. A workbook
    `hides_years` if it shows some dates as a day and a month alone.
    """

    names: tuple[str, ...]
    columns: tuple[Cells, ...]
    rows: Indices
    overflow: Indices
    notes: tuple[str, ...] = ()
    separator: str | None = None
    sheets: tuple[str, ...] = ()
    sheet: str | tuple[str, ...] | None = None
    sheet_of: Indices | None = None
    title: str = ""
    hides_years: bool = False

    @property
    def headed(self) -> bool:
        return self.names[0] != "Column 1"

    def take(self, rows: Indices) -> CellTable:
        """These rows, which must be increasing."""
        columns = tuple(column.take(rows) for column in self.columns)
        sheet_of = None if self.sheet_of is None else self.sheet_of[rows]
        return replace(self, columns=columns, rows=self.rows[rows], overflow=self.overflow[rows], sheet_of=sheet_of)

    def with_column(self, position: int, cells: Cells) -> CellTable:
        return replace(self, columns=(*self.columns[:position], cells, *self.columns[position + 1 :]))


def distinct(text: pa.StringArray, kind: str) -> tuple[list[str], Indices]:
    """The different strings, and for each cell which of them it is."""
    encoded = text.dictionary_encode()
    check_spellings(len(encoded.dictionary), kind)
    return encoded.dictionary.to_pylist(), encoded.indices.to_numpy().astype(np.intp)


def paced(items: Iterable[T], every: int = 1000) -> Iterator[T]:
    """The items, with a sign of life to the caller's `progress` between batches."""
    for index, item in enumerate(items):
        if not index % every:
            heartbeat()
        yield item


def _mask(flags: pa.BooleanArray) -> Mask:
    heartbeat()  # each test of a whole column passes here
    return flags.to_numpy(zero_copy_only=False)

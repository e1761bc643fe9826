"""From the text of a CSV, TSV or plain file to a table."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ruincore.data.reading.cells import Cells, CellTable, Indices, paced
from ruincore.data.reading.header import find_table, is_value
from ruincore.data.reading.limits import MAX_LINE_CHARACTERS, WAY_OUT, check_shape
from ruincore.data.reading.options import ALL_CELLS, Options
from ruincore.data.reading.result import counted
from ruincore.data.reading.separators import detect_separator, split
from ruincore.errors import RuinError
from ruincore.notes import Note
from ruincore.progress import heartbeat

_DECLARED_SEPARATOR = re.compile(r'"?sep=([^\r\n"])"?[;,\t ]*(?=[\r\n])', re.IGNORECASE)
_COMMENT_MARKS = ("#", "//", "%")
_SAMPLE_LINES = 150
_SAMPLE_CHARACTERS = 100_000
_PLAIN_CHUNK_BYTES = 2**20
_USUAL_WIDTH = 100
_CHUNK_ROWS = 500  # few enough lists at a time for the garbage collector to stay idle


def read_delimited(text: str, options: Options, notes: list[str]) -> CellTable:
    check_shape(max(text.count("\n"), text.count("\r")), 1)
    separator = options.separator
    if declared := _DECLARED_SEPARATOR.match(text):
        separator = declared[1] if separator is None else separator
        text = text[declared.end() :]
    content = text.encode("utf-8", "replace")
    if _is_wrapped(_sample(content)):
        content = re.sub(rb'(?m)^"|"(?=\r?$)|"(")', rb"\1", content)
    if separator is None:
        separator = detect_separator(_sample(content), options.amount == ALL_CELLS)
    comments: list[str] = []
    try:
        plain = _plain_chunks(content, separator)
        columns, lengths = (
            _columns(plain) if plain else to_columns(split(_lines(content, separator, comments), separator))
        )
    except csv.Error:
        comments.clear()
        columns, lengths = to_columns(split(_lines(content, separator, comments), separator, lenient=True))
        notes.append(Note("stray-quote", "The file has a stray quotation mark, so each line was read as one row."))
    if comments:
        notes.append(Note("comments", f"Skipped {counted(len(comments), 'comment line')}."))
    table = find_table(columns, options.header, separator)
    return replace(table, overflow=_overflow(table, lengths), notes=(*notes, *table.notes))


def _overflow(table: CellTable, lengths: Indices) -> Indices:
    """In a row whose last cell is blank, an unquoted separator shows only as one more empty cell."""
    if len(table.columns) < 2 or not len(table.rows):
        return table.overflow
    lengths = lengths[table.rows - 1]
    extra = lengths - max(len(table.columns), int(np.median(lengths)))
    if extra.max() > 0 and table.columns[-1].filled().all():
        # Then the extra cell is harmless, unless a number has moved into a column of text.
        is_number = table.columns[-1].matches(r"^\PL*\d\PL*$")
        extra *= is_number & (is_number.mean() < 0.5)
    return np.maximum(table.overflow, extra)


def to_columns(rows: Iterable[list[str]]) -> tuple[list[Cells], Indices]:
    """Columns from rows of any lengths, and those lengths. Short rows are padded."""
    chunks, height, width = [], 0, 0
    rows = iter(rows)
    while chunk := list(islice(_within_limits(rows), _CHUNK_ROWS)):
        height, width = height + len(chunk), max(width, *map(len, chunk))
        check_shape(height, width)
        chunks.append(pa.array(chunk, pa.list_(pa.string())))
    return _columns(chunks)


def _plain_chunks(content: bytes, separator: str) -> list[pa.ListArray]:
    """The rows of a long file without quotes or comments, split far more quickly. Any other file gives none."""
    has_marks = any(mark.encode() in content for mark in ('"', *_COMMENT_MARKS))
    if len(content) < _PLAIN_CHUNK_BYTES or separator not in (",", ";", "\t", "|") or has_marks:
        return []
    chunks, stream, height, width = [], io.BytesIO(content), 0, 0
    while lines := (stream.read(_PLAIN_CHUNK_BYTES) + stream.readline()).splitlines():
        heartbeat()
        if max(map(len, lines)) >= MAX_LINE_CHARACTERS:
            return []
        chunks.append(pc.split_pattern(pa.array(lines, pa.string()), separator))
        height, width = height + len(lines), max(width, pc.max(pc.list_value_length(chunks[-1])).as_py())
        if width > _USUAL_WIDTH:
            return []
        check_shape(height, width)
    return chunks


def _columns(chunks: list[pa.ListArray]) -> tuple[list[Cells], Indices]:
    if not chunks:
        return [], np.zeros(0, dtype=np.intp)
    lists = pa.concat_arrays(chunks)
    chunks.clear()
    offsets = lists.offsets.to_numpy()
    lengths = np.diff(offsets)
    columns = [Cells.of(lists.values.take(pa.array(offsets[:-1] + j, mask=lengths <= j))) for j in range(lengths.max())]
    return columns, lengths


def _within_limits(rows: Iterator[list[str]]) -> Iterator[list[str]]:
    for row in paced(rows):
        if len(row) > _USUAL_WIDTH:
            while row and not row[-1].strip():  # a spreadsheet may pad each line to thousands of empty cells
                row.pop()
            check_shape(1, len(row))
        yield row


def _lines(content: bytes, separator: str | None, comments: list[str]) -> Iterator[str]:
    """The lines, with each comment moved to `comments` and an empty line in its place."""
    stream = io.TextIOWrapper(io.BytesIO(content), encoding="utf-8")
    in_quotes = False
    while line := stream.readline(MAX_LINE_CHARACTERS):
        if len(line) == MAX_LINE_CHARACTERS:
            raise RuinError(
                f"source has a line longer than the limit of {MAX_LINE_CHARACTERS:,} characters. {WAY_OUT}",
                code="too-large",
            )
        if not in_quotes and line.startswith(_COMMENT_MARKS) and _is_comment(line, separator):
            comments.append(line)
            line = "\n"
        elif '"' in line and line.count('"') % 2:
            in_quotes = not in_quotes
        yield line


def _is_comment(line: str, separator: str | None) -> bool:
    """A line that starts with a comment mark may yet be a header ("#,date,amount"), a claim ("#17,…") or #N/A."""
    if re.match(r"#(N/A|NV|VALUE!|WERT!|REF!|DIV/0!|NUM!|NAME\?|#{3,}\s*$)", line):
        return False
    if not separator or " " in separator:
        return True
    first, *rest = (cell.strip() for cell in line.split(separator, 200))
    if any(map(is_value, rest)):
        is_claim_number = re.fullmatch(r"#[A-Za-z-]*\d[\w-]*", first) and not re.match(r"#\d+-\d+-\d", first)
        return not is_claim_number
    return not any(rest) or f"{separator} " in line


def _is_wrapped(lines: list[str]) -> bool:
    """A spreadsheet that opened a CSV file as one column saves each whole line in quotes."""
    cells = [line.strip()[1:-1] for line in lines if re.fullmatch(r'"(?:[^"]|"")*+"\s*', line)]
    return len(cells) == len(lines) and sum(map(is_value, cells)) < len(cells) / 2


def _sample(content: bytes) -> list[str]:
    lines, size = [], 0
    for line in _lines(content, None, []):
        if line.strip():
            lines.append(line)
            size += len(line)
        if len(lines) == _SAMPLE_LINES or size > _SAMPLE_CHARACTERS:
            break
    if len(lines) < 2:  # every claim may start with "#"
        lines = content[:_SAMPLE_CHARACTERS].decode("utf-8", "ignore").splitlines(keepends=True)[:_SAMPLE_LINES]
    return lines

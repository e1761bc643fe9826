"""From any source to a table, by what the source holds and not by its name."""

import re
from dataclasses import replace
from typing import Any

import pandas as pd

from ruincore.data.reading.cells import CellTable
from ruincore.data.reading.decoding import decode
from ruincore.data.reading.delimited import read_delimited, to_columns
from ruincore.data.reading.frames import read_frame
from ruincore.data.reading.header import find_table
from ruincore.data.reading.markup import is_markup, markup_rows
from ruincore.data.reading.options import Options
from ruincore.data.reading.source import is_workbook, read_source
from ruincore.data.reading.workbook import Rating, read_workbook
from ruincore.errors import RuinError


def load_tables(source: Any, options: Options, rate: Rating) -> list[CellTable]:
    """One table, or one for each of several sheets whose columns differ."""
    content = None if isinstance(source, pd.DataFrame | pd.Series) else read_source(source)
    if isinstance(content, bytes) and is_workbook(content):
        return read_workbook(content, options, rate)
    if options.sheet is not None:
        raise RuinError(
            f"sheet={options.sheet!r} was given, but the source is not a workbook. Leave it out.", code="not-in-file"
        )
    if content is None:
        return [read_frame(source)]
    notes: list[str] = []
    text = decode(content, options.encoding, notes)
    del content
    if is_markup(text):
        columns, _ = to_columns(markup_rows(text.encode("utf-8", "replace").decode()))
        table = find_table(columns, options.header)
        return [replace(table, notes=(*notes, *table.notes))]
    if re.match(r'\s*(\[\s*[\[{\d]|\{\s*")', text[:500]) and text[-500:].rstrip().endswith(("]", "}")):
        raise RuinError(
            "source is JSON. Save the claims as CSV or Excel, or pass them as a DataFrame.", code="other-format"
        )
    return [read_delimited(text, options, notes)]

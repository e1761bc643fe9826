"""A table as an Excel workbook.

XlsxWriter writes all but the rows of data. It would keep every cell in memory or on disk, and could not be stopped
while it packs them, so the rows are streamed into its sheet as SpreadsheetML (ECMA-376, Part 1, Section 18.3).
"""

import datetime
import io
import math
import re
import zipfile
from collections.abc import Iterator
from typing import Any
from xml.sax.saxutils import escape

import numpy as np
import pandas as pd

from ruincore.figures.escaping import one_line, printable
from ruincore.figures.provenance import Provenance
from ruincore.figures.table import Table, is_missing, is_number
from ruincore.figures.table_files import check_length, row_batches
from ruincore.progress import Progress

MOST_ROWS = 1_048_575  # Excel's limit, less the header
_LONGEST_TEXT = 32_767  # Excel's limit for a cell
_DAY_ZERO = datetime.datetime(1899, 12, 30)  # Excel counts days from here, for dates from March 1900
_DATA_SHEET = "xl/worksheets/sheet1.xml"
_PROBABILITY = "[=0]0;[<0.0001]0.000E+00;0.000000"
_NUMBER_FORMATS = {
    "probability": _PROBABILITY,
    "chance": _PROBABILITY,
    "percent": "0.00%",
    "signed-percent": "+0.00%;-0.00%;0%",
    "money": "[>=1000]#,##0;[<=-1000]-#,##0;General",
    "integer": "#,##0",
}


def _write_text(sheet: Any, row: int, column: int, value: object, look: Any = None) -> None:
    text = printable(value)
    # XlsxWriter takes a string of the form <r>…</r> for its own rich-text XML, and would not escape it.
    sheet.write_string(row, column, text + " " * text.endswith("</r>"), look)


def _workbook_without_rows(table: Table, provenance: Provenance) -> tuple[io.BytesIO, list[int], int]:
    """The file, the number of each column's style in it, and that of the style of dates."""
    import xlsxwriter

    file, looks = io.BytesIO(), []
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        created = datetime.datetime(2000, 1, 1)  # fixed, so that one table always gives the same bytes
        book.set_properties({"title": one_line(table.title), "comments": str(provenance), "created": created})
        bold, date = book.add_format({"bold": True}), book.add_format({"num_format": "yyyy-mm-dd"})
        sheet = book.add_worksheet("Data")
        sheet.freeze_panes(1, 0)
        for place, name in enumerate(table.frame):
            looks.append(book.add_format({"num_format": _NUMBER_FORMATS.get(str(table.formats.get(name)), "General")}))
            longest = 12 if table.is_numeric(name) else max(map(len, map(str, table.frame[name][:200])), default=0)
            sheet.set_column(place, place, min(max(len(name), longest) + 3, 60), looks[-1])
            _write_text(sheet, 0, place, name, bold)
        about = book.add_worksheet("Provenance")
        about.set_column(1, 1, 100)
        about.set_column(2, 2, None, date)  # A style gets its number only if a sheet uses it.
        facts = {"Title": table.title, "Caption": table.caption} | provenance.fields()
        for row, (name, text) in enumerate(pair for pair in facts.items() if pair[1]):
            _write_text(about, row, 0, name, bold)
            _write_text(about, row, 1, text)
    return file, [look.xf_index for look in looks], date.xf_index


def _cell(value: Any, style: int, date_style: int) -> str:
    """Text is marked as a string, which a spreadsheet never runs."""
    if is_missing(value):
        return "<c/>"
    if pd.api.types.is_bool(value):
        return f'<c t="b"><v>{int(value)}</v></c>'
    if is_number(value) and math.isfinite(value):
        return f'<c s="{style}"><v>{float(value)!r}</v></c>'
    if isinstance(value, datetime.date) and (value.year, value.month) >= (1900, 3):
        days = (pd.Timestamp(value).tz_localize(None).to_pydatetime(warn=False) - _DAY_ZERO) / datetime.timedelta(1)
        return f'<c s="{date_style}"><v>{days!r}</v></c>'
    text = ("∞" if value > 0 else "−∞") if is_number(value) else printable(value)[:_LONGEST_TEXT]
    text = re.sub("_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", escape(text))  # or Excel would read _x0041_ as A
    return f'<c t="inlineStr"><is><t xml:space="preserve">{text}</t></is></c>'


def _column_cells(values: pd.Series, style: int, date_style: int) -> list[str]:
    if values.dtype != np.float64:
        return [_cell(value, style, date_style) for value in values]
    # The axes of a surface repeat a few numbers many times, so each distinct one is spelled once.
    distinct, places = np.unique(values.to_numpy(), return_inverse=True)
    cells = [
        f'<c s="{style}"><v>{number!r}</v></c>' if math.isfinite(number) else _cell(number, style, date_style)
        for number in distinct.tolist()
    ]
    return np.array(cells, dtype=object)[places].tolist()


def _sheet(
    header_only: str, frame: pd.DataFrame, styles: list[int], date_style: int, progress: Progress
) -> Iterator[str]:
    """The XML of the sheet of data, piece by piece."""
    sized = re.sub(r'(<dimension ref=")(?:A1:)?([A-Z]+)1"', rf'\1A1:\g<2>{len(frame) + 1}"', header_only)
    head, end, tail = sized.partition("</sheetData>")
    yield head
    for batch in row_batches(frame, progress):
        columns = [_column_cells(batch[name], style, date_style) for name, style in zip(frame, styles, strict=True)]
        yield "".join(f"<row>{''.join(cells)}</row>" for cells in zip(*columns, strict=True))
    yield end + tail


def table_excel(table: Table, provenance: Provenance, progress: Progress) -> bytes:
    """A sheet of data under one header row, and a sheet with the title, the caption and the provenance."""
    check_length(table, "Excel", MOST_ROWS)
    (frame_only, styles, date_style), file = _workbook_without_rows(table, provenance), io.BytesIO()
    with (
        zipfile.ZipFile(frame_only) as parts,
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book,
    ):
        for name in parts.namelist():
            text = parts.read(name).decode()
            with book.open(name, "w") as part:
                for piece in _sheet(text, table.frame, styles, date_style, progress) if name == _DATA_SHEET else [text]:
                    part.write(piece.encode())
    return file.getvalue()

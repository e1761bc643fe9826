"""Tables as an Excel workbook: a sheet for each, and a sheet of where they came from."""

import datetime
import io
import math
import re
import textwrap
from collections.abc import Sequence
from typing import Any, NamedTuple

import pandas as pd

from ruincore.figures.escaping import one_line, printable
from ruincore.figures.provenance import Provenance
from ruincore.figures.table import Table, is_missing, is_number
from ruincore.figures.table_files import check_length, row_batches
from ruincore.progress import Progress, heartbeat

MOST_ROWS = 100_000  # XlsxWriter holds every cell in memory, and cannot be stopped while it packs them
_ABOUT = "Provenance"
_LONGEST_NAME = 31  # Excel's limit for a sheet
_CAPTION_WIDTH = 130  # characters
_PROBABILITY = "[=0]0;[<0.0001]0.000E+00;0.000000"


class Sheet(NamedTuple):
    """A table under its title, with any `picture` as a PNG beside it."""

    name: str
    table: Table
    picture: bytes = b""


def _sheet_names(titles: list[str]) -> list[str]:
    """Names that Excel takes: short, without its special characters, and unlike each other in any case."""
    taken, names = {_ABOUT.lower(), "history"}, []
    for title in titles:
        stem = " ".join(re.sub(r"[\[\]:*?/\\']", " ", one_line(title)).split()) or "Data"
        name, copy = stem[:_LONGEST_NAME].strip(), 1
        while name.lower() in taken:
            copy += 1
            name = f"{stem[: _LONGEST_NAME - 4].strip()} {copy}"
        taken.add(name.lower())
        names.append(name)
    return names


def _number_format(table: Table, column: str) -> str:
    """Excel's nearest to a column's format, unless that would show one of its values as 0."""
    sizes = [abs(value) for value in table.frame[column][:1000] if is_number(value) and abs(value) > 0]
    match table.formats.get(column), min(sizes, default=math.inf):
        case "probability" | "chance" | "odds", _:
            return _PROBABILITY
        case "percent" | "signed-percent", least if least >= 1e-4:
            return "0.00%"
        case ("money" | "required", least) if least >= 10 and max(sizes, default=0) >= 1000:
            return "#,##0"
        case "integer", _:
            return "#,##0"
    return "General"


def _write_text(sheet: Any, row: int, column: int, value: object, look: Any = None) -> None:
    """Text is marked as a string, which a spreadsheet never runs."""
    text = printable(value)
    # XlsxWriter takes a string of the form <r>…</r> for its own rich-text XML, and would not escape it.
    sheet.write_string(row, column, text + " " * text.endswith("</r>"), look)


def _write_cell(sheet: Any, row: int, column: int, value: Any, date_look: Any) -> None:
    if (type(value) is float or is_number(value)) and math.isfinite(value):
        sheet.write_number(row, column, value)
    elif is_missing(value):
        return
    elif pd.api.types.is_bool(value):
        sheet.write_boolean(row, column, bool(value))
    elif isinstance(value, datetime.date) and (value.year, value.month) >= (1900, 3):  # Excel's calendar starts here
        sheet.write_datetime(row, column, pd.Timestamp(value).tz_localize(None).to_pydatetime(warn=False), date_look)
    else:
        _write_text(sheet, row, column, ("∞" if value > 0 else "−∞") if is_number(value) else value)


def _write_table(book: Any, name: str, table: Table, above: Sequence[str], progress: Progress) -> None:
    """The table under the lines `above` it, of which the first is a title."""
    sheet, date = book.add_worksheet(name), book.add_format({"num_format": "yyyy-mm-dd"})
    top = len(above) + bool(above)
    sheet.freeze_panes(top + 1, 0)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    for row, line in enumerate(above):
        _write_text(sheet, row, 0, line, book.add_format({"italic": True} if row else {"bold": True, "font_size": 13}))
    for place, column in enumerate(table.frame):
        numeric = table.is_numeric(column)
        look = book.add_format({"num_format": _number_format(table, column)})
        longest = 12 if numeric else max(map(len, map(str, table.frame[column][:200])), default=0)
        sheet.set_column(place, place, min(max(len(column), longest) + 3, 60), look)
        header = book.add_format({"bold": True, "bottom": 1, "align": "right" if numeric else "left"})
        _write_text(sheet, top, place, column, header)
    for batch in row_batches(table.frame, progress):
        for row, *cells in batch.itertuples(name=None):
            for place, value in enumerate(cells):
                _write_cell(sheet, top + 1 + row, place, value, date)


def workbook(title: str, content: Table | Sequence[Sheet], provenance: Provenance, progress: Progress) -> bytes:
    """One table as bare data for a program to read, or several sheets for a person."""
    import xlsxwriter

    bare, file = isinstance(content, Table), io.BytesIO()
    sheets = [Sheet("Data", content)] if isinstance(content, Table) else content
    for sheet in sheets:
        check_length(sheet.table, "Excel", MOST_ROWS)
    book = xlsxwriter.Workbook(file, {"in_memory": True})
    created = datetime.datetime(2000, 1, 1)  # fixed, so that one table always gives the same bytes
    book.set_properties({"title": one_line(title), "comments": str(provenance), "created": created})
    names = _sheet_names([sheet.name for sheet in sheets])
    for done, (name, (_, table, picture)) in enumerate(zip(names, sheets, strict=True)):
        progress(done / len(sheets))
        above = [] if bare else [table.title or name, *textwrap.wrap(table.caption, _CAPTION_WIDTH)]
        _write_table(book, name, table, above, progress if bare else lambda _: heartbeat())
        if picture:
            image = {"image_data": io.BytesIO(picture), "description": one_line(table.title)}
            book.get_worksheet_by_name(name).insert_image(len(above) + 2, table.frame.shape[1] + 1, "figure.png", image)
    about = book.add_worksheet(_ABOUT)
    about.set_landscape()
    about.fit_to_pages(1, 0)
    about.set_column(0, 0, 15, book.add_format({"bold": True, "valign": "top"}))
    about.set_column(1, 1, 100, book.add_format({"text_wrap": True, "valign": "top"}))
    facts = {"Title": title, "Caption": sheets[0].table.caption if bare else ""} | provenance.fields()
    for row, pair in enumerate(pair for pair in facts.items() if pair[1]):
        about.set_row(row, 15 * min(len(pair[1]) // 100 + 1, 25))
        for place, text in enumerate(pair):
            _write_text(about, row, place, text)
    book.close()
    return file.getvalue()

"""A table as CSV, Excel or LaTeX. The first two hold the full numbers; LaTeX shows them as the screen does."""

import datetime
import io
import math
import textwrap
from functools import partial
from typing import Any

import pandas as pd

from ruincore.errors import RuinError
from ruincore.figures.escaping import escape_spreadsheet, one_line, printable
from ruincore.figures.notation import to_latex
from ruincore.figures.provenance import Provenance
from ruincore.figures.table import Table, is_missing, is_number

_EXCEL_ROWS = 1_048_575
_TYPESET_ROWS = 5_000
_ROWS_ON_A_PAGE = 45
# Type sizes with the width of a digit and half the gap between columns, in points, and the width of a page's text.
_TYPE_SIZES = (("", 5.0, 6), (r"\small", 4.6, 4), (r"\footnotesize", 4.25, 3), (r"\scriptsize", 3.95, 2))
_TEXT_WIDTH = 345
_SMALL = "[=0]0;[<0.0001]0.000E+00;"
_EXCEL_FORMATS = {
    "probability": _SMALL + "0.000000",
    "percent": "0.00%",
    "signed-percent": "+0.00%;-0.00%;0%",
    "money": "[>=1000]#,##0;[<=-1000]-#,##0;General",
    "chance": _SMALL + "0.000000",
    "integer": "#,##0",
}


def check_length(table: Table, kind: str, most: int = _TYPESET_ROWS) -> None:
    """Refuse a table that the format cannot hold, or that nobody could read in it."""
    if len(table.frame) > most:
        raise RuinError(f"The table has {len(table.frame):,} rows, and {kind} takes {most:,}. Export it as CSV.")


def _as_text(value: object) -> object:
    return value if is_number(value) or is_missing(value) else escape_spreadsheet(value)


def table_csv(table: Table, provenance: Provenance) -> bytes:
    """UTF-8 with the mark that Excel needs. Comment lines would break readers, so the provenance is a last column."""
    frame = table.frame.apply(
        lambda column: column if column.dtype.kind in "fiubM" else column.astype(object).map(_as_text)
    )
    frame = frame.rename(columns=escape_spreadsheet).reindex(range(max(len(frame), 1)))
    record = [str(provenance)] + [""] * (len(frame) - 1)
    frame.insert(frame.shape[1], "Provenance", record, allow_duplicates=True)
    return frame.to_csv(index=False, lineterminator="\n").encode("utf-8-sig")


def _write_cell(sheet: Any, row: int, column: int, value: Any, date_format: Any) -> None:
    """Text is written as a string, which a spreadsheet never runs."""
    if is_missing(value):
        return
    if is_number(value) and math.isfinite(value):
        sheet.write_number(row, column, value)
    elif is_number(value):
        sheet.write_string(row, column, "∞" if value > 0 else "−∞")
    elif pd.api.types.is_bool(value):
        sheet.write_boolean(row, column, bool(value))
    elif isinstance(value, datetime.date):
        sheet.write_datetime(row, column, value, date_format)
    else:
        _write_text(sheet, row, column, value)


def _write_text(sheet: Any, row: int, column: int, value: object, look: Any = None) -> None:
    text = printable(value)
    # XlsxWriter takes a string of the form <r>…</r> for its own rich-text XML, and would not escape it.
    sheet.write_string(row, column, text + " " * text.endswith("</r>"), look)


def table_excel(table: Table, provenance: Provenance) -> bytes:
    """A sheet of data under one header row, and a sheet with the title, the caption and the provenance."""
    import xlsxwriter

    check_length(table, "Excel", _EXCEL_ROWS)
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True, "remove_timezone": True}) as book:
        # A fixed date, so that one table always gives the same bytes.
        created = datetime.datetime(2000, 1, 1)
        book.set_properties({"title": one_line(table.title), "comments": str(provenance), "created": created})
        bold, date = book.add_format({"bold": True}), book.add_format({"num_format": "yyyy-mm-dd"})
        sheet = book.add_worksheet("Data")
        sheet.freeze_panes(1, 0)
        for place, name in enumerate(table.frame):
            chosen, values = table.formats.get(name), table.frame[name]
            look = book.add_format({"num_format": _EXCEL_FORMATS.get(str(chosen), "General")})
            longest = 12 if table.is_numeric(name) else max((len(str(value)) for value in values[:200]), default=0)
            sheet.set_column(place, place, min(max(len(name), longest) + 3, 60), look)
            _write_text(sheet, 0, place, name, bold)
            for row, value in enumerate(values, start=1):
                _write_cell(sheet, row, place, value, date)
        about = book.add_worksheet("Provenance")
        about.set_column(1, 1, 100)
        facts = {"Title": table.title, "Caption": table.caption} | provenance.fields()
        for row, (name, text) in enumerate(pair for pair in facts.items() if pair[1]):
            _write_text(about, row, 0, name, bold)
            _write_text(about, row, 1, text)
    return file.getvalue()


def _fitted(shown: pd.DataFrame) -> tuple[list[str], str]:
    """The headers and the commands that fit a table on the page: first stacked headers, then smaller type."""
    cells = [min(max(map(len, shown[name]), default=0), 40) for name in shown]
    headers = [[name] for name in shown]

    def fits(digit: float, gap: int) -> bool:
        widths = [max([width, *map(len, lines)]) for width, lines in zip(cells, headers, strict=True)]
        return digit * sum(widths) + 2 * gap * len(widths) <= _TEXT_WIDTH

    if not fits(*_TYPE_SIZES[0][1:]):
        wrap = partial(textwrap.wrap, break_long_words=False, break_on_hyphens=False)
        headers = [wrap(name, max(width, 8)) or [""] for name, width in zip(shown, cells, strict=True)]
    size, _, gap = next((each for each in _TYPE_SIZES if fits(*each[1:])), _TYPE_SIZES[-1])
    stacks = [r"\\\relax ".join(map(to_latex, lines)) for lines in headers]
    boxed = [
        rf"\begin{{tabular}}[b]{{@{{}}c@{{}}}}{stack}\end{{tabular}}" if len(lines) > 1 else stack
        for stack, lines in zip(stacks, headers, strict=True)
    ]
    return boxed, size and rf"{size}\setlength{{\tabcolsep}}{{{gap}pt}}"


def table_latex(table: Table, provenance: Provenance) -> bytes:
    """A booktabs table to \\input. One longer than a page is a longtable."""
    check_length(table, "LaTeX")
    shown = table.display()
    is_long = len(shown) > _ROWS_ON_A_PAGE

    def column_type(name: str) -> str:
        if table.is_numeric(name):
            return "r"
        return r"p{0.35\linewidth}" if max(map(len, shown[name]), default=0) > 40 else "l"

    def line(cells: Any) -> str:
        return " & ".join(map(to_latex, cells)) + r" \\"

    comments = [f"% {name}: {text}" for name, text in provenance.fields().items()]
    comments.append(rf"% Needs \usepackage{{booktabs{',longtable' * is_long}}}")
    words = ". ".join(part.rstrip(".") for part in (table.title, table.caption) if part)
    caption = [rf"\caption{{{to_latex(words)}.}}" + (r" \\" if is_long else r"\smallskip")] if words else []
    columns = "".join(map(column_type, shown))
    headers, size = _fitted(shown)
    head, body = [r"\toprule", " & ".join(headers) + r" \\", r"\midrule"], [line(row) for row in shown.to_numpy()]
    for number in table.group_starts().nonzero()[0][1:]:
        body[number] = r"\addlinespace " + body[number]
    if is_long:
        start = rf"\begingroup{size}\begin{{longtable}}{{{columns}}}"
        opening = [start, *caption, *head, r"\endfirsthead", *head, r"\endhead"]
        closing = [r"\end{longtable}\endgroup"]
    else:
        opening = [r"\begin{table}", r"\centering", *caption, rf"{size}\begin{{tabular}}{{{columns}}}", *head]
        closing = [r"\end{tabular}", r"\end{table}"]
    return "\n".join([*comments, *opening, *body, r"\bottomrule", *closing, ""]).encode()

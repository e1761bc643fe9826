"""A table as CSV, which holds the full numbers, or as LaTeX, which shows them as the screen does."""

import codecs
import io
import textwrap
import unicodedata
from collections.abc import Iterator
from functools import partial
from typing import Any

import pandas as pd

from ruincore.errors import RuinError
from ruincore.figures.escaping import escape_spreadsheet, file_name
from ruincore.figures.notation import to_latex
from ruincore.figures.provenance import Provenance
from ruincore.figures.table import Table, is_missing, is_number
from ruincore.progress import Progress, heartbeat

_TYPESET_ROWS = 5_000
_ROWS_ON_A_PAGE = 45
_LONGEST_LINE = 40  # characters; a column of longer texts wraps
# Type sizes with the width of a digit and half the gap between columns, in points, and the width of a page's text.
_TYPE_SIZES = (("", 5.0, 6), (r"\small", 4.6, 4), (r"\footnotesize", 4.25, 3), (r"\scriptsize", 3.95, 2))
_TEXT_WIDTH = 345
# This scales a table down only if it is still too wide. Without graphicx it does nothing.
_SHRINK_TO_FIT = r"\providecommand{\resizebox}[3]{#3}\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}"
_CELLS_IN_A_BATCH = 30_000  # a small fraction of a second of writing


def check_length(table: Table, kind: str, most: int = _TYPESET_ROWS) -> None:
    """Refuse a table that the format cannot hold, or that nobody could read in it."""
    if len(table.frame) > most:
        raise RuinError(f"The table has {len(table.frame):,} rows, and {kind} takes {most:,}. Export it as CSV.")


def _as_text(value: object) -> object:
    return value if is_number(value) or is_missing(value) else escape_spreadsheet(value)


def row_batches(frame: pd.DataFrame, progress: Progress) -> Iterator[pd.DataFrame]:
    """The rows, a few at a time, with the share done reported as progress."""
    step = max(_CELLS_IN_A_BATCH // max(frame.shape[1], 1), 1)
    for start in range(0, len(frame), step):
        progress(start / len(frame))
        yield frame.iloc[start : start + step]


def table_csv(table: Table, provenance: Provenance, progress: Progress) -> bytes:
    """UTF-8 with the mark that Excel needs. Comment lines would break readers, so the provenance is a last column."""
    file = io.BytesIO()
    file.write(codecs.BOM_UTF8)
    frame = table.frame if len(table.frame) else table.frame.reindex([0])
    for number, batch in enumerate(row_batches(frame, progress)):
        safe = batch.apply(lambda cells: cells if cells.dtype.kind in "fiubM" else cells.astype(object).map(_as_text))
        safe = safe.rename(columns=escape_spreadsheet)
        record = ["" if number else str(provenance)] + [""] * (len(safe) - 1)
        safe.insert(safe.shape[1], "Provenance", record, allow_duplicates=True)
        file.write(safe.to_csv(index=False, header=not number, lineterminator="\n").encode())
    return file.getvalue()


def _fitted(shown: pd.DataFrame, columns: list[str]) -> tuple[list[str], str]:
    """The headers and the commands that fit a table on the page: first stacked headers, then smaller type."""
    cells = [min(max(map(len, shown[name]), default=0), _LONGEST_LINE) for name in shown]
    headers = [[name] for name in shown]

    def fits(digit: float, gap: int) -> bool:
        widths = [max([width, *map(len, lines)]) for width, lines in zip(cells, headers, strict=True)]
        return digit * sum(widths) + 2 * gap * len(widths) <= _TEXT_WIDTH

    if not fits(*_TYPE_SIZES[0][1:]):
        wrap = partial(textwrap.wrap, break_long_words=False, break_on_hyphens=False)
        headers = [wrap(name, max(width, 8)) or [""] for name, width in zip(shown, cells, strict=True)]
    size, _, gap = next((each for each in _TYPE_SIZES if fits(*each[1:])), _TYPE_SIZES[-1])
    stacks = [r"\\\relax ".join(map(to_latex, lines)) for lines in headers]
    sides = [kind if kind == "r" else "l" for kind in columns]
    boxed = [
        rf"\begin{{tabular}}[b]{{@{{}}{side}@{{}}}}{stack}\end{{tabular}}" if len(lines) > 1 else stack
        for stack, lines, side in zip(stacks, headers, sides, strict=True)
    ]
    return boxed, size and rf"{size}\setlength{{\tabcolsep}}{{{gap}pt}}"


def _label(table: Table) -> str:
    words = unicodedata.normalize("NFKD", file_name(table.label or table.title or "table", ""))
    return rf"\label{{tab:{words.encode('ascii', 'ignore').decode().strip('.-') or 'table'}}}"


def table_latex(table: Table, provenance: Provenance) -> bytes:
    """A booktabs table to \\input, no wider than the text. One longer than a page is a longtable."""
    check_length(table, "LaTeX")
    shown = table.display()
    is_long = len(shown) > _ROWS_ON_A_PAGE

    wrapped = [n for n in shown if not table.is_numeric(n) and max(map(len, shown[n]), default=0) > _LONGEST_LINE]

    def column_type(name: str) -> str:
        if name in wrapped:
            return rf"p{{{min(0.35, 0.6 / len(wrapped)):.2f}\linewidth}}"
        return "r" if table.is_numeric(name) else "l"

    def line(cells: Any) -> str:
        heartbeat()
        return " & ".join(map(to_latex, cells)) + r" \\"

    comments = [f"% {name}: {text}" for name, text in provenance.fields().items()]
    comments.append(rf"% Needs \usepackage{{booktabs,{'longtable' if is_long else 'graphicx'}}}")
    words = ". ".join(part.rstrip(".") for part in (table.title, table.caption) if part)
    caption = rf"\caption{{{to_latex(words)}{'.' * bool(words)}}}{_label(table)}"
    kinds = [column_type(name) for name in shown]
    columns, (headers, size) = "".join(kinds), _fitted(shown, kinds)
    head, body = [r"\toprule", " & ".join(headers) + r" \\", r"\midrule"], [line(row) for row in shown.to_numpy()]
    for number in table.group_starts().nonzero()[0][1:]:
        body[number] = r"\addlinespace " + body[number]
    if is_long:
        start = rf"\begingroup{size}\begin{{longtable}}{{{columns}}}"
        opening = [start, caption + r" \\", *head, r"\endfirsthead", *head, r"\endhead"]
        closing = [r"\end{longtable}\endgroup"]
    else:
        start = rf"{size}{_SHRINK_TO_FIT}{{\begin{{tabular}}{{{columns}}}"
        opening = [r"\begin{table}", r"\centering", caption + r"\smallskip", start, *head]
        closing = [r"\end{tabular}}", r"\end{table}"]
    return "\n".join([*comments, *opening, *body, r"\bottomrule", *closing, ""]).encode()

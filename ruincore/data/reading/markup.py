"""Tables in HTML or in Excel 2003's XML, which many claims systems export under the name .xls."""

import re
from html.parser import HTMLParser

from ruincore.data.reading.cells import paced
from ruincore.data.reading.limits import MAX_COLUMNS, MAX_MARKUP_BYTES, check_bytes, check_shape
from ruincore.errors import RuinError

_PIECE = 100_000  # characters parsed between two signs of life


def is_markup(text: str) -> bool:
    return bool(re.match(r"\s*<(\?xml|!doctype|html|head|meta|body|table|div|style|workbook)", text[:500], re.I))


def markup_rows(text: str) -> list[list[str]]:
    """The rows of the longest table."""
    check_bytes(len(text), MAX_MARKUP_BYTES, "source, as HTML or XML,")
    parser = _Tables()
    try:
        for start in paced(range(0, len(text), _PIECE), 1):
            parser.feed(text[start : start + _PIECE])
    except AssertionError as error:  # how the parser rejects a malformed declaration
        raise RuinError("source is damaged HTML or XML. Save the claims as CSV or Excel.", code="damaged") from error
    tables = sorted(filter(None, parser.tables), key=len)
    if not tables:
        raise RuinError("source is HTML or XML without a table. Save the claims as CSV or Excel.", code="empty")
    if len(tables) > 1 and (2 * len(tables[-2]) > len(tables[-1]) or tables[-2][0] == tables[-1][0]):
        raise RuinError(
            "source is HTML or XML with several tables. Open it and save the claims as CSV or Excel.",
            code="several-tables",
        )
    return tables[-1]


class _Tables(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.tables: list[list[list[str]]] = [[]]
        self._pieces: list[str] | None = None  # of the open cell
        self._span = 1
        self._widest = 0

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        tag = tag.removeprefix("ss:")
        sizes = {name: int(value) for name, value in attrs if value and re.fullmatch(r"[0-9]{1,6}", value)}
        if tag in ("table", "tr", "row", "td", "th", "cell"):
            self._close_cell()
        if tag == "table":
            self.tables.append([])
        elif tag in ("tr", "row"):
            self.tables[-1].append([])
        elif tag in ("td", "th", "cell") and self.tables[-1]:
            row = self.tables[-1][-1]
            row.extend([""] * (min(sizes.get("ss:index", 0), MAX_COLUMNS + 1) - 1 - len(row)))
            self._pieces = []
            self._span = min(sizes.get("colspan", sizes.get("ss:mergeacross", 0) + 1), MAX_COLUMNS)
        elif tag == "br":
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        if tag.removeprefix("ss:") in ("table", "tr", "row", "td", "th", "cell", "data"):
            self._close_cell()

    def handle_data(self, data: str) -> None:
        if self._pieces is not None:
            self._pieces.append(data)

    def _close_cell(self) -> None:
        if self._pieces is not None:
            row = self.tables[-1][-1]
            row += ["".join(self._pieces), *[""] * (self._span - 1)]
            self._pieces, self._widest = None, max(self._widest, len(row))
            check_shape(len(self.tables[-1]) + len(self.tables) - 2, self._widest)

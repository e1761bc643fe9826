"""A table as a PDF, ruled like booktabs and cropped to its contents. It needs no LaTeX."""

import io
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure as Canvas
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Affine2D

from ruincore.figures.escaping import escape_mathtext, one_line
from ruincore.figures.matplotlib_backend.figure import file_metadata, house_style
from ruincore.figures.matplotlib_backend.panel import Pen
from ruincore.figures.notation import to_mathtext
from ruincore.figures.provenance import Provenance
from ruincore.figures.sizes import SIZES
from ruincore.figures.table import Table
from ruincore.figures.table_files import check_length
from ruincore.progress import heartbeat

_MOST_ROWS = 500
# Lengths are in points.
_FONT, _NOTE_FONT, _RECORD_FONT = 9.0, 8.5, 6.5
_LEADING, _MARGIN, _PAGE_HEIGHT = 12.5, 6.0, 600.0
_NARROWEST_GAP, _WIDEST_GAP, _WIDEST_CELL = 9.0, 40.0, 190.0
_TEXT_WIDTH = 72 * SIZES["page"].width - 2 * _MARGIN
_SPACE = 0.25  # of the font's size
_BREAK = re.compile(r"(?<![×=±≤]) (?![×=±≤])")  # never within 1.2 × 10⁻⁵ or q = 3

Cell = list[str]  # its lines, typeset


@lru_cache(maxsize=4096)
def _measure(typeset: str) -> tuple[float, float]:
    """A cell's width, and how far above its baseline Matplotlib draws it, having rounded a formula's height up."""
    font = FontProperties(size=_FONT)
    if typeset.count("$") == typeset.count(r"\$"):
        return text_to_path.get_text_width_height_descent(typeset, font, False)[0], 0.0
    formula = text_to_path.mathtext_parser.parse(typeset, 72, font)
    return formula.width, min((glyph[-1] for glyph in formula.glyphs), key=abs, default=0.0)


def _width(typeset: str) -> float:
    """In units of the font's size."""
    return _measure(typeset)[0] / _FONT


def _lines(text: str, room: float, size: float = _FONT, typeset: Callable[[str], str] = to_mathtext) -> Cell:
    """Text broken into lines that fit the room, as far as its words do."""
    heartbeat()
    lines: list[list[str]] = [[]]
    used = 0.0
    for word in _BREAK.split(one_line(text)):
        length = size * _width(typeset(word))
        if lines[-1] and used + length > room:
            lines.append([])
            used = 0.0
        lines[-1].append(word)
        used += length + size * _SPACE
    return [typeset(" ".join(words)) for words in lines]


def _verbatim(text: str) -> str:
    return escape_mathtext(text.replace("\\", "∖"))


@dataclass(frozen=True)
class _Column:
    head: Cell
    cells: list[Cell]
    width: float
    is_numeric: bool

    @classmethod
    def of(cls, name: str, texts: list[str], is_numeric: bool, head_room: float) -> "_Column":
        cells = [_lines(text, _WIDEST_CELL) for text in texts]
        width = _FONT * max((_width(line) for cell in cells for line in cell), default=0)
        head = _lines(name, max(width, head_room))
        return cls(head, cells, max(width, _FONT * max(map(_width, head))), is_numeric)


class _Sheet:
    """A page that is written from the top down, and cut off where the writing ends."""

    def __init__(self, columns: list[_Column]) -> None:
        self.canvas, self.columns, self.depth = Canvas(), columns, 0.0
        ink, gaps = sum(column.width for column in columns), max(len(columns) - 1, 1)
        self._gap = min(max((_TEXT_WIDTH - ink) / gaps, _NARROWEST_GAP), _WIDEST_GAP)
        self._ruled = ink + self._gap * gaps
        self.width = max(self._ruled, _TEXT_WIDTH)
        self._indent = (self.width - self._ruled) / 2
        self._place = Affine2D()  # set once the page's height is known
        self._transform = self._place + self.canvas.dpi_scale_trans

    def _write(self, line: str, across: float, down: float, **look: Any) -> None:
        if line:
            self.canvas.text(across, -down, line, transform=self._transform, **look)

    def paragraphs(
        self, text: str, size: float, color: str = "black", typeset: Callable[[str], str] = to_mathtext
    ) -> None:
        for paragraph in filter(None, text.split("\n")):
            for line in _lines(paragraph, self.width - size, size, typeset):
                self.depth += 1.28 * size
                self._write(line, 0, self.depth, size=size, color=color)
            self.depth += 0.35 * size

    def rule(self, weight: float) -> None:
        self.depth += 5
        ends = [self._indent, self._indent + self._ruled], [-self.depth] * 2
        self.canvas.add_artist(Line2D(*ends, lw=weight, color="k", solid_capstyle="butt", transform=self._transform))

    def row(self, cells: list[Cell]) -> None:
        left = self._indent
        for column, cell in zip(self.columns, cells, strict=True):
            across, align = (left + column.width, "right") if column.is_numeric else (left, "left")
            for number, line in enumerate(cell, start=1):
                self._write(line, across, self.depth + number * _LEADING + _measure(line)[1], size=_FONT, ha=align)
            left += column.width + self._gap
        self.depth += _LEADING * max(map(len, cells), default=0)

    def save(self, pages: PdfPages) -> None:
        self.canvas.set_size_inches((self.width + 2 * _MARGIN) / 72, (self.depth + 2 * _MARGIN) / 72)
        self._place.translate(_MARGIN, self.depth + _MARGIN).scale(1 / 72)
        pages.savefig(self.canvas)
        heartbeat()


def _open_sheet(title: str, columns: list[_Column]) -> _Sheet:
    sheet = _Sheet(columns)
    sheet.paragraphs(title, SIZES["page"].font_size)
    sheet.rule(0.8)
    height = max((len(column.head) for column in columns), default=0)
    sheet.row([[""] * (height - len(column.head)) + column.head for column in columns])
    sheet.rule(0.4)
    return sheet


def print_table(table: Table, provenance: Provenance) -> bytes:
    """The title, the table, its caption and its provenance. A long table goes on over several pages."""
    check_length(table, "PDF", _MOST_ROWS)
    shown, starts, file = table.display(), table.group_starts(), io.BytesIO()
    with (
        house_style(Pen(_FONT, False)),
        PdfPages(file, metadata=file_metadata(table.title, "pdf", provenance)) as pages,
    ):
        head_room = 0.75 * _TEXT_WIDTH / max(shown.shape[1], 1)
        columns = [
            _Column.of(name, list(shown[name]), table.is_numeric(name) and name not in table.groups[:1], head_room)
            for name in shown
        ]
        sheet = _open_sheet(table.title, columns)
        for number in range(len(shown)):
            if sheet.depth > _PAGE_HEIGHT:
                sheet.rule(0.4)
                sheet.save(pages)
                sheet = _open_sheet(f"{table.title} (continued)", columns)
            elif number and starts[number]:
                sheet.depth += 5
            sheet.row([column.cells[number] for column in columns])
        sheet.rule(0.8)
        sheet.depth += 2
        sheet.paragraphs(table.caption, _NOTE_FONT)
        sheet.paragraphs(str(provenance), _RECORD_FONT, "#555555", _verbatim)
        sheet.save(pages)
    return file.getvalue()

"""A table as a PDF, ruled like booktabs and cropped to its contents. It needs no LaTeX."""

import io
import textwrap
from dataclasses import dataclass
from typing import Literal

from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure as Canvas
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Affine2D

from ruincore.figures.escaping import one_line
from ruincore.figures.notation import to_mathtext
from ruincore.figures.print_panel import Pen
from ruincore.figures.printing import file_metadata, house_style
from ruincore.figures.provenance import Provenance
from ruincore.figures.sizes import SIZES
from ruincore.figures.table import Table
from ruincore.figures.table_files import check_length

_MOST_ROWS = 500
_LONGEST_CELL = 48  # characters on a line
# Lengths are in points.
_FONT, _NOTE_FONT, _RECORD_FONT = 9.0, 8.5, 6.5
_LEADING, _GAP, _MARGIN, _PAGE_HEIGHT = 12.5, 9.0, 6.0, 600.0
_TEXT_WIDTH = 72 * SIZES["page"].width - 2 * _MARGIN

Cell = list[str]  # its lines


def _width(line: str, size: float = _FONT) -> float:
    typeset = to_mathtext(line)
    is_math = typeset.count("$") > typeset.count(r"\$")
    return text_to_path.get_text_width_height_descent(typeset, FontProperties(size=size), is_math)[0]


def _lines(text: str, most: int) -> Cell:
    """Text broken into lines, never within a number such as 1.2 × 10⁻⁵ or an equation such as q = 3."""
    text = one_line(text)
    for sign in "×=±≤":
        text = text.replace(f" {sign} ", f"\0{sign}\0")
    return [line.replace("\0", " ") for line in textwrap.wrap(text, most, break_on_hyphens=False)] or [""]


@dataclass(frozen=True)
class _Column:
    head: Cell
    cells: list[Cell]
    width: float
    is_numeric: bool

    @classmethod
    def of(cls, name: str, texts: list[str], is_numeric: bool) -> "_Column":
        cells = [_lines(text, _LONGEST_CELL) for text in texts]
        longest = sorted({line for cell in cells for line in cell}, key=lambda line: (len(line), line))[-4:]
        head = _lines(name, max([10, *map(len, longest + name.split())]))
        return cls(head, cells, max(map(_width, head + longest)), is_numeric)


class _Sheet:
    """A page that is written from the top down, and cut off where the writing ends."""

    def __init__(self, width: float) -> None:
        self.canvas, self.width, self.depth = Canvas(), width, 0.0
        self._place = Affine2D()
        self._shift = self._place + self.canvas.dpi_scale_trans

    def write(
        self,
        line: str,
        across: float,
        down: float,
        size: float = _FONT,
        align: Literal["left", "right"] = "left",
        color: str = "black",
    ) -> None:
        if line:
            self.canvas.text(across, -down, to_mathtext(line), size=size, ha=align, color=color, transform=self._shift)

    def paragraphs(self, text: str, size: float, color: str = "black") -> None:
        for paragraph in filter(None, text.split("\n")):
            # A character of the font is 0.43 em wide on average.
            for line in _lines(paragraph, int(self.width / (0.43 * size))):
                self.depth += 1.25 * size
                self.write(line, 0, self.depth, size, color=color)
            self.depth += 0.35 * size

    def rule(self, weight: float) -> None:
        self.depth += 5
        ends = [0, self.width], [-self.depth] * 2
        self.canvas.add_artist(Line2D(*ends, lw=weight, color="black", solid_capstyle="butt", transform=self._shift))

    def row(self, columns: list[_Column], cells: list[Cell]) -> None:
        gap = (self.width - sum(column.width for column in columns)) / max(len(columns) - 1, 1)
        left = 0.0
        for column, cell in zip(columns, cells, strict=True):
            for number, line in enumerate(cell, start=1):
                down = self.depth + number * _LEADING
                if column.is_numeric:
                    self.write(line, left + column.width, down, align="right")
                else:
                    self.write(line, left, down)
            left += column.width + gap
        self.depth += _LEADING * max(map(len, cells), default=0)

    def save(self, pages: PdfPages) -> None:
        self.canvas.set_size_inches((self.width + 2 * _MARGIN) / 72, (self.depth + 2 * _MARGIN) / 72)
        self._place.translate(_MARGIN, self.depth + _MARGIN).scale(1 / 72)
        pages.savefig(self.canvas)


def _open_sheet(title: str, columns: list[_Column]) -> _Sheet:
    sheet = _Sheet(max(sum(column.width + _GAP for column in columns) - _GAP, _TEXT_WIDTH))
    sheet.paragraphs(title, SIZES["page"].font_size)
    sheet.rule(0.8)
    height = max((len(column.head) for column in columns), default=0)
    sheet.row(columns, [[""] * (height - len(column.head)) + column.head for column in columns])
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
        columns = [
            _Column.of(name, list(shown[name]), table.is_numeric(name) and name not in table.groups[:1])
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
            sheet.row(columns, [column.cells[number] for column in columns])
        sheet.rule(0.8)
        sheet.depth += 2
        sheet.paragraphs(table.caption, _NOTE_FONT)
        sheet.paragraphs(str(provenance), _RECORD_FONT, "#555555")
        sheet.save(pages)
    return file.getvalue()

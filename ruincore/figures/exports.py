"""Figures and tables as the bytes of a file. These functions are pure, and may be called from any thread.

Each calls its `progress` with the share done, as far as that is known. The callback stops the export by raising.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from ruincore.figures.data_table import figure_data
from ruincore.figures.description import Figure
from ruincore.figures.document import interactive_page, table_page
from ruincore.figures.excel import Sheet, workbook
from ruincore.figures.marks import check_choice
from ruincore.figures.provenance import Provenance
from ruincore.figures.sizes import SIZES
from ruincore.figures.table import Table
from ruincore.figures.table_files import table_csv, table_latex
from ruincore.progress import Progress, reporting

TABLE_FORMATS = ("csv", "xlsx", "tex", "html", "pdf")
FIGURE_FORMATS = ("png", "svg", "pdf", "html", "csv", "xlsx", "tex")
MIME_TYPES = {
    "png": "image/png",
    "svg": "image/svg+xml",
    "pdf": "application/pdf",
    "html": "text/html",
    "csv": "text/csv",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "tex": "application/x-tex",
}


def export_table(
    table: Table, kind: str, provenance: Provenance | None = None, *, progress: Progress | None = None
) -> bytes:
    """The table as "csv", "xlsx", "tex", "html" or "pdf"."""
    check_choice("kind", kind, TABLE_FORMATS)
    provenance = provenance or Provenance()
    with reporting(progress) as progress:
        if kind == "csv":
            return table_csv(table, provenance, progress)
        if kind == "xlsx":
            return workbook(table.title, table, provenance, progress)
        table = replace(table, caption=f"{provenance.scope} {table.caption}".strip())
        if kind in ("tex", "html"):
            return (table_latex if kind == "tex" else table_page)(table, provenance)
        from ruincore.figures.matplotlib_backend.table import print_table

        return print_table(table, provenance)


def _as_table(figure: Figure) -> Table:
    return Table(figure.title, figure_data(figure), caption=figure.caption)


def export_workbook(
    title: str,
    items: Iterable[Table | Figure] | Mapping[str, Table | Figure],
    provenance: Provenance | None = None,
    *,
    progress: Progress | None = None,
) -> bytes:
    """An Excel workbook with a sheet for each table, and for each figure with its data. A mapping names the sheets."""
    named = items.items() if isinstance(items, Mapping) else ((item.title, item) for item in items)
    with reporting(progress) as progress:
        sheets = [
            Sheet(name, item)
            if isinstance(item, Table)
            else Sheet(name, _as_table(item), export_figure(item, "png", provenance))
            for name, item in named
        ]
        return workbook(title, sheets, provenance or Provenance(), progress)


def export_figure(
    figure: Figure,
    kind: str,
    provenance: Provenance | None = None,
    *,
    size: str = "page",
    greyscale: bool = False,
    title: bool = True,
    progress: Progress | None = None,
) -> bytes:
    """The figure as "png", "svg", "pdf" or interactive "html"; or its data as "csv", "xlsx" or "tex".

    `size` ("column", "page" or "slide") and `greyscale` apply to the first three.
    `title=False` leaves the title, the event and the footing to a paper's caption.
    """
    check_choice("kind", kind, FIGURE_FORMATS)
    check_choice("size", size, list(SIZES))
    provenance = provenance or Provenance()
    with reporting(progress):
        if kind == "html":
            return interactive_page(figure, provenance, title=title)
        if kind in TABLE_FORMATS and kind != "pdf":
            return export_table(_as_table(figure), kind, provenance, progress=progress)
        from ruincore.figures.matplotlib_backend.figure import print_figure

        return print_figure(figure, kind, provenance, SIZES[size], greyscale=greyscale, title=title)

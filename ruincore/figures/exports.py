"""Figures and tables as the bytes of a file. These functions are pure, and may be called from any thread."""

from ruincore.figures.data_table import figure_data
from ruincore.figures.description import Figure
from ruincore.figures.document import interactive_page, table_page
from ruincore.figures.marks import check_choice
from ruincore.figures.provenance import Provenance
from ruincore.figures.sizes import SIZES
from ruincore.figures.table import Table
from ruincore.figures.table_files import table_csv, table_excel, table_latex

_TABLE_WRITERS = {"csv": table_csv, "xlsx": table_excel, "tex": table_latex, "html": table_page}
TABLE_FORMATS = (*_TABLE_WRITERS, "pdf")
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


def export_table(table: Table, kind: str, provenance: Provenance | None = None) -> bytes:
    """The table as "csv", "xlsx", "tex", "html" or "pdf"."""
    check_choice("kind", kind, TABLE_FORMATS)
    if kind in _TABLE_WRITERS:
        return _TABLE_WRITERS[kind](table, provenance or Provenance())
    from ruincore.figures.matplotlib_backend.table import print_table

    return print_table(table, provenance or Provenance())


def export_figure(
    figure: Figure,
    kind: str,
    provenance: Provenance | None = None,
    *,
    size: str = "page",
    greyscale: bool = False,
    title: bool = True,
) -> bytes:
    """The figure as "png", "svg", "pdf" or interactive "html"; or its data as "csv", "xlsx" or "tex".

    `size` ("column", "page" or "slide") and `greyscale` apply to the first three.
    `title=False` leaves the title to a paper's caption.
    """
    check_choice("kind", kind, FIGURE_FORMATS)
    check_choice("size", size, list(SIZES))
    provenance = provenance or Provenance()
    if kind == "html":
        return interactive_page(figure, provenance, title=title)
    if kind in _TABLE_WRITERS:
        return export_table(Table(figure.title, figure_data(figure), caption=figure.caption), kind, provenance)
    from ruincore.figures.matplotlib_backend.figure import print_figure

    return print_figure(figure, kind, provenance, SIZES[size], greyscale=greyscale, title=title)

"""A figure for print, drawn by Matplotlib with no pyplot and no browser."""

import io
import math
import textwrap
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
import matplotlib.style
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Canvas
from matplotlib.lines import Line2D
from matplotlib.text import Annotation

from ruincore.figures.description import Figure, Panel
from ruincore.figures.escaping import one_line
from ruincore.figures.layout import Styles, lay_out
from ruincore.figures.matplotlib_backend.panel import Pen, draw_panel
from ruincore.figures.matplotlib_backend.surface import draw_3d, draw_color_bar, draw_heat_map, keep_boxes_on_page
from ruincore.figures.notation import to_mathtext
from ruincore.figures.provenance import Provenance
from ruincore.figures.sizes import Size
from ruincore.figures.surface_layout import SurfaceLayout, common_colors, settle
from ruincore.progress import heartbeat

DOTS_PER_INCH = 300
_LEAST_ROW = 16  # font sizes, of which a title and an axis take about 6
# Matplotlib's settings, fonts and mathtext parser belong to the whole process, so exports take turns.
_TURN = threading.RLock()


@contextmanager
def house_style(pen: Pen) -> Iterator[None]:
    """The settings of an export, whatever the user's own are; theirs return afterwards."""
    thin = 0.5 * pen.weight
    settings: dict[str, Any] = {
        "font.family": ["STIXGeneral", "DejaVu Sans"],
        "mathtext.fontset": "stix",
        "font.size": pen.font_size,
        "axes.titlesize": "medium",
        "axes.linewidth": thin,
        "axes.axisbelow": True,
        "figure.constrained_layout.h_pad": pen.font_size / 200,
        "figure.constrained_layout.w_pad": pen.font_size / 200,
        "grid.color": "#e2e2e2",
        "grid.linewidth": 0.7 * thin,
        "hatch.linewidth": thin,
        "pdf.fonttype": 42,  # Journals refuse the default, Type 3.
        "svg.hashsalt": "ruincore",
        "agg.path.chunksize": 20_000,
    }
    for tick in ("xtick", "ytick"):
        settings |= {f"{tick}.major.width": thin, f"{tick}.minor.width": 0.7 * thin}
        settings |= {f"{tick}.major.size": 5 * thin, f"{tick}.minor.size": 2.8 * thin}
    while not _TURN.acquire(timeout=0.2):
        heartbeat()
    try:
        with matplotlib.style.context(["default", settings]):
            yield
    finally:
        _TURN.release()


def _wrapped(text: str, inches: float, font_size: float) -> str:
    """A label broken into lines that fit a width. A character of the font is about 0.47 em wide."""
    return to_mathtext(textwrap.fill(one_line(text), max(int(inches * 72 / (0.47 * font_size)), 12), max_lines=4))


def _legend(canvas: Canvas, keys: dict[str, list[Artist]], size: Size) -> None:
    """One legend under all panels, in as few rows as fit."""
    labels = [_wrapped(label, size.width - 0.7, size.font_size) for label in keys]
    handles: list[Any] = [tuple(sorted(group, key=lambda key: isinstance(key, Line2D))) for group in keys.values()]
    for columns in sorted({math.ceil(len(keys) / rows) for rows in range(1, len(keys) + 1)}, reverse=True):
        legend = canvas.legend(
            handles,
            labels,
            loc="outside lower center",
            ncols=columns,
            frameon=False,
            handlelength=2.4,
            columnspacing=1.2,
        )
        extent = legend.get_window_extent()
        if columns == 1 or extent.width < 0.98 * canvas.bbox.width:
            break
        legend.remove()
    if not size.fixed_height:
        canvas.set_figheight(canvas.get_figheight() + extent.height / canvas.dpi)


def _headings(axes: Axes, title: str, cut: str, inches: float, font_size: float) -> None:
    """Above a panel: its title, and under that the words on what its ranges cut off."""
    remark = _wrapped(cut, 0.75 * inches, 0.8 * font_size)
    axes.set_title(remark, loc="right", fontsize=0.8 * font_size)
    room = "\n" * len(remark.splitlines()) if title else ""
    axes.set_title(_wrapped(title, 0.85 * inches, font_size) + room, pad=0.4 * font_size)


def _draw(figure: Figure, size: Size, pen: Pen, heading: str, scope: str) -> Canvas:
    columns = min(figure.columns, size.most_columns)
    rows, width = math.ceil(len(figure.panels) / columns), size.width / columns
    tallness = 0.74 if figure.has_3d or width < 4 else 0.54
    tallness += 0.1 * (figure.shares_colors and columns > 1)  # wider, without bars of their own
    scope = _wrapped(scope, size.width, 0.85 * size.font_size)
    heading_lines = bool(heading) + len(scope.splitlines())
    row_height = max(width * tallness, size.font_size * _LEAST_ROW / 72)
    height = size.fixed_height or rows * row_height + heading_lines * size.font_size / 45
    canvas = Canvas(figsize=(size.width, height), layout="constrained")
    ticks_across = round(min(max(width * 72 / (4 * size.font_size), 4), 9))
    styles = Styles(figure)
    keys: dict[str, dict[type, Artist]] = {}
    surfaces: dict[Axes, SurfaceLayout] = {}
    for place, panel in enumerate(figure.panels, start=1):
        is_3d = not isinstance(panel, Panel) and panel.view == "3d"
        axes = canvas.add_subplot(rows, columns, place, projection="3d" if is_3d else None)
        if isinstance(panel, Panel):
            drawing = lay_out(panel, styles)
            found, cut = draw_panel(axes, drawing, pen, ticks_across), drawing.cut_note()
        else:
            surfaces[axes] = laid_out = settle(panel)
            found, cut = [], laid_out.cut_note()
            if is_3d:
                found = draw_3d(axes, panel, laid_out, pen)
            else:
                draw_heat_map(axes, panel, laid_out, pen, ticks_across)
        for label, key in found:
            keys.setdefault(label, {}).setdefault(type(key), key)
        _headings(axes, panel.title, cut, width, size.font_size)
        heartbeat()
    for group in [list(surfaces)] if figure.shares_colors else [[axes] for axes in surfaces]:
        draw_color_bar(group, common_colors([surfaces[axes] for axes in group]), pen, math.ceil(len(group) / columns))
    if heading_lines:
        large, room = 1.15 * size.font_size, "\n" * (heading_lines - 1)
        above = canvas.suptitle(_wrapped(heading, size.width, large) + room or " ", fontsize=large)
        canvas.add_artist(Annotation(scope, (0.5, 0.1), xycoords=above, ha="center", fontsize=0.85 * size.font_size))
    if keys:
        _legend(canvas, {label: list(kinds.values()) for label, kinds in keys.items()}, size)
    if figure.has_3d:
        keep_boxes_on_page(canvas)
    return canvas


def file_metadata(title: str, kind: str, provenance: Provenance) -> dict[str, str | None]:
    """Each format has its own keys. Dates are left out, so that one figure always gives the same bytes."""
    title, record, program = one_line(title), str(provenance), f"ruincore {provenance.version}"
    if kind == "pdf":
        return {"Title": title, "Subject": record, "Creator": program, "CreationDate": None}
    if kind == "svg":
        return {"Title": title, "Description": record, "Creator": program, "Date": None}
    return {"Title": title, "Description": record, "Software": program}


class _WatchedFile(io.BytesIO):
    """Matplotlib writes vectors as it draws them, so each write is a chance to stop."""

    def write(self, data: Any) -> int:
        heartbeat()
        return super().write(data)


def print_figure(
    figure: Figure, kind: str, provenance: Provenance, size: Size, *, greyscale: bool, title: bool
) -> bytes:
    """The figure as PNG, SVG or PDF."""
    pen, file = Pen(size.font_size, greyscale), _WatchedFile()
    with house_style(pen):
        canvas = _draw(figure, size, pen, figure.title * title, provenance.scope * title)
        canvas.savefig(file, format=kind, dpi=DOTS_PER_INCH, metadata=file_metadata(figure.title, kind, provenance))
    return file.getvalue()

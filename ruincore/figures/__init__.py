"""Figures and tables: described once, shown on screen, and exported for print.

    from ruincore import figures as fg

    figure = fg.plot(
        fg.Line(x, exact, "Exact", style="exact"),          # a method keeps its colour everywhere
        fg.Points(x, sampled, "Crude", style="crude", error=1.96 * standard_error),
        fg.Rule(y=0.005, label="0.5%"),
        x="Initial capital x",
        y=fg.Axis("Ruin probability ψ(x, t)", log=True),
        title="Ruin by capital",
    )
    panels = fg.Figure([fg.Panel([fg.Paths(times, reserves, "Ruined")], "Time t", "Reserve"), ...], columns=2)
    surface = fg.Figure(fg.Surface(x, t, psi, "Capital x", "Horizon t", fg.Axis("ψ(x, t)", log=True), view="3d"))
    table = fg.Table("Ruin by capital", frame, {"ψ": "estimate"}, errors={"ψ": "Error"})

    st.plotly_chart(fg.to_plotly(figure), config=fg.PLOTLY_CONFIG)
    st.dataframe(table.display())
    st.markdown(f"{fg.escape_markdown(name)}: {fg.format_estimate(value, error)}")

    source = fg.Provenance(model=repr(model), method="exact", seed=1)
    fg.export_figure(figure, "pdf", source, size="column", greyscale=True)  # png svg pdf html; its data: csv xlsx tex
    fg.export_table(table, "xlsx", source)                                  # csv xlsx tex html pdf
    fg.export_workbook("Results", [table, figure], source)                  # a sheet for each
    fg.export_document("Report", [fg.Heading("Results"), "A paragraph.", table, figure], source)

Exports are pure functions that return bytes; `file_name` and `MIME_TYPES` complete a download. Labels are plain
Unicode text and are escaped here. Matplotlib and Plotly are loaded on first use.
"""

from ruincore.figures.data_table import figure_data
from ruincore.figures.description import Axis, Boundary, Figure, Panel, Surface, plot
from ruincore.figures.diagrams import Storey, bridge, fan, tower
from ruincore.figures.document import Bullets, Callout, Facts, Heading, KeyFigures, References, Row, export_document
from ruincore.figures.escaping import escape_html, escape_latex, escape_markdown, escape_spreadsheet, file_name
from ruincore.figures.exports import (
    FIGURE_FORMATS,
    MIME_TYPES,
    TABLE_FORMATS,
    export_figure,
    export_table,
    export_workbook,
)
from ruincore.figures.formatting import (
    format_chance,
    format_duration,
    format_estimate,
    format_interval,
    format_money,
    format_number,
    format_odds,
    format_percent,
    format_probability,
    format_required,
    round_up,
)
from ruincore.figures.marks import Band, Bars, Blocks, Histogram, Line, Mark, Note, Paths, Points, Rule, Spans, Stack
from ruincore.figures.palette import METHOD_STYLES, Style, regime_style, series_style, style_of
from ruincore.figures.plotly_backend.figure import PLOTLY_CONFIG, to_plotly
from ruincore.figures.provenance import Provenance
from ruincore.figures.sizes import SIZES
from ruincore.figures.table import Table

__all__ = [
    "FIGURE_FORMATS",
    "METHOD_STYLES",
    "MIME_TYPES",
    "PLOTLY_CONFIG",
    "SIZES",
    "TABLE_FORMATS",
    "Axis",
    "Band",
    "Bars",
    "Blocks",
    "Boundary",
    "Bullets",
    "Callout",
    "Facts",
    "Figure",
    "Heading",
    "Histogram",
    "KeyFigures",
    "Line",
    "Mark",
    "Note",
    "Panel",
    "Paths",
    "Points",
    "Provenance",
    "References",
    "Row",
    "Rule",
    "Spans",
    "Stack",
    "Storey",
    "Style",
    "Surface",
    "Table",
    "bridge",
    "escape_html",
    "escape_latex",
    "escape_markdown",
    "escape_spreadsheet",
    "export_document",
    "export_figure",
    "export_table",
    "export_workbook",
    "fan",
    "figure_data",
    "file_name",
    "format_chance",
    "format_duration",
    "format_estimate",
    "format_interval",
    "format_money",
    "format_number",
    "format_odds",
    "format_percent",
    "format_probability",
    "format_required",
    "plot",
    "regime_style",
    "round_up",
    "series_style",
    "style_of",
    "to_plotly",
    "tower",
]

"""The inputs that bring a history to next year: inflation, and a small table of exposure and development factors."""

from contextlib import nullcontext
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from ruincore import figures as fg
from ruincore import ui
from ruincore.data.reading import Triangle
from ruincore.ui.fields import number_field
from ruincore.ui.sections.claims_file import HISTORY_BOX, TRIANGLE
from ruincore.ui.sections.claims_triangle import triangle_upload
from ruincore.views.fit.settings import COLUMNS, Settings, as_input, input_name

_HEADINGS = {
    "exposure": (
        "Exposure",
        "Vehicles, or payroll in constant money. Give it for each year, and for the year to model.",
    ),
    "development": ("Factor", "From the total of the year's reported claims to their final total. Older years have 1."),
}


def history_inputs(settings: Settings, line: str) -> Any:
    """For one line, or for all that have none of their own. It gives the place under the table."""
    with ui.fold(HISTORY_BOX, "Inflation, exposure and development", "trending_up"):
        if settings.span is None:
            ui.remarks(["These need a column of loss dates."])
            return st.empty()
        left, right = st.columns(2)
        with left:
            name, shared = input_name("inflation", line), settings.own("inflation") if line else None
            ui.optional(name, "Inflation, % a year", f"{shared or 0:g}", low=-50, high=200)
        with right:
            about = "Claims are brought to this year's prices and exposure."
            write = partial(ui.set_input, "claims.to_year")
            number_field(
                "Year to model", settings.to_year, write, "claims.to_year", low=1000, high=9998, whole=True, help=about
            )
        _table(settings, line)
        under_table = st.empty()
        own = [each for each in settings.lines if any(settings.cells(column, each) for column in COLUMNS)]
        if line:
            ui.remarks(["Type, or paste from a spreadsheet. An empty column takes that of all lines."])
        else:
            ui.remarks(
                ["Type, or paste from a spreadsheet." + f" {', '.join(own)}: each has its own table." * bool(own)]
            )
        about = "A triangle's factors do. Those claims are then counted once, not also through their report dates."
        ui.toggle(input_name("late", line), "The factors include late reports", help=about, wrap=True)
        if triangle := triangle_upload(TRIANGLE, "Or take the factors from a triangle"):
            with ui.guard():
                _offer_factors(settings, line, triangle)
    return under_table


def _table(settings: Settings, line: str) -> None:
    """The editor holds its edits on top of the table that it was given. That changes only if something else does."""
    years = settings.table_years
    stored = {column: settings.cells(column, line) for column in COLUMNS}
    shown = {column: {year: stored[column].get(year, "") for year in years} for column in COLUMNS}
    memory = st.session_state.setdefault("claims.table", {"serial": 0})
    if memory.get("shown") != (line, shown) or f"claims.table.{memory['serial']}" not in st.session_state:
        memory.update(serial=memory["serial"] + 1, start=shown, shown=(line, shown))
    key = f"claims.table.{memory['serial']}"

    def take_edits() -> None:
        edited = {column: dict(cells) for column, cells in memory["start"].items()}
        for row, cells in st.session_state[key]["edited_rows"].items():
            for column, text in cells.items():
                edited[column][years[int(row)]] = " ".join((text or "").split())[:60]
        cleared = any(text and not edited[column][year] for column in COLUMNS for year, text in shown[column].items())
        with ui.undoable("clearing cells of the table") if cleared else nullcontext():
            for column in COLUMNS:
                ui.set_input(input_name(column, line), as_input(stored[column] | edited[column]))
        memory["shown"] = line, edited

    columns: dict[str, Any] = {
        column: st.column_config.TextColumn(label, help=about, alignment="right")
        for column, (label, about) in _HEADINGS.items()
    }
    frame = pd.DataFrame(memory["start"]).rename(index=str).rename_axis("Year").reset_index()
    options: dict[str, Any] = {"column_config": columns, "disabled": ["Year"], "hide_index": True, "row_height": 26}
    st.data_editor(frame, key=key, on_change=take_edits, height="content" if len(years) < 20 else 400, **options)


def _offer_factors(settings: Settings, line: str, triangle: Triangle) -> None:
    years = settings.past_years[::-1]
    factors = triangle.factors_for(years[0] if years else 0, settings.data.basis)

    def take() -> None:
        cells = {year: f"{factor:.6g}" for year, factor in zip(years, factors, strict=False)}
        ui.set_input(input_name("development", line), as_input(cells))
        ui.set_input(input_name("late", line), True)

    if settings.data.basis is None:
        ui.remarks([f"The factors hold only if your claims' amounts are {triangle.basis} too."])
    label = f"Use its factors for {fg.escape_markdown(line) or 'all lines'}" if settings.lines else "Use its factors"
    ui.button(label, take, key="claims.take_factors", undo="taking the triangle's factors")

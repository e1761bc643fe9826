"""The evidence behind the answer of Your claims, one part at a time."""

from functools import partial
from typing import Any

import streamlit as st

from ruincore import figures as fg
from ruincore import ui
from ruincore.capital import Amount
from ruincore.data.fitting import capital_band
from ruincore.scenario import Basis
from ruincore.ui.sections import claims_inputs
from ruincore.ui.sections.claims import capitals_of
from ruincore.views.fit import history, plots, tables
from ruincore.views.fit import selection as view
from ruincore.views.fit.book import Book, lines_table
from ruincore.views.fit.selection import Selection
from ruincore.views.fit.source import workbook

_SECTIONS = ("Fit", "Ranking", "Years", "Capital by law", "Claims read")
_SECTIONS_OF_ALL = ("Years", "Lines", "Claims read")
_PLOTS = {"Tail": plots.tail_plot, "Quantiles": plots.quantile_plot, "Mean excess": plots.mean_excess_plot}


def show_checks(book: Book, line: str, below: Any) -> dict[str, int] | None:
    """Pictures stand here, and wide tables go `below`. It gives the options of the band while that is shown."""
    selection = book.lines.get(line)
    name, sections = ("claims.section", _SECTIONS) if selection else ("claims.lines_section", _SECTIONS_OF_ALL)
    options: dict[str, Any] = {"widget": st.segmented_control, "label_visibility": "collapsed"}
    section = ui.choice(name, "Check the model", sections, **options)
    with st.container(), ui.guard():
        if section == "Years":
            _years(book, line, below)
        elif section == "Claims read":
            _claims(book, selection, below)
        elif selection is None:
            ui.show(lines_table(book), book.provenance(book.model))
        elif section == "Fit":
            _plots(book, selection, line)
        elif section == "Ranking":
            ui.show(tables.ranking_table(selection.fit), book.provenance())
            ui.remarks(tables.skipped_sentences(selection.fit))
        else:
            return _dependence(book, selection)
    return None


def _plots(book: Book, selection: Selection, line: str) -> None:
    fit, law, picture = selection.fit, selection.law, st.container()
    with st.container(horizontal=True):
        plot = _PLOTS[ui.choice("claims.plot", "Plot", list(_PLOTS), width=150)]
        drawn = [law, *claims_inputs.other_laws_input(fit, law, line)]
    with picture:
        ui.show(plot(fit, drawn, ui.current().units), book.provenance(law.law), key="claims.fit", height=300)
    facts = view.model_facts(selection, ui.current().units)
    st.markdown(" · ".join(f":gray[{name}] **{fg.escape_markdown(value)}**" for name, value in facts.items()))
    ui.remarks([fit.suggestion_reason, *view.dispersion_remark(selection)])


def _years(book: Book, line: str, below: Any) -> None:
    fits, units = {name: each.fit for name, each in book.lines.items() if line in ("", name)}, ui.current().units
    basis = Basis("", history=history.history_rows(fits))
    figure, table = history.history_figure(basis, units), history.history_table(basis, units)
    if figure is None or table is None:
        ui.remarks(["The claims have no dates, so there are no years to compare."])
        return
    ui.show(figure, book.provenance(), key="claims.cost", height=300 * -(-len(figure.panels) // figure.columns))
    with below:
        ui.show(table, book.provenance(), key="claims.years")
        name = fg.file_name(f"{book.name} by year", "xlsx", book.model, basis)
        ui.download(
            "Excel workbook of the fit",
            partial(workbook, book, units),
            name,
            key="claims.workbook",
            icon=":material/download:",
        )
        if line in fits:
            ui.show(plots.counts_by_year(fits[line]), book.provenance(), height=280)


def _dependence(book: Book, selection: Selection) -> dict[str, int] | None:
    """The capital under each law, and the band. It gives the band's options once that has been drawn."""
    capitals = capitals_of(selection, selection.fit)
    picture, band, seed, model = st.container(), None, ui.current().seed, selection.model
    with st.container(horizontal=True, vertical_alignment="bottom"):
        about = "So many models that the claims allow are drawn, to show where the capital of the true one may lie."
        resamples = ui.choice("claims.resamples", "Models", (100, 300, 1000), help=about, width=130)
        options: dict[str, Any] = {"resamples": resamples, "seed": seed}
        with ui.guard():
            job = capital_band, selection.fit, selection.law.name, model.premium
            band = ui.long_job("Add a 90% band", *job, key="claims.bootstrap", **options | selection.counts)
    with picture:
        figure = tables.capital_plot(selection, capitals, band, ui.current().units)
        ui.show(figure, book.provenance(model, seed if band else None), height=380)
        said = [] if book.only else ["These capitals are for this line alone."]
        said += [
            tables.spread_sentence(selection.fit, capitals),
            *([tables.band_sentence(selection, band)] if band else ()),
        ]
        if selection.alternative:
            label, other = selection.alternative
            if isinstance(capital := ui.cached_with_progress(view.one_year_capital, other), Amount):
                said.append(f"{label}, the chosen law needs {view.required(capital)}.")
        st.markdown(fg.escape_markdown(" ".join(said)))
    with st.expander("The capitals as a table"):
        ui.show(tables.capital_table(selection, capitals), book.provenance(model))
    return options if band else None


def _claims(book: Book, selection: Selection | None, below: Any) -> None:
    if selection:
        with st.container(horizontal=True):
            for label, (value, about) in tables.key_figures(selection.fit).items():
                st.metric(label, value, help=about, width="content")
    data = book.file.data
    ui.remarks(note for note in data.notes if note not in data.warnings)
    ui.remarks((selection.fit if selection else book.fits).notes)
    below.markdown("**The file's first rows**")
    below.dataframe(data.preview, hide_index=True, height=250)

"""The evidence behind the answer of Your claims, one part at a time."""

from typing import Any

import streamlit as st

from ruincore import figures as fg
from ruincore import ui
from ruincore.data.fitting import capital_band
from ruincore.ui.sections import claims_inputs
from ruincore.ui.sections.claims import Fitted, capitals_of
from ruincore.views.fit import plots, tables
from ruincore.views.fit.selection import Selection, model_facts

_SECTIONS = ("Fit", "Ranking", "Years", "Capital by law", "Claims read")
_PLOTS = {"Tail": plots.tail_plot, "Quantiles": plots.quantile_plot, "Mean excess": plots.mean_excess_plot}


def show_checks(fitted: Fitted, selection: Selection) -> dict[str, int] | None:
    """It gives the options of the bootstrap while that is shown."""
    section = ui.choice("claims.section", "Check the model", _SECTIONS, widget=st.segmented_control)
    with st.container(), ui.guard():
        if section == "Fit":
            _plots(fitted, selection)
        elif section == "Ranking":
            ui.show(tables.ranking_table(fitted.fit), fitted.origin(None))
            ui.remarks(tables.skipped_sentences(fitted.fit))
        elif section == "Years":
            _years(fitted, selection)
        elif section == "Capital by law":
            return _dependence(fitted, selection)
        else:
            _claims(fitted)
    return None


def _plots(fitted: Fitted, selection: Selection) -> None:
    fit, law = fitted.fit, selection.law
    picture, controls = st.columns([2.4, 1], gap="medium")
    with controls:
        plot = _PLOTS[ui.choice("claims.plot", "Plot", list(_PLOTS))]
        drawn = [law, *claims_inputs.other_laws_input(fit, law)]
        facts = model_facts(selection, ui.current().units)
        st.markdown("  \n".join(f":gray[{name}] **{fg.escape_markdown(value)}**" for name, value in facts.items()))
    with picture:
        ui.show(plot(fit, drawn, ui.current().units), fitted.origin(law.law), key="claims.fit", height=360)


def _years(fitted: Fitted, selection: Selection) -> None:
    if not fitted.fit.frequency.calendar_years.size:
        ui.remarks(["The claims have no dates, so there are no years to compare."])
        return
    ui.show(
        plots.claims_by_year(fitted.fit, selection.law, ui.current().units),
        fitted.origin(selection.law.law),
        height=300,
    )
    with st.expander("The years as a table"):
        ui.show(tables.year_table(fitted.fit), fitted.origin(None), key="years")


def _dependence(fitted: Fitted, selection: Selection) -> dict[str, int] | None:
    """The capital under each law, and the bootstrap. It gives the bootstrap's options once that has run."""
    capitals = capitals_of(selection, fitted.fit)
    picture, band, seed, model = st.container(), None, ui.current().seed, selection.model
    with st.container(horizontal=True, vertical_alignment="bottom"):
        about = "The claims are resampled and refitted this many times, to show how far chance alone moves the capital."
        resamples = ui.choice("claims.resamples", "Resamples", (100, 300, 1000), help=about, width=130)
        options: dict[str, Any] = {"resamples": resamples, "seed": seed}
        with ui.guard():
            job = capital_band, fitted.fit, selection.law.name, model.premium
            band = ui.long_job("Bootstrap the parameters", *job, key="claims.bootstrap", **options | selection.counts)
    with picture:
        figure = tables.capital_plot(selection, capitals, band, ui.current().units)
        ui.show(figure, fitted.origin(model, seed if band else None), height=380)
        if band:
            st.markdown(fg.escape_markdown(tables.band_sentence(selection, band)))
    with st.expander("The capitals as a table"):
        ui.show(tables.capital_table(selection, capitals), fitted.origin(model))
    return options if band else None


def _claims(fitted: Fitted) -> None:
    with st.container(horizontal=True):
        for label, (value, about) in tables.key_figures(fitted.fit).items():
            st.metric(label, value, help=about)
    ui.remarks(fitted.fit.notes)
    st.markdown("**The file's first rows**")
    st.dataframe(fitted.file.data.preview, hide_index=True, height=250)

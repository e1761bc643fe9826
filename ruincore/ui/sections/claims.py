"""The steps of the page Your claims."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from ruincore import figures as fg
from ruincore import ui
from ruincore.data.fitting import ClaimsFit, LawFit, capital_band, capital_by_law, fit_claims
from ruincore.data.fitting.remarks import amount_text
from ruincore.data.synthetic import synthetic_claims_file
from ruincore.errors import RuinError
from ruincore.location import APP_FOLDER
from ruincore.models import CompoundPoisson
from ruincore.ui.sections import claims_inputs
from ruincore.views.fit import plots as fit_plots
from ruincore.views.fit import tables as fit_tables
from ruincore.views.fit.source import ClaimsFile, fit_script

_PLOTS = {"Tail": fit_plots.tail_plot, "Quantiles": fit_plots.quantile_plot, "Mean excess": fit_plots.mean_excess_plot}


@dataclass(frozen=True)
class Fitted:
    """A file, the options of `fit_claims`, and what they gave."""

    file: ClaimsFile
    options: Mapping[str, Any]
    fit: ClaimsFit

    def origin(self, model: object, seed: int | None = None) -> fg.Provenance:
        return self.file.provenance(self.options, model, seed)


def _warn(texts: Sequence[str]) -> None:
    if texts:
        bullet = "- " if len(texts) > 1 else ""
        st.warning("\n".join(bullet + fg.escape_markdown(text) for text in texts), icon=":material/warning:")


def _notes(texts: Sequence[str]) -> None:
    with st.container(gap="xxsmall"):
        ui.notes(texts)


def read() -> ClaimsFile | None:
    st.subheader("1. Read the claims", anchor=False)
    if (file := claims_inputs.claims_file()) is None:
        return None
    if file.reading is None:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(":blue[:material/info:] Until you upload a file, the claims are synthetic.", width="stretch")
            icon = ":material/download:"
            st.download_button("Sample file", synthetic_claims_file, file.name, on_click="ignore", icon=icon)
    else:
        _notes(file.data.notes)
    with st.expander("The first rows"):
        st.dataframe(file.data.preview, hide_index=True, height=250)
    return file


def adjust(file: ClaimsFile) -> Fitted:
    st.subheader("2. Adjust them", anchor=False)
    options = claims_inputs.adjustment_inputs(file.data) | claims_inputs.chosen_splice()
    try:
        fit = ui.cached(fit_claims, file.data, **options)
    except RuinError:
        if "splice" in options:  # it may be the cause, so it must stay within reach
            claims_inputs.splice_input(None)
        raise
    if fit.suggested_threshold:
        st.button(
            f"Use {amount_text(fit.suggested_threshold)} as the reporting threshold",
            key="claims.use_threshold",
            type="primary",
            icon=":material/content_cut:",
            help="The claims seem cut off there, as if smaller ones were not recorded.",
            on_click=claims_inputs.remember,
            args=("threshold", fit.suggested_threshold),
        )
    return Fitted(file, options, fit)


def summarise(fit: ClaimsFit) -> DeltaGenerator:
    """The key figures and the doubts. It gives the place among them for the answer, which is known later."""
    with st.container(border=True):
        with st.container(horizontal=True):
            for label, (value, about) in fit_tables.key_figures(fit).items():
                st.metric(label, value, help=about)
        answer = st.container()
    _warn(fit.warnings)
    _notes(fit.notes)
    return answer


def show_years(fitted: Fitted, law: LawFit) -> None:
    if fitted.fit.frequency.calendar_years.size:
        ui.show(fit_plots.claims_by_year(fitted.fit, law), fitted.origin(law.law), height=280)
        with st.expander("The years as a table"):
            ui.show(fit_tables.year_table(fitted.fit), fitted.origin(None), key="years")


def choose_law(fitted: Fitted) -> LawFit:
    fit = fitted.fit
    st.subheader("3. Choose a claim law", anchor="law")
    ui.show(fit_tables.ranking_table(fit), fitted.origin(None))
    _notes(fit_tables.skipped_sentences(fit))
    choosing, comparing, splicing = st.columns([1.1, 1.8, 1])
    with choosing:
        law = claims_inputs.law_input(fit)
    with comparing:
        drawn = [law, *claims_inputs.other_laws_input(fit, law)]
    with splicing:
        claims_inputs.splice_input(fit)
    with st.container():  # always there, so that the tabs below keep their place and their state
        _warn(law.warnings)
    for tab, plot in zip(st.tabs(list(_PLOTS)), _PLOTS.values(), strict=True):
        with tab, ui.guard():
            ui.show(plot(fit, drawn), fitted.origin(law.law), height=380)
    return law


def use_model(fitted: Fitted, law: LawFit, answer: DeltaGenerator) -> None:
    fit = fitted.fit
    st.subheader("4. Set the premium, and use the model", anchor="premium")
    left, right = st.columns([1, 1.9], gap="large")
    with left, st.container(border=True):
        pricing = claims_inputs.premium_inputs(fit, law)
        model = law.model(**pricing)
        with answer:  # any progress bar is then on the first screen
            capitals = ui.cached_with_progress(capital_by_law, fit, model.premium)
            said = fit_tables.answer_sentence(law, model.premium, capitals[law.name])
            st.markdown(
                fg.escape_markdown(f"{said} {fit_tables.spread_sentence(fit, capitals)}")
                + "  \n[Check the law](#law), then [set the premium and use the model](#premium)."
            )
        _offer(fitted, law, model, capitals)
    with right:
        bootstrap = _dependence(fitted, law, model, capitals)
    with st.expander("The capitals as a table"):
        ui.show(fit_tables.capital_table(fit, capitals, model.premium), fitted.origin(model))
    ui.show_python(fit_script(fitted.file, fitted.options, law, pricing, bootstrap))


def _offer(fitted: Fitted, law: LawFit, model: CompoundPoisson, capitals: fit_tables.Capitals) -> None:
    facts, capital = fit_tables.model_facts(fitted.fit, law, model.premium), capitals[law.name]
    st.markdown("  \n".join(f":gray[{name}] **{value}**" for name, value in facts.items()))
    if isinstance(capital, RuinError):
        _warn([str(capital)])
    else:
        about = "The capital with which the chance of ruin, at any moment within a year, is 1 in 200."
        st.metric(fit_tables.CAPITAL, fg.format_money(float(capital), float(capital.error)), help=about)
        ui.notes(capital.notes)
    if st.button("Use this model", key="claims.adopt", type="primary", icon=":material/arrow_forward:"):
        ui.forget("capital.section", "capital.held", "capital.loading")  # they were set for another model
        ui.adopt(model, fitted.file.model_name(law), fit_tables.round_capital(capital), fit_tables.HORIZON)
        st.switch_page(APP_FOLDER / "pages" / "capital.py")
    st.caption("It replaces the sidebar's model on every page, with time in years, and opens the page Capital.")


def _dependence(
    fitted: Fitted, law: LawFit, model: CompoundPoisson, capitals: fit_tables.Capitals
) -> dict[str, int] | None:
    """The capital under each law, and the bootstrap. It gives the bootstrap's options once that has run."""
    fit, picture, band, seed = fitted.fit, st.container(), None, ui.current().seed
    with st.container(horizontal=True, vertical_alignment="bottom"):
        about = "The claims are resampled and refitted this many times, to show how far chance alone moves the capital."
        resamples = ui.choice("claims.resamples", "Resamples", (100, 300, 1000), help=about, width=130)
        options: dict[str, Any] = {"resamples": resamples, "seed": seed}
        with ui.guard():
            job = capital_band, fit, law.name, model.premium
            band = ui.long_job("Bootstrap the parameters", *job, key="claims.bootstrap", **options)
    with picture:
        figure = fit_tables.capital_plot(fit, capitals, law, model.premium, band)
        ui.show(figure, fitted.origin(model, seed if band else None), height=380)
        st.markdown(fg.escape_markdown(fit_tables.spread_sentence(fit, capitals)))
        if band:
            st.markdown(fg.escape_markdown(fit_tables.band_sentence(law, band)))
    return options if band else None

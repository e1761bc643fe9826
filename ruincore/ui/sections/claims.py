"""The first screen of Your claims: the file, the capital that it needs, the next step, and the doubts."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import streamlit as st

from ruincore import figures as fg
from ruincore import ui
from ruincore.capital import Amount
from ruincore.data.fitting import ClaimsFit, LawFit, fit_claims
from ruincore.data.fitting.remarks import amount_text
from ruincore.data.synthetic import synthetic_claims_file
from ruincore.errors import RuinError
from ruincore.location import APP_FOLDER
from ruincore.scenario import PRESETS
from ruincore.ui.jobs import StoppedError
from ruincore.ui.output import show_error
from ruincore.ui.sections import claims_inputs
from ruincore.views.fit import selection as view
from ruincore.views.fit import tables
from ruincore.views.fit.messages import in_page_words
from ruincore.views.fit.selection import Selection
from ruincore.views.fit.source import ClaimsFile, basis_of, fit_script

_ADOPTED_POINT = "claims.point"  # the capital and horizon that this page last set


@dataclass(frozen=True)
class Fitted:
    """A file, the options of `fit_claims`, and what they gave."""

    file: ClaimsFile
    options: Mapping[str, Any]
    fit: ClaimsFit

    def origin(self, model: object, seed: int | None = None) -> fg.Provenance:
        return self.file.provenance(self.options, model, seed)


def read() -> ClaimsFile | None:
    file = claims_inputs.claims_file()
    if file and file.reading is None:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(":blue[:material/info:] Until you upload a file, the claims are synthetic.", width="stretch")
            icon = ":material/download:"
            st.download_button("Sample", synthetic_claims_file, file.name, on_click="ignore", icon=icon)
    return file


def describe(file: ClaimsFile | None) -> None:
    if file and file.reading is not None:
        ui.remarks(note for note in file.data.notes if note not in file.data.warnings)


def fit(file: ClaimsFile, options: Mapping[str, Any]) -> Fitted | None:
    try:
        return Fitted(file, options, ui.cached_with_progress(fit_claims, file.data, **options))
    except StoppedError:
        raise
    except RuinError as error:
        show_error(in_page_words(str(error)))
        return None


def answer(fitted: Fitted, selection: Selection) -> None:
    """The capital, and the button that leads on."""
    units = ui.current().units
    capital = capitals_of(selection, [selection.law])[selection.law.name]
    with st.container(horizontal=True, gap="medium"):
        about = "The capital with which the chance of ruin, at any moment within a year, is 1 in 200. It is rounded up."
        _metric(view.CAPITAL, capital, about)
        if selection.alternative:
            label, model = selection.alternative
            about = "The same law, claim rate and premium. Choose between the two under “Claim counts”."
            _metric(label, ui.cached_with_progress(view.one_year_capital, model), about)
    said = view.answer_sentence(selection, capital, units)
    sentence = st.empty()
    sentence.markdown(fg.escape_markdown(said))
    ui.notes(capital.notes if isinstance(capital, Amount) else ())
    with st.container(horizontal=True, vertical_alignment="center"):
        about = "It replaces the sidebar's model on every page, with time in years, and opens Capital. You can undo it."
        icon = ":material/arrow_forward:"
        pressed = st.button("Use this model", key="claims.adopt", type="primary", icon=icon, help=about)
        point = _point_input(view.rounded_capital(capital))
    capitals = capitals_of(selection, fitted.fit.plausible if len(fitted.fit.plausible) > 1 else fitted.fit)
    sentence.markdown(fg.escape_markdown(f"{said} {tables.spread_sentence(fitted.fit, capitals)}"))
    if pressed:
        basis = basis_of(fitted.file, fitted.options, selection, capitals)
        ui.adopt(selection.model, fitted.file.model_name(selection.law), *point, basis=basis, time_unit="year")
        ui.forget("capital.section", "claims.set_point")
        ui.set_input(_ADOPTED_POINT, point or None)
        st.switch_page(APP_FOLDER / "pages" / "capital.py")


def capitals_of(selection: Selection, laws: Iterable[LawFit]) -> tables.Capitals:
    """The capital under each of these laws, with the selection's premium and counts."""
    models = {law.name: law.model(premium=selection.model.premium, **selection.counts) for law in laws}
    with st.container(gap=None):
        return {name: ui.cached_with_progress(view.one_year_capital, model) for name, model in models.items()}


def _metric(label: str, capital: Amount | RuinError, about: str) -> None:
    shown = ui.current().units.money(view.required(capital)) if isinstance(capital, Amount) else "–"
    st.metric(label, fg.escape_markdown(shown) if "$" in shown else shown, help=about, width="content")


def _point_input(capital: float | None) -> tuple[float, ...]:
    """The capital and horizon to adopt with the model, or none. Those that the user has chosen stay by default."""
    if capital is None:
        return ()
    scenario = ui.current()
    not_chosen = {(preset.scenario.x, preset.scenario.t) for preset in PRESETS.values()}
    untouched = (scenario.x, scenario.t) in not_chosen | {scenario.input(_ADOPTED_POINT)} and not scenario.unlimited
    units = scenario.units
    label = (
        f"Also set my capital to {units.money(capital)} and my horizon to 1 year "
        f"(now {units.money(scenario.x)} and {fg.format_number(scenario.horizon)})"
    )
    about = "Every page shares them. If they stay, Capital answers for your own horizon, which may not be one year."
    wanted = ui.toggle("claims.set_point", fg.escape_markdown(label), untouched, help=about, wrap=True)
    return (capital, view.HORIZON) if wanted else ()


def warn(fitted: Fitted, selection: Selection) -> None:
    """Why the model is what it is, why it may mislead, and a button for each doubt that one value settles."""
    fit = fitted.fit
    with st.container():  # always there, so that what follows keeps its place and its state
        ui.remarks([fit.suggestion_reason, *view.dispersion_remark(selection)])
        ui.notes([*fitted.file.data.warnings, *view.model_warnings(selection)])
        remedies = [
            ("threshold", fit.suggested_threshold, "Use {} as the reporting threshold"),
            ("limit", fit.suggested_limit, "Use {} as the policy limit"),
        ]
        with st.container(horizontal=True):
            for name, amount, label in remedies:
                if amount:
                    action: dict[str, Any] = {"on_click": ui.set_input, "args": (f"claims.{name}", amount)}
                    st.button(
                        label.format(amount_text(amount)),
                        key=f"claims.use_{name}",
                        icon=":material/content_cut:",
                        **action,
                    )


def show_script(fitted: Fitted, selection: Selection, bootstrap: Mapping[str, int] | None) -> None:
    ui.show_python(fit_script(fitted.file, fitted.options, selection, bootstrap))

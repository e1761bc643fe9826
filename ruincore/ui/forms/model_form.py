"""The form of a risk model, with the editor of regimes."""

import math
from typing import Any

import streamlit as st

from ruincore.errors import RuinError
from ruincore.figures import format_money, format_percent
from ruincore.models import MODELS, LevyModel, MarkovModulated, Model, Modulated
from ruincore.models.regimes import MAX_REGIMES
from ruincore.ui.forms.form import Form, editing
from ruincore.ui.forms.law_form import fields, rebuilt, weights_field
from ruincore.views.editing import as_model, generator_of, resized, switching_rates

_REGIME_KINDS = {name: kind for name, kind in MODELS.items() if issubclass(kind, LevyModel)}
_MOST_SIDE_BY_SIDE = 3


def model_form(form: Form, model: Model, kinds: dict[str, Any] = MODELS) -> Model:
    """A menu of the kinds of model, and the chosen one's parameters."""
    inside = form / "of"
    kind = (form / "kind").kind("Kind of model", model, kinds, inside)
    model = form.attempt(lambda: as_model(kind, model), model)
    if isinstance(model, Modulated):
        return _regimes(inside, model, wide=False)
    changes = fields(inside, model, leave=("premium", "variance"))
    premium_place = st.container()
    if isinstance(model, LevyModel):
        about = "The variance per unit of time of a Brownian motion added to the reserve; 0 for none."
        changes["variance"] = (inside / "variance").number("Diffusion variance σ²", model.variance, help=about)
    edited = rebuilt(inside, model, changes)
    with premium_place:
        return _priced(inside, model, edited)


def _priced(form: Form, before: Model, model: Model) -> Model:
    """The premium, or the loading, which then holds while the claims change."""
    place = st.container()
    about = "The premium then follows the claims: c = (1 + loading) × expected claims."
    by_loading = st.toggle("By loading", key=f"{form.key}.by-loading", help=about, persist_state="session")
    with place:
        if by_loading and all(0 < each.expected_claims < math.inf for each in (before, model)):
            percent = (form / "loading").number("Loading, %", float(f"{100 * before.loading:.10g}"), step=1.0)
            if model is not before or (form / "loading").touched:
                model = form.attempt(lambda: model.with_loading(percent / 100), model)
            st.caption(f"Premium rate c = {format_money(model.mean_premium, digits=6)}")
            return model
        if by_loading:
            st.caption("A loading needs expected claims that are positive and finite.")
        return rebuilt(form, model, {"premium": (form / "premium").number("Premium rate c", model.mean_premium)})


def _switching(form: Form, model: Any, count: int) -> dict[str, Any]:
    if not isinstance(model, MarkovModulated):
        about = "How often the regime is drawn afresh from the weights."
        rate = (form / "rate").number("Resampling rate q", model.rate, help=about)
        return {"rate": rate, "weights": weights_field(form / "weights", model.weights, count)}
    about = "Row i, column j: the rate from regime i to regime j. The diagonal is filled in for you."
    rates = (form / "generator").matrix("Switching rates", switching_rates(model.generator, count), help=about)
    same = count == len(model.regimes)
    initial = (form / "initial").numbers(
        "Initial probabilities", model.initial if same else None, placeholder="Stationary"
    )
    untouched = same and not (form / "generator").touched
    return {"generator": model.generator if untouched else generator_of(rates), "initial": initial}


def _regimes(form: Form, model: Modulated, *, wide: bool) -> Modulated:
    with st.container(horizontal=wide):
        limits = {"min_value": 1, "max_value": MAX_REGIMES}
        count = (form / "count").field(st.number_input, "Regimes", len(model.regimes), **limits)
        changes = _switching(form, model, count)
    regimes, across = [], min(count, _MOST_SIDE_BY_SIDE) if wide else 1
    for index, regime in enumerate(resized(model.regimes, count)):
        if index % across == 0:
            row = st.columns(across) if wide else [st.container()]
        box = row[index % across].expander(f"Regime {index + 1}", expanded=wide and count <= across)
        known = len(form.problems)
        with box:
            regimes.append(model_form(form / (index + 1), regime, _REGIME_KINDS))
            st.caption(f"Loading in this regime: {format_percent(regimes[-1].loading)}")
        form.problems[known:] = [f"Regime {index + 1}: {problem}" for problem in form.problems[known:]]
    return rebuilt(form, model, changes | {"regimes": tuple(regimes)})


def regime_editor(model: Modulated, key: str = "regimes") -> Modulated:
    """The regimes side by side, with their weights and q or their switching rates. It gives the edited model.

    Keep that at once, with `update(model=...)` or `adopt`. While an entry is invalid, it raises a `RuinError`.
    """
    with editing(key) as form:
        edited = _regimes(form, model, wide=True)
    if form.problems:
        raise RuinError(f"Correct the regimes to see results. {form.problems[0]}")
    return edited

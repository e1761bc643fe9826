"""The form of a risk model, which follows from the shapes of its parameters."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from ruincore.errors import RuinError
from ruincore.figures import format_money, format_percent
from ruincore.models import MODELS, CompoundPoisson, LevyModel, ManagedReserve, Model, Modulated
from ruincore.parameters import Parameter
from ruincore.ui.controls import folded_box, unit_label
from ruincore.ui.forms.form import Form, editing
from ruincore.ui.forms.law_form import fields, inner_law
from ruincore.ui.forms.parts import parts_fields
from ruincore.views.editing import as_model, shaped
from ruincore.views.glossary import about

_LAST = ("premium", "variance")  # they follow the claims, on which their sliders and the loading depend


def managed_form(form: Form, model: Model, risk: Model) -> Model:
    """The `risk` with the investment return and the dividends of `model`, each in a folded form."""
    managed: Any = model if model.plain is not model else ManagedReserve(risk)
    interest, barrier, rate, meanings = managed.interest, managed.barrier, managed.dividend_rate, managed.parameters()
    # Entries that wait for a correction stay in the form, even if they are folded away.
    if (box := folded_box("Investment return", "trending_up", "interest")).open or (form / "interest").touched:
        with box:
            label = unit_label("Investment return, %", time=-1)
            interest = (form / "interest").number(label, interest, share=True, low=0, help=about("investment return"))
    waiting = (form / "barrier").touched or (form / "dividend_rate").touched
    if (box := folded_box("Dividends", "payments", "dividends")).open or waiting:
        with box:
            barrier = (form / "barrier").parameter(meanings["barrier"], barrier, placeholder="No dividends")
            entry = partial((form / "dividend_rate").parameter, placeholder="All above the barrier")
            rate = None if barrier is None else entry(meanings["dividend_rate"], rate)
    with st.container():
        managed = form.rebuilt(managed, {"risk": risk, "interest": interest, "barrier": barrier, "dividend_rate": rate})
    return managed if managed.interest or managed.barrier is not None or managed is model else risk


def _inner_model(form: Form, meaning: Parameter, model: Model, *, folded: bool = False) -> Model:
    model = model_form(form, model, LevyModel, folded=folded)
    if model.expected_claims:
        st.caption(f"Its loading: {format_percent(model.loading)}")
    return model


def model_form(form: Form, model: Model, family: type = Model, *, folded: bool = False) -> Model:
    """A menu of the kinds of model in a family, and the chosen one's parameters. Its laws may be `folded`."""
    if model.is_uncertain:
        return _listed_members(form / "of", model)
    kinds = {name: kind for name, kind in MODELS.items() if issubclass(kind, family) and _stands_alone(kind)}
    inside = form / "of"
    model = (form / "kind").kind("Kind of model", model, kinds, as_model, inside)
    meanings = model.parameters()
    if shaped(model, "models"):
        return inside.rebuilt(model, parts_fields(inside, model, partial(_inner_model, folded=folded)))
    if shaped(model, "laws"):
        changes = parts_fields(inside, model, partial(inner_law, of=model), leave=_LAST)
    else:
        changes = fields(inside, model, leave=_LAST, folded=folded)
    premium_place = st.container()
    if "variance" in meanings:
        # The slider starts out reaching about the variance that claims of one size would have.
        typical = model.mean_premium**2 / (model.claim_frequency if 0 < model.claim_frequency < math.inf else 1)
        value = getattr(model, "variance")  # noqa: B009
        changes["variance"] = (inside / "variance").parameter(meanings["variance"], value, typical=typical or 1.0)
    edited = inside.rebuilt(model, changes)
    with premium_place:
        return _priced(inside, model, edited)


def _listed_members(form: Form, model: Model) -> Model:
    """A model from a file that lists its members. They are too many for a form, but they share their premium."""
    st.caption(f"One of {len(model.possibilities):,} models is the truth. Only their premium can be edited here.")
    meaning = CompoundPoisson.parameters()["premium"]
    premium = (form / "premium").parameter(meaning, model.mean_premium)
    return model if premium == model.mean_premium else form.attempt(lambda: model.with_premium(premium), model)


def _stands_alone(kind: Any) -> bool:
    """A model that wraps another, as interest and doubt do, has a form of its own."""
    return not shaped(kind, "model")


def _has_loading(model: Model) -> bool:
    return 0 < model.expected_claims < math.inf


def _priced(form: Form, before: Model, model: Model) -> Model:
    """The premium, or the loading. That holds while the claims change, even if they pass through 0 or infinity."""
    if "compensated" in model.structure.features:
        meaning = replace(model.parameters()["premium"], label="Drift c")
        hint = "Above an index of 1 the claims have no expected total, so this is the mean gain of the reserve."
        return form.rebuilt(model, {"premium": (form / "premium").parameter(meaning, model.mean_premium, help=hint)})
    place = st.container()
    hint = "The premium then follows the claims."
    by_loading = st.toggle("By loading", key=f"{form.key}.by-loading", help=hint, persist_state="session")
    waiting = st.session_state.setdefault("loadings", {}).setdefault(form.key, {})  # by the model that has none
    loading = before.loading if _has_loading(before) else waiting.get(before)
    with place:
        if by_loading and _has_loading(model):
            options: dict[str, Any] = {"slider": True, "low": -100, "typical": 20.0, "help": about("loading")}
            loading = (form / "loading").number(
                "Loading, %", model.loading if loading is None else loading, share=True, **options
            )
            if model is not before or (form / "loading").touched:
                model = form.attempt(lambda: model.with_loading(loading), model, {"loading": "The loading"})
            st.caption(f"Premium rate c = {format_money(model.mean_premium, digits=6)}")
            return model
        meaning, typical = model.parameters()["premium"], model.expected_claims if _has_loading(model) else 1.0
        premium = (form / "premium").parameter(meaning, model.mean_premium, typical=typical)
        model = form.rebuilt(model, {"premium": premium})
        if by_loading:
            st.session_state["loadings"][form.key] = {before: loading, model: loading}
            kept = "" if loading is None else f" Yours, {format_percent(loading)}, returns with them."
            st.caption(f"A loading needs expected claims that are positive and finite.{kept}")
        return model


def regime_editor(model: Modulated, key: str = "regimes", leave: tuple[str, ...] = ()) -> Modulated:
    """The regimes side by side, with their weights and q or their switching rates. It gives the edited model.

    Keep that at once, with `update(model=...)`. While an entry is invalid, it raises a `RuinError`. The page may
    `leave` out numbers that it has its own inputs for.
    """
    with editing(key) as form:
        edited = form.rebuilt(model, parts_fields(form, model, _inner_model, wide=True, leave=leave))
    if form.problems:
        raise RuinError(f"Correct the regimes to see results. {form.problems[0]}")
    return edited

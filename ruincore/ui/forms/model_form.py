"""The form of a risk model, built from its declared parameters, with its regimes, lines or states."""

import math
from typing import Any

import streamlit as st

from ruincore.errors import RuinError
from ruincore.figures import escape_markdown, format_money, format_percent
from ruincore.models import MODELS, LevyModel, ManagedReserve, Model, Modulated, Portfolio
from ruincore.models.chains import MAX_STATES
from ruincore.models.levy import MAX_LINES
from ruincore.ui.controls import folded_box, unit_label
from ruincore.ui.forms.form import Form, editing
from ruincore.ui.forms.law_form import fields, law_form, number_field, rebuilt, weights_field
from ruincore.views.editing import as_model, generator_of, resized, resized_transitions, switching_rates
from ruincore.views.glossary import about

_MOST_SIDE_BY_SIDE = 3


def _dividends(form: Form, barrier: float | None, rate: float | None) -> tuple[float | None, float | None]:
    label = unit_label("Dividend barrier", money=1)
    barrier = (form / "barrier").amount(label, barrier, low=0, help=about("barrier"), placeholder="No dividends")
    if barrier is None:
        return None, None
    label, note = unit_label("Dividend rate", money=1, time=-1), about("dividend rate")
    return barrier, (form / "dividend_rate").amount(label, rate, help=note, placeholder="All above the barrier")


def managed_form(form: Form, model: Model, risk: Model) -> Model:
    """The `risk` with the investment return and the dividends of `model`, each in a folded form."""
    managed: Any = model if model.plain is not model else ManagedReserve(risk)
    interest, barrier, rate = managed.interest, managed.barrier, managed.dividend_rate
    # Entries that wait for a correction stay in the form, even if they are folded away.
    if (box := folded_box("Investment return", "trending_up", "interest")).open or (form / "interest").touched:
        with box:
            label = unit_label("Investment return, %", time=-1)
            interest = (form / "interest").percent(label, interest, low=0, help=about("investment return"))
    waiting = (form / "barrier").touched or (form / "dividend_rate").touched
    if (box := folded_box("Dividends", "payments", "dividends")).open or waiting:
        with box:
            barrier, rate = _dividends(form, barrier, rate)
    with st.container():
        changes = {"risk": risk, "interest": interest, "barrier": barrier, "dividend_rate": rate}
        managed = rebuilt(form, managed, changes, {"interest": "Investment return"})
    return managed if managed.interest or managed.barrier is not None or managed is model else risk


def model_form(form: Form, model: Model, family: type = Model, *, folded: bool = False) -> Model:
    """A menu of the kinds of model in a family, and the chosen one's parameters. Its laws may be `folded`."""
    kinds = {name: kind for name, kind in MODELS.items() if issubclass(kind, family) and kind is not ManagedReserve}
    inside = form / "of"
    kind = (form / "kind").kind("Kind of model", model, kinds, inside)
    model = form.attempt(lambda: as_model(kind, model), model)
    meanings = model.parameters()
    if "regimes" in meanings:
        return _regimes(inside, model, wide=False)
    if "lines" in meanings:
        return _lines(inside, model)
    if "transitions" in meanings:
        changes = _states(inside, model)
    else:
        changes = fields(inside, model, leave=("premium", "variance"), folded=folded)
    premium_place = st.container()
    if "variance" in meanings:
        # The slider starts out reaching about the variance that claims of one size would have.
        typical = model.mean_premium**2 / (model.claim_frequency if 0 < model.claim_frequency < math.inf else 1)
        value = getattr(model, "variance")  # noqa: B009
        changes["variance"] = number_field(inside / "variance", meanings["variance"], value, typical=typical or 1.0)
    edited = rebuilt(inside, model, changes)
    with premium_place:
        return _priced(inside, model, edited)


def _priced(form: Form, before: Model, model: Model) -> Model:
    """The premium, or the loading, which then holds while the claims change."""
    place = st.container()
    hint = "The premium then follows the claims."
    by_loading = st.toggle("By loading", key=f"{form.key}.by-loading", help=hint, persist_state="session")
    priced = all(0 < each.expected_claims < math.inf for each in (before, model))
    with place:
        if by_loading and priced:
            options: dict[str, Any] = {"slider": True, "low": -100, "typical": 20.0, "help": about("loading")}
            loading = (form / "loading").percent("Loading, %", before.loading, **options)
            if model is not before or (form / "loading").touched:
                model = form.attempt(lambda: model.with_loading(loading), model, {"loading": "The loading"})
            st.caption(f"Premium rate c = {format_money(model.mean_premium, digits=6)}")
            return model
        if by_loading:
            st.caption("A loading needs expected claims that are positive and finite.")
        meaning, typical = model.parameters()["premium"], model.expected_claims if priced else 1.0
        premium = number_field(form / "premium", meaning, model.mean_premium, typical=typical)
        return rebuilt(form, model, {"premium": premium})


def _count(form: Form, label: str, parts: tuple[Any, ...], most: int) -> int:
    return (form / "count").number(label, len(parts), whole=True, low=1, high=most)


def _initial(form: Form, model: Any, *, same: bool) -> Any:
    return (form / "initial").numbers(
        "Initial probabilities", model.initial if same else None, placeholder="Stationary"
    )


def _part(form: Form, name: str, model: Model) -> Model:
    """A regime or a line, whose name starts each of its problems."""
    known = len(form.problems)
    model = model_form(form, model, LevyModel)
    st.caption(f"Its loading: {format_percent(model.loading)}")
    form.problems[known:] = [f"{name}: {problem}" for problem in form.problems[known:]]
    return model


def _lines(form: Form, model: Any) -> Portfolio:
    count = _count(form, "Lines", model.lines, MAX_LINES)
    spare = (name for number in range(2, 2 * MAX_LINES) if (name := f"Line {number}") not in model.line_names)
    names, lines = [*model.line_names[:count], *(next(spare) for _ in range(count - len(model.lines)))], []
    for index, line in enumerate(resized(model.lines, count)):
        part = form / (index + 1)
        with st.expander(escape_markdown(names[index]), key=f"{part.key}.box"):
            names[index] = (part / "name").field(st.text_input, "Name", names[index])
            lines.append(_part(part, names[index], line))
    unnamed = model.names is None and tuple(names) == model.line_names
    return rebuilt(form, model, {"lines": tuple(lines), "names": None if unnamed else tuple(names)})


def _states(form: Form, model: Any) -> dict[str, Any]:
    """The chain of a Markov renewal model, and each state's wait and claim."""
    count = _count(form, "States", model.waits, MAX_STATES)
    same = count == len(model.waits)
    hint = "Row i, column j: the probability that state j follows state i. Each row adds up to 1."
    start = model.transitions if same else resized_transitions(model.transitions, count)
    changes = {"transitions": (form / "transitions").matrix("Transition probabilities", start, help=hint)}
    changes["initial"] = _initial(form, model, same=same)
    waits, claims = resized(model.waits, count), resized(model.claims, count)
    for index in range(count):
        with st.expander(f"State {index + 1}"):
            waits[index] = law_form(form / (index + 1) / "waits", "Law of the wait", waits[index], unit="time")
            claims[index] = law_form(form / (index + 1) / "claims", "Claim law", claims[index], gains=True)
    return changes | {"waits": tuple(waits), "claims": tuple(claims)}


def _switching(form: Form, model: Any, count: int, *, wide: bool) -> dict[str, Any]:
    if "rate" in model.parameters():
        rate = number_field(form / "rate", model.parameters()["rate"], model.rate, width=300 if wide else "stretch")
        return {"rate": rate, "weights": weights_field(form / "weights", model.weights, count)}
    hint = "Row i, column j: the rate from regime i to regime j. The diagonal is filled in for you."
    label = unit_label("Switching rates", time=-1)
    rates = (form / "generator").matrix(label, switching_rates(model.generator, count), help=hint)
    same = count == len(model.regimes)
    untouched = same and not (form / "generator").touched
    generator = model.generator if untouched else generator_of(rates)
    return {"generator": generator, "initial": _initial(form, model, same=same)}


def _regimes(form: Form, model: Any, *, wide: bool) -> Modulated:
    with st.container(horizontal=wide):
        count = _count(form, "Regimes", model.regimes, MAX_STATES)
        changes = _switching(form, model, count, wide=wide)
    regimes, across = [], min(count, _MOST_SIDE_BY_SIDE) if wide else 1
    for index, regime in enumerate(resized(model.regimes, count)):
        if index % across == 0:
            row = st.columns(across) if wide else [st.container()]
        name = f"Regime {index + 1}"
        with row[index % across].expander(name, expanded=wide and count <= across):
            regimes.append(_part(form / (index + 1), name, regime))
    return rebuilt(form, model, changes | {"regimes": tuple(regimes)})


def regime_editor(model: Modulated, key: str = "regimes") -> Modulated:
    """The regimes side by side, with their weights and q or their switching rates. It gives the edited model.

    Keep that at once, with `update(model=...)`. While an entry is invalid, it raises a `RuinError`.
    """
    with editing(key) as form:
        edited = _regimes(form, model, wide=True)
    if form.problems:
        raise RuinError(f"Correct the regimes to see results. {form.problems[0]}")
    return edited

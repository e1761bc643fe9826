"""The form of a claim law, which follows from the shapes of its parameters."""

import inspect
import math
from functools import partial
from typing import Any

import streamlit as st

from ruincore import checks
from ruincore.claims import LAWS, ClaimLaw
from ruincore.parameters import Parameter
from ruincore.ui.forms.amounts_form import table_form, upload_form
from ruincore.ui.forms.declared import Unit
from ruincore.ui.forms.form import Form
from ruincore.ui.forms.parts import parts_fields
from ruincore.views.editing import as_law, has_gains, shaped, takes_deviation, with_mean


def law_form(form: Form, label: str, law: ClaimLaw, *, gains: bool = False, unit: Unit = "money") -> ClaimLaw:
    """A menu of laws and the chosen one's parameters. With `gains`, amounts may be negative."""
    table, inside = {name: kind for name, kind in LAWS.items() if gains or not has_gains(kind)}, form / "law"
    before, law = law, (form / "kind").kind(label, law, table, as_law, inside)
    meanings = law.parameters()
    match [(meaning.shape, meaning.money) for meaning in meanings.values()]:
        case [("data", _)]:
            return upload_form(form, law, *meanings)
        case [("list", 1), ("weights", _)]:
            amounts, weights = meanings
            return table_form(inside, law, amounts, weights, unit)
    if shaped(law, "laws"):
        return inside.rebuilt(law, parts_fields(inside, law, partial(inner_law, of=law, unit=unit)))
    place, by_moments = st.container(), False
    if not shaped(law, "law") and math.isfinite(law.mean):
        choice = "By mean and deviation" if takes_deviation(law) else "By mean"
        by_moments = st.toggle(choice, key=f"{form.key}.by-moments", persist_state="session")
    with place:
        if not by_moments:
            return inside.rebuilt(law, fields(inside, law, unit=unit))
        if takes_deviation(before) and not math.isclose(before.standard_deviation, law.standard_deviation):
            st.toast(f"The law “{law.label}” has the same mean, but not the same standard deviation.")
        return _by_moments(inside / "moments", law, unit)


def inner_law(form: Form, meaning: Parameter, law: ClaimLaw, *, of: object, unit: Unit = "money") -> ClaimLaw:
    """The form of a law inside a model or another law. Only a model's claims can have gains."""
    label = meaning.label if meaning.shape == "law" else "Law of the wait" if meaning.time else "Claim law"
    gains = not isinstance(of, ClaimLaw) and bool(meaning.money)
    return law_form(form, label, law, gains=gains, unit="time" if meaning.time else unit)


def fields(
    form: Form, value: Any, *, leave: tuple[str, ...] = (), unit: Unit = "money", folded: bool = False
) -> dict[str, Any]:
    """A widget for each parameter of a law or model, and what they hold. With `folded`, laws are folded away."""
    found = {}
    for name, meaning in value.parameters().items():
        if meaning.shape == "law" and folded and meaning.money:
            found[name] = _folded_law(form / name, meaning, getattr(value, name), value)
        elif meaning.shape == "law":
            with st.container(border=True):
                found[name] = inner_law(form / name, meaning, getattr(value, name), of=value, unit=unit)
        elif name not in leave and meaning.shape in ("number", "flag", "list", "weights", "matrix"):
            found[name] = (form / name).parameter(meaning, getattr(value, name), unit=unit)
    return found


def _folded_law(form: Form, meaning: Parameter, law: ClaimLaw, model: object) -> ClaimLaw:
    """A fitted law is mostly edited through its mean, which keeps its shape and so its doubt."""
    place, scale = st.container(), form / "mean"
    with st.expander(f"Edit the {meaning.label.lower()}"):
        law = inner_law(form, meaning, law, of=model)
    with place:
        if 0 < law.mean < math.inf:
            hint = "It scales all claims alike. Limits stay where they are."
            mean = scale.parameter(
                Parameter("Mean claim", checks.positive, "number", 1, 0), float(f"{law.mean:.12g}"), help=hint
            )
            law = scale.attempt(lambda: with_mean(law, mean), law) if scale.touched else law
    return law


def _by_moments(form: Form, law: Any, unit: Unit) -> ClaimLaw:
    """A law that two moments do not fix keeps its shape, and is scaled to the mean."""

    def moment(name: str, label: str, value: float) -> float:
        meaning = Parameter(label, checks.positive, "number", 1, 0)
        return (form / name).parameter(meaning, float(f"{value:.10g}"), unit=unit)

    def built() -> ClaimLaw:
        return law.from_moments(mean, deviation, **kept) if takes_deviation(law) else law.rescaled(mean / law.mean)

    mean, meanings = moment("mean", "Mean", law.mean), law.parameters()
    if takes_deviation(law):
        deviation = moment("deviation", "Standard deviation", law.standard_deviation)
        further = list(inspect.signature(law.from_moments).parameters)[2:]
        kept = {name: (form / name).parameter(meanings[name], getattr(law, name), unit=unit) for name in further}
    labels = {name: meaning.label for name, meaning in meanings.items()}
    labels |= {"mean": "Mean", "standard_deviation": "Standard deviation"}
    return form.attempt(built, law, labels) if form.touched else law

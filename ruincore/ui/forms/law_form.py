"""The form of a claim law, built from its parameters."""

import inspect
import math
import uuid
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import pandas as pd
import streamlit as st

from ruincore import checks
from ruincore.claims import LAWS, ClaimLaw, Discrete, Empirical, Mixture, TwoSided
from ruincore.data.reading.result import counted
from ruincore.errors import RuinError
from ruincore.figures import escape_markdown, format_money
from ruincore.parameters import Parameter, Parameterised
from ruincore.ui.controls import unit_label
from ruincore.ui.forms.form import Form
from ruincore.ui.output import notes
from ruincore.ui.upload import claims_upload, discard, uploaded
from ruincore.views.editing import as_law, resized, shares
from ruincore.views.glossary import about

Unit = Literal["money", "time"]  # what a law measures: claims, or the waits between them

_MOST_COMPONENTS = 10
_HINTS = {
    "list": "Numbers between commas, such as 1, 10.",
    "weights": "Probabilities that add up to 1, such as 2/3, 1/3.",
    "matrix": "One row on each line, with commas between its numbers.",
}
_TERMS = {
    "Claim law": "law",
    "Claim rate λ": "claim rate",
    "Diffusion variance σ²": "diffusion",
    "Dispersion of counts": "dispersion",
    "Law of the waits": "renewal arrivals",
    "Premium rate c": "premium rate",
    "Resampling rate q": "resampling rate",
}


def _explanation(label: str) -> str | None:
    return about(_TERMS[label]) if label in _TERMS else None


def law_form(form: Form, label: str, law: ClaimLaw, *, gains: bool = False, unit: Unit = "money") -> ClaimLaw:
    """A menu of laws and the chosen one's parameters. With `gains`, amounts may be negative."""
    table = {name: kind for name, kind in LAWS.items() if gains or kind is not TwoSided}
    inside = form / "law"
    kind = (form / "kind").kind(label, law, table, inside, help=_explanation(label))
    law = form.attempt(lambda: as_law(kind, law), law)
    if isinstance(law, Empirical):
        return _empirical(form, law)
    if isinstance(law, Discrete):
        return _table(inside, law, unit)
    if isinstance(law, Mixture):
        return _mixture(inside, law, unit)
    place, by_moments = st.container(), False
    if "claims" not in law.parameters() and math.isfinite(law.mean):
        choice = "By mean and deviation" if _takes_deviation(law) else "By mean"
        by_moments = st.toggle(choice, key=f"{form.key}.by-moments", persist_state="session")
    with place:
        if by_moments:
            return _by_moments(inside / "moments", law, unit)
        return rebuilt(inside, law, fields(inside, law, unit=unit))


def rebuilt(form: Form, value: Any, changes: dict[str, Any], labels: Mapping[str, str] | None = None) -> Any:
    """The value with these parameters. If none differs, it is the same object, with the tables it has built."""
    if all(new is getattr(value, name) or new == getattr(value, name) for name, new in changes.items()):
        return value
    declared = {name: meaning.label for name, meaning in value.parameters().items()}
    return form.attempt(lambda: value.replace(**changes), value, declared | dict(labels or {}))


def _label(meaning: Parameter, unit: Unit) -> str:
    """A law of waits declares its scale as money, which then stands for time."""
    if unit == "time":
        return unit_label(meaning.label, time=meaning.money)
    return unit_label(meaning.label, money=meaning.money, time=meaning.time)


def _takes(meaning: Parameter, value: float | None) -> bool:
    try:
        meaning.check(meaning.label, value)
    except RuinError:
        return False
    return True


def number_field(form: Form, meaning: Parameter, value: float | None, unit: Unit = "money", **options: Any) -> Any:
    """The entry of one parameter. Money is typed as an amount, and a rate per unit of time has a slider."""
    if _takes(meaning, None):
        options |= {"placeholder": "None"}
    elif meaning.time < 0:
        options |= {"slider": True} | ({} if _takes(meaning, -1.0) else {"low" if _takes(meaning, 0.0) else "above": 0})
    options |= {"money": meaning.money > 0 and unit == "money", "unlimited": _takes(meaning, math.inf)}
    return form.number(_label(meaning, unit), value, meaning.check, help=_explanation(meaning.label), **options)


def fields(
    form: Form, value: Parameterised, *, leave: tuple[str, ...] = (), unit: Unit = "money", folded: bool = False
) -> dict[str, Any]:
    """A widget for each parameter of a law or model, and what they hold. With `folded`, laws are folded away."""
    found = {}
    for name, meaning in value.parameters().items():
        if name in leave:
            continue
        part, held = form / name, getattr(value, name)
        if meaning.shape == "number":
            found[name] = number_field(part, meaning, held, unit)
        elif meaning.shape == "law":
            gains = not isinstance(value, ClaimLaw) and bool(meaning.money)
            with st.expander(f"Edit the {meaning.label.lower()}") if folded else st.container(border=True):
                found[name] = law_form(part, meaning.label, held, gains=gains, unit="time" if meaning.time else unit)
        elif meaning.shape in _HINTS:
            entry = part.matrix if meaning.shape == "matrix" else part.numbers
            found[name] = entry(_label(meaning, unit), held, meaning.check, help=_HINTS[meaning.shape])
    return found


def _takes_deviation(law: ClaimLaw) -> bool:
    return hasattr(law, "from_moments") and math.isfinite(law.standard_deviation)


def _by_moments(form: Form, law: Any, unit: Unit) -> ClaimLaw:
    """A law that two moments do not fix keeps its shape, and is scaled to the mean."""

    def moment(name: str, label: str, value: float) -> float:
        return number_field(
            form / name, Parameter(label, checks.positive, "number", 1, 0), float(f"{value:.14g}"), unit
        )

    def built() -> ClaimLaw:
        if _takes_deviation(law):
            return law.from_moments(mean, deviation, **kept)
        return law.rescaled(checks.positive("mean", mean) / law.mean)

    mean, meanings = moment("mean", "Mean", law.mean), law.parameters()
    if _takes_deviation(law):
        deviation = moment("deviation", "Standard deviation", law.standard_deviation)
        further = list(inspect.signature(law.from_moments).parameters)[2:]
        kept = {name: number_field(form / name, meanings[name], getattr(law, name), unit) for name in further}
    labels = {name: meaning.label for name, meaning in meanings.items()}
    labels |= {"mean": "Mean", "standard_deviation": "Standard deviation"}
    return form.attempt(built, law, labels) if form.touched else law


@dataclass
class _Sheet:
    """The data under a table on screen, which Streamlit keeps apart from the edits, and the law that both last gave."""

    rows: Mapping[str, tuple[float, ...]]
    law: ClaimLaw | None = None
    key: str = field(default_factory=lambda: f"table.{uuid.uuid4().hex}")


def _table(form: Form, law: Discrete, unit: Unit) -> ClaimLaw:
    """The table stays while it is edited, since a new one would lose the next edit. Another law replaces it."""
    columns = {
        "values": st.column_config.NumberColumn(
            "Amount" if unit == "money" else "Wait", width=85, min_value=0, format="%,.10g"
        ),
        "probabilities": st.column_config.NumberColumn("Probability", width=100, min_value=0, format="%.10g"),
    }
    sheets = st.session_state.setdefault("sheets", {})
    sheet = sheets.get(form.key)
    if not (sheet and (form.touched or (sheet.law == law and sheet.key in st.session_state))):
        sheet = sheets[form.key] = _Sheet({name: getattr(law, name) for name in columns})
    frame = pd.DataFrame(sheet.rows)
    edited = st.data_editor(frame, column_config=columns, num_rows="dynamic", hide_index=True, key=sheet.key)
    rows = edited.dropna()
    if len(rows) < len(edited.dropna(how="all")):
        st.caption("A row counts once it has both an amount and a probability.")
    changes = {name: tuple(map(float, rows[name])) for name in columns}

    def scale() -> None:
        sheets[form.key] = _Sheet(changes | {"probabilities": shares(changes["probabilities"])})

    if (total := math.fsum(changes["probabilities"])) and abs(total - 1) > 1e-6:
        st.button("Scale the probabilities to add up to 1", key=f"{form.key}.scale", on_click=scale)
    known = len(form.problems)
    law = rebuilt(form, law, changes)
    sheet.law = law if len(form.problems) == known else None
    form.mark()
    return law


def weights_field(form: Form, weights: tuple[float, ...], count: int) -> tuple[float, ...]:
    """The weights of `count` parts. They are typed together, and scaled to add up to 1."""
    start = weights if count == len(weights) else shares([w or 1 / count for w in resized(weights, count)])
    typed = form.numbers("Weights", start, help="One for each, such as 2/3, 1/3. They are scaled to add up to 1.")
    return form.attempt(lambda: shares(typed), start)


def _mixture(form: Form, law: Mixture, unit: Unit) -> ClaimLaw:
    most = max(_MOST_COMPONENTS, len(law.components))
    count = (form / "count").number("Components", len(law.components), whole=True, low=1, high=most)
    weights = weights_field(form / "weights", law.weights, count)
    components = []
    for number, component in enumerate(resized(law.components, count), 1):
        with st.container(border=True):
            components.append(law_form(form / number, f"Component {number}", component, unit=unit))
    return rebuilt(form, law, {"weights": weights, "components": tuple(components)})


def _empirical(form: Form, law: Empirical) -> ClaimLaw:
    """The law changes when a file is read anew. A file is let go once the model has amounts from elsewhere."""
    key, memory = f"empirical.{form.key}", st.session_state.setdefault("empirical", {})
    reading, made = memory.get(key, (None, None))
    upload = uploaded(key)
    if upload and reading and upload.outcome is reading and made != law and not form.touched:
        discard(key)
    data = claims_upload(key, dates=False)
    if data is not None and (data is not reading or form.touched):
        law = made if data is reading else form.attempt(lambda: Empirical(data.amounts), law)
        memory[key] = data, law
        (form / "file").mark()
    elif data is None and uploaded(key):
        form.problems.append("The claims file is not yet read. Answer the question about it, or remove it.")
        return law
    size, largest = law.values.size, format_money(law.values.max())
    if data is None and size == Empirical.example().values.size:
        st.caption(f"Until you upload a file: the amounts {', '.join(map(format_money, law.values))}.")
    else:
        hint = "\n\n".join(map(escape_markdown, data.notes)) if data else None
        left_out = sum(data.left_out.values()) if data else 0
        skipped = f" {counted(left_out, 'row')} {'is' if left_out == 1 else 'are'} left out." if left_out else ""
        st.caption(f"{size:,} amounts, the largest {largest}.{skipped}", help=hint)
        notes(data.warnings if data else ())
    return law

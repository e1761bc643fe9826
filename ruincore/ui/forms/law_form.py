"""The form of a claim law, built from its parameters."""

import inspect
import math
from typing import Any

import streamlit as st

from ruincore import checks
from ruincore.claims import LAWS, ClaimLaw, Empirical, Mixture, TwoSided
from ruincore.data.reading.result import counted
from ruincore.figures import escape_markdown, format_money
from ruincore.parameters import Parameter, Parameterised
from ruincore.ui.forms.form import Form
from ruincore.ui.upload import claims_upload, discard, uploaded
from ruincore.views.editing import as_law, resized, shares

_MOST_COMPONENTS = 10
_HELP = {
    "list": "Numbers between commas, such as 1, 10.",
    "weights": "Probabilities that add up to 1, such as 2/3, 1/3.",
    "matrix": "One row on each line, with commas between its numbers.",
}


def law_form(form: Form, label: str, law: ClaimLaw, *, gains: bool = False) -> ClaimLaw:
    """A menu of laws and the chosen one's parameters. With `gains`, amounts may be negative."""
    table = {name: kind for name, kind in LAWS.items() if gains or kind is not TwoSided}
    inside = form / "law"
    kind = (form / "kind").kind(label, law, table, inside)
    law = form.attempt(lambda: as_law(kind, law), law)
    if isinstance(law, Empirical):
        return _empirical(form, law)
    if isinstance(law, Mixture):
        return _mixture(inside, law)
    place, by_moments = st.container(), False
    if "claims" not in law.parameters() and math.isfinite(law.mean):
        about = "By mean and deviation" if _takes_deviation(law) else "By mean"
        by_moments = st.toggle(about, key=f"{form.key}.by-moments", persist_state="session")
    with place:
        return _by_moments(inside / "moments", law) if by_moments else rebuilt(inside, law, fields(inside, law))


def rebuilt(form: Form, value: Any, changes: dict[str, Any]) -> Any:
    """The value with these parameters. If none differs, it is the same object, with the tables it has built."""
    if all(new is getattr(value, name) or new == getattr(value, name) for name, new in changes.items()):
        return value
    return form.attempt(lambda: value.replace(**changes), value)


def _field(form: Form, meaning: Parameter, value: Any, *, outermost: bool) -> Any:
    if meaning.shape == "number":
        return form.number(meaning.label, value)
    if meaning.shape == "law":
        with st.container(border=True):
            return law_form(form, meaning.label, value, gains=outermost and bool(meaning.money))
    if meaning.shape == "matrix":
        return form.matrix(meaning.label, value, help=_HELP["matrix"])
    return form.numbers(meaning.label, value, help=_HELP[meaning.shape])


def fields(form: Form, value: Parameterised, *, leave: tuple[str, ...] = ()) -> dict[str, Any]:
    """A widget for each parameter of a law or model, and what they hold."""
    return {
        name: _field(form / name, meaning, getattr(value, name), outermost=not isinstance(value, ClaimLaw))
        for name, meaning in value.parameters().items()
        if name not in leave
    }


def _takes_deviation(law: ClaimLaw) -> bool:
    return hasattr(law, "from_moments") and math.isfinite(law.standard_deviation)


def _by_moments(form: Form, law: Any) -> ClaimLaw:
    """A law that two moments do not fix keeps its shape, and is scaled to the mean."""
    mean = (form / "mean").number("Mean", float(f"{law.mean:.10g}"))
    if not _takes_deviation(law):
        return (
            form.attempt(lambda: law.rescaled(checks.positive("mean", mean) / law.mean), law) if form.touched else law
        )
    deviation = (form / "deviation").number("Standard deviation", float(f"{law.standard_deviation:.10g}"))
    meanings, further = law.parameters(), list(inspect.signature(law.from_moments).parameters)[2:]
    kept = {name: (form / name).number(meanings[name].label, getattr(law, name)) for name in further}
    return form.attempt(lambda: law.from_moments(mean, deviation, **kept), law) if form.touched else law


def weights_field(form: Form, weights: tuple[float, ...], count: int) -> tuple[float, ...]:
    """The weights of `count` parts. They are typed together, and scaled to add up to 1."""
    start = weights if count == len(weights) else shares([w or 1 / count for w in resized(weights, count)])
    typed = form.numbers("Weights", start, help="One for each, such as 2/3, 1/3. They are scaled to add up to 1.")
    return form.attempt(lambda: shares(typed), start)


def _mixture(form: Form, law: Mixture) -> ClaimLaw:
    most = max(_MOST_COMPONENTS, len(law.components))
    count = (form / "count").field(st.number_input, "Components", len(law.components), min_value=1, max_value=most)
    weights = weights_field(form / "weights", law.weights, count)
    components = []
    for number, component in enumerate(resized(law.components, count), 1):
        with st.container(border=True):
            components.append(law_form(form / number, f"Component {number}", component))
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
        about = "\n\n".join(map(escape_markdown, data.notes)) if data else None
        left_out = sum(data.left_out.values()) if data else 0
        skipped = f" {counted(left_out, 'row')} {'is' if left_out == 1 else 'are'} left out." if left_out else ""
        st.caption(f"{size:,} amounts, the largest {largest}.{skipped}", help=about)
    return law

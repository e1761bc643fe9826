"""The widget of a declared parameter, which follows from its shape, its unit and what its check allows."""

import math
from typing import Any, Literal

from ruincore.errors import RuinError
from ruincore.parameters import Parameter
from ruincore.ui.controls import Write, unit_label
from ruincore.ui.fields import list_field, matrix_field, number_field
from ruincore.views.glossary import GLOSSARY, about
from ruincore.views.messages import in_form

Unit = Literal["money", "time"]  # what a law measures: claims, or the waits between them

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
    "Dividend barrier": "barrier",
    "Law of the waits": "renewal arrivals",
    "Premium rate c": "premium rate",
    "Resampling rate q": "resampling rate",
}


def explanation(label: str) -> str | None:
    """What the glossary says of the parameter with this label."""
    term = _TERMS.get(label, label.lower())
    return about(term) if term in GLOSSARY else None


def takes(meaning: Parameter, value: Any) -> bool:
    try:
        meaning.check(meaning.label, value)
    except RuinError:
        return False
    return True


def declared_field(
    meaning: Parameter,
    value: Any,
    write: Write,
    key: str,
    /,
    *,
    unit: Unit = "money",
    required: bool = False,
    **options: Any,
) -> None:
    """The entry of a number, list or matrix. A rate per unit of time has a slider."""

    def checked(new: Any) -> None:
        try:
            meaning.check("entry", new)
        except RuinError as error:
            raise RuinError(in_form(str(error), {"entry": meaning.label})) from None
        write(new)

    # A law of waits declares its scale as money, which then stands for time.
    powers = {"time": meaning.money} if unit == "time" else {"money": meaning.money, "time": meaning.time}
    label = unit_label(meaning.label + ", %" * meaning.percent, **powers)
    options.setdefault("help", _HINTS.get(meaning.shape) or explanation(meaning.label))
    if takes(meaning, None) and not required:
        options.setdefault("placeholder", "None")
    if meaning.shape == "matrix":
        matrix_field(label, value, checked, key, **options)
    elif meaning.shape != "number":
        list_field(label, value, checked, key, share=meaning.percent, **options)
    else:
        if options.setdefault("slider", meaning.time < 0 and "placeholder" not in options) and not takes(meaning, -1.0):
            options["low" if takes(meaning, 0.0) else "above"] = 0
        options |= {"money": powers.get("money", 0) > 0, "unlimited": takes(meaning, math.inf)}
        number_field(label, value, checked, key, share=meaning.percent, **options)

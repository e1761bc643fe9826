"""Models and laws as plain data, such as {"law": "Exponential", "rate": 1.0}. Nothing in a spec is executed."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np

from ruincore import checks
from ruincore.claims import LAWS, ClaimLaw
from ruincore.errors import RuinError
from ruincore.models import MODELS, Uncertain
from ruincore.parameters import Parameterised

MAX_DEPTH = 12


def to_spec(value: Any) -> Any:
    """A model or law as dicts, lists and numbers, fit for JSON."""
    if isinstance(value, Parameterised):
        fields = {name: to_spec(getattr(value, name)) for name in value.parameters()}
        kind = "law" if isinstance(value, ClaimLaw) else "model"
        return {kind: type(value).__name__} | {name: field for name, field in fields.items() if field is not None}
    if isinstance(value, np.ndarray):
        return value.tolist()
    return [to_spec(item) for item in value] if isinstance(value, tuple) else value


def from_spec(spec: Any, depth: int = 0, models: Mapping[str, Any] | None = None) -> Any:
    """The model or law that a spec describes. `models` replaces the table of what a "model" entry can name."""
    if not isinstance(spec, dict) or not {"model", "law"} & spec.keys():
        raise RuinError(f'A model or law needs a "model" or "law" entry, which {checks.shown(spec)} lacks.')
    if depth > MAX_DEPTH:
        raise RuinError(f"Laws are nested more than {MAX_DEPTH} deep. Simplify the model.")
    key = "model" if "model" in spec else "law"
    table: Mapping[str, Any] = LAWS if key == "law" else models or MODELS | {"Uncertain": Uncertain}
    kind = table[checks.one_of(key, spec[key], table)]
    meanings = kind.parameters()
    arguments = {}
    for name, value in spec.items():
        if name == key:
            continue
        shape = meanings[checks.one_of(f"A parameter of {kind.__name__}", name, meanings)].shape
        if shape in ("law", "model") and value is not None:
            value = from_spec(value, depth + 1, models)
        elif shape in ("laws", "models") and isinstance(value, list):
            value = [from_spec(item, depth + 1, models) for item in value]
        arguments[name] = value
    for field in dataclasses.fields(kind):
        if field.name not in arguments and field.default is dataclasses.MISSING:
            raise RuinError(f"{kind.__name__} needs its parameter {field.name}.")
    return kind(**arguments)

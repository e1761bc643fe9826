"""The capitals and horizons that pages held for themselves in the first release.

All pages now share the scenario's x and t. An older file may hold others for single pages, and they are what its author
saw there. So they are kept as the inputs "saved.PAGE.x", "saved.PAGE.t" and "saved.PAGE.unlimited", and apply on that
page alone until the user settles on one capital and horizon. Values that a page only suggested were never saved, and
the shared ones take their place.
"""

from typing import Any

from ruincore import checks
from ruincore.models import Model

PREFIX = "saved."
FIELDS = ("x", "t", "unlimited")


def _number(value: Any, least: float) -> float | None:
    return float(value) if type(value) in (int, float) and least <= value <= checks.LARGEST else None


def _ever(kind: Any) -> bool | None:
    return {"ever": True, "within": False}.get(kind) if isinstance(kind, str) else None


def _own_points(inputs: dict[str, Any], model: Model, page: str) -> dict[str, tuple[Any, Any, Any]]:
    """Take each page's (x, t, unlimited) out of the inputs. Of several sections, the one on show counts."""

    def take(x: str, t: str) -> tuple[Any, Any, Any]:
        return inputs.pop(x, None), inputs.pop(t, None), _ever(inputs.pop(f"{t}.kind", None))

    def used(name: str, prefix: str) -> bool:
        return page == name or any(key.startswith(prefix) for key in inputs)

    # Whatever the scenario's t, Capital began at a horizon of 1, and the tables of regimes at an unlimited one if the
    # paper's theorems applied.
    theorems = "regimes" in model.parameters() and model.drift > 0 and not model.heavy_tailed
    if theorems and used("changing_environment", "environment."):
        inputs.setdefault("environment.t.kind", "ever")
    usual = 1.0 if used("capital", "capital.") else None
    capital = (
        inputs.pop("capital.held", None),
        inputs.pop("capital.horizon", usual),
        inputs.pop("capital.unlimited", None),
    )
    twin, twisting = take("heavy.twin.x", "heavy.twin.t"), take("", "heavy.t")
    tables, paths = take("environment.x", "environment.t"), take("environment.paths.x", "environment.paths.t")
    return {
        "capital": capital,
        "compare": (None, None, inputs.pop("compare.ultimate", None)),
        "heavy_tails": twisting if inputs.get("heavy.section") == "twisting" else twin,
        "changing_environment": paths if inputs.get("environment.section") == "paths" else tables,
    }


def migrated(inputs: dict[str, Any], model: Model, page: str = "") -> dict[str, Any]:
    """The inputs of an older file, with its pages' own points under their present names. A link names its `page`."""
    inputs = dict(inputs)
    if str(inputs.pop("learn.screen", "")).startswith("Projector"):  # projector mode was Learn's alone
        inputs["projector"] = True
    for name, point in _own_points(inputs, model, page).items():
        inputs |= {f"{PREFIX}{name}.{field}": v for field, v in zip(FIELDS, point, strict=True) if v is not None}
    return inputs


def saved_point(inputs: dict[str, Any], page: str) -> dict[str, Any]:
    """The fields of the scenario that were saved for this page, without any that the page would have refused."""
    x, t, unlimited = (inputs.get(f"{PREFIX}{page}.{field}") for field in FIELDS)
    point = {"x": _number(x, checks.SMALLEST if x else 0), "t": _number(t, checks.SMALLEST)}
    point["unlimited"] = unlimited if isinstance(unlimited, bool) else None
    return {field: value for field, value in point.items() if value is not None}

"""What becomes of a scenario's name, fit, doubt and covers when its model is edited or replaced."""

import dataclasses
import math
import re
from contextlib import suppress
from typing import Any

import numpy as np

from ruincore.book.covers import Cover
from ruincore.book.net import check_lines, line_names, price_of
from ruincore.book.terms import Terms
from ruincore.claims import ClaimLaw
from ruincore.errors import RuinError
from ruincore.models import ManagedReserve, Model
from ruincore.parameters import Parameterised
from ruincore.scenario import MAX_NAME, PRESETS, Basis, InForce, Scenario
from ruincore.views.editing import shaped

_EDITED_FIT = "The claims of this model were edited after the fit, which now describes them only in part."
_ADDED_LINE = "The fit does not describe the lines that were added or edited after it."
_REPLACED_LAW = "A claim law was replaced after the fit."
_EDITED = ", edited"
_REINSURERS_LOADING = 0.3


def _parts(value: Any) -> Any:
    """The kinds of models and laws in a value, their rows and any amounts: all that one number cannot restore."""
    if isinstance(value, np.ndarray):  # claim amounts, which are the same ones after a change of scale
        return value.size, round(float(value.std() / value.max()), 9)
    if isinstance(value, Parameterised):
        return type(value), *(_parts(getattr(value, name)) for name in value.parameters())
    return tuple(map(_parts, value)) if isinstance(value, tuple) else None


def loses_parts(old: Model, new: Model) -> bool:
    """Whether an edit replaces a law, a kind of model, a regime or a row, and so should be possible to undo."""
    return _parts(old.plain) != _parts(new.plain)


def _laws(value: Any) -> list[ClaimLaw]:
    """The laws in a model, and those inside them. A line keeps its law while its claim rate is 0."""
    if isinstance(value, tuple):
        return [law for item in value for law in _laws(item)]
    if not isinstance(value, Parameterised):
        return []
    inside = _laws(tuple(getattr(value, name) for name in shaped(value, "law", "laws", "model", "models")))
    return [value, *inside] if isinstance(value, ClaimLaw) else inside


def _unpriced_lines(model: Model) -> set[Model]:
    return {line.with_premium(0.0) for line in getattr(model.plain, "lines", [model.plain])}


def _basis_after(basis: Basis, old: Model, new: Model) -> Basis | None:
    """A fit still describes a model with another premium or more lines. It goes with the last of its laws."""
    were, are = ({_parts(law) for law in _laws(model)} for model in (old, new))
    if not were & are:
        return None
    before, after = _unpriced_lines(old), _unpriced_lines(new)
    caveat = _EDITED_FIT if before - after else _ADDED_LINE if after - before else None
    if caveat and caveat not in basis.caveats:
        basis = dataclasses.replace(basis, caveats=(caveat, *basis.caveats[:99]))
    return basis if were <= are else dataclasses.replace(basis, summary=_REPLACED_LAW)


def _name_after(name: str, old: Model, new: Model) -> str:
    """A name that the app gave, without any law that is gone: "Pareto claims" becomes "Gamma claims"."""
    were, are = (dict.fromkeys(law.label for law in _laws(model)) for model in (old, new))
    successor = next((label for label in are if label not in were), new.plain.label)
    for label in were.keys() - are.keys():
        name = re.sub(rf"(?<![\w-]){re.escape(label)}(?![\w.])", successor, name, flags=re.IGNORECASE)
    return name[:MAX_NAME]


def _following_names(terms: Terms, old: Model, new: Model) -> Terms:
    """The terms with their covers on the same lines, after these were renamed."""
    were, are = line_names(old), line_names(new)
    if len(were) != len(are) or set(were) == set(are):
        return terms
    renamed = dict(zip(were, are, strict=True))
    covers = [c.replace(lines=[renamed.get(line, line) for line in c.lines]) if c.lines else c for c in terms.covers]
    return terms.replace(covers=covers)


def with_model(scenario: Scenario, model: Model) -> Scenario:
    """The scenario with its model edited. A preset is then called edited, and loses the axes that came with it."""
    old, name, basis = scenario.model, scenario.name, scenario.basis
    changes: dict[str, Any] = {"model": model, "basis": basis and _basis_after(basis, old, model)}
    if (preset := PRESETS.get(name)) and preset.scenario.model != model:
        name += _EDITED
        axes = ("x_grid", "t_grid")
        changes |= {axis: None for axis in axes if getattr(scenario, axis) == getattr(preset.scenario, axis)}
    if basis or name.endswith(_EDITED):
        name = _name_after(name, old, model)
    if basis and not changes["basis"]:
        name = name.removesuffix(_EDITED)[: MAX_NAME - len(_EDITED)] + _EDITED
    return scenario.replace(name=name, terms=_following_names(scenario.terms, old, model), **changes)


def why_doubt_is_lost(scenario: Scenario) -> str:
    """Why the scenario's doubt does not go with its model, or nothing if it does."""
    try:
        _ = scenario.doubt and scenario.doubt.around(scenario.model)
    except RuinError as error:
        return str(error)
    return ""


def adopted(old: Scenario, model: Model, name: str, x: float | None, t: float | None, **fields: Any) -> Scenario:
    """A scenario of another model, with as much of the old one as still makes sense. See `ui.adopt`."""
    kept = {each: getattr(old, each) for each in ("seed", "inputs", "currency", "time_unit", "pins", "examples")}
    kept |= {"unlimited": old.unlimited and t is None, "capital_entered": old.capital_entered and x is None}
    kept["terms"] = old.terms.replace(applied=False, expense_share=0.0)
    if fields.get("basis"):
        kept |= {"terms": old.terms.replace(applied=False), "plan": old.plan}
        interest = getattr(old.model, "interest", 0.0)
        if interest and model.plain is model and old.time_unit in ("", fields.get("time_unit", old.time_unit)):
            model = ManagedReserve(model, interest)
    if name in PRESETS and PRESETS[name].scenario.model != model:
        name += ", another model"
    return Scenario(name[:MAX_NAME], model, old.x if x is None else x, t or old.t, **kept | fields)


def why_unbearable(model: Model, terms: Terms) -> str:
    """Why a gross model cannot have these terms, or nothing if it can."""
    try:
        check_lines(model, terms.covers)
        _ = InForce("", model, 0, 1, terms=terms).net  # which the pages then find remembered
    except RuinError as error:
        return str(error)
    return ""


def revised_terms(scenario: InForce, **changes: Any) -> Terms:
    """New terms that the book can bear. Those that it could not bear before may be mended step by step."""
    terms = scenario.terms.replace(**changes)
    if (reason := why_unbearable(scenario.gross, terms)) and not why_unbearable(scenario.gross, scenario.terms):
        raise RuinError(reason)
    return terms


def _round(amount: float, digits: int = 1) -> float:
    return float(f"{amount:.{digits}g}") if 0 < amount < math.inf else 1.0


def starting_cover(kind: Any, model: Model, terms: Terms) -> Cover:
    """A cover to start editing from. It lies on top of those of its kind, or else above the usual claim or year."""
    if "retention" not in kind.parameters():
        return kind.example().replace(commission=terms.expense_share)
    if tops := [
        top for each in terms.in_force if isinstance(each, kind) and (top := each.retention + each.limit) < math.inf
    ]:
        retention = limit = max(tops)
    elif kind.example().on_each_claim:
        retention = _round(max((float(law.quantile(0.99)) for law in model.claim_laws), default=1.0))
        limit = 4 * retention
    else:
        retention, limit = _round(1.2 * model.expected_claims, 2), _round(0.5 * model.expected_claims)
    return kind(retention, limit, loading=_REINSURERS_LOADING)


def priced_by(way: str, cover: Any, model: Model, terms: Terms) -> Cover:
    """The cover priced by its "commission", a "loading" or a quoted "price", which starts at its price until now."""
    neither = {name: 0.0 for name in ("commission", "minimum_rate_on_line") if name in cover.parameters()}
    if way == "commission":
        return cover.replace(loading=None, price=None)
    if way == "loading":
        return cover.replace(loading=cover.loading or _REINSURERS_LOADING, price=None, **neither)
    # A cover on the year's total has no price without a plan, so its quote starts at a tenth of its limit.
    price = (
        0.0 if cover.on_each_claim else cover.share * (cover.limit if cover.limit < math.inf else cover.retention) / 10
    )
    with suppress(RuinError):
        price = price or price_of(model, cover.replace(applied=True), terms.covers)
    return cover.replace(price=float(f"{price:.3g}"), **neither)

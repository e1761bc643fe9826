"""Models, methods and results in words."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

from ruincore import figures as fg
from ruincore.claims import Empirical
from ruincore.methods.base import Method
from ruincore.methods.result import Result
from ruincore.methods.table import METHODS
from ruincore.models import ManagedReserve, Model
from ruincore.models.tilts import adjustment_coefficient, why_no_adjustment_coefficient
from ruincore.parameters import Parameterised
from ruincore.scenario import InForce
from ruincore.scenario.files import changed_settings
from ruincore.views.requests import Request

_SETTINGS = {"delta": "δ", "stop": "Stop by", "defensive": "Defensive sampling"}
_MOST_LISTED = 50  # a table of amounts may have thousands of rows


def plain(value: float) -> str:
    """An input as it was typed, such as 0.005 or 84,000,000."""
    return fg.format_number(value, digits=7)


def error_text(error: float) -> str:
    """A bound on a numerical error, to the two digits that it deserves."""
    return fg.format_number(error, digits=2)


def psi(*arguments: float | str) -> str:
    """Such as ψ(5, t). Thousands are parted by a space, since a comma parts the arguments."""
    words = (each if isinstance(each, str) else plain(each).replace(",", "\u202f") for each in arguments)
    return f"ψ({', '.join(words)})"


def _part_names(value: Any, name: str) -> Sequence[str]:
    """What each of the laws or models in one parameter is called: "Motor", or else "Regime 2"."""
    word = value.parameters()[name].label.removesuffix("s")
    return getattr(value, "names", None) or [f"{word} {n}" for n, _ in enumerate(getattr(value, name), 1)]


def differences(old: Any, new: Any) -> list[str]:
    """The parameters of a law or model that differ in another, each with the value that it has in the first."""
    if isinstance(old, Model) and (old.plain is old) != (new.plain is new):
        old, new = (ManagedReserve(each) if each.plain is each else each for each in (old, new))
    if type(old) is not type(new):
        return [old.label]
    found = []
    for name, meaning in old.parameters().items():
        was, now = getattr(old, name), getattr(new, name)
        if meaning.shape in ("law", "model") and was and now:
            found += differences(was, now)
        elif meaning.shape in ("laws", "models") and len(was) == len(now):
            for part, *pair in zip(_part_names(old, name), was, now, strict=True):
                found += [f"{part}: {text}" for text in differences(*pair)]
        elif isinstance(old, Empirical):
            found += [in_words(old)] * (old != new)
        elif was != now:
            found.append(f"{meaning.label} = {in_words(was)}" if meaning.shape in ("number", "list") else meaning.label)
    return found


def in_words(value: Any) -> str:
    """A law, a model or one of their parameters."""
    if isinstance(value, Empirical):
        return f"Empirical ({value.values.size:,} amounts, the largest {fg.format_money(value.values.max())})"
    if isinstance(value, Parameterised):
        parts = (f"{label[0].lower()}{label[1:]}: {text}" for label, text in parameter_facts(value).items())
        return f"{value.label} ({'; '.join(parts)})"
    if isinstance(value, tuple) and len(value) > _MOST_LISTED:
        return f"{in_words(value[:3])} and {len(value) - 3:,} more"
    if isinstance(value, tuple):
        return ", ".join(f"[{in_words(item)}]" if isinstance(item, tuple) else in_words(item) for item in value)
    return "none" if value is None else value if isinstance(value, str) else plain(value)


def parameter_facts(value: Parameterised) -> dict[str, str]:
    """Each parameter's label and value. Each regime and each line has its own entry."""
    facts: dict[str, str] = {}
    for name, meaning in value.parameters().items():
        held = getattr(value, name)
        if held is None:
            continue
        if meaning.shape == "models":
            facts |= dict(zip(_part_names(value, name), map(in_words, held), strict=True))
        elif meaning.shape == "model":
            facts |= {meaning.label: held.label} | parameter_facts(held)
        elif meaning.shape != "names":
            facts[meaning.label] = in_words(held)
    return facts


def key_figures(model: Model, *, premium: bool = False) -> dict[str, str]:
    """The mean claim, the loading and the adjustment coefficient, where the model has them.

    The expected claims are per unit of time.
    """
    facts = {"Premium": fg.format_money(model.mean_premium)} if premium else {}
    if model.is_uncertain:
        return facts | {
            "Expected claims": fg.format_money(model.expected_claims),
            "Loading": fg.format_percent(model.loading),
        }
    if 0 < model.claim_frequency < math.inf:
        paid = getattr(getattr(model.plain, "claims", None), "zero_probability", 0) and not model.structure.is_renewal
        facts["Mean claim above 0" if paid else "Mean claim"] = fg.format_money(
            model.expected_claims / model.claim_frequency
        )
    if "compensated" in model.structure.features:
        facts["Drift"] = fg.format_money(model.drift)
    else:
        facts["Expected claims"] = fg.format_money(model.expected_claims)
        facts["Loading"] = fg.format_percent(model.loading)
    if model.structure.interest:
        facts["Investment return"] = fg.format_percent(model.structure.interest)
    if model.structure.barrier is not None:
        facts["Dividend barrier"] = fg.format_money(model.structure.barrier)
    if why_no_adjustment_coefficient(model) is None:
        facts["Adjustment coefficient"] = fg.format_number(adjustment_coefficient(model))
    return facts


def setting_label(name: str) -> str:
    """The label of a method's setting."""
    return _SETTINGS.get(name, name if len(name) == 1 else name.replace("_", " ").capitalize())


def _setting_in_words(name: str, value: Any) -> str:
    label = setting_label(name)
    label = label[0].lower() + label[1:]
    if isinstance(value, bool):
        return label if value else f"{label} off"
    return f"{label} {value}" if isinstance(value, str) else f"{label} = {in_words(value)}"


def method_label(method: str | Method) -> str:
    """A method's label, with any settings that the user has changed."""
    if isinstance(method, str):
        return METHODS[method].label if method in METHODS else "Automatic"
    settings = ", ".join(_setting_in_words(name, value) for name, value in changed_settings(method).items())
    return f"{method.label} ({settings})" if settings else method.label


def event_symbol(scenario: InForce, *, ultimate: bool = False) -> str:
    """The scenario's event in symbols, such as ψ(x, t) or P(t < T < ∞, by creeping)."""
    if (scenario.cause, scenario.when, scenario.discount) == ("any", "within", 0):
        return "ψ(x)" if ultimate else "ψ(x, t)"
    time = "T < ∞" if ultimate else "T ≤ t" if scenario.when == "within" else "t < T < ∞"
    event = time + {"any": "", "creeping": ", by creeping", "jump": ", by a claim"}[scenario.cause]
    return f"E[exp(−δT); {event}]" if scenario.discount else f"P({event})"


def notes_of(results: Iterable[Result]) -> list[str]:
    """The notes of several results, each once."""
    return list(dict.fromkeys(note for result in results for note in result.notes))


def method_notes(results: Iterable[Result]) -> list[str]:
    """Each note once, after the methods that it concerns unless it concerns them all."""
    by_method = {result.method: result.notes for result in results}
    authors: dict[str, list[str]] = {}
    for name, notes in by_method.items():
        for note in notes:
            authors.setdefault(note, []).append(method_label(name))
    return [note if len(names) == len(by_method) else f"{', '.join(names)}: {note}" for note, names in authors.items()]


def provenance(
    model: Model, results: Iterable[Result] = (), seed: int | None = None, requests: Iterable[Request] = ()
) -> fg.Provenance:
    """What an export records. The seed is left out where no result was simulated. `requests` add their settings."""
    settings = {r.method.name: changed_settings(r.method) for r in requests if isinstance(r.method, Method)}
    results, methods = list(results), {}
    for result in results:
        details = [f"{name} = {value}" for name, value in settings.get(result.method, {}).items()]
        if runs := result.diagnostics.get("runs"):
            details.append(f"{int(runs):,} runs")
        methods[result.method] = f"{result.method} ({'; '.join(details)})" if details else result.method
    unused = bool(results) and all(result.kind != "simulation" for result in results)
    return fg.Provenance(model=repr(model), method=", ".join(methods.values()), seed=None if unused else seed)

"""Scenarios as JSON. Format 1 must open in every later release, so add to it only what can be left out."""

import dataclasses
import json
import re
import typing
from collections.abc import Collection
from typing import Any

from ruincore import checks
from ruincore.book.terms import Terms
from ruincore.data.fitting import Doubt
from ruincore.errors import RuinError
from ruincore.methods.base import Method
from ruincore.methods.table import method_named
from ruincore.models import Model
from ruincore.models.spec import from_spec, to_spec
from ruincore.scenario.fields import Basis, Grid
from ruincore.scenario.page_points import migrated
from ruincore.scenario.plan import PlanAssumptions
from ruincore.scenario.scenario import MAX_EXAMPLES, MAX_PINS, Scenario
from ruincore.version import __version__

FORMAT = 1
MAX_SCENARIO_BYTES = 128 * 2**20
_EVENT = ("cause", "when", "discount")
_PLAIN = ("name", "x", "t", "capital_entered", "unlimited", "currency", "time_unit", "runs", "seed", "inputs")
_VALUES: dict[str, Any] = {"terms": Terms, "doubt": Doubt, "plan": PlanAssumptions}  # each has to_data and from_data
_SIDE_ENTRIES = (*_PLAIN, *_VALUES, "model", "basis", "grid", "method", "reference", "event")  # of a pin or an example
_ENTRIES = ("format", "ruincore", *_SIDE_ENTRIES, "pins", "examples")


def changed_settings(method: Method) -> dict[str, Any]:
    """The method's settings that differ from its defaults."""
    values = {field: getattr(method, field.name) for field in dataclasses.fields(method)}
    return {field.name: value for field, value in values.items() if value != field.default}


def setting_types(method: Method) -> dict[str, tuple[Any, ...]]:
    """For each setting, what it may be: types such as float and NoneType, or literal values."""
    hints, allowed = typing.get_type_hints(type(method)), {}
    for field in dataclasses.fields(method):
        members = typing.get_args(hints[field.name]) or (hints[field.name],)
        allowed[field.name] = tuple(kind for member in members for kind in typing.get_args(member) or (member,))
    return allowed


def _method_entry(method: Method | None) -> Any:
    if method is None:
        return "auto"
    settings = changed_settings(method)
    return {"name": method.name, "settings": settings} if settings else method.name


def _model_entry(model: Model) -> Any:
    """A predictive model is written as its recipe, not as its members."""
    if recipe := getattr(model, "doubt", None):
        return {"model": "Uncertain", "best": to_spec(model.best_estimate), "doubt": recipe.to_data()}
    return to_spec(model)


def _entries(scenario: Scenario) -> dict[str, Any]:
    grids = {"x": scenario.x_grid, "t": scenario.t_grid}
    entries = {
        "name": scenario.name,
        "model": _model_entry(scenario.gross),
        "x": scenario.x,
        "capital_entered": scenario.capital_entered,
        "t": scenario.t,
        "unlimited": scenario.unlimited,
        "grid": {axis: dataclasses.asdict(grid) for axis, grid in grids.items() if grid},
        "method": _method_entry(scenario.method),
        "reference": _method_entry(scenario.reference),
        "event": {name: getattr(scenario, name) for name in _EVENT},
        "runs": scenario.runs,
        "seed": scenario.seed,
        "inputs": dict(scenario.inputs),
    }
    optional = {
        "currency": scenario.currency,
        "time_unit": scenario.time_unit,
        **{name: value.to_data() for name in _VALUES if (value := getattr(scenario, name)) is not None},
        "basis": scenario.basis and {name: part for name, part in vars(scenario.basis).items() if part != ()},
        "pins": [_entries(pin) for pin in scenario.pins],
        "examples": [_entries(example) for example in scenario.examples],
    }
    return entries | {name: entry for name, entry in optional.items() if entry}


def to_json(scenario: Scenario, *, compact: bool = False) -> bytes:
    """The scenario's file. Each entry has a line of its own, unless it is `compact`."""
    entries = {"format": FORMAT, "ruincore": __version__} | _entries(scenario)
    if compact:
        return json.dumps(entries, ensure_ascii=False, separators=(",", ":")).encode()
    lines = ",\n".join(f'  "{name}": {json.dumps(value, ensure_ascii=False)}' for name, value in entries.items())
    return f"{{\n{lines}\n}}\n".encode()


def _object(name: str, value: Any, allowed: Collection[str], required: Collection[str] = ()) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise RuinError(f"{name} must be a JSON object, not {checks.shown(value)}.")
    if unknown := [key for key in value if key not in allowed]:
        known = f"It can have {', '.join(allowed)}." if allowed else "It can have none."
        raise RuinError(f"{name} has an unknown entry, {checks.shown(unknown[0])}. {known}")
    if missing := [key for key in required if key not in value]:
        raise RuinError(f'{name} lacks its entry "{missing[0]}".')
    return value


def _setting(name: str, value: Any, allowed: tuple[Any, ...]) -> Any:
    if type(value) in (int, float) and (float in allowed or int in allowed):
        return checks.finite(name, value) if float in allowed else checks.whole_number(name, value)
    if type(value) in allowed or value in allowed:
        return value
    kinds = " or ".join(getattr(kind, "__name__", repr(kind)).replace("NoneType", "null") for kind in allowed)
    raise RuinError(f"The setting {name} must be {kinds}, not {checks.shown(value)}.")


def _method(name: str, entry: Any) -> Method | None:
    if entry == "auto":
        return None
    if not isinstance(entry, dict):
        return method_named(entry)
    method = method_named(_object(name, entry, ("name", "settings"), ("name",))["name"])
    allowed = setting_types(method)
    settings = _object(f"The settings of {method.name}", entry.get("settings", {}), allowed)
    return dataclasses.replace(method, **{key: _setting(key, value, allowed[key]) for key, value in settings.items()})


def _grid(axis: str, entry: Any) -> Grid:
    names = ("start", "stop", "points")
    return Grid(**_object(f"grid.{axis}", entry, names, names))


def _each_once(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    entries: dict[str, Any] = {}
    for name, value in pairs:
        if name in entries:
            raise RuinError(f"The scenario has the entry {checks.shown(name)} twice. Keep one.")
        entries[name] = value
    return entries


def _parsed(data: bytes | str) -> dict[str, Any]:
    if len(data) > MAX_SCENARIO_BYTES:
        raise RuinError(f"A scenario file is at most {MAX_SCENARIO_BYTES // 2**20} MB, and this one is larger.")
    try:
        entries = json.loads(data, object_pairs_hook=_each_once)
    except RuinError:
        raise
    except (ValueError, RecursionError) as error:
        place = f" at line {error.lineno}, column {error.colno}" if isinstance(error, json.JSONDecodeError) else ""
        raise RuinError(f"This is not a scenario: its JSON is damaged{place}. Open a file saved by ruincore.") from None
    if not isinstance(entries, dict) or "format" not in entries:
        raise RuinError(
            f'This is not a scenario: it lacks the entry "format": {FORMAT}. Open a file saved by ruincore.'
        )
    version = entries["format"]
    if isinstance(version, str) and re.fullmatch(r"[0-9]{1,6}(\.0+)?", version):
        version = float(version)  # other programs may write 1 as "1" or 1.0
    if type(version) not in (int, float) or version < 1 or version % 1:
        raise RuinError(
            f'This is not a scenario: its "format" must be a whole number such as {FORMAT}, '
            f"not {checks.shown(entries['format'])}."
        )
    if version > FORMAT:
        raise RuinError(
            f"This scenario has format {checks.shown(int(version))}, and this release reads format {FORMAT}. "
            "Upgrade ruincore to open it."
        )
    return entries


def from_json(data: bytes | str, page: str = "") -> Scenario:
    """The scenario in a file. Any other content gives a `RuinError`, and nothing in it is executed.

    `page` is the page that a link points to, such as "capital".
    """
    scenario = outline_from_json(data, page)
    for each in (scenario, *scenario.pins, *scenario.examples):
        if each.doubt is not None:
            each.doubt.around(each.model)  # it must fit the model
    return scenario


def outline_from_json(data: bytes | str, page: str = "") -> Scenario:
    """The same where claim amounts may be stand-ins, against which a doubt cannot be checked."""
    entries = _parsed(data)
    try:
        scenario = _scenario(_object("The scenario", entries, _ENTRIES, ("model",)))
        if "unlimited" in entries:  # every file has this entry since the pages came to share one horizon
            return scenario
        return scenario.replace(inputs=migrated(dict(scenario.inputs), scenario.model, page))
    except RuinError as error:
        if (release := entries.get("ruincore", __version__)) == __version__:
            raise
        raise RuinError(
            f"{error} It was saved by ruincore {checks.shown(release)}; if that is newer than {__version__}, upgrade."
        ) from None


def _side_scenario(name: str, entry: Any) -> Scenario:
    return _scenario(_object(name, entry, _SIDE_ENTRIES, ("model",)))


def _model(entry: Any) -> Model:
    if not isinstance(entry, dict) or entry.get("model") != "Uncertain" or "doubt" not in entry:
        return from_spec(entry)
    names = ("model", "best", "doubt")
    return Doubt.from_data(_object("model", entry, names, names)["doubt"]).around(from_spec(entry["best"]))


def _scenario(entries: dict[str, Any]) -> Scenario:
    model = _model(entries["model"])
    given = {name: value for name, value in entries.items() if name in _PLAIN}
    given |= {name: _method(name, entries.get(name, "auto")) for name in ("method", "reference")}
    given |= _object("event", entries.get("event", {}), _EVENT)
    for axis, entry in _object("grid", entries.get("grid", {}), ("x", "t")).items():
        given[f"{axis}_grid"] = _grid(axis, entry)
    given |= {name: kind.from_data(entries[name]) for name, kind in _VALUES.items() if name in entries}
    if "basis" in entries:
        parts = [field.name for field in dataclasses.fields(Basis)]
        given["basis"] = Basis(**_object("basis", entries["basis"], parts, ("source",)))
    for name, most in (("pins", MAX_PINS), ("examples", MAX_EXAMPLES)):
        if entries.get(name, []) != []:
            given[name] = checks.items(name, entries[name], _side_scenario, most)
    start = Scenario("", model, 0.0, 1.0) if {"x", "t"} <= given.keys() else Scenario.of(model)
    return start.replace(**given)

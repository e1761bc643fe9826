"""Widgets for the scenario's own fields, which all pages share."""

import dataclasses
import inspect
from collections.abc import Sequence
from functools import partial
from typing import Any

import streamlit as st

from ruincore.figures import escape_markdown
from ruincore.methods.base import Method
from ruincore.methods.table import METHODS
from ruincore.scenario import MAX_GRID_POINTS, Grid, suggested_point
from ruincore.scenario.files import setting_types
from ruincore.scenario.scenario import MAX_SEED
from ruincore.ui.changes import set_fields
from ruincore.ui.clicks import button
from ruincore.ui.controls import control, unit_label
from ruincore.ui.fields import number_field
from ruincore.ui.state import current, mistakes
from ruincore.views.describe import method_label, setting_label
from ruincore.views.glossary import about

_CAUSES = {"any": "Any cause", "jump": "A claim", "creeping": "Creeping"}
_TIMES = {"within": "Within t", "after": "After t"}


def _write(field: str, value: Any) -> None:
    set_fields(**{field: value})


def _suggest_point() -> None:
    x, t = suggested_point(current().net)
    set_fields(x=x, t=t, x_grid=None, t_grid=None, capital_entered=False)
    mistakes().clear()


def point_inputs(*, x: bool = True, t: bool = True, unlimited: bool = False) -> None:
    """The one capital x and horizon t, with sliders. Inside a horizontal container, they join its row.

    With `unlimited`, the horizon can be switched off, and the page reads `scenario.horizon` in place of t.
    """
    scenario = current()
    usual_x = scenario.x or suggested_point(scenario.net)[0]
    with st.container(horizontal=True, vertical_alignment="bottom", width="content", gap="medium", key="point-inputs"):
        if x:
            label = unit_label("Initial capital x", money=1)
            options: dict[str, Any] = {"money": True, "typical": usual_x, "help": about("capital")}
            number_field(label, scenario.x, partial(_write, "x"), "x", low=0, slider=True, width=270, **options)
        if t:
            options = {"help": about("horizon"), "disabled": unlimited and scenario.unlimited}
            label = unit_label("Horizon t", time=1)
            number_field(label, scenario.t, partial(_write, "t"), "t", above=0, slider=True, width=270, **options)
        if t and unlimited:
            control(st.toggle, "Unlimited", scenario.unlimited, partial(_write, "unlimited"), "unlimited")
        hint = "Set the capital, the horizon and the axes to values that suit this model."
        options = {"icon": ":material/my_location:", "type": "tertiary", "help": hint, "despite_mistakes": True}
        button("Suggest", _suggest_point, key="suggest", undo="the suggestion", **options)


def simulation_inputs() -> None:
    """The number of runs and the seed."""
    scenario = current()
    options: dict[str, Any] = {
        "placeholder": "Automatic",
        "help": "Leave it empty for as many as take a second or two.",
    }
    number_field("Runs", scenario.runs, partial(_write, "runs"), "runs", whole=True, low=2, high=10**12, **options)
    number_field("Seed", scenario.seed, partial(_write, "seed"), "seed", whole=True, low=0, high=MAX_SEED)


def event_inputs() -> None:
    """The cause of ruin, its time and the discount rate."""
    scenario = current()
    for field, label, labels in (("cause", "Ruin by", _CAUSES), ("when", "Time of ruin T", _TIMES)):
        options = {"options": list(labels), "format_func": labels.get, "horizontal": True}
        control(st.radio, label, getattr(scenario, field), partial(_write, field), field, **options)
    label, write = unit_label("Discount rate δ", time=-1), partial(_write, "discount")
    number_field(label, scenario.discount, write, "discount", low=0, help=about("discount rate"))


def grid_inputs() -> None:
    """Both axes. Each follows the model until the user sets it."""
    scenario = current()

    def write(field: str, grid: Grid, part: str, value: Any) -> None:
        _write(field, dataclasses.replace(getattr(current(), field) or grid, **{part: value}))

    def follow_model() -> None:
        set_fields(x_grid=None, t_grid=None)
        mistakes().clear()

    for symbol, grid in (("x", scenario.capitals), ("t", scenario.horizons)):
        field, money = f"{symbol}_grid", symbol == "x"
        parts: dict[str, tuple[str, dict[str, Any]]] = {
            "start": (f"{symbol} from", {"low": 0, "money": money}),
            "stop": (f"{symbol} to", {"above": 0, "money": money}),
            "points": ("Points", {"low": 2, "high": MAX_GRID_POINTS, "whole": True}),
        }
        for column, (part, (label, options)) in zip(st.columns(3), parts.items(), strict=True):
            with column:
                number_field(
                    label, getattr(grid, part), partial(write, field, grid, part), f"{field}.{part}", **options
                )
    button(
        "Let the axes follow the model",
        follow_model,
        key="follow-model",
        undo="resetting the axes",
        despite_mistakes=True,
    )


def method_input(field: str, label: str, shown: Method, applicable: Sequence[str], **options: Any) -> None:
    """A menu for the scenario's "method" or "reference". Methods that do not apply come last, and say so."""
    names = [*applicable, *(name for name in METHODS if name not in applicable)]
    labels = {name: method_label(name) + ("" if name in applicable else " (does not apply)") for name in names}
    control(
        st.selectbox, label, shown.name, partial(_write, field), field, options=names, format_func=labels.get, **options
    )


def settings_inputs(field: str, method: Method) -> None:
    """A widget for each setting of the scenario's "method" or "reference"."""

    def write(name: str, value: Any) -> None:
        _write(field, dataclasses.replace(method, **{name: value}))

    if settings := setting_types(method):
        st.markdown(f"**{escape_markdown(method.label)}**", help=escape_markdown(inspect.getdoc(method) or ""))
    for name, allowed in settings.items():
        label = setting_label(name)
        common = label, getattr(method, name), partial(write, name), f"{field}.{method.name}.{name}"
        optional: dict[str, Any] = {"placeholder": "Automatic"} if type(None) in allowed else {}
        if bool in allowed:
            control(st.toggle, *common)
        elif float in allowed or int in allowed:
            number_field(*common, whole=float not in allowed, **optional)
        else:
            control(st.selectbox, *common, options=[value for value in allowed if not isinstance(value, type)])

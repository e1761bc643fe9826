"""A visitor's one scenario. Widgets show it and write to it; they keep nothing of their own.

`entered` is the scenario as the sidebar holds it and as it is saved. `current` is what the open page makes of it.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

import streamlit as st

from ruincore.figures import escape_markdown
from ruincore.location import APP_FOLDER
from ruincore.scenario import PRESETS, InForce, Scenario

HOME, PLAN = "explore", "plan"  # the page whose address has no name, and that which holds the covers
PROJECTOR, WELCOME, DETAILS = "projector", "welcome", "explore.details"


@dataclass
class View:
    """How the open page departs from the sidebar's model. Callbacks see that of the run that drew their widget.

    Attributes:
        example: the example that it shows instead, as the page defines it.
        plain: whether it leaves out interest and dividends.
        notice: the place in the sidebar that says so.
        progress: the one place of the bars that float over the page.
        has_plotly: whether it has asked for Plotly's script.
        menus: how many menus enclose what is being drawn.
        fields: the keys of the typed fields that it has drawn.
        forms: the forms that it has drawn, each with what is wrong in it.
        buttons: the keys of its buttons.
        running: whether `main.py` has begun it and not ended it. To the next run, that means that it was cut short.
        click_waits: whether a click waits for a form further down the page to take an edit.
    """

    page: str = ""
    example: Scenario | None = None
    plain: bool = False
    notice: Any = None
    progress: Any = None
    has_plotly: bool = False
    menus: int = 0
    fields: set[str] = field(default_factory=set)
    forms: dict[str, list[str]] = field(default_factory=dict)
    buttons: set[str] = field(default_factory=set)
    running: bool = False
    click_waits: bool = False


def view() -> View:
    return st.session_state.setdefault("view", View())


def page_file(name: str) -> Path:
    return APP_FOLDER / "pages" / f"{name}.py"


def begin_page(name: str) -> None:
    st.session_state["view"] = View(name)


def end_page() -> None:
    """After a whole run, forget the entries and clicks of widgets that are no longer there."""
    for key in mistakes().keys() - view().fields:
        del mistakes()[key]
    for key in [key for key in drafts() if key.partition(".")[0] not in view().forms]:
        del drafts()[key]
    if view().click_waits and not drafts():
        st.rerun()
    if view().click_waits:
        refuse_click()
    clicks().clear()
    view().running = False


def entered() -> Scenario:
    return st.session_state.setdefault("scenario", next(iter(PRESETS.values())).scenario)


def store(scenario: Scenario | InForce) -> None:
    st.session_state["scenario"] = scenario.entered


def edited_example(example: Scenario) -> Scenario:
    return next((each for each in entered().examples if each.name == example.name), example)


def current() -> InForce:
    """What the open page shows: the user's scenario, or the page's example."""
    scenario, shown = entered(), view()
    if shown.example:
        shared = {name: getattr(scenario, name) for name in ("runs", "seed", "inputs")}
        scenario = edited_example(shown.example).replace(**shared)
    elif shown.plain:
        scenario = scenario.replace(model=scenario.model.plain)
    return scenario.on_page(shown.page).shown


def drafts() -> dict[str, Any]:
    """What the user has entered in a model's form and the model has not yet taken, by the widget's key."""
    return st.session_state.setdefault("drafts", {})


class Mistake(NamedTuple):
    """A `text` that `read` refused. It stands in the field with this `label`, `instead_of` the value that holds."""

    label: str
    text: str
    reason: str
    read: Callable[[str], object]
    instead_of: str | None

    def __str__(self) -> str:
        return self.reason if self.reason.startswith(self.label) else f"{self.label}: {self.reason}"


def mistakes() -> dict[str, Mistake]:
    """The refused texts that are still in their fields, by the field's key."""
    return st.session_state.setdefault("mistakes", {})


def first_mistake() -> str:
    """Why the scenario is not what the screen shows, or nothing if it is."""
    return str(next(iter([*chain(*view().forms.values()), *mistakes().values()]), ""))


def refuse_click() -> None:
    st.toast(escape_markdown(f"Nothing was done. Correct this first. {first_mistake()}"), icon=":material/error:")


def forget_entries() -> None:
    """Drop all that was typed and not taken, so that every field shows the scenario again."""
    drafts().clear()
    mistakes().clear()


def clicks() -> set[str]:
    """The keys of the buttons whose click is yet to be handled."""
    return st.session_state.setdefault("clicks", set())


def report_problem(message: str) -> None:
    """Have the next run show this above the page. A callback cannot place a message itself."""
    st.session_state.setdefault("problems", []).append(message)


def take_problems() -> list[str]:
    return st.session_state.pop("problems", [])

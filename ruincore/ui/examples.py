"""Pages that show something other than the sidebar's scenario, and how they say so."""

import zlib
from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

from ruincore.figures import escape_markdown
from ruincore.models import Model
from ruincore.scenario import InForce, Scenario, page_points
from ruincore.ui.changes import ASK_ABOUT_COVERS, adopt, forget_saved_points, set_fields
from ruincore.ui.clicks import button
from ruincore.ui.state import current, drafts, entered, first_mistake, forget_entries, store, view
from ruincore.views.describe import in_words


def sidebar_notice(text: str) -> None:
    """Say above the sidebar's form that this page does not show its model."""
    if place := view().notice:
        place.info(escape_markdown(text), icon=":material/visibility_off:")


def _banner(text: str, about: str | None = None) -> Any:
    row = st.container(border=True, horizontal=True, vertical_alignment="center")
    row.container(key=f"banner-{zlib.crc32(text.encode())}").markdown(
        f":blue[:material/info:] {escape_markdown(text)}", help=about
    )
    return row


def _drop_edits(name: str) -> None:
    store(entered().replace(examples=[each for each in entered().examples if each.name != name]))


def _reset_example(name: str) -> None:
    _drop_edits(name)
    forget_entries()


def _adopt_example(shown: InForce, example: Scenario) -> None:
    edited = shown.gross != example.model
    own: dict[str, Any] = {"unlimited": shown.unlimited}
    if example.plan:  # a worked plan comes whole
        own |= {name: getattr(shown, name) for name in ("terms", "plan", "doubt", "time_unit", "capital_entered")}
    adopt(shown.gross, shown.name + ", edited" * edited, shown.x, shown.t, **own)
    _drop_edits(shown.name)


def scenario_for(suits: Callable[[Model], bool], example: Scenario, need: str) -> InForce:
    """The user's scenario if its model suits the page. Otherwise the example, with an offer to adopt it.

    `need` starts the message: "This page needs heavy-tailed claims." While the example is shown, `current` gives it,
    and `point_inputs` and `update` change the example alone.
    """
    if suits(current().net):
        return current()
    view().example = example
    if not suits(current().net):  # edited until it no longer makes the page's point
        _drop_edits(example.name)
    shown = current()
    text = f"{need} It shows an example, “{example.name}”. What you change here leaves your own model alone."
    with _banner(text, escape_markdown(in_words(shown.gross))):
        if first_mistake() or drafts() or any(each.name == example.name for each in entered().examples):
            options: dict[str, Any] = {"type": "tertiary", "undo": "resetting the example", "despite_mistakes": True}
            button("Reset the example", partial(_reset_example, shown.name), key="reset-example", **options)
        about = "Make it the model of every page, with the capital and horizon shown here. You can undo that."
        button("Use this model", partial(_adopt_example, shown, example), key="adopt-example", help=about)
    sidebar_notice("This page shows an example, not the model below.")
    return shown


def _drop_management() -> None:
    store(entered().replace(model=entered().model.plain))


def plain_scenario() -> InForce:
    """The scenario without interest and dividends, for a page whose methods know neither.

    If the user has set them, the page says so, and offers to remove them everywhere. Call it before `scenario_for`.
    """
    model = entered().model
    if model.plain is not model:
        view().plain = True
        with _banner("The methods on this page need the plain model, so it leaves out your interest and dividends."):
            undo = "removing interest and dividends"
            button("Use the plain model everywhere", _drop_management, key="adopt-plain", undo=undo)
        sidebar_notice("This page leaves out the investment return and the dividends.")
    return current()


def offer_one_point() -> None:
    """Where an older file gave this page a capital or horizon of its own, say so and offer to settle on one."""
    scenario, page = entered(), view().page
    point = page_points.saved_point(dict(scenario.inputs), page)
    saved, units = scenario.replace(**point), scenario.units
    if (saved.x, saved.horizon) == (scenario.x, scenario.horizon):
        return
    here, elsewhere = (
        f"a capital of {units.money(each.x, digits=7)} and a horizon of {units.duration(each.horizon)}"
        for each in (saved, scenario)
    )
    with _banner(f"This scenario was saved with {here} for this page, and {elsewhere} for the others."):
        st.button("Use this page's", key="keep-saved-point", on_click=set_fields, kwargs=point)
        st.button("Use the others'", key="drop-saved-point", on_click=forget_saved_points, args=[page])


def _apply_covers(places: Any) -> None:
    terms = entered().terms
    covers = [cover.replace(applied=True) if place in places else cover for place, cover in enumerate(terms.covers)]
    store(entered().replace(terms=terms.replace(covers=covers)).with_input(ASK_ABOUT_COVERS, None))


def ask_about_covers() -> None:
    """After a fit has replaced the model, ask whether the earlier covers hold for it."""
    places, terms = entered().input(ASK_ABOUT_COVERS), entered().terms
    if not isinstance(places, tuple) or not terms.covers or terms.in_force:
        return
    names = "; ".join(cover.name for place, cover in enumerate(terms.covers) if place in places)
    with _banner(f"Your reinsurance ({names}) is switched off, as it may be in other money than these claims."):
        button("Apply it again", partial(_apply_covers, places), key="covers-again", undo="applying the covers")
        button("Leave it off", partial(_apply_covers, ()), key="covers-off", despite_mistakes=True)

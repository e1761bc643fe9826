"""Pins: earlier scenarios that stay on a page's figures, to compare with."""

from functools import partial

import streamlit as st

from ruincore.figures import escape_markdown
from ruincore.scenario import MAX_PINS, Scenario
from ruincore.ui.clicks import button
from ruincore.ui.state import entered, store, view
from ruincore.ui.undo import undoable


def _pin() -> None:
    shown = entered().on_page(view().page)
    if any(pin.replace(inputs=shown.inputs) == shown.alone for pin in shown.pins):
        st.toast("This scenario is pinned already.")
    else:
        store(entered().replace(pins=(*shown.pins, shown)))


def _remove(*pins: Scenario) -> None:
    with undoable("removing a pin" if len(pins) == 1 else "removing the pins"):
        store(entered().replace(pins=[pin for pin in entered().pins if pin not in pins]))


def pin_buttons() -> None:
    """A button that pins the scenario, and a menu that removes pins. They join any row that they are in."""
    if pins := entered().pins:
        with st.popover(f"Pins ({len(pins)})", type="tertiary", key="pins-menu"):
            remove = partial(button, icon=":material/close:", type="tertiary", despite_mistakes=True)
            for number, pin in enumerate(pins, 1):
                label = f"Remove pin {number}: {escape_markdown(pin.name[:60])}"
                remove(label, partial(_remove, pin), key=f"unpin.{number}")
            if len(pins) > 1:
                remove("Clear pins", partial(_remove, *pins), key="unpin.all")
    hint = f"Keep this scenario, to compare with the next. Up to {MAX_PINS} can be pinned."
    button("Pin to compare", _pin, key="pin", icon=":material/push_pin:", help=hint, disabled=len(pins) >= MAX_PINS)

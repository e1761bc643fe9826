"""The doubt about the sidebar's model: a fit's, which can only be removed, or one that the user states."""

from functools import partial

import streamlit as st

from ruincore.data.fitting import Doubt
from ruincore.figures import escape_markdown
from ruincore.ui.clicks import button
from ruincore.ui.controls import folded_box
from ruincore.ui.fields import number_field
from ruincore.ui.output import notes
from ruincore.ui.state import entered, mistakes, store
from ruincore.views.glossary import about

_STATED = {"rate": "Doubt in the claim rate, %", "mean": "Doubt in the mean claim, %"}
_HINT = "One standard deviation: at 10%, the truth is within 10% of your figure about two times in three."


def _stated() -> dict[str, float]:
    return {name: getattr(entered().doubt, f"stated_{name}", 0.0) for name in _STATED}


def _state(name: str, share: float | None) -> None:
    shares = _stated() | {name: share or 0.0}
    doubt = Doubt.stated(shares["rate"], shares["mean"]) if any(shares.values()) else None
    if doubt:
        doubt.around(entered().model)  # which refuses a model that cannot have it
    store(entered().replace(doubt=doubt))


def doubt_box() -> None:
    box, doubt = folded_box("Doubt", "blur_on", "doubt"), entered().doubt
    if not box.open and not any(f"doubt.{name}" in mistakes() for name in _STATED):
        return
    with box:
        if doubt and doubt.lines:
            st.caption(escape_markdown(doubt.summary), help=about("doubt"))
            notes(doubt.warnings)
            undo = "removing the doubt"
            button("Take the fit as exact", lambda: store(entered().replace(doubt=None)), key="doubt.remove", undo=undo)
        else:
            for name, share in _stated().items():
                write = partial(_state, name)
                number_field(
                    _STATED[name], share or None, write, f"doubt.{name}", share=True, placeholder="None", help=_HINT
                )

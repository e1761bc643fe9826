"""The forms of laws that list their amounts: in a table with their probabilities, or from a file."""

import math
import uuid
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd
import streamlit as st

from ruincore.claims import ClaimLaw
from ruincore.data.reading.result import counted
from ruincore.errors import RuinError
from ruincore.figures import escape_markdown, format_money
from ruincore.scenario.amounts import list_text, read_number
from ruincore.ui.forms.declared import Unit
from ruincore.ui.forms.form import Form
from ruincore.ui.output import notes
from ruincore.ui.state import entered
from ruincore.ui.upload import claims_upload, discard, uploaded
from ruincore.views.editing import shares


@dataclass
class _Sheet:
    """The data under a table on screen, which Streamlit keeps apart from the edits, and the law that both last gave."""

    rows: Mapping[str, Sequence[float]]
    law: ClaimLaw | None = None
    key: str = field(default_factory=lambda: f"table.{uuid.uuid4().hex}")


def _read_column(texts: Sequence[str], kept: Sequence[float], **options: Any) -> tuple[float, ...]:
    """A cell that still shows a kept number gives that number, to the last bit."""
    shown, numbers = {list_text([number]): number for number in kept}, []
    for row, text in enumerate(texts, 1):
        try:
            numbers.append(shown[text] if text in shown else read_number(text, **options))
        except RuinError as error:
            raise RuinError(f"Row {row}: {error}") from None
    return tuple(numbers)


def table_form(form: Form, law: ClaimLaw, amounts: str, weights: str, unit: Unit) -> ClaimLaw:
    """The table stays while it is edited, since a new one would lose the next edit. Another law replaces it."""
    columns = {
        amounts: st.column_config.TextColumn("Amount" if unit == "money" else "Wait", width=85),
        weights: st.column_config.TextColumn("Probability", width=100),
    }
    sheets = st.session_state.setdefault("sheets", {})
    sheet = sheets.get(form.key)
    if not (sheet and (form.touched or (sheet.law == law and sheet.key in st.session_state))):
        sheet = sheets[form.key] = _Sheet({name: getattr(law, name) for name in columns})
    frame = pd.DataFrame({name: [list_text([number]) for number in numbers] for name, numbers in sheet.rows.items()})
    edited = st.data_editor(frame, column_config=columns, num_rows="dynamic", hide_index=True, key=sheet.key)
    edited = edited.mask(edited == "").dropna(how="all")
    if len(rows := edited.dropna()) < len(edited):
        st.caption("A row counts once it has both an amount and a probability.")

    def read() -> dict[str, tuple[float, ...]]:
        return {
            amounts: _read_column(rows[amounts], sheet.rows[amounts], currency=entered().currency),
            weights: _read_column(rows[weights], sheet.rows[weights]),
        }

    def scale() -> None:
        sheets[form.key] = _Sheet(changes | {weights: shares(changes[weights])})

    known = len(form.problems)
    changes: dict[str, tuple[float, ...]] = form.attempt(read, {})
    if min(changes.get(weights) or [-1]) >= 0 and (total := math.fsum(changes[weights])) and abs(total - 1) > 1e-6:
        st.button("Scale the probabilities to add up to 1", key=f"{form.key}.scale", on_click=scale)
    law = form.rebuilt(law, changes)
    sheet.law = law if len(form.problems) == known else None
    form.mark()
    return law


def upload_form(form: Form, law: Any, name: str) -> ClaimLaw:
    """The law changes when a file is read anew. A file is let go once the model has amounts from elsewhere."""
    key, memory = f"empirical.{form.key}", st.session_state.setdefault("empirical", {})
    reading, made = memory.get(key, (None, None))
    upload = uploaded(key)
    if upload and reading and upload.outcome is reading and made != law and not form.touched:
        discard(key)
    data = claims_upload(key, dates=False)
    if data is not None and (data is not reading or form.touched):
        law = made if data is reading else form.attempt(lambda: law.replace(**{name: data.amounts}), law)
        memory[key] = data, law
        (form / "file").mark()
    elif data is None and uploaded(key):
        form.problems.append("The claims file is not yet read. Answer the question about it, or remove it.")
        return law
    size, largest = getattr(law, name).size, format_money(getattr(law, name).max())
    if data is None and size == getattr(law.example(), name).size:
        st.caption(f"Until you upload a file: the amounts {', '.join(map(format_money, getattr(law, name)))}.")
    else:
        hint = "\n\n".join(map(escape_markdown, data.notes)) if data else None
        left_out = sum(data.left_out.values()) if data else 0
        skipped = f" {counted(left_out, 'row')} {'is' if left_out == 1 else 'are'} left out." if left_out else ""
        st.caption(f"{size:,} amounts, the largest {largest}.{skipped}", help=hint)
        notes(data.warnings if data else ())
    return law

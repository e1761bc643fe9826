"""Which claims the page Your claims shows, and whose adjustments the scenario holds."""

import json
import zlib
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import streamlit as st

from ruincore import figures as fg
from ruincore import ui
from ruincore.data import synthetic
from ruincore.data.reading import ClaimsData, read_claims
from ruincore.data.reading.options import Options
from ruincore.errors import RuinError
from ruincore.ui.sections.claims_triangle import triangle_file
from ruincore.ui.state import entered, store
from ruincore.ui.upload import Upload, claims_upload, discard, hold, uploaded
from ruincore.views.fit.book import ClaimsFile
from ruincore.views.fit.settings import as_input, input_name, of_the_file

TRIANGLE, HISTORY_BOX = "claims.triangle", "claims.history"
_UPLOAD = "claims"
# The inputs that say which file the adjustments were entered for: its checksum, its name, and the answers about it.
_OWNER, _NAME, _ANSWERS = "claims.of", "claims.of.name", "claims.of.answers"
_SAMPLES: dict[str, tuple[str, str, Callable[[], bytes]]] = {
    "plain": ("One line of settled claims", synthetic.SAMPLE_NAME, synthetic.synthetic_claims_file),
    "loss run": ("A loss run of three lines", synthetic.LOSS_RUN_NAME, synthetic.synthetic_loss_run),
}


def _sample(kind: str) -> ClaimsData:
    return read_claims(_SAMPLES[kind][2]())


def _earlier_answers(content: bytes) -> dict[str, Any]:
    """After a reload, the same file is read as it was before."""
    if entered().input(_OWNER) == zlib.crc32(content):
        with suppress(ValueError, TypeError):
            answers = dict(map(json.loads, entered().input(_ANSWERS, ())))
            Options(**answers)
            return answers
    return {}


def _turn_to(owner: int | str | None) -> None:
    """Other claims start afresh, since a threshold in one file's money would mislead in another's.

    Undo carries the adjustments over, and going back to the earlier claims brings theirs back.
    """
    before, shelf = entered().input(_OWNER), st.session_state.setdefault("claims.shelf", {})
    st.session_state["claims.shown"] = owner
    if before == owner:
        return
    shelf[before] = of_the_file(dict(entered().inputs))
    others = {name: value for name, value in entered().inputs if name not in (_NAME, _ANSWERS)}
    store(entered().replace(inputs=others).with_input(_OWNER, owner))
    with ui.undoable("clearing the last file's adjustments"):
        ui.forget(*shelf[before])
    store(entered().replace(inputs=dict(entered().inputs) | shelf.pop(owner, {})))


def _waits_for_file() -> bool:
    """Whether the adjustments are those of a file that this visit has not seen, as after a reload."""
    owner = entered().input(_OWNER)
    if type(owner) is not int or st.session_state.get("claims.shown") == owner:
        return False
    name = fg.escape_markdown(str(entered().input(_NAME, "your claims file")))
    st.info(f"Upload {name} again. Its adjustments are kept, but a file is held only while its page stays open.")
    ui.button("Show the synthetic sample instead", lambda: _turn_to(None), key="claims.give_up", despite_mistakes=True)
    return True


def _sample_file() -> ClaimsFile:
    with st.container(horizontal=True, vertical_alignment="bottom", wrap=False):
        labels = {kind: label for kind, (label, *_) in _SAMPLES.items()}
        kind = ui.choice("claims.sample", "Or try synthetic claims", labels)
        _, name, content = _SAMPLES[kind]
        options: dict[str, Any] = {"on_click": "ignore", "icon": ":material/download:", "help": f"Download {name}"}
        st.download_button("", content, name, key=f"claims.sample.{kind}", **options)
    _turn_to(None if kind == "plain" else kind)
    return ClaimsFile(name, ui.cached(_sample, kind), None)


def _use_as_triangle(upload: Upload) -> None:
    for key in (TRIANGLE, "plan.triangle"):
        hold(key, triangle_file(upload.name, upload.content))
    if (held := uploaded(_UPLOAD)) is upload:
        discard(_UPLOAD)
    elif held:
        held.other = None
    ui.set_input(HISTORY_BOX, True)


def claims_file() -> ClaimsFile | None:
    """The visitor's claims, or a synthetic sample until there is a file. None while the file cannot be read."""
    data, upload = claims_upload(_UPLOAD, recall=_earlier_answers), uploaded(_UPLOAD)
    if upload is None:
        return None if _waits_for_file() else _sample_file()
    for each in filter(None, (upload, upload.other)):
        if each.refusal and each.refusal.code == "triangle":
            about = "Its factors can then develop the claims here, and its reserve can go into the plan."
            st.button(
                "Use it as a triangle", key="claims.as_triangle", help=about, on_click=_use_as_triangle, args=[each]
            )
    if data is None:
        return None
    _turn_to(upload.checksum)
    with suppress(RuinError):  # a name too long for a scenario is asked for again
        ui.set_input(_NAME, upload.name[:200])
        ui.set_input(_ANSWERS, tuple(json.dumps(pair, ensure_ascii=False) for pair in upload.answers.items()) or None)
    return ClaimsFile(upload.name, data, dict(upload.answers))


def fill_in_the_truth() -> None:
    """Enter the exposure, the inflation and the factors that the synthetic loss run was made with."""
    truth = synthetic.LOSS_RUN_OPTIONS
    ui.set_input("claims.to_year", truth["to_year"])
    for line, exposure in truth["exposure"].items():
        factors = {truth["to_year"] - age: factor for age, factor in enumerate(truth["development"][line], 1)}
        ui.set_input(input_name("exposure", line), as_input({year: f"{size:,}" for year, size in exposure.items()}))
        ui.set_input(input_name("development", line), as_input(factors))
        ui.set_input(input_name("inflation", line), round(100 * truth["inflation"][line], 10))
        ui.forget(input_name("late", line))

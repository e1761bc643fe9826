"""The widget that takes a claims file, and asks about whatever the reader cannot settle."""

import uuid
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import streamlit as st

from ruincore.data.reading import AmbiguousFileError, ClaimsData, read_claims
from ruincore.errors import RuinError
from ruincore.figures import escape_markdown
from ruincore.ui.controls import control
from ruincore.ui.output import show_error

_NO_DATES = "(none)"


@dataclass
class Upload:
    """A visitor's file, the answers about it, and what it reads as. It outlives the widget and page switches."""

    name: str
    content: bytes
    answers: dict[str, Any] = field(default_factory=dict)
    questions: dict[str, AmbiguousFileError] = field(default_factory=dict)
    latest: ClaimsData | None = None  # the last good reading, whose columns stay on offer after a bad choice
    outcome: ClaimsData | RuinError | None = None

    def answer(self, argument: str, value: Any) -> None:
        if argument == "sheet":
            self.answers, self.questions = {}, {key: asked for key, asked in self.questions.items() if key == "sheet"}
        self.answers[argument], self.outcome = value, None

    def read(self) -> ClaimsData | RuinError:
        if self.outcome is None:
            try:
                self.outcome = self.latest = read_claims(self.content, **self.answers)
            except RuinError as error:
                self.outcome = error.with_traceback(None)
                if isinstance(error, AmbiguousFileError):
                    self.questions[error.argument] = error
        return self.outcome


def uploaded(key: str) -> Upload | None:
    """The file that the widget with this key holds."""
    return st.session_state.get(f"upload.{key}")


def discard(key: str) -> None:
    """Let the file go. Only a new key empties Streamlit's widget."""
    st.session_state.pop(f"upload.{key}", None)
    st.session_state[f"upload.{key}.widget"] = f"{key}.file.{uuid.uuid4()}"


def _widget_key(key: str) -> str:
    return st.session_state.get(f"upload.{key}.widget", f"{key}.file")


def _take_file(key: str, dates: bool) -> None:
    if file := st.session_state[_widget_key(key)]:
        st.session_state[f"upload.{key}"] = Upload(file.name, file.getvalue(), {} if dates else {"date": False})
    else:  # the widget keeps its key: a file that replaces another arrives just after this removal
        st.session_state.pop(f"upload.{key}", None)


def _ask(upload: Upload, asked: AmbiguousFileError, key: str) -> None:
    given = upload.answers.get(asked.argument)
    chosen = next((label for label, value in asked.choices.items() if given is not None and value == given), None)
    control(
        st.radio,
        escape_markdown(asked.question),
        chosen,
        lambda label: upload.answer(asked.argument, asked.choices[label]),
        f"{key}.question.{asked.argument}",
        options=list(asked.choices),
        format_func=escape_markdown,
        index=None,
    )


def _columns(upload: Upload, data: ClaimsData, key: str, dates: bool) -> None:
    def menu(label: str, argument: str, read: Any, names: tuple[str, ...]) -> None:
        chosen = upload.answers.get(argument, read) or _NO_DATES
        if argument not in upload.questions and chosen in names:
            control(st.selectbox, label, chosen, partial(write, argument), f"{key}.{argument}", options=names)

    def write(argument: str, name: str) -> None:
        upload.answer(argument, False if argument == "date" and name == _NO_DATES else name)

    with st.container(horizontal=dates):
        if len(data.sheets) > 1:
            menu("Sheet", "sheet", data.sheet, data.sheets)
        menu("Column of amounts", "amount", data.amount_column, data.columns)
        if dates:
            menu("Column of loss dates", "date", data.date_column, (*data.columns, _NO_DATES))


def claims_upload(key: str, *, dates: bool = True, label: str = "Claims file") -> ClaimsData | None:
    """The claims in the visitor's file; None while there is no file, or a question or an error stands in the way.

    It shows the choice of sheet and columns, and leaves `notes` to the caller. `uploaded(key)` has the file's name.
    """
    about = "CSV, TSV, text or Excel, with one claim in each row. It is held in memory for your visit alone."
    in_widget = st.file_uploader(label, key=_widget_key(key), on_change=_take_file, args=(key, dates), help=about)
    if (upload := uploaded(key)) is None:
        return None
    if not in_widget:  # Streamlit empties the widget when it leaves the screen
        with st.container(horizontal=True, vertical_alignment="center"):
            st.caption(f":material/description: {escape_markdown(upload.name)}", width="stretch")
            st.button("Remove", key=f"{key}.remove", type="tertiary", on_click=discard, args=(key,))
    with st.spinner("Reading the file…"):
        outcome = upload.read()
    for asked in upload.questions.values():
        _ask(upload, asked, key)
    if upload.latest:
        _columns(upload, upload.latest, key, dates)
    if isinstance(outcome, ClaimsData):
        return outcome
    if not isinstance(outcome, AmbiguousFileError):
        show_error(outcome)
    return None

"""The widget that takes a claims file, and asks about whatever the reader cannot settle."""

import uuid
import weakref
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import streamlit as st

from ruincore.data.reading import AmbiguousFileError, ClaimsData, read_claims
from ruincore.data.reading.options import ALL_CELLS
from ruincore.data.reading.source import is_workbook
from ruincore.errors import RuinError
from ruincore.figures import escape_markdown
from ruincore.progress import Progress
from ruincore.ui.controls import control
from ruincore.ui.jobs import cached_with_progress, resume
from ruincore.ui.output import guard, show_error
from ruincore.views.fit.messages import LABELS, in_page_words

_NONE = "(none)"
_LAYOUT = ("sheet", "separator", "encoding")
_SEPARATORS = {",": "Comma", ";": "Semicolon", "\t": "Tab", "|": "Bar", " ": "Spaces", "": "None: a single column"}
_ENCODINGS = {
    "utf-8": "Unicode (UTF-8)",
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "gb18030": "Chinese",
    "cp932": "Japanese",
}


@dataclass(eq=False)
class _Attempt:
    """One reading, as the cache knows it. The claims stay with the upload alone, so that they go when it goes."""

    upload: "weakref.ref[Upload]"


@dataclass(eq=False)
class Upload:
    """A visitor's file, the answers about it, and what it reads as. It outlives the widget and page switches."""

    name: str
    content: bytes
    answers: dict[str, Any] = field(default_factory=dict)
    questions: dict[str, AmbiguousFileError] = field(default_factory=dict)
    latest: ClaimsData | None = None  # the last good reading, whose columns stay on offer after a bad choice
    outcome: ClaimsData | RuinError | None = None

    def __post_init__(self) -> None:
        self.attempt = _Attempt(weakref.ref(self))

    def answer(self, argument: str, value: Any) -> None:
        """A new sheet or a new way to split the file gives other columns, so the answers about those are dropped."""
        if argument in _LAYOUT:
            kept = {
                name: old for name, old in self.answers.items() if name in _LAYOUT or (name, old) == ("date", False)
            }
            self.answers, self.latest = kept, self.latest if argument == "sheet" else None
            self.questions = {name: asked for name, asked in self.questions.items() if name in _LAYOUT}
        self.answers[argument], self.outcome, self.attempt = value, None, _Attempt(weakref.ref(self))
        if value is None:
            del self.answers[argument]

    def read(self, progress: Progress | None = None) -> None:
        try:
            self.outcome = self.latest = read_claims(self.content, progress=progress, **self.answers)
        except RuinError as error:
            self.outcome = error.with_traceback(None)
            if isinstance(error, AmbiguousFileError):
                self.questions[error.argument] = error
            elif self.latest is None and error.code == "bad-counts":  # the columns must stay on offer
                uncounted: dict[str, Any] = self.answers | {"count": False}
                with suppress(RuinError):
                    self.latest = read_claims(self.content, progress=progress, **uncounted)


def uploaded(key: str) -> Upload | None:
    """The file that the widget with this key holds."""
    return st.session_state.get(f"upload.{key}")


def _read(attempt: _Attempt, progress: Progress) -> None:
    if upload := attempt.upload():
        upload.read(progress)


def discard(key: str) -> None:
    """Let the file go. Only a new key empties Streamlit's widget."""
    st.session_state.pop(f"upload.{key}", None)
    st.session_state[f"upload.{key}.widget"] = f"{key}.file.{uuid.uuid4()}"


def _widget_key(key: str) -> str:
    return st.session_state.get(f"upload.{key}.widget", f"{key}.file")


def _take_file(key: str, dates: bool) -> None:
    resume()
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


def _menus(upload: Upload, key: str, dates: bool) -> None:
    """The columns that were read and the way the file was split, each of which the user can overrule."""

    def menu(argument: str, read: Any, choices: Mapping[Any, str]) -> None:
        chosen = upload.answers.get(argument, read)
        if argument not in upload.questions:
            write = partial(upload.answer, argument)
            options = {"options": list(choices), "format_func": choices.__getitem__, "placeholder": "automatic"}
            control(
                st.selectbox,
                LABELS[argument],
                chosen if chosen in choices else None,
                write,
                f"{key}.{argument}",
                index=None,
                **options,
            )

    if data := upload.latest:
        names, failed = {name: name for name in data.columns}, isinstance(upload.outcome, RuinError)
        if len(data.sheets) > 1:
            menu("sheet", data.sheet, {name: name for name in data.sheets})
        menu("amount", data.amount_column, {ALL_CELLS: "(every cell)"} | names if len(names) > 1 else names)
        if dates:
            menu("date", data.date_column or False, {False: _NONE} | names)
        if len(names) > 1:
            menu("count", None if failed else data.count_column or False, {False: _NONE} | names)
    if not is_workbook(upload.content):
        menu("separator", None, _SEPARATORS)
        menu("encoding", None, _ENCODINGS)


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
    with st.container(gap=None), guard():  # which offers to resume a reading that was stopped
        if upload.outcome is None:
            cached_with_progress(_read, upload.attempt)
    outcome = upload.outcome
    for asked in upload.questions.values():
        _ask(upload, asked, key)
    if isinstance(outcome, RuinError) and not isinstance(outcome, AmbiguousFileError):
        show_error(in_page_words(str(outcome)))
    with st.expander("Columns and format", icon=":material/view_column:"):
        _menus(upload, key, dates)
    return outcome if isinstance(outcome, ClaimsData) else None

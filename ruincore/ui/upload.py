"""The widget that takes a file of claims or a triangle, and asks about whatever the reader cannot settle."""

import uuid
import weakref
import zlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import streamlit as st

from ruincore.data.reading import AmbiguousFileError, ClaimsData, read_claims
from ruincore.data.reading.options import ALL_CELLS, ROLES, SHEETS, listed
from ruincore.data.reading.source import is_workbook
from ruincore.errors import RuinError
from ruincore.figures import escape_markdown
from ruincore.progress import Progress
from ruincore.ui.controls import control
from ruincore.ui.jobs import cached_with_progress, resume
from ruincore.ui.output import guard, show_error
from ruincore.views.fit.messages import LABELS, in_page_words

_NONE = {False: "(none)"}
_LAYOUT = ("sheet", "separator", "encoding")
_ROWS = {"claims": "Claims of their own", "payments": "Payments, to add", "valuations": "Valuations: the latest counts"}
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
    """A visitor's file, the answers about it, and what it reads as. It outlives the widget and page switches.

    Attributes:
        latest: The last good reading, whose columns stay on offer after a bad choice.
        other: The good file that this one replaced, or the unreadable one that failed to replace it.
        on_trial: Whether it has yet to be read, and gives way to the `other` if it cannot be.
    """

    name: str
    content: bytes
    answers: dict[str, Any] = field(default_factory=dict)
    reader: Callable[..., Any] = read_claims
    questions: dict[str, AmbiguousFileError] = field(default_factory=dict)
    latest: Any = None
    outcome: Any = None
    other: "Upload | None" = None
    on_trial: bool = False

    def __post_init__(self) -> None:
        self.attempt, self.checksum = _Attempt(weakref.ref(self)), zlib.crc32(self.content)

    @property
    def result(self) -> Any:
        return None if isinstance(self.outcome, RuinError) else self.outcome

    @property
    def refusal(self) -> RuinError | None:
        """Why it cannot be read, unless a question is all that stands in the way."""
        is_refused = isinstance(self.outcome, RuinError) and not isinstance(self.outcome, AmbiguousFileError)
        return self.outcome if is_refused else None

    def answer(self, argument: str, value: Any) -> None:
        """A new sheet or a new way to split the file gives other columns, so the answers about those are dropped."""
        if argument in _LAYOUT:
            self.answers = {name: old for name, old in self.answers.items() if name in _LAYOUT or old is False}
            self.latest = self.latest if argument == "sheet" else None
            self.questions = {name: asked for name, asked in self.questions.items() if name in _LAYOUT}
        self.answers[argument], self.outcome, self.attempt = value, None, _Attempt(weakref.ref(self))
        if value is None:
            del self.answers[argument]

    def read(self, progress: Progress | None = None) -> None:
        attempt = self.attempt
        try:
            outcome = self.reader(self.content, progress=progress, **self.answers)
        except RuinError as error:
            outcome = error.with_traceback(None)
        if attempt is self.attempt:  # no answer has changed meanwhile
            self.outcome = outcome
            self.latest = self.result or self.latest
            if isinstance(outcome, AmbiguousFileError):
                self.questions[outcome.argument] = outcome


def uploaded(key: str) -> Upload | None:
    """The file that the widget with this key holds."""
    return st.session_state.get(f"upload.{key}")


def hold(key: str, upload: Upload) -> None:
    """Make this the widget's file. The last good one stays at hand."""
    before = uploaded(key)
    good = before if before and before.latest else before and before.other
    upload.other = good if good and good.latest and good.content != upload.content else None
    if upload.other:
        upload.other.other = None
    st.session_state[f"upload.{key}"] = upload


def discard(key: str) -> None:
    """Let the file go, but not a good one that it replaced before it was ever read."""
    upload = st.session_state.pop(f"upload.{key}", None)
    if upload and not upload.latest and upload.other and upload.other.latest:
        st.session_state[f"upload.{key}"] = upload.other


def _read(attempt: _Attempt, progress: Progress) -> None:
    if upload := attempt.upload():
        upload.read(progress)


def _widget_key(key: str) -> str:
    return st.session_state.get(f"upload.{key}.widget", f"{key}.file")


def _take_file(key: str, make: Callable[[str, bytes], Upload]) -> None:
    """The widget only takes files in. If it showed one, the next would remove that before proving to be good."""
    resume()
    if file := st.session_state[_widget_key(key)]:
        upload = make(file.name, file.getvalue())
        upload.on_trial = True
        hold(key, upload)
        st.session_state[f"upload.{key}.widget"] = f"{key}.file.{uuid.uuid4()}"  # only a new key empties it


def _ask(upload: Upload, asked: AmbiguousFileError, key: str) -> None:
    given = upload.answers.get(asked.argument)
    chosen = next((label for label, value in asked.choices.items() if listed(value) == listed(given)), None)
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


def _read_or_give_way(key: str, upload: Upload) -> Upload:
    with st.container(gap=None), guard():  # which offers to resume a reading that was stopped
        if upload.outcome is None:
            cached_with_progress(_read, upload.attempt)
    if upload.outcome is not None and upload.on_trial:
        upload.on_trial = False
        if upload.refusal and (good := upload.other):
            good.other, upload.other = upload, None
            st.session_state[f"upload.{key}"] = upload = good
    return upload


def file_input(key: str, label: str, about: str, make: Callable[[str, bytes], Upload]) -> Upload | None:
    """The visitor's file, read as far as it can be, with the reader's questions and refusals."""
    st.file_uploader(label, key=_widget_key(key), on_change=_take_file, args=(key, make), help=about)
    if (upload := uploaded(key)) is None:
        return None
    upload = _read_or_give_way(key, upload)
    other = upload.other
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption(f":material/description: {escape_markdown(upload.name)}", width="stretch")
        st.button("Remove", key=f"{key}.remove", type="tertiary", on_click=discard, args=(key,))
    with st.container():
        if other and not other.latest and other.refusal:
            show_error(f"{other.name} was not used, and {upload.name} stays. {in_page_words(str(other.refusal))}")
        if other and (other.latest or hasattr(other.refusal, "columns")):
            label = f"{'Go back to' if other.latest else 'Choose the columns of'} {escape_markdown(other.name)}"
            st.button(
                label, key=f"{key}.other", type="tertiary", icon=":material/undo:", on_click=hold, args=(key, other)
            )
        for asked in upload.questions.values():
            _ask(upload, asked, key)
        if upload.refusal:
            show_error(in_page_words(str(upload.refusal)))
    return upload


def answer_menu(upload: Upload, key: str, argument: str, label: str, read: Any, choices: Mapping[Any, str]) -> None:
    """What the reader made of one matter, which the user can overrule. A list of what was `read` allows several."""
    key = f"{key}.{argument}{'_column' * (argument in ROLES)}"
    chosen, write = upload.answers.get(argument, read), partial(upload.answer, argument)
    options = {"options": list(choices), "format_func": choices.__getitem__, "placeholder": "automatic"}
    if isinstance(read, list):
        shown = [each for each in listed(chosen) if each in choices]
        control(st.multiselect, label, shown, lambda new: write(_one_or_more(new)), key, **options)
    else:
        control(st.selectbox, label, chosen if chosen in choices else None, write, key, index=None, **options)


def _one_or_more(chosen: list[str]) -> Any:
    """Every cell, if that was the last to be chosen, and otherwise the named columns."""
    names = chosen[-1:] if chosen[-1:] == [ALL_CELLS] else [name for name in chosen if name != ALL_CELLS]
    return names if len(names) > 1 else next(iter(names), None)


def _role_menus(upload: Upload, key: str, dates: bool) -> None:
    data, good = upload.latest, upload.result

    def menu(argument: str, read: Any, choices: Mapping[Any, str], label: str = "") -> None:
        answer_menu(upload, key, argument, label or LABELS[argument], read, choices)

    if data and len(data.sheets) > 1:
        menu("sheet", listed(data.sheet), {name: name for name in data.sheets})
    if names := {name: name for name in getattr(upload.outcome, "columns", data.columns if data else ())}:
        roles = good.roles if good else {}
        amounts = [ALL_CELLS] if good and good.amount_column == ALL_CELLS else list(roles.get("amount", ()))
        menu("amount", amounts, names | {ALL_CELLS: "(every cell)"}, "Column of amounts, or columns to add")
        for role in (ROLES if dates else ("claim", "count")) if len(names) > 1 else ():
            by_sheet = role == "line" and data and isinstance(data.sheet, tuple)
            lacking = (SHEETS if by_sheet else None) if not good or (role == "line" and good.lines) else False
            menu(role, roles.get(role, [lacking])[0], _NONE | names | ({SHEETS: "(the sheets)"} if by_sheet else {}))
        if "claim" in roles or "rows" in upload.answers:
            menu("rows", good and good.rows_are, _ROWS)
    if not is_workbook(upload.content):
        menu("separator", None, _SEPARATORS)
        menu("encoding", None, _ENCODINGS)


def claims_upload(
    key: str, *, dates: bool = True, label: str = "Claims file", recall: Callable[[bytes], dict[str, Any]] | None = None
) -> ClaimsData | None:
    """The claims in the visitor's file; None while there is no file, or a question or an error stands in the way.

    It shows the columns' roles, and leaves `notes` to the caller. `uploaded(key)` has the file's name. `recall` gives
    the answers that were given before about a file's content.
    """

    def make(name: str, content: bytes) -> Upload:
        return Upload(name, content, recall(content) if recall else {} if dates else {"date": False})

    about = "CSV, text or Excel, with a row for each claim or payment. It is held in memory for your visit alone."
    if (upload := file_input(key, label, about, make)) is None:
        return None
    with st.expander("Columns and format", icon=":material/view_column:"):
        _role_menus(upload, key, dates)
    return upload.result

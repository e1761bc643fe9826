"""What the pages Capital and Plan share: the box with the answer, the report's buttons, and small widgets."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, Literal, TypeVar

import streamlit as st

from ruincore import figures as fg
from ruincore import ui
from ruincore.capital import Amount
from ruincore.errors import RuinError
from ruincore.methods.result import Result
from ruincore.scenario import InForce
from ruincore.ui.clicks import send_file
from ruincore.ui.jobs import StoppedError
from ruincore.ui.output import show_error
from ruincore.ui.state import clicks
from ruincore.views.capital import doubt, needed, stress
from ruincore.views.capital.question import PERCENT, Question, Setting, enough, required
from ruincore.views.glossary import about
from ruincore.views.reports import capital_report, what_it_reads

HEIGHT = 350
_WAITING = (
    "Allowing for the doubt about the model. The figure that is ready takes the best estimate as exactly right, so it "
    "may be too low."
)

T = TypeVar("T")
Layout = Literal["wide", "narrow", "figures"]  # the last has no sentence, and so no verdict


def setting_input(setting: Setting, label: str, **options: Any) -> float:
    return ui.number(setting.name, label, setting.default, low=setting.low, high=setting.high, **options)


def level_input() -> None:
    hint = "The probability of ruin, not of survival: 0.5% is 99.5% safety, or 1 in 200."
    setting_input(PERCENT, "Ruin allowed, %", width=130, help=hint)


def work(
    label: str,
    question: Question,
    function: Callable[..., T],
    *arguments: Any,
    slow: bool = False,
    seconds: float | None = None,
) -> T | None:
    """`function(question, *arguments)`. It starts at once, unless it is `slow` or simulated: then from a button."""
    if slow or question.waits_for_buttons:
        return ui.long_job(label, function, question, *arguments, seconds=seconds)
    return ui.cached_with_progress(function, question, *arguments)


def attempt(compute: Callable[..., T], *arguments: Any) -> T | RuinError:
    """The result, or the reason why there is none."""
    try:
        return ui.cached_with_progress(compute, *arguments)
    except StoppedError:
        raise
    except RuinError as reason:
        return reason


def metric(place: Any, label: str, value: str, beside: str = "", hint: str | None = None) -> None:
    """A number in large type, and in small type what it is to be compared with."""
    small = fg.escape_markdown(beside) or None
    place.metric(fg.escape_markdown(label), value, small, delta_color="off", delta_arrow="off", help=hint)


def amount_metric(
    place: Any, label: str, hint: str, compute: Callable[..., Amount], question: Question
) -> Amount | None:
    """A required amount. Where there is none, the reason stands in its place."""
    if isinstance(found := attempt(compute, question), RuinError):
        with place.container():
            metric(st, label, "–", hint=hint)
            ui.remarks([str(found)])
        return None
    metric(place, label, question.cash(required(found)), hint=hint)
    return found


def say(text: str, place: Any = st) -> None:
    place.markdown(fg.escape_markdown(text))


def report_buttons(shown: InForce) -> None:
    """One click computes the report, with progress, and saves it."""
    lead = "It leads with the plan, and prints" if shown.plan else "It prints"
    kinds = {
        "html": ("Capital report", f"For a manager. {lead} on at most three A4 pages.", "primary"),
        "xlsx": ("Workbook", "The report's assumptions and all its tables, for Excel.", "secondary"),
    }
    with st.container(horizontal=True, width="content", gap="xsmall"):
        button = partial(ui.clicked, icon=":material/download:", lasting=True)
        ordered = [
            kind
            for kind, (label, hint, look) in kinds.items()
            if button(label, key=f"report.{kind}", help=hint, type=look)
        ]
    for kind in ordered:
        with ui.guard():
            report = ui.cached_with_progress(capital_report, what_it_reads(shown))
            content = ui.cached(report.document if kind == "html" else report.workbook)
            send_file(content, fg.file_name(report.title, kind, content), fg.MIME_TYPES[kind])
        clicks().discard(f"report.{kind}")


def caveats(scenario: InForce) -> None:
    if texts := doubt.caveats(scenario):
        fit = f"the fit to {scenario.basis.source.rstrip('.')}" if scenario.basis else "the model"
        ui.notes([f"Caveats of {fit}:", *texts])


def doubt_switch(question: Question, name: str) -> Question:
    """For a section that takes long under doubt: the plain question, marked as such, until the user asks for more."""
    if not question.doubt:
        return question
    with st.container(horizontal=True, vertical_alignment="center"):
        if ui.toggle(name, "Allow for doubt", help="This can take a minute or more."):
            return question
        st.caption("These figures take the best estimate as exactly right, so they may understate the risk.")
    return question.plain


class Answer:
    """The box with the capital needed and the verdict. Under doubt, the plain figure shows while they wait.

    Attributes:
        capital: the capital needed, or None if it was refused.
        places: for as many further figures as were asked for.
        foot: for small print.
    """

    def __init__(self, question: Question, x: float, further: int, layout: Layout = "wide") -> None:
        self._question, self._x, self._layout = question, x, layout
        with st.container(border=True, gap="xsmall"):
            count = 2 + bool(question.doubt) + further
            rows = [[1]] * (count % 2) + [[1, 1]] * (count // 2) if layout == "narrow" else [[1.3] + [1] * (count - 1)]
            columns = [column for widths in rows for column in st.columns(widths)]
            self._first, *others = (column.empty() for column in columns)
            self._words, self.foot = st.empty(), st.container(gap="xsmall")
        span = "for ever" if math.isinf(question.t) else f"for {question.span(question.t)}"
        self._label = f"Capital needed {span} at {question.percent}"
        self._label = f"Capital {span} at {question.percent}, with doubt" if question.doubt else self._label
        plain = None
        if question.doubt:
            metric(self._first, self._label, "…")
            self._words.caption(_WAITING)
            hint = "The capital needed if the model in the sidebar were the truth."
            plain = amount_metric(others.pop(0), doubt.plain_label(question), hint, needed.needed, question.plain)
        self._ruin, *self.places = others
        self.capital = self._verdict(plain)

    def _verdict(self, plain: Amount | None) -> Amount | None:
        question, x = self._question, self._x
        if isinstance(capital := attempt(needed.needed, question), RuinError):
            metric(self._first, self._label, "–")
            with self._words:
                show_error(capital)
            return None
        metric(self._first, self._label, question.cash(required(capital)), hint=about("value at ruin"))
        ruin = ui.cached_with_progress(needed.ruin_with, question, x) if question.has_capital else None
        chance, beside = (question.chance_of(ruin, odds=False), "") if ruin else ("–", "enter that capital above")
        metric(self._ruin, "Ruin with the capital held", chance, beside, about("ruin"))
        if self._layout == "figures":
            self._words.empty()
        else:
            self._say(capital, ruin, plain)
        with self.foot:
            ui.notes(needed.warnings(capital, ruin))
        return capital

    def _say(self, capital: Amount, ruin: Result | None, plain: Amount | None) -> None:
        question = self._question
        if self._layout == "narrow":
            sentence = self._words.container(gap="xsmall")
            sentence, self._action = sentence.container(), sentence.container(horizontal=True)
        else:
            sentence, self._action = self._words.columns([4, 1], vertical_alignment="center")
        self._text = fg.escape_markdown(needed.verdict(question, self._x, capital, ruin))
        self._sentence = sentence.empty()
        self._sentence.markdown(self._text)
        if plain:
            self.foot.caption(fg.escape_markdown(doubt.why_they_differ(float(capital), float(plain))))
        if math.isfinite(amount := enough(capital)):
            hint = f"Set the capital of every page to {fg.escape_markdown(question.cash(amount))}."
            hold = partial(ui.set_fields, x=amount, capital_entered=True)
            with self._action:
                ui.button("Hold the capital needed", hold, key="capital.hold", undo="holding that capital", help=hint)

    def finish(self, scenario: InForce) -> None:
        """Add what should hold up nothing else: the gross figure, and the stresses that the capital fails."""
        question, x = self._question, self._x
        if not self.capital:
            return
        if question.cedes and not isinstance(gross := attempt(needed.needed, question.without_covers), RuinError):
            value, beside = question.cash(required(self.capital)), f"{required(gross)} without reinsurance"
            metric(self._first, self._label, value, beside, about("value at ruin"))
        if self._layout == "figures" or not question.has_capital or not needed.is_enough(x, self.capital):
            return
        self._sentence.markdown(f"{self._text} :gray[The stress tests have yet to be run.]")
        # The capitals under stress do not depend on x, so editing it repeats no work.
        job = stress.stresses, enough(self.capital), stress.sizes_of(scenario)
        with self._action, ui.guard():
            if found := work("Run the stress tests", question, *job, slow=question.is_slow):
                text = fg.escape_markdown(stress.failures_sentence(question, x, found))
                failed = any(each.capital > x for each in found.outcomes)
                self._sentence.markdown(f"{self._text} :orange[**{text}**]" if failed else f"{self._text} {text}")

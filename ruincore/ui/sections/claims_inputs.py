"""The inputs of the page Your claims: the lines, the period and the cuts, the law, the counts and the premium."""

import math
import re
from collections.abc import Mapping
from functools import partial
from typing import Any

import streamlit as st

from ruincore import figures as fg
from ruincore import ui
from ruincore.data.fitting import ClaimsFit, LawFit
from ruincore.data.fitting.period import day_of
from ruincore.data.reading import ClaimsData
from ruincore.errors import RuinError
from ruincore.scenario.amounts import amount_text
from ruincore.ui.controls import control
from ruincore.ui.fields import text_field
from ruincore.ui.state import entered
from ruincore.views import glossary
from ruincore.views.fit.book import line_sizes
from ruincore.views.fit.messages import LABELS
from ruincore.views.fit.selection import Selection
from ruincore.views.fit.settings import ALL_LINES, AMOUNTS, Settings, dates_span, input_name

_MOST_OTHERS = 4
_ABOUT = {
    "threshold": "Claims below this amount, in the file's own money, were not recorded. The fits allow for that.",
    "limit": "Payments stopped at this amount. Claims that reach it count as losses of at least that much.",
    "deductible": "Taken off each claim, after inflation. Claims that do not exceed it are not counted.",
    "splice": "“Empirical with Pareto tail” keeps the claims up to this amount as they are, and fits a generalised "
    "Pareto law above it. Choose a level from which the mean-excess plot is roughly straight.",
}


def settings_of(data: ClaimsData) -> Settings:
    """The page's inputs as they now are."""
    inputs = dict(entered().inputs)
    return Settings(inputs, data, ui.cached(dates_span, data, Settings(inputs, data).day("valuation")))


def line_inputs(settings: Settings) -> str:
    """Whether the lines are pooled, and which are merged. It gives the line on show."""
    data, merges = settings.data, settings.merges
    if len(data.lines) < 2:
        return ALL_LINES
    with st.expander("Lines", icon=":material/account_tree:"):
        about = "Each line then has its own claim rate and law. Otherwise all claims are pooled."
        ui.toggle("claims.apart", "Fit each line apart", settings.apart, help=about)
        for line, size in line_sizes(data, {}).items() if settings.apart else ():
            others = {other: f"Merged with {other}" for other in settings.lines if other != line}
            control(
                st.selectbox,
                f"{fg.escape_markdown(line)} ({size:,})",
                merges.get(line, ALL_LINES),
                partial(merge, line),
                input_name("merge", line),
                options=[ALL_LINES, *others],
                format_func=({ALL_LINES: "On its own"} | others).__getitem__,
            )
        ui.remarks(["A merged line takes the other's adjustments, so give their exposure together."] * bool(merges))
    if not settings.apart:
        return ALL_LINES
    choices = {ALL_LINES: "All lines"} | {line: line for line in settings.lines if len(line) < 200}
    return ui.choice("claims.line", "Line to adjust and check", choices)


def merge(line: str, other: str) -> None:
    """Let a line join another, with any that had joined it; or stand alone if there is no other."""
    joined = [name for name, value in entered().inputs if name.startswith("claims.merge@") and value == line]
    for name in (input_name("merge", line), *(joined if other else ())):
        ui.set_input(name, other or None)
    ui.set_input("claims.apart", True)
    if other and entered().input("claims.line") == line:
        ui.set_input("claims.line", other)


def _day_input(settings: Settings, name: str, label: str, placeholder: str, about: str) -> None:
    def read(text: str) -> None:
        text = text.strip()
        try:
            if text:
                day_of(name, re.fullmatch(r"\d{4}(-\d\d){0,2}", text) and text, closing=False)
        except RuinError:
            raise RuinError(f"“{text[:30]}” is no year or date. Write 2015, or 2015-07-01.") from None
        ui.set_input(input_name(name), text or None)

    text_field(label, settings.day(name) or "", read, input_name(name), placeholder=placeholder, help=about)


def adjustment_inputs(settings: Settings, line: str) -> None:
    """The period, which all lines share, and the cuts of one line or of all."""
    span = settings.span
    if span is None:  # the number of years then decides the claim rate, so it is asked for in the open
        about = "The claim rate is the number of claims divided by this."
        ui.optional("claims.years", LABELS["years"], "1, assumed", above=0, help=about)
    with st.expander("Period, threshold and limit", icon=":material/tune:"):
        if span:
            about = "A year or a date. Every claim of the period was recorded, and claims outside it are left out."
            for column, name in zip(st.columns(2), ("first", "last"), strict=True):
                with column:
                    inferred = str(getattr(span, name))[: 4 if span.whole_years else 10]
                    _day_input(settings, name, f"{name.capitalize()} day", inferred, about)
            about = "The day up to which claims are known. With report dates, those still to come are allowed for."
            _day_input(settings, "valuation", "Valuation date", "the period's end, or the last report", about)
        for column, name in zip([*st.columns(2), *st.columns(2)], AMOUNTS, strict=True):
            shared = settings.own(name) if line else None
            unset = amount_text(shared) if shared else "automatic" if name == "splice" else "none"
            with column:
                ui.optional(input_name(name, line), LABELS[name], unset, money=True, help=_ABOUT[name])


def model_inputs(fit: ClaimsFit, line: str) -> None:
    """A line's law and counts. Each follows the fit's suggestion until the user sets it.

    No label of a choice holds a figure: the browser would go on showing the old one when the fit changes.
    """
    frequency = fit.frequency
    laws = {"": "Let the claims decide"} | {law.name: law.label for law in sorted(fit, key=lambda law: law.label)}
    about = "If the claims decide, the doubt includes that another law may be the true one. A law you choose is fixed."
    ui.choice(input_name("law", line), "Claim law", laws, help=about)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        kinds = {"poisson": "Poisson", "dispersed": "Negative binomial"}
        default = "dispersed" if frequency.suggested_dispersion else "poisson"
        about = "Negative binomial counts vary more from year to year. They are the default if yours reject Poisson."
        if ui.choice(input_name("counts", line), "Claim counts", kinds, default, help=about, width=175) == "dispersed":
            estimate = f"{max(frequency.dispersion or 1.0, 1.0):.3g}"
            options: dict[str, Any] = {"low": 1.0, "help": glossary.about("dispersion"), "width": 105}
            ui.optional(input_name("dispersion", line), "Dispersion", estimate, **options)
    if frequency.next_rate is not None:
        rates = {"trend": "As the trend goes on", "average": "The period's average"}
        about = (
            f"The counts have a trend, which gives {fg.format_number(frequency.next_rate)} claims in "
            f"{frequency.next_year}. The average is {fg.format_number(frequency.rate)} a year."
        )
        ui.choice(input_name("rate", line), "Claim rate λ", rates, help=about)


def premium_inputs(lines: Mapping[str, Selection]) -> dict[str, float]:
    """The loading, or the whole book's premium. A law without a mean can have no loading."""
    with st.container(horizontal=True, vertical_alignment="bottom"):
        has_mean = all(math.isfinite(line.law.yearly_total) for line in lines.values())
        ways = {"loading": "Loading", "premium": "Amount"}
        if has_mean and ui.choice("claims.pricing", "Premium by", ways, width=125) == "loading":
            options: dict[str, Any] = {"low": -99, "high": 10_000, "help": glossary.about("loading"), "width": 110}
            return {"loading": round(ui.number("claims.loading", "Loading, %", 20, **options) / 100, 14)}
        about = "The whole book's yearly premium. Until you set it, it is about 1.2 times the claims' yearly cost."
        default = fg.round_up(1.2 * sum(line.observed for line in lines.values()), digits=3)
        return {"premium": ui.amount("claims.premium", "Premium a year", default, help=about, width=160)}


def _rivals(fit: ClaimsFit, chosen: LawFit) -> list[str]:
    """The two best-ranked other laws. Two families may have found the same law, which would be drawn twice."""
    distinct: dict[object, str] = {}
    for law in (chosen, *fit):
        distinct.setdefault(law.name if law.log_likelihood is None else round(law.log_likelihood, 3), law.name)
    return list(distinct.values())[1:3]


def other_laws_input(fit: ClaimsFit, chosen: LawFit, line: str) -> list[LawFit]:
    """The laws to draw beside the chosen one: its closest rivals, until the user picks."""
    others, key = {law.name: law for law in fit if law is not chosen}, input_name("others", line)
    stored = entered().input(key)
    names = (
        [name for name in stored if name in others][:_MOST_OTHERS] if type(stored) is tuple else _rivals(fit, chosen)
    )
    options: dict[str, Any] = {"format_func": lambda name: others[name].label, "max_selections": _MOST_OTHERS}
    control(st.multiselect, "Draw beside it", names, partial(ui.set_input, key), key, options=list(others), **options)
    return [others[name] for name in names]

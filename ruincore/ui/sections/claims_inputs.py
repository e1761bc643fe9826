"""The inputs of the page Your claims: the file, its adjustments, the law, the counts and the premium."""

import datetime
import math
import zlib
from functools import partial
from typing import Any

import numpy as np
import streamlit as st

from ruincore import figures as fg
from ruincore.data.fitting import ClaimsFit, Frequency, LawFit
from ruincore.data.fitting.period import inferred_period
from ruincore.data.fitting.remarks import Remarks
from ruincore.data.reading import ClaimsData, read_claims
from ruincore.data.synthetic import SAMPLE_NAME, synthetic_claims_file
from ruincore.ui import inputs
from ruincore.ui.controls import amount_control, control, number_control, unit_label
from ruincore.ui.jobs import cached
from ruincore.ui.state import current
from ruincore.ui.upload import claims_upload, uploaded
from ruincore.views import glossary
from ruincore.views.fit.messages import LABELS
from ruincore.views.fit.selection import Selection
from ruincore.views.fit.source import ClaimsFile

_UPLOAD = "claims"
_OWNER = "claims.of"  # which claims the inputs below were entered for
_ADJUSTMENTS = ("first", "last", "years", "threshold", "limit", "inflation", "to_year", "deductible", "splice")
_PER_FILE = tuple(
    f"claims.{name}" for name in (*_ADJUSTMENTS, "law", "others", "counts", "dispersion", "rate", "premium")
)
_MOST_OTHERS = 4
_ABOUT = {
    "threshold": "Claims below this amount, in the file's own money, were not recorded. The fits allow for that.",
    "limit": "Payments stopped at this amount. Claims that reach it count as losses of at least that much.",
    "deductible": "Taken off each claim, after inflation. Claims that do not exceed it are not counted.",
    "splice": "“Empirical with Pareto tail” keeps the claims up to this amount as they are, and fits a generalised "
    "Pareto law above it. Choose a level from which the mean-excess plot is roughly straight.",
}


def _stored(name: str, kind: type | tuple[type, ...]) -> Any:
    value = current().input(f"claims.{name}")
    return value if isinstance(value, kind) else None


def _sample() -> ClaimsData:
    return read_claims(synthetic_claims_file())


def _fingerprint(data: ClaimsData) -> int:
    return zlib.crc32(b"" if data.dates is None else data.dates.tobytes(), zlib.crc32(data.amounts.tobytes()))


def claims_file() -> ClaimsFile | None:
    """The visitor's claims, or the synthetic sample until there is a file. None while the file cannot be read.

    Other claims start afresh: a threshold or a premium in one file's money would mislead in another's.
    """
    data, upload = claims_upload(_UPLOAD), uploaded(_UPLOAD)
    if upload is None:
        data = cached(_sample)
    if data is None:
        return None
    owner = _fingerprint(data) if upload else None
    if current().input(_OWNER) != owner:
        inputs.forget(*_PER_FILE)
        inputs.set_input(_OWNER, owner)
    return ClaimsFile(upload.name, data, upload.answers) if upload else ClaimsFile(SAMPLE_NAME, data, None)


def _optional(name: str, label: str, placeholder: str, about: str, money: bool = True) -> float | None:
    """An amount, or another number, that may be left empty."""
    key, value = f"claims.{name}", _stored(name, (int, float))
    options: dict[str, Any] = {"placeholder": placeholder, "help": about}
    if money:
        amount_control(unit_label(label, money=1), value, partial(inputs.set_input, key), key, **options)
    else:
        number_control(label, value, partial(inputs.set_input, key), key, min_value=0.0, **options)
    return value


def _inferred_ends(data: ClaimsData) -> tuple[datetime.date, datetime.date]:
    assert data.dates is not None
    period = inferred_period(data.dates, Remarks())
    return period.first.astype(datetime.date), period.last.astype(datetime.date)


def _day_input(name: str, label: str, default: datetime.date, about: str) -> str:
    try:
        day = datetime.date.fromisoformat(_stored(name, str) or "")
    except ValueError:
        day = default
    ends = {"min_value": min(day, datetime.date(1900, 1, 1)), "max_value": max(day, datetime.date(2100, 12, 31))}

    def write(new: datetime.date | None) -> None:
        inputs.set_input(f"claims.{name}", new and new.isoformat())

    control(st.date_input, label, day, write, f"claims.{name}.day", format="YYYY-MM-DD", help=about, **ends)
    return day.isoformat()


def _period_options(data: ClaimsData, dated: bool) -> dict[str, Any]:
    if not dated:
        about = "The claim rate is the number of claims divided by this."
        return {"years": _optional("years", LABELS["years"], "1, assumed", about, money=False)}
    about = "The period in which every claim was recorded. It sets the claim rate; claims outside it are left out."
    first, last = cached(_inferred_ends, data)
    left, right = st.columns(2)
    inferred: tuple[Any, Any] = (first.year, last.year) if data.years_only else (str(first), str(last))
    period: list[int | str] = []
    for column, name, default in ((left, "first", first), (right, "last", last)):
        with column:
            if data.years_only:
                label = f"{name.capitalize()} year"
                period.append(inputs.integer(f"claims.{name}", label, default.year, low=1000, high=9998, help=about))
            else:
                period.append(_day_input(name, f"{name.capitalize()} day", default, about))
    return {} if tuple(period) == inferred else {"period": tuple(period)}


def adjustment_inputs(data: ClaimsData) -> dict[str, Any]:
    """The options of `fit_claims` that differ from their defaults. They are folded away, and listed if any is set."""
    dated = data.dates is not None and not np.isnat(data.dates).all()
    # Without dates the number of years decides the claim rate, so it is asked for in the open.
    options = {} if dated else _period_options(data, dated)
    with st.expander("Period, threshold, limit and inflation", icon=":material/tune:"):
        if dated:
            options = _period_options(data, dated)
        for pair in (("threshold", "limit"), ("deductible", "splice")):
            for column, name in zip(st.columns(2), pair, strict=True):
                with column:
                    options[name] = _optional(
                        name, LABELS[name], "automatic" if name == "splice" else "none", _ABOUT[name]
                    )
        left, right = st.columns(2)
        with left:
            about = "Brings each claim to the money of one year." if dated else "This needs a column of loss dates."
            settings: dict[str, Any] = {"step": 0.5, "help": about, "disabled": not dated}
            percent = inputs.number("claims.inflation", "Inflation, % a year", 0, low=-50, high=200, **settings)
        with right:
            today = datetime.date.today().year
            year = inputs.integer("claims.to_year", "In the money of", today, low=1000, high=9998, disabled=not percent)
    applied = [f"{LABELS[name].lower()} {fg.format_money(options[name])}" for name in _ABOUT if options[name]]
    if "period" in options:
        applied.insert(0, "period {} to {}".format(*options["period"]))
    if percent and dated:
        options |= {"inflation": round(percent / 100, 14), "to_year": year}
        applied.append(f"inflation {percent:g}% to {year}")
    if applied:
        st.markdown(f":gray[Applied:] {fg.escape_markdown(', '.join(applied))}")
    return {name: value for name, value in options.items() if value}


def model_inputs(fit: ClaimsFit) -> Selection:
    """The law, the counts and the premium. Each follows the fit's suggestion until the user sets it."""
    with st.container(horizontal=True, vertical_alignment="bottom"):
        labels = {law.name: law.label for law in fit}
        law = fit[
            inputs.choice("claims.law", "Claim law", labels, fit.suggested.name, help=glossary.about("law"), width=230)
        ]
        dispersion, claim_rate = _dispersion_inputs(fit.frequency), _rate_input(fit.frequency)
        observed = fit.yearly_total * (claim_rate or fit.frequency.rate) / fit.frequency.rate
        return Selection(fit, law, _premium_inputs(law, observed), dispersion, claim_rate)


def _dispersion_inputs(frequency: Frequency) -> float | None:
    kinds = {"poisson": "Poisson", "dispersed": "Negative binomial"}
    default = "dispersed" if frequency.suggested_dispersion else "poisson"
    meaning = "Negative binomial counts vary more from year to year. They are the default if yours reject Poisson."
    if inputs.choice("claims.counts", "Claim counts", kinds, default, help=meaning, width=175) == "poisson":
        return None
    estimate, value = max(frequency.dispersion or 1.0, 1.0), _stored("dispersion", (int, float))
    options = {"min_value": 1.0, "placeholder": f"{estimate:.3g}", "help": glossary.about("dispersion"), "width": 105}
    value = value if value and value >= 1 else None
    number_control("Dispersion", value, partial(inputs.set_input, "claims.dispersion"), "claims.dispersion", **options)
    return value or estimate


def _rate_input(frequency: Frequency) -> float | None:
    if frequency.next_rate is None:
        return None
    rates = {
        "average": f"{fg.format_number(frequency.rate)}, average",
        "trend": f"{fg.format_number(frequency.next_rate)}, in {frequency.next_year}",
    }
    meaning = "The counts have a trend. Choose the period's average, or the rate of the next year if the trend goes on."
    trend = inputs.choice("claims.rate", "Claim rate λ", rates, help=meaning, width=160) == "trend"
    return frequency.next_rate if trend else None


def _rivals(fit: ClaimsFit, chosen: LawFit) -> list[str]:
    """The two best-ranked other laws. Two families may have found the same law, which would be drawn twice."""
    distinct: dict[object, str] = {}
    for law in (chosen, *fit):
        distinct.setdefault(law.name if law.log_likelihood is None else round(law.log_likelihood, 3), law.name)
    return list(distinct.values())[1:3]


def other_laws_input(fit: ClaimsFit, chosen: LawFit) -> list[LawFit]:
    """The laws to draw beside the chosen one: its closest rivals, until the user picks."""
    others = {law.name: law for law in fit if law is not chosen}
    stored = _stored("others", tuple)
    names = _rivals(fit, chosen) if stored is None else [name for name in stored if name in others][:_MOST_OTHERS]
    control(
        st.multiselect,
        "Draw beside it",
        names,
        partial(inputs.set_input, "claims.others"),
        "claims.others",
        options=list(others),
        format_func=lambda name: others[name].label,
        max_selections=_MOST_OTHERS,
    )
    return [others[name] for name in names]


def _premium_inputs(law: LawFit, observed: float) -> dict[str, float]:
    """The loading or the premium, as `LawFit.model` takes it. A law without a mean can have no loading."""
    ways = {"loading": "Loading", "premium": "Amount"}
    has_mean = math.isfinite(law.yearly_total)
    if has_mean and inputs.choice("claims.pricing", "Premium by", ways, width=115) == "loading":
        options: dict[str, Any] = {"step": 5.0, "help": glossary.about("loading"), "width": 110}
        percent = inputs.number("claims.loading", "Loading, %", 20, low=-99, high=10_000, **options)
        return {"loading": round(percent / 100, 14)}
    meaning = "The yearly premium. Until you set it, it is about 1.2 times the observed yearly total."
    default = fg.round_up(1.2 * observed, digits=3)
    return {"premium": inputs.amount("claims.premium", "Premium a year", default, help=meaning, width=170)}

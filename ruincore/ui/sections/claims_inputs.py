"""The inputs of the page Your claims: the file, its adjustments, the laws and the premium."""

import datetime
import math
import zlib
from functools import partial
from typing import Any

import numpy as np
import streamlit as st

from ruincore import figures as fg
from ruincore.data.fitting import ClaimsFit, LawFit
from ruincore.data.fitting.period import inferred_period
from ruincore.data.fitting.remarks import Remarks
from ruincore.data.reading import ClaimsData, read_claims
from ruincore.data.synthetic import SAMPLE_NAME, synthetic_claims_file
from ruincore.ui import inputs
from ruincore.ui.controls import control, number_control
from ruincore.ui.jobs import cached
from ruincore.ui.state import current, store
from ruincore.ui.upload import claims_upload, uploaded
from ruincore.views.fit.source import ClaimsFile

_UPLOAD = "claims"
_OWNER = "claims.of"  # which claims the inputs below were entered for
_ADJUSTMENTS = ("first", "last", "years", "threshold", "inflation", "to_year", "deductible", "splice")
_PER_FILE = tuple(f"claims.{name}" for name in (*_ADJUSTMENTS, "law", "others", "premium"))
_MOST_OTHERS = 4


def remember(name: str, value: Any) -> None:
    store(current().with_input(f"claims.{name}", value))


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
        store(current().with_input(_OWNER, owner))
    return ClaimsFile(upload.name, data, upload.answers) if upload else ClaimsFile(SAMPLE_NAME, data, None)


def _optional_number(name: str, label: str, placeholder: str, about: str) -> float | None:
    value = _stored(name, (int, float))
    options = {"min_value": 0.0, "placeholder": placeholder, "help": about}
    number_control(label, value, partial(remember, name), f"claims.{name}", **options)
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
        remember(name, new and new.isoformat())

    control(st.date_input, label, day, write, f"claims.{name}.day", format="YYYY-MM-DD", help=about, **ends)
    return day.isoformat()


def _period_options(data: ClaimsData, dated: bool) -> dict[str, Any]:
    if not dated:
        about = "The claim rate is the number of claims divided by this."
        return {"years": _optional_number("years", "Years that the file covers", "1, assumed", about)}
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
    """The options of `fit_claims` that differ from their defaults."""
    dated = data.dates is not None and not np.isnat(data.dates).all()
    options = _period_options(data, dated)
    left, right = st.columns(2)
    with left:
        about = "Claims below this amount, in the file's own money, were not recorded. The fits allow for that."
        options["threshold"] = _optional_number("threshold", "Reporting threshold", "none", about)
    with right:
        about = "Taken off each claim, after inflation. Claims that do not exceed it cost nothing and are not counted."
        options["deductible"] = _optional_number("deductible", "Deductible", "none", about)
    left, right = st.columns(2)
    with left:
        about = "Brings each claim to the money of one year." if dated else "This needs a column of loss dates."
        settings: dict[str, Any] = {"step": 0.5, "help": about, "disabled": not dated}
        percent = inputs.number("claims.inflation", "Inflation, % a year", 0, low=-50, high=200, **settings)
    with right:
        today = datetime.date.today().year
        year = inputs.integer("claims.to_year", "In the money of", today, low=1000, high=9998, disabled=not percent)
    if percent and dated:
        options |= {"inflation": round(percent / 100, 14), "to_year": year}
    return {name: value for name, value in options.items() if value}


def chosen_splice() -> dict[str, float]:
    splice = _stored("splice", (int, float))
    return {"splice": splice} if splice else {}


def splice_input(fit: ClaimsFit | None) -> None:
    about = (
        "“Empirical with Pareto tail” keeps the claims up to this amount as they are, and fits a generalised Pareto "
        "law above it. Choose a level from which the mean-excess plot is roughly straight."
    )
    automatic = f"{fg.format_number(fit.splice)}, automatic" if fit and fit.splice else "automatic"
    _optional_number("splice", "Splice point", automatic, about)


def law_input(fit: ClaimsFit) -> LawFit:
    about = "Until you choose, it is the best-ranked law that has no flaw, or else an empirical one."
    labels = {law.name: law.label for law in fit}
    return fit[inputs.choice("claims.law", "Claim law", labels, fit.suggested.name, help=about)]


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
        partial(remember, "others"),
        "claims.others",
        options=list(others),
        format_func=lambda name: others[name].label,
        max_selections=_MOST_OTHERS,
    )
    return [others[name] for name in names]


def premium_inputs(fit: ClaimsFit, law: LawFit) -> dict[str, float]:
    """The loading or the premium, as `LawFit.model` takes it. A law without a mean can have no loading."""
    ways = {"loading": "Loading", "premium": "Amount"}
    if math.isfinite(law.yearly_total):
        way = inputs.choice("claims.pricing", "Set the premium by", ways, widget=st.segmented_control)
    else:
        way = "premium"
    if way == "loading":
        about = "The premium exceeds the chosen law's expected yearly total by this much."
        percent = inputs.number("claims.loading", "Loading, %", 20, low=-99, high=10_000, step=5.0, help=about)
        return {"loading": round(percent / 100, 14)}
    about = "What is left for claims after expenses. Until you set it, it is about 1.2 times the observed yearly total."
    return {
        "premium": inputs.number("claims.premium", "Premium a year", float(f"{1.2 * fit.yearly_total:.3g}"), help=about)
    }

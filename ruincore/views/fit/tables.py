"""The ranking of fitted laws, and the capital that each of them asks for."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd

from ruincore import figures as fg
from ruincore.capital import Amount
from ruincore.data.fitting import LAW_NAMES, CapitalBand, ClaimsFit, LawFit
from ruincore.errors import RuinError
from ruincore.scenario.units import Units
from ruincore.views.fit.selection import CAPITAL, Selection, counts_text, required

Capitals = Mapping[str, Amount | RuinError]


def key_figures(fit: ClaimsFit) -> dict[str, tuple[str, str]]:
    """Each headline's value, and what it means."""
    frequency = fit.frequency
    low, high = (fg.format_number(end) for end in frequency.rate_interval)
    return {
        "Claims": (f"{frequency.count:,}", "Those that are left after the adjustments."),
        "Years": (fg.format_number(frequency.years), " to ".join(frequency.period or ("The length of the period",))),
        "Claim rate λ": (fg.format_number(frequency.rate), f"Claims a year. Poisson 95% interval: [{low}, {high}]."),
        "Mean claim": (fg.format_money(fit.amounts.mean()), f"The largest is {fg.format_money(fit.amounts.max())}."),
        "Yearly total": (fg.format_money(fit.yearly_total), "The observed average, after the adjustments."),
    }


def parameters_text(law: LawFit) -> str:
    """The estimates, named as the library's laws name them."""
    if law.name == "Empirical":
        return "the claims themselves"
    estimate = law.estimate
    values = {name: getattr(estimate, name) for name in estimate.parameters()}
    listed = ", ".join(
        f"{name} {fg.format_number(value)}" for name, value in values.items() if value or name != "threshold"
    )
    same_family = estimate.label == law.label or law.name == "Spliced"
    return listed if same_family else f"{estimate.label}: {listed}"


def ranking_table(fit: ClaimsFit) -> fg.Table:
    least = fit.best.aic or 0.0
    rows = [
        {
            "Law": law.label,
            "AIC": math.nan if law.aic is None else law.aic,
            "ΔAIC": math.nan if law.aic is None else max(law.aic - least, 0.0),
            "Yearly total": law.yearly_total,
            "Watch for": ", ".join(law.flags[:2]),
            "Parameters": parameters_text(law),
        }
        for law in fit
    ]
    return fg.Table(
        "Fitted laws",
        pd.DataFrame(rows),
        {"AIC": "{:,.1f}".format, "ΔAIC": "{:,.1f}".format, "Yearly total": "money"},
        f"The observed yearly total is {fg.format_money(fit.yearly_total)}. A lower AIC is a better fit: within 2 of "
        "the lowest is as good, and beyond 10 is clearly worse. The empirical laws have no density, and so no AIC."
        + (
            " Parameters describe claims from 0 up, before the cut."
            if fit.threshold or fit.limit or fit.deductible
            else ""
        ),
    )


def skipped_sentences(fit: ClaimsFit) -> list[str]:
    by_reason: dict[str, list[str]] = {}
    for name, reason in fit.skipped.items():
        by_reason.setdefault(reason, []).append(LAW_NAMES[name])
    return [f"Not fitted, as {reason}: {', '.join(labels)}." for reason, labels in by_reason.items()]


def _solved(fit: ClaimsFit, capitals: Capitals) -> list[tuple[LawFit, Amount]]:
    return [(law, amount) for law in fit if isinstance(amount := capitals.get(law.name), Amount)]


def capital_table(selection: Selection, capitals: Capitals) -> fg.Table:
    def row(law: LawFit, found: Amount | RuinError) -> dict[str, object]:
        return {
            "Law": law.label,
            "Capital": float(found.value) if isinstance(found, Amount) else math.nan,
            "Numerical error": float(found.error) if isinstance(found, Amount) else math.nan,
            "Loading": selection.loading_of(law),
            "Notes": " ".join(found.notes) if isinstance(found, Amount) else str(found),
        }

    frame = pd.DataFrame([row(law, capitals[law.name]) for law in selection.fit])
    return fg.Table(
        f"{CAPITAL} by law, without doubt",
        frame if frame["Notes"].any() else frame.drop(columns="Notes"),
        {
            "Capital": "required",
            "Numerical error": lambda error: fg.format_number(error, digits=1),
            "Loading": "percent",
        },
        _same_premium(selection),
        errors={"Capital": "Numerical error"},
    )


def _same_premium(selection: Selection) -> str:
    return (
        f"Each law is taken as exactly right, with a premium of {fg.format_money(selection.model.premium)} a year and "
        f"{counts_text(selection)}."
    )


def capital_plot(selection: Selection, capitals: Capitals, band: CapitalBand | None, units: Units) -> fg.Figure:
    """A dot for each law in the order of the ranking, and the bootstrap band through the chosen one."""
    fit, chosen = selection.fit, selection.law
    solved = _solved(fit, capitals)
    values = np.array([float(amount) for _, amount in solved])
    kinds = np.array([0 if law is chosen else 1 if law in fit.plausible else 2 for law, _ in solved])
    places = np.arange(values.size)
    marks: list[fg.Mark] = []
    if band is not None and (kinds == 0).any():
        marks.append(fg.Line(band.middle_90, np.repeat(places[kinds == 0], 2), "90% band", style=0, width=2))
    legend: dict[str, int | str] = {"Chosen law": 0, "Also plausible": 1, "Fits poorly, or flawed": "neutral"}
    for kind, (label, style) in enumerate(legend.items()):
        if (kinds == kind).any():
            marks.append(fg.Points(values[kinds == kind], places[kinds == kind], label, style=style, size=1.7))
    wide = bool(values.size and values.min() > 0 and values.max() > 20 * values.min())
    return fg.plot(
        *marks,
        x=fg.Axis(units.label(CAPITAL, money=1), log=wide, range=(None if wide else 0, None)),
        y=fg.Axis(categories=[law.label for law, _ in solved]),
        title="Capital by law, without doubt",
        caption=_same_premium(selection),
    )


def spread_sentence(fit: ClaimsFit, capitals: Capitals, capital: str = "capital") -> str:
    """How far the laws disagree: those that the claims cannot tell apart, and all of them."""

    def extent(pairs: list[tuple[LawFit, Amount]]) -> str:
        ends = (pick(pairs, key=lambda pair: fg.round_up(float(pair[1]))) for pick in (min, max))
        return " to ".join(f"{required(amount, digits=3)} ({law.label})" for law, amount in ends)

    solved = _solved(fit, capitals)
    plausible = [(law, amount) for law, amount in solved if law in fit.plausible]
    if len(solved) < 2:
        return "There is no second law to compare the capital with."
    if len(plausible) < 2 or len(plausible) == len(fit.laws):
        return f"Depending on the law, the {capital} runs from {extent(solved)}."
    return f"Among the laws that fit plausibly, the {capital} runs from {extent(plausible)}."


def band_sentence(selection: Selection, band: CapitalBand) -> str:
    law, (low, high) = selection.law, band.middle_90
    caveat = " No model has a claim above the largest seen, so this is too narrow." if law.name == "Empirical" else ""
    return (
        f"{law.label}: 90% of {band.capitals.size:,} models that the claims allow need a capital from "
        f"{fg.format_money(low, digits=2)} to {fg.format_required(high, digits=2)}. The law and the premium are the "
        f"same in all.{caveat}"
    )

"""Bringing the amounts of recent years to what they will finally be."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import optimize

from ruincore import checks
from ruincore.data.fitting.adjustments import Losses
from ruincore.data.fitting.exposure import Exposure, by_year
from ruincore.data.fitting.remarks import Remarks
from ruincore.data.reading.triangle import Triangle
from ruincore.errors import RuinError
from ruincore.numerics.arrays import Array

_MOST_GROWTH = 5.0  # the open claims carry a year's development only if they change less than this many fold
_LARGEST_FACTOR = 50.0


def development_factors(
    given: Any, with_late_reports: bool, basis: str | None, exposure: Exposure, remarks: Remarks
) -> Array:
    """For each year of the period, the factor from the total of its reported claims to their final total."""
    labels = exposure.period.calendar_years.tolist()
    if isinstance(given, Triangle):
        if not (basis and given.basis):
            remarks.warn(
                "unknown-basis",
                "The files do not show that the triangle and the claims are both paid or both incurred. If they "
                "differ, its factors do not apply: paid factors overstate incurred claims, and the reverse.",
            )
        given, with_late_reports = given.factors_for(labels[-1], basis), True
    if not hasattr(given, "keys"):
        listed = checks.items("development", given, lambda name, value: value, 200)
        given = {labels[-1] - age: factor for age, factor in enumerate(listed)}
    entries = by_year("development", given)
    for year, factor in entries.items():
        if not 1 / _MOST_GROWTH <= factor <= _LARGEST_FACTOR:
            raise RuinError(
                f"The development factor of {year} must lie between {1 / _MOST_GROWTH:g} and {_LARGEST_FACTOR:g}, "
                f"not {factor:g}. Give 1.25 for claims that will grow by 25%.",
                code="bad-development",
            )
    if missing := [year for year in labels if year not in entries and year > min(entries, default=0)]:
        raise RuinError(
            f"The development factor of {missing[0]} is missing. Give 1 if that year's claims are final.",
            code="bad-development",
        )
    factors = np.array([entries.get(year, 1.0) for year in labels])
    if not checks.flag("with_late_reports", with_late_reports):
        return factors
    remarks.note(
        "late-reports-once",
        "The development factors include claims reported late. "
        + (
            "They are divided by the factors of the counts, so that those claims count once."
            if exposure.delays
            else "Without report dates, their cost is added to the known claims, which are then too few and large."
        ),
    )
    return np.where(np.isin(labels, list(entries)), factors * exposure.reported_shares, 1.0)


def developed(losses: Losses, exposure: Exposure, factors: Array, limit: float, remarks: Remarks) -> Losses:
    """Each year's total times its factor. Closed claims are final, so the open ones carry it, each up to the limit."""
    labels, places, amounts = exposure.period.calendar_years, losses.places(exposure.period), losses.amounts.copy()
    all_scaled = []
    for place in np.flatnonzero(factors != 1):
        rows = np.flatnonzero(places == place)
        if not rows.size:
            continue
        change = (factors[place] - 1) * amounts[rows].sum()
        carriers = rows[:0] if losses.is_open is None else rows[losses.is_open[rows]]
        if (growth := _growth(amounts[carriers], change, limit, _MOST_GROWTH)) is None:
            carriers, growth = rows, _growth(amounts[rows], change, limit, 100 * _LARGEST_FACTOR)
            all_scaled.append(str(labels[place]))
        if growth is None:
            raise RuinError(
                f"The development factor of {labels[place]}, {factors[place]:.4g}, is more than that year's claims "
                "can grow within the policy limit.",
                code="bad-development",
            )
        amounts[carriers] = np.minimum(growth * amounts[carriers], limit)
    text = f"Claims are developed to their final amounts, by a factor of {factors[-1]:.4g} for {labels[-1]}."
    if losses.is_open is None:
        text += " No status is known, so all claims of a year are scaled alike."
    else:
        text += " Closed claims are final, so the open ones carry it."
        if all_scaled:
            text += f" In {', '.join(all_scaled)} too little is open for that, so all claims are scaled alike."
    if losses.floor:
        text += " Claims that will grow past the threshold are missed, which makes the claim rate somewhat too low."
    remarks.note("developed", text)
    at_limit = amounts >= limit
    return replace(losses, amounts=np.maximum(amounts, losses.floor), at_limit=at_limit)


def _growth(amounts: Array, change: float, limit: float, most: float) -> float | None:
    """The factor, from 1/most to `most`, that changes the total of these amounts by `change`."""

    def surplus(growth: float) -> float:
        return float(np.minimum(growth * amounts, limit).sum() - amounts.sum() - change)

    if not amounts.size or not surplus(1 / most) <= 0 <= surplus(most):
        return None
    return optimize.brentq(surplus, 1 / most, most, xtol=1e-14)

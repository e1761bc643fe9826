"""Signs that a history is not finished or not level, where nothing was given to allow for that."""

import numpy as np
from scipy import special

from ruincore.data.fitting.adjustments import Losses
from ruincore.data.fitting.frequency import Frequency
from ruincore.data.fitting.growth import path_of
from ruincore.data.fitting.period import Period
from ruincore.data.fitting.remarks import Remarks
from ruincore.numerics.arrays import Array

_FALSE_ALARM = 0.005  # the chance of each warning for a finished, level history
_MUCH_OPEN = 0.25  # of the latest year's cost
_NOTABLE = 0.9  # a year is thin or cheap only below this share of what is usual
_NOTABLE_INFLATION = 0.01
_FEWEST = 20  # claims, for a comparison of their sizes


def warn_of_unreported(frequency: Frequency, remarks: Remarks) -> None:
    """The latest year has fewer claims than the path of the earlier ones gives."""
    if frequency.exposure is None or frequency.counts.size < 3 or not frequency.counts[:-1].any():
        return
    years, counts = frequency.calendar_years.astype(float), frequency.counts.astype(float)
    sizes = frequency.exposure.sizes * frequency.exposures
    earlier, _ = path_of(years[:-1], counts[:-1], sizes[:-1])
    usual = earlier.at(years[-1]) * sizes[-1]
    # The root of a count has the variance d/4. The rest is the error of the path.
    variance = (
        max(earlier.dispersion, 1) / 4 * (1 + usual * np.sum(earlier.influences(years[-1]) ** 2 / earlier.expected))
    )
    scattered = earlier.dispersion_p < 0.05
    critical = special.stdtrit(earlier.freedom, _FALSE_ALARM) if scattered else special.ndtri(_FALSE_ALARM)
    if counts[-1] < _NOTABLE * usual and (counts[-1] ** 0.5 - usual**0.5) / variance**0.5 < critical:
        remarks.warn(
            "unreported",
            f"{years[-1]:.0f} has {counts[-1]:,.0f} claims where the years before it suggest {usual:,.0f}. If some are "
            "not yet reported, the claim rate and the capital are too low: give the report dates, or end the "
            "period earlier.",
        )


def warn_of_amounts(losses: Losses, period: Period, developed: bool, inflation: float, remarks: Remarks) -> None:
    """`losses` are in the money of their day."""
    if not developed:
        _warn_of_undeveloped(losses, period, inflation, remarks)
    if not inflation:
        _warn_of_inflation(losses, period, remarks)


def _warn_of_undeveloped(losses: Losses, period: Period, inflation: float, remarks: Remarks) -> None:
    """Much of the latest year is open, or its claims are smaller than those of the two years before."""
    labels, places, logs = period.calendar_years, losses.places(period), np.log(losses.amounts)
    if not losses.floor:  # above a fixed threshold, inflation adds claims more than it raises them
        logs -= places * np.log1p(inflation)
    latest, before = places == labels.size - 1, (places >= labels.size - 3) & (places < labels.size - 1)
    sign = None
    costs = losses.amounts[latest]
    share = 0.0 if losses.is_open is None or not costs.size else costs[losses.is_open[latest]].sum() / costs.sum()
    if share >= _MUCH_OPEN:
        sign = f"Open claims make up {share:.0%} of the cost of {labels[-1]}"
    elif min(latest.sum(), before.sum()) >= _FEWEST:
        gap = logs[latest].mean() - logs[before].mean()
        error = np.sqrt(logs[latest].var() / latest.sum() + logs[before].var() / before.sum())
        if gap < min(np.log(_NOTABLE), special.ndtri(_FALSE_ALARM) * error):
            sign = f"A typical claim of {labels[-1]} is {-np.expm1(gap):.0%} smaller than in the years just before"
    if sign:
        remarks.warn(
            "undeveloped",
            f"{sign}, and amounts are taken as final. If they will still grow, next year's cost and the capital are "
            "too low: give development factors.",
        )


def _warn_of_inflation(losses: Losses, period: Period, remarks: Remarks) -> None:
    """The claims grow from year to year."""
    places = losses.places(period)
    dated = places < period.calendar_years.size
    ages: Array = places[dated] - places[dated].mean() if dated.sum() >= _FEWEST else np.zeros(1)
    if not ages.any():
        return
    logs = np.log(losses.amounts[dated])
    slope, error = np.sum(ages * logs) / np.sum(ages**2), logs.std() / np.sqrt(np.sum(ages**2))
    if slope > max(_NOTABLE_INFLATION, -special.ndtri(_FALSE_ALARM) * error):
        remarks.warn(
            "uninflated",
            f"A typical claim grows by {np.expm1(slope):.1%} a year, and no inflation is applied. Next year's cost and "
            "the capital are then too low: give the inflation.",
        )

"""The doubt in the claim rate and in the dispersion, from the yearly counts.

Pearson's statistic over the dispersion d is χ². Given d, the rate has a gamma law whose variance is d times that for
Poisson counts. Where the counts show a trend, it competes with a level rate, since chance may have made it.
"""

import dataclasses
import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from ruincore import checks
from ruincore.data.fitting.doubt.points import Point, gamma_factor
from ruincore.data.fitting.doubt.stored import short
from ruincore.data.fitting.frequency import Frequency
from ruincore.data.fitting.growth import Curve
from ruincore.numerics.arrays import Array
from ruincore.parameters import Parameterised, parameter

_POISSON_PRIOR = 0.3
_TREND_PRIOR, _USUAL_TREND = 0.15, 0.1  # the chance of a trend, and its standard deviation
_MOST_DISPERSED = 1e5
_DISPERSIONS = np.append(1.0, _MOST_DISPERSED ** ((np.arange(1000) + 0.5) / 1000))
_LEAST_FACTOR = 1e-3


@dataclass(frozen=True)
class Course(Parameterised):
    """One account of the yearly counts, level or with a trend."""

    weight: float = parameter("Probability", checks.probability)
    ratio: float = parameter("Its claim rate over the best estimate's", checks.positive)
    variance: float = parameter("Relative variance of that rate, for Poisson counts", checks.non_negative)
    unreported: float = parameter("Relative variance from claims not yet reported", checks.non_negative, default=0.0)
    freedom: int = parameter("Degrees of freedom, or 0 to keep the dispersion", checks.whole_number, default=0)
    dispersion: float = parameter("Estimated dispersion", checks.non_negative, default=1.0)
    count: float = parameter("Average count of those years", checks.positive, default=1.0)
    growth: float = parameter("Next year's count over that, if it is larger", checks.positive, default=1.0)

    def evidence(self) -> Array:
        """The log of prior times likelihood, for each of the dispersions."""
        # Beside Poisson counts, log d is uniform up to swings of the yearly rate that few books of this size have: a
        # coefficient of variation of 60% at 20 claims a year, and of 24% at 2,000.
        others = 1 / (1 + ((_DISPERSIONS[1:] - 1) / (1.2 * self.count**0.6)) ** 2)
        prior = np.append(_POISSON_PRIOR, (1 - _POISSON_PRIOR) * others / others.sum())
        return np.log(prior) - self.freedom / 2 * (np.log(_DISPERSIONS) + self.dispersion / _DISPERSIONS)

    def dispersions(self, uniform: Array) -> Array:
        chances = special.softmax(self.evidence()).cumsum()
        return np.exp(np.interp(uniform, chances, np.log(_DISPERSIONS)))


def draw_counts(
    courses: tuple[Course, ...], points: list[Point], best: float, rate: bool, dispersion: bool
) -> tuple[Array, Array]:
    """Each member's rate over the best estimate's, and its dispersion. Without doubt in that, it is `best`."""
    edges = np.append(0, np.cumsum([course.weight for course in courses]))
    uniform = edges[-1] * np.array([point.dispersion for point in points])
    picks = np.searchsorted(edges[1:-1], uniform)
    factors, dispersions = np.ones(uniform.size), np.full(uniform.size, best)
    for pick, course in enumerate(courses):
        rows = np.flatnonzero(picks == pick)
        past = dispersions[rows]
        if dispersion and course.freedom:
            past = course.dispersions((uniform[rows] - edges[pick]) / course.weight)
            # A swing that the whole book shares is the same percentage in a larger book.
            dispersions[rows] = np.clip(1 + (past - 1) * course.growth, 1, _MOST_DISPERSED)
        if rate:
            spreads = zip(past * course.variance + course.unreported, rows, strict=True)
            factors[rows] = [course.ratio * gamma_factor(spread, points[row].rate) for spread, row in spreads]
    return np.maximum(factors, _LEAST_FACTOR), dispersions


def courses_of(frequency: Frequency, claim_rate: float, held: bool) -> tuple[Course, ...]:
    """A `claim_rate` other than the trend's is the user's, and all centre on it. `held` keeps the dispersion."""
    curve, whole = frequency.curve, frequency.level
    ratio = short(frequency.rate / claim_rate) if math.isclose(claim_rate, frequency.next_rate or 0) else 1.0
    level = _course(frequency, curve and dataclasses.replace(curve, degree=0, straight=False)).replace(ratio=ratio)
    courses = [(1.0, level)]
    if curve and frequency.next_rate is not None:
        trend, years = _course(frequency, curve), curve.years
        slope_precision = np.sum(curve.expected * (years - np.average(years, weights=curve.expected)) ** 2)
        occam = curve.degree / 2 * np.log(_DISPERSIONS + _USUAL_TREND**2 * slope_precision)
        odds = special.logsumexp(trend.evidence() - occam) - special.logsumexp(level.evidence())
        chance = float(special.expit(odds + special.logit(_TREND_PRIOR))) if trend.freedom else 1.0
        courses = [(1 - chance, level), (chance, trend)]
    if whole and (curve is None or whole.years.size > curve.years.size):  # a year that looks incomplete may not be
        courses = [
            *((weight / 2, course) for weight, course in courses),
            (0.5, _course(frequency, whole).replace(ratio=ratio)),
        ]
    return tuple(
        course.replace(weight=round(weight, 3), freedom=0 if held else course.freedom)
        for weight, course in courses
        if weight >= 0.001
    )


def _course(frequency: Frequency, curve: Curve | None) -> Course:
    course, rate, exposure = Course(1.0, 1.0, short(1 / frequency.count)), frequency.rate, frequency.exposure
    if exposure is None:
        return course
    influences = exposure.sizes * exposure.period.exposures
    influences /= influences.sum()
    if curve and curve.degree and frequency.next_year and frequency.next_rate:
        rate, own = frequency.next_rate, curve.influences(frequency.next_year)
        influences = np.bincount((curve.years - exposure.period.calendar_years[0]).astype(int), own, influences.size)
        course = course.replace(variance=short(min(np.sum(own**2 / curve.expected), 1)))
    if exposure.delays:
        course = course.replace(unreported=short(max(influences @ exposure.delays.covariance @ influences, 0), 2))
    if curve is None or (count := curve.counts.mean()) < 1:
        return course
    dispersion, growth = short(round(curve.dispersion, 9)), short(max(rate / count, 1))
    return course.replace(freedom=curve.freedom, dispersion=dispersion, count=short(count), growth=growth)

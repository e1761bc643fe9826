"""The smooth path of the yearly counts, and their scatter about it.

Curves are fitted by Poisson regression and compared by quasi-Poisson F tests (McCullagh and Nelder, 1989).
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from ruincore.caching import cached_property
from ruincore.numerics.arrays import Array

SIGNIFICANCE = 0.05
_MOST_BENDS = 2  # enough for growth that starts slowly and levels off


@dataclass(frozen=True, eq=False)
class Curve:
    """A polynomial in the year for the claim rate if `straight`, and otherwise for its logarithm.

    A year's expected count is its rate times its size: its share of next year's exposure, as far as reported.
    """

    years: Array
    counts: Array
    sizes: Array
    degree: int = 0
    straight: bool = False

    @cached_property
    def _design(self) -> Array:
        return np.vander((self.years - self.years.mean()) / max(np.ptp(self.years), 1), self.degree + 1)

    @cached_property
    def expected(self) -> Array:
        """By iteratively reweighted least squares."""
        design = self._design * self.sizes[:, None] if self.straight else self._design
        expected = (self.counts + self.counts.mean()) / 2
        for _ in range(30):
            target = self.counts if self.straight else np.log(expected / self.sizes) + self.counts / expected - 1
            weights = expected ** (-0.5 if self.straight else 0.5)
            fitted = design @ np.linalg.lstsq(design * weights[:, None], target * weights)[0]
            expected = np.maximum(fitted if self.straight else self.sizes * np.exp(np.minimum(fitted, 50)), 1e-9)
        return expected

    @property
    def freedom(self) -> int:
        return self.counts.size - self.degree - 1

    @property
    def deviance(self) -> float:
        return 2 * float(special.kl_div(self.counts, self.expected).sum())

    @property
    def dispersion(self) -> float:
        """Pearson's χ² over its degrees of freedom."""
        return float(np.sum((self.counts - self.expected) ** 2 / self.expected)) / self.freedom

    @property
    def dispersion_p(self) -> float:
        return float(special.chdtrc(self.freedom, self.freedom * self.dispersion))

    def p_of_gain(self, simpler: "Curve") -> float:
        """The p-value of its further parameters. Counts that scatter more than Poisson counts do get the F test."""
        drop, added = max(simpler.deviance - self.deviance, 0.0), self.degree - simpler.degree
        if self.dispersion_p < SIGNIFICANCE:
            return float(special.fdtrc(added, self.freedom, drop / added / self.dispersion))
        return float(special.chdtrc(added, drop))

    @property
    def rates(self) -> Array:
        return self.expected / self.sizes

    def at(self, year: float) -> float:
        """The rate of a year outside the record, if the growth at the nearer end goes on."""
        end, inner = (-1, -2) if year > self.years[-1] else (0, 1)
        if not self.degree:
            return float(self.rates[end])
        steps = (year - self.years[end]) / (self.years[end] - self.years[inner])
        last, before = self.rates[end], self.rates[inner]
        if self.straight and last >= before:  # a falling line would cross 0
            return float(last + steps * (last - before))
        return float(last * (last / before) ** steps)

    def influences(self, year: float) -> Array:
        """How far the log of a later year's rate moves with the log of each count. They add up to 1."""
        steps = (year - self.years[-1]) / (self.years[-1] - self.years[-2])
        ahead, weighted = (
            self._design[-1] + steps * (self._design[-1] - self._design[-2]),
            self._design.T * self.expected,
        )
        return ahead @ np.linalg.solve(weighted @ self._design, weighted)


def path_of(years: Array, counts: Array, sizes: Array | None = None) -> tuple[Curve, float | None]:
    """The curve that the counts follow, which is level without a trend, and the p-value of a trend."""
    level = Curve(years, counts, np.ones(years.size) if sizes is None else sizes)
    if counts.size < 3 or np.count_nonzero(counts) < 2:
        return level, None
    curve, line = replace(level, degree=1), replace(level, degree=1, straight=True)
    if _much_closer(line, curve):
        curve = line
    trend_p = curve.p_of_gain(level)
    steps = np.diff(counts / level.sizes)
    # A few years that only rise, or only fall, cannot prove a trend. Nor do they prove dispersion.
    if trend_p >= SIGNIFICANCE and not (level.dispersion_p < SIGNIFICANCE and ((steps > 0).all() or (steps < 0).all())):
        return level, trend_p
    for degree in range(2, min(2 + _MOST_BENDS, counts.size - 1)):
        bent = replace(level, degree=degree)
        if _much_closer(bent, curve) and bent.p_of_gain(curve) < SIGNIFICANCE:
            curve = bent
    return curve, trend_p


def _much_closer(other: Curve, curve: Curve) -> bool:
    """Another shape is taken only if it explains most of a scatter that Poisson counts would not have."""
    return curve.dispersion_p < SIGNIFICANCE and other.dispersion < curve.dispersion / 2


def short_ends(years: Array, counts: Array, sizes: Array) -> list[int]:
    """The places of a first and a last count that lie far below the path of the years between, as part years do."""
    if counts.size < 3 or not counts[1:-1].any() or path_of(years, counts, sizes)[0].dispersion_p >= SIGNIFICANCE:
        return []
    inner, _ = path_of(years[1:-1], counts[1:-1], sizes[1:-1])
    scattered = inner.freedom > 0 and inner.dispersion_p < SIGNIFICANCE
    critical = special.stdtrit(inner.freedom, 0.975) * inner.dispersion**0.5 if scattered else special.ndtri(0.995)
    # Twice the root of a Poisson count has variance 1. The rest is the error of the curve one year beyond its data.
    spread = (1 + (1 + 3 * bool(inner.degree)) / inner.counts.size) ** 0.5
    usual = {end: inner.at(years[end]) * sizes[end] for end in (0, -1)}
    return [end for end in usual if 2 * (usual[end] ** 0.5 - counts[end] ** 0.5) > critical * spread]

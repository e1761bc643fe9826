"""Observed claims beside what was fitted to them."""

from collections.abc import Sequence

import numpy as np

from ruincore import figures as fg
from ruincore.data.fitting import ClaimsFit, LawFit
from ruincore.numerics.arrays import Array
from ruincore.scenario.units import Units

_OBSERVED = "Observed"
_MARKS = 150  # spread over the ranks, and as many again crowded towards the largest claim
_FEWEST_EXCESSES = 5


def counts_by_year(fit: ClaimsFit) -> fg.Figure:
    """The claims of each calendar year, beside those that its exposure gives at the average claim rate."""
    frequency = fit.frequency
    years = frequency.calendar_years
    few = years.size <= 6
    x = np.arange(years.size) if few else years
    expected = frequency.rate * frequency.exposures * (frequency.exposure.sizes if frequency.exposure else 1.0)
    return fg.plot(
        fg.Bars(x, frequency.counts, _OBSERVED, style="neutral"),
        fg.Line(x, expected, "Expected by now", style=0, markers=True),
        x=fg.Axis("Year of loss", categories=[str(year) for year in years] if few else ()),
        y=fg.Axis("Number of claims", range=(0, None)),
        title="Number of claims by year",
    )


def _shown_ranks(size: int) -> Array:
    """Positions in the sorted claims that draw the whole sample faithfully, with every one of the largest."""
    from_top = np.geomspace(1, size, _MARKS).round().astype(int)
    return np.unique(np.concatenate([np.linspace(0, size - 1, _MARKS).astype(int), size - from_top]))


def tail_plot(fit: ClaimsFit, laws: Sequence[LawFit], units: Units) -> fg.Figure:
    amounts = np.sort(fit.amounts)
    shown = np.unique(amounts[_shown_ranks(amounts.size)])
    reaching = 1 - np.searchsorted(amounts, shown) / amounts.size
    x = np.geomspace(max(amounts[0], np.median(amounts) / 30), 3 * amounts[-1], 300)
    least = 0.1 / amounts.size
    curves = [(law.label, law.law.tail(x)) for law in laws]
    return fg.plot(
        *(
            fg.Line(x, np.where(tail >= least, tail, np.nan), label, style=place)
            for place, (label, tail) in enumerate(curves)
        ),
        fg.Points(shown[shown >= x[0]], reaching[shown >= x[0]], _OBSERVED, style="neutral"),
        x=fg.Axis(units.label("Amount", money=1), log=True),
        y=fg.Axis("Share of claims above it", log=True, range=(least, 1.5)),
        title="Tail plot",
        caption="The right-hand end decides the capital. A curve below the points there understates large claims.",
    )


def quantile_plot(fit: ClaimsFit, laws: Sequence[LawFit], units: Units) -> fg.Figure:
    amounts = np.sort(fit.amounts)
    ranks = _shown_ranks(amounts.size)
    observed, levels = amounts[ranks], (ranks + 0.5) / amounts.size
    return fg.plot(
        fg.Line(observed[[0, -1]], observed[[0, -1]], "Perfect fit", style="neutral", dash="dash"),
        *(fg.Points(observed, law.law.quantile(levels), law.label, style=k) for k, law in enumerate(laws)),
        x=fg.Axis(units.label("Observed amount", money=1), log=True),
        y=fg.Axis(units.label("Fitted amount of the same rank", money=1), log=True),
        title="Quantile plot",
        caption="A law that fits follows the diagonal. Below it, the law's claims are smaller than those observed.",
    )


def mean_excess_plot(fit: ClaimsFit, laws: Sequence[LawFit], units: Units) -> fg.Figure:
    """e(u) = E[X − u | X > u], as far as a few claims exceed u."""
    amounts = np.sort(fit.amounts)
    levels = np.unique(np.append(0.99 * amounts[0], amounts[_shown_ranks(amounts.size)]))
    above = amounts.size - np.searchsorted(amounts, levels, side="right")
    kept = above >= min(_FEWEST_EXCESSES, (amounts.size + 1) // 2)
    levels, above = levels[kept], above[kept]
    observed = np.cumsum(amounts[::-1])[above - 1] / above - levels
    marks: list[fg.Mark] = [fg.Points(levels, observed, _OBSERVED, style="neutral")]
    u = np.linspace(levels[0], max(levels[-1], amounts[0]), 200)
    for place, fitted in enumerate(laws):
        if np.isfinite(fitted.law.mean):
            tail = fitted.law.tail(u)
            excess = np.divide(fitted.law.tail_integral(u), tail, out=np.full(u.shape, np.nan), where=tail > 1e-12)
            marks.append(fg.Line(u, excess, fitted.label, style=place))
    if fit.splice is not None and fit.splice <= u[-1]:
        marks.append(fg.Rule(x=fit.splice, label="Splice point", style="neutral"))
    return fg.plot(
        *marks,
        x=units.label("Level u", money=1),
        y=fg.Axis(units.label("Mean excess over u", money=1), range=(0, 2 * float(observed.max()))),
        title="Mean-excess plot",
        caption="Points that rise along a line show a Pareto tail; level ones, an exponential tail. A law with an "
        "infinite mean has no curve.",
    )

"""What a cover is expected to pay in a year, what it costs, and how often it is used up.

Under `Uncertain` these are means over the members. A layer's figures need only the law of its own yearly total.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ruincore.book.covers import Cession, Cover, ExcessCover, Layer, StopLoss
from ruincore.book.net import expected_recovery, price_of
from ruincore.book.plan_claims import YearSampler, annual_layers, kept_streams, mean_in, shared_out, total_in
from ruincore.caching import cached_property
from ruincore.models import Model
from ruincore.numerics.arrays import Array
from ruincore.totals.losses import CountedLoss
from ruincore.totals.reading import Losses, mean_within, tails

_TOLERANCE, _CHANCE_TOLERANCE = 1e-5, 1e-3
_RUNS = 400_000  # for a stop loss behind annual terms
_JUST_BELOW = 1 - 1e-9  # a total that equals the limit has used it up


@dataclass(frozen=True)
class CoverFigures:
    """A cover's figures for one year, for the share placed. All are 0 for a cover that is switched off.

    Attributes:
        price: what it costs for certain. That of a cession is net of the commission.
        recovery: what it is expected to pay.
        reinstatement_premium: what its reinstatements are expected to cost.
        rate_on_line: the price over the limit placed; NaN without a limit.
        exhaustion: the chance that its limit for the year is used up; 0 without one.
        error: that of the recovery. It is a standard error if `simulated`.
        simulated: only a stop loss is, and only behind a layer with annual terms.

    Examples:
        >>> import ruincore as rc
        >>> book = rc.CompoundPoisson(1, rc.Discrete([10], [1]), premium=15)
        >>> (figures,) = rc.Year(book, [rc.Layer(5, 5, reinstatements=[])]).cover_figures()
        >>> round(figures.recovery, 4), round(figures.exhaustion, 4)  # 5 and 1, times 1 − 1/e
        (3.1606, 0.6321)
    """

    price: float
    recovery: float
    reinstatement_premium: float
    rate_on_line: float
    exhaustion: float
    error: float = 0.0
    simulated: bool = False


class Pricing:
    """One cover among the `covers` of a book. Each figure is computed when it is first needed."""

    def __init__(self, cover: Cover, book: Model, covers: Sequence[Cover], shock: float) -> None:
        self.cover, self._book, self._covers, self._shock = cover, book, covers, shock
        self._simulated = isinstance(cover, StopLoss) and bool(annual_layers(covers))

    @cached_property
    def _totals(self) -> Losses:
        """The law of the yearly amount on which the cover's annual terms act."""
        cover, covers, shock, members = self.cover, self._covers, self._shock, self._book.possibilities
        if isinstance(cover, Layer):
            return [(weight, total_in(cover, member, covers, shock)) for weight, member in members]
        return [(weight, CountedLoss(kept_streams(member, covers), shock=shock)) for weight, member in members]

    @cached_property
    def _drawn(self) -> Array:
        weights, members = zip(*self._book.possibilities, strict=True)
        claims, samplers = np.empty(_RUNS), dict[int, YearSampler]()
        for member, number, runs in shared_out(weights, _RUNS, 0):
            samplers = {member: samplers.get(member) or YearSampler(members[member], self._covers, self._shock)}
            claims[runs] = samplers[member].draw((0, member, number), runs.stop - runs.start)[1]
        return claims

    @property
    def _band(self) -> tuple[float, float]:
        cover = self.cover
        assert isinstance(cover, Layer | StopLoss)
        start = cover.annual_deductible if isinstance(cover, Layer) else cover.retention
        return start, start + cover.most

    @cached_property
    def _recovery(self) -> tuple[float, float]:
        cover = self.cover
        if isinstance(cover, Layer) and cover.on_each_claim and cover.limit < math.inf:
            means = (weight * mean_in(cover, member, self._covers) for weight, member in self._book.possibilities)
            return cover.share * math.fsum(means), 0.0
        if cover.on_each_claim:
            return expected_recovery(self._book, cover, self._covers), 0.0
        start, end = self._band
        if not self._simulated:
            value, error = mean_within(self._totals, start, end, _TOLERANCE)
            return cover.share * value, cover.share * error
        if math.isinf(end) and any(math.isinf(total.mean) for _, total in self._totals):
            return math.inf, 0.0
        paid = cover.share * (np.clip(self._drawn, start, end) - start)
        return float(paid.mean()), float(paid.std()) / math.sqrt(_RUNS)

    @property
    def recovery(self) -> float:
        return self._recovery[0]

    @property
    def is_resolved(self) -> bool:
        """Whether the recovery is known to a few percent, and is not a mere sliver of a quoted price."""
        recovery, error = self._recovery
        return 20 * error < recovery and (self.cover.price or 0.0) < 20 * recovery < math.inf

    @cached_property
    def reinstating(self) -> float:
        """The expected reinstatement premium, as a multiple of the price."""
        layer = self.cover
        if not isinstance(layer, Layer) or not layer.reinstatements:
            return 0.0
        rates = np.array([0.0, *layer.reinstatements, 0.0])
        changes = np.flatnonzero(np.diff(rates))  # reinstatements in a row at one rate are one band
        ends = (layer.annual_deductible + layer.limit * changes).tolist()
        bands = zip(rates[changes[1:]].tolist(), ends, ends[1:], strict=False)
        used = (rate * mean_within(self._totals, low, high, _TOLERANCE)[0] for rate, low, high in bands if rate)
        return sum(used) / layer.limit

    @cached_property
    def price(self) -> float:
        cover = self.cover
        if cover.price is not None:
            return cover.price
        if isinstance(cover, Cession):
            return price_of(self._book, cover, self._covers)
        return cover.price_for(self.recovery, self.reinstating)

    @property
    def exhaustion(self) -> float:
        if self.cover.on_each_claim or math.isinf(end := self._band[1]):
            return 0.0
        if self._simulated:
            return float(np.mean(self._drawn >= end * _JUST_BELOW))
        value, error = tails(self._totals, end).at(np.array([end * _JUST_BELOW]), _CHANCE_TOLERANCE)
        return min(float(value[0]), 1.0) if value[0] > error[0] else 0.0

    @cached_property
    def figures(self) -> CoverFigures:
        cover = self.cover
        if not cover.applied:
            return CoverFigures(0.0, 0.0, 0.0, math.nan, 0.0)
        on_line = cover.rate_on_line(self.price) if isinstance(cover, ExcessCover) else math.nan
        recovery, error = self._recovery
        again = self.reinstating * self.price
        return CoverFigures(self.price, recovery, again, on_line, self.exhaustion, error, self._simulated)

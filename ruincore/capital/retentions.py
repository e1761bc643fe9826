"""One cover of a programme at other retentions: which are worth trying, their price, and the book that is left."""

import math
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize

from ruincore import checks
from ruincore.book import net
from ruincore.book.covers import Cession, Cover, ExcessCover, StopLoss
from ruincore.book.plan import Plan
from ruincore.book.terms import Terms
from ruincore.book.treaties import ExcessOfLoss, QuotaShare, Treaty
from ruincore.book.year import Year
from ruincore.capital.scales import rough_spread
from ruincore.errors import RuinError
from ruincore.models import Model
from ruincore.notes import Note
from ruincore.numerics.arrays import Array

MAX_RETENTIONS = 200
POINTS = 12
_PROFIT_KEPT = 0.05  # the retentions tried keep this share of the profit, or of the premium if there is no profit
_LEFT_OUT = {
    "cover-too-dear": "Retentions up to {} are left out: they cost more than the whole premium.",
    "covers-overlap": "Retentions that would overlap another cover are left out.",
}


class Retentions:
    """A cover among the `terms` of a gross model, or among the covers of a plan. `own` is its present retention."""

    def __init__(self, model: Model, given: Treaty | Cover, terms: Terms) -> None:
        if not isinstance(given, Treaty | Cover):
            raise RuinError(
                f"treaty must be a Layer, a Cession, ExcessOfLoss(loading) or QuotaShare(loading), "
                f"not {checks.shown(given)}."
            )
        self._years: tuple[Year, ...] = model.years if isinstance(model, Plan) else ()
        first = self._years[0] if self._years else None
        self._book: Model = first.book if first else model
        self._terms = Terms(covers=first.covers, expense_share=first.expenses) if first else terms
        covers, self._place = self._terms.covers, len(self._terms.covers)
        if given in covers:
            self._place = covers.index(given)
        self._others = [cover for place, cover in enumerate(covers) if place != self._place]
        self._given = cast(Any, given.cover(1.0) if isinstance(given, Treaty) else given.replace(applied=True))
        self._is_cession = isinstance(self._given, Cession)
        self._spacing = QuotaShare(0) if self._is_cession else ExcessOfLoss(0)
        self.whole = self._spacing.whole
        self.own: float | None = None
        if isinstance(given, Cover):
            self.own = given.retention if isinstance(given, ExcessCover) else round(1 - given.share, 15)
        if not first and not self._given.on_each_claim:
            raise RuinError(f"“{self._given.name}” depends on the year's total, so it needs a plan.", code="needs-plan")
        self._cover = self._given
        self.notes: tuple[str, ...] = ()
        if self._given.price is not None:
            self._price_by_the_quote()

    @property
    def loading(self) -> float | None:
        """The loading that prices the retentions; None for a cession that takes its share of the premium."""
        return self._cover.loading

    def _price_by_the_quote(self) -> None:
        """A quote at the minimum rate on line says nothing of the loading. Any other sets it."""
        cover, (price, paid, recovery) = self._given, self.figures(self.own or 0.0)
        self._cover = cover.replace(price=None, loading=cover.loading or 0.0)
        if price <= self._cover.price_for(0.0) * (1 + 1e-9) or not recovery > 1e-12 * price:
            text = f"The quote says nothing of the loading, so other retentions are priced at {self.loading:.0%}."
        elif paid < recovery:
            self._cover = self._cover.replace(loading=0.0)
            text = "The quote is below the expected recovery. Other retentions are priced at their expected recovery."
        else:
            self._cover = self._cover.replace(loading=paid / recovery - 1)
            text = f"The quote implies a loading of {self.loading:.0%}, at which other retentions are priced."
        self.notes = (Note("implied-loading", text),)

    def cover(self, retention: float) -> Cover | None:
        """The cover at this retention. It keeps its limit, but reaches up to a layer that starts where it ends now."""
        if retention == self.whole:
            return None
        if retention == self.own:
            return self._given
        if self._is_cession:
            return self._cover.replace(share=round(1 - self._spacing.checked_retention(retention), 15))
        cover, top = self._cover, self._given.retention + self._given.limit
        if self.own is not None and retention < top and any(math.isclose(top, one.retention) for one in self._beside):
            follows = {"annual_limit": math.inf} if getattr(cover, "reinstatements", None) is not None else {}
            cover = cover.replace(limit=top - retention, **follows)
        return cover.replace(retention=self._spacing.checked_retention(retention))

    @property
    def _beside(self) -> list[Any]:
        """The other covers in force of its kind, on any of its lines."""
        lines = self._given.lines
        kin = [one for one in self._others if one.applied and type(one) is type(self._given)]
        return [one for one in kin if lines is None or any(map(one.covers_line, lines))]

    def terms(self, retention: float) -> Terms:
        """The programme with the cover at this retention. Without it, one that was there is switched off."""
        return self._terms.replace(covers=self._put(self._terms.covers, self.cover(retention)))

    def _put(self, covers: tuple[Cover, ...], cover: Cover | None) -> list[Cover]:
        place, is_listed = self._place, self._place < len(self._terms.covers)
        if not is_listed:
            return [*covers, cover] if cover else list(covers)
        if place >= len(covers) or type(covers[place]) is not type(self._given):
            raise RuinError(f"“{self._given.name}” must have the same place among the covers of every year.")
        present, first = cast(Any, covers[place]), cast(Any, self._given)
        if cover is None or cover is self._given:
            cover = present.replace(applied=cover is not None)
        elif not self._is_cession and first.retention:  # a later year's may be indexed
            cover = cover.indexed(present.retention / first.retention)
        return [*covers[:place], cover, *covers[place + 1 :]]

    def leaves(self, model: Any, retention: float) -> Model:
        """What this retention leaves of the model, or of a stand-in for it that is quicker to solve."""
        cover = self.cover(retention)
        if self._years:
            return model.map_years(lambda year: year.replace(covers=self._put(year.covers, cover)))
        return self.terms(retention).net(model)

    def figures(self, retention: float) -> tuple[float, float, float]:
        """The price, the same with the expected reinstatement premium, and the expected recovery; in the first year."""
        if (cover := self.cover(retention)) is None:
            return 0.0, 0.0, 0.0
        if cover.on_each_claim:
            price = net.price_of(self._book, cover, self._others)
            return price, price, net.expected_recovery(self._book, cover, self._others)
        found = self._years[0].replace(covers=self.terms(retention).covers).cover_figures()[self._place]
        return found.price, found.price + found.reinstatement_premium, found.recovery

    def worth_trying(self, level: float, t: float) -> tuple[Array, tuple[str, ...]]:
        """From just above break-even to where the cover no longer matters, with the present retention among them."""
        low, high = self._span(level, t)
        without = net.net_book(self._book, self._others, self._terms.expense_share)

        def room(retention: float) -> float:
            _, paid, recovery = self.figures(retention)
            if without.drift > 0:
                return (1 - _PROFIT_KEPT) * without.drift - (paid - recovery)
            return (1 - _PROFIT_KEPT) * without.mean_premium - paid

        notes: tuple[str, ...] = ()
        lost, most = "expected profit" if without.drift > 0 else "premium", self._free[1]
        if room(low) < 0:
            while room(high) <= 0 and high < min(most, checks.LARGEST / 1e3):
                high = min(10 * high, most)
            if room(high) <= 0:
                raise RuinError(
                    f"No retention is affordable: the reinsurer would take nearly all the {lost}, or more. Lower the "
                    "loading or the minimum rate on line.",
                    code="cover-too-dear",
                )
            low = math.exp(optimize.brentq(lambda log: room(min(math.exp(log), high)), math.log(low), math.log(high)))
            high, edge = min(max(high, 2 * low), most), f"{low:.1%}" if self._is_cession else checks.amount(low, 3)
            text = f"Retentions below {edge} are left out: the reinsurer would take nearly all the {lost}, or more."
            notes = (Note("retentions-left-out", text),)
        tried = self._spacing.spaced(low, high, POINTS)
        if self.own and low < self.own < high:  # two that nearly coincide would bend the curve through them
            tried[1 + np.argmin(np.abs(np.log(tried[1:-1] / self.own)))] = self.own
        tried, dropped = self.possible(np.append(tried, self.own or low))
        return tried, notes + dropped

    @property
    def _free(self) -> tuple[float, float]:
        """The retentions between which the cover overlaps no other, nor shrinks to nothing."""
        cover = self._given
        if self._is_cession:
            return math.fsum(one.share for one in self._beside if one.lines is None or cover.lines), 1.0
        rivals = [one for one in self._beside if one.share + cover.share > 1]
        tops = [one.retention + one.limit for one in rivals if self.own is None or one.retention < self.own]
        above = min((one.retention for one in rivals if self.own is not None and one.retention > self.own), default=0)
        meets = math.isclose(above, cover.retention + cover.limit)
        return max(tops, default=0.0), above - cover.limit * (0.1 if meets else 1) if above else math.inf

    def _span(self, level: float, t: float) -> tuple[float, float]:
        if isinstance(self._given, StopLoss):
            claims = net.retained(self._book, self._others)
            spread = float(rough_spread(claims, np.array([level / 10]), 1.0)[0])
            spans = [(claims.expected_claims, claims.expected_claims + spread)]
        else:
            claims = net.retained(self._book, [one for one in self._others if isinstance(one, Cession)])
            net.check_lines(claims, [self._given])
            lines = [net.lines_of(claims)[line] for line in self._given.lines or ()] or [claims]
            spans = [self._spacing.span(line, level, t) for line in lines]
        least, most = self._free
        low, high = max(min(low for low, _ in spans), least), min(max(high for _, high in spans), most)
        if not 0 < low < math.inf or least > most:
            raise RuinError(f"There is no room to move “{self._given.name}” among the other covers and the claims.")
        return (low, high) if low < high else (max(least, min(low, most) / 4), min(most, 4 * low))

    def possible(self, retentions: ArrayLike) -> tuple[Array, tuple[str, ...]]:
        """Those of the retentions that the premium can pay for, and that overlap no other cover."""
        given = np.unique(checks.number_array("retentions", retentions))
        if not 0 < given.size <= MAX_RETENTIONS:
            raise RuinError(f"retentions must have from 1 to {MAX_RETENTIONS} values, not {given.size}.")
        refused: dict[float, RuinError] = {}
        for retention in given.tolist():
            try:
                terms = self.terms(retention)
                if terms.price(self._book) >= (1 - terms.expense_share) * self._book.mean_premium:
                    terms.net(self._book)  # raises, with the reason
            except RuinError as reason:
                if reason.code not in _LEFT_OUT:
                    raise
                refused[retention] = reason
        if len(refused) == given.size:
            raise refused[given[-1]]
        texts = {
            reason.code: _LEFT_OUT[reason.code].format(checks.amount(retention))
            for retention, reason in refused.items()
        }.values()
        return np.setdiff1d(given, list(refused)), tuple(Note("retentions-left-out", text) for text in texts)

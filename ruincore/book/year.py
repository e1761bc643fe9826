"""One year of business: a gross book, its covers, and what else moves the capital."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ruincore import checks
from ruincore.book.cover_base import a_share
from ruincore.book.covers import Cession, Cover, checked_covers, gaps
from ruincore.book.net import check_lines, premium_ceded
from ruincore.book.plan_claims import YearSampler, after_stop_losses, annual_layers, kept_streams, kept_variance
from ruincore.book.plan_pricing import CoverFigures, Pricing
from ruincore.caching import cached_property
from ruincore.errors import RuinError
from ruincore.models import Model, Portfolio
from ruincore.models.base import a_model, first_unknown
from ruincore.notes import Note
from ruincore.numerics.arrays import Array
from ruincore.parameters import Parameterised, parameter
from ruincore.totals.combined import ReserveChange, ShockedStopLossed, StopLossed, SumOfLosses
from ruincore.totals.drawing import Key, generator
from ruincore.totals.losses import COUNTED, CountedLoss, PeriodLoss, counted_streams

_NEGLIGIBLE = 1e-6  # a coefficient of variation below this counts as 0


def _book(name: str, value: Any) -> Model:
    if a_model(name, value).structure.is_managed:
        raise RuinError(
            "A plan cannot take a book with its own interest or dividends. Give the book without them, and the year "
            "its interest and payout.",
            code="book-not-planned",
        )
    if other := first_unknown(value, COUNTED | {"uncertain"}):
        raise RuinError(
            f"A plan cannot take {other}. It needs Poisson or negative binomial counts of claims that are not "
            "negative, in one line or several.",
            code="book-not-planned",
        )
    return value.plain


def _percent(label: str) -> float:
    return parameter(label, a_share, percent=True, default=0.0)


@dataclass(frozen=True)
class Year(Parameterised):
    """One year of a gross book, whose unit of time is the year. A `Plan` puts years in a row.

    The profit is the premium and the interest, less expenses, the cost of the covers, the claims that they leave, and
    any worsening of the reserves. A loss comes out of the capital in full, and earns no tax credit.

    Attributes:
        book: Poisson or negative binomial counts of claims: one line, a `Portfolio`, or `Uncertain` ones.
        covers: any number of `Cession`, `Layer` and `StopLoss`.
        expenses: a share of the gross premium.
        shock: the coefficient of variation of a gamma factor with mean 1, new each year. It multiplies the claim rates
            of all lines, and the reserves. It comes on top of any dispersion and of `reserve_volatility`.
        reserves: for the claims of earlier years, net of reinsurance.
        reserve_volatility: the coefficient of variation of the reserves' own change, which is lognormal.
        interest: earned on the opening capital and reserves.
        tax: the share taken of a profit.
        payout: the share of what is left of it that is paid out.

    Examples:
        >>> import ruincore as rc
        >>> book = rc.CompoundPoisson(10, rc.Exponential(1), premium=16)
        >>> year = rc.Year(book, [rc.Layer(retention=2, loading=0.5)], expenses=0.25)
        >>> round(year.cover_figures()[0].price, 3), round(year.expected_profit, 3)
        (2.03, 1.323)
    """

    label = "Year"
    book: Model = parameter("Book", _book, "model")
    covers: tuple[Cover, ...] = parameter("Covers", checked_covers, "models", default=())
    expenses: float = _percent("Expenses")
    shock: float = _percent("Shared shock")
    reserves: float = parameter("Reserves", checks.non_negative, money=1, default=0.0)
    reserve_volatility: float = _percent("Reserve volatility")
    interest: float = _percent("Interest")
    tax: float = _percent("Tax")
    payout: float = _percent("Payout")

    @classmethod
    def example(cls) -> Self:
        return cls(Portfolio.example(), shock=0.05, reserves=2.0, reserve_volatility=0.1, interest=0.03, tax=0.25)

    def _check_together(self) -> None:
        check_lines(self.book, self.covers)

    def rescaled(self, money: float = 1.0, time: float = 1.0) -> Self:
        if time != 1:
            raise RuinError("A year's unit of time is the year. Rescale its book instead.")
        return super().rescaled(money)

    @property
    def is_simulated(self) -> bool:
        """Whether a layer has annual terms, which the exact method cannot follow."""
        return bool(annual_layers(self.covers))

    @property
    def kept(self) -> float:
        """The share of a profit that is added to the capital."""
        return (1 - self.tax) * (1 - self.payout)

    @property
    def notes(self) -> tuple[Note, ...]:
        return gaps(self.covers)

    @cached_property
    def _shock(self) -> float:
        return self.shock * (self.shock > _NEGLIGIBLE)

    @cached_property
    def pricings(self) -> tuple[Pricing, ...]:
        return tuple(Pricing(cover, self.book, self.covers, self._shock) for cover in self.covers)

    @property
    def in_force(self) -> list[Pricing]:
        return [pricing for pricing in self.pricings if pricing.cover.applied]

    def cover_figures(self) -> tuple[CoverFigures, ...]:
        """Each cover's price, expected recovery, rate on line and chance of being used up, in the order of `covers`."""
        return tuple(pricing.figures for pricing in self.pricings)

    def quoted(self) -> Self:
        """The year with each price that comes from a loading fixed as a quote, so that it stops following the book."""
        least = max(1e-15 * self.book.mean_premium, checks.SMALLEST)  # a remote layer can cost less than a quote can
        covers = [
            each.cover.replace(price=each.price * (each.price > least)) if _has_a_price(each.cover) else each.cover
            for each in self.pricings
        ]
        return self if tuple(covers) == self.covers else self.replace(covers=covers)

    @cached_property
    def possibilities(self) -> tuple[tuple[float, Self], ...]:
        """The year under each member of its book, after the member's probability. All pay the same prices."""
        if not self.book.is_uncertain:
            return ((1.0, self),)
        quoted = self.quoted()
        return tuple((weight, quoted.replace(book=member)) for weight, member in self.book.possibilities)

    @cached_property
    def income(self) -> float:
        """The premium, less expenses and what the covers cost for certain."""
        prices = math.fsum(pricing.price for pricing in self.pricings if _has_a_price(pricing.cover))
        return (1 - self.expenses) * self.book.mean_premium - premium_ceded(self.book, self.covers) - prices

    @cached_property
    def expected_profit(self) -> float:
        """Before interest and tax."""
        claims, pricings = self.book.expected_claims, self.in_force
        if math.isinf(claims):  # the covers on each claim may leave a finite mean
            claims = sum(weight * year._claims.mean for weight, year in self.possibilities)
            pricings = [pricing for pricing in pricings if not pricing.cover.on_each_claim]
        return self.income - claims + sum(each.recovery - each.reinstating * each.price for each in pricings)

    @property
    def standard_deviation(self) -> float:
        """A rough scale of the result, for a first guess. It is finite even where the true one is not."""
        spreads = [
            weight * (year._claims.rough_quantile(0.02) - year._claims.centre) for weight, year in self.possibilities
        ]
        return math.hypot(sum(spreads) / 3, self.reserves * self.reserves_volatility)

    @property
    def claims_volatility(self) -> float:
        """The coefficient of variation of the gross claims in all: counts, amounts, the shock and any doubt."""
        mean, square = self.book.expected_claims, 0.0
        if not 0 < mean < math.inf:
            return math.inf if mean else 0.0
        for weight, member in self.book.possibilities:
            square += weight * (1 + self.shock**2) * member.expected_claims**2
            for stream in counted_streams(member) or ():
                extra = getattr(stream, "dispersion", 1.0) - 1
                square += weight * stream.rate * (stream.law.moment(2) + extra * stream.law.mean**2)
        return math.sqrt(max(square / mean**2 - 1, 0.0))

    @property
    def reserves_volatility(self) -> float:
        """That of the reserves in all: their own, and the shock."""
        return math.hypot(self.reserve_volatility, self.shock)

    @cached_property
    def _claims(self) -> CountedLoss:
        return CountedLoss(kept_streams(self.book, self.covers), shock=self._shock)

    @cached_property
    def loss(self) -> PeriodLoss:
        """The law of the loss before interest and tax, for a year without doubt that is not simulated."""
        return self._loss_less(self.income)

    @cached_property
    def loss_after_interest(self) -> PeriodLoss:
        """The same, less the interest on the reserves."""
        earned = self.interest * self.reserves
        return self._loss_less(self.income + earned) if earned else self.loss

    def _loss_less(self, income: float) -> PeriodLoss:
        assert not self.is_simulated and not self.book.is_uncertain
        variance, parts = kept_variance(self.book, self.covers), list[PeriodLoss]()
        if (kept := after_stop_losses(self.covers)) is None:
            parts.append(
                CountedLoss(kept_streams(self.book, self.covers), income, variance, self._shock, self.reserves)
            )
        else:
            shocked = self._shock and self.reserves
            claims = self._claims
            parts.append(
                ShockedStopLossed(claims, kept, income, self.reserves) if shocked else StopLossed(claims, kept, income)
            )
            parts += [CountedLoss([], variance=variance)] if variance else []
        if self.reserves and self.reserve_volatility > _NEGLIGIBLE:
            parts.append(ReserveChange(self.reserves, self.reserve_volatility))
        return SumOfLosses(parts) if len(parts) > 1 else parts[0]

    def loss_sampler(self) -> Callable[[Key, int], Array]:
        """A function that simulates so many losses before interest and tax, for a year without doubt."""
        sampler, kept = YearSampler(self.book, self.covers, self._shock), after_stop_losses(self.covers)
        deviation, spread = math.sqrt(kept_variance(self.book, self.covers)), math.log1p(self.reserve_volatility**2)

        def draw(key: Key, runs: int) -> Array:
            factor, claims, reinstating = sampler.draw(key, runs)
            loss = (kept(np.maximum(claims, 0)) if kept else claims) - self.income
            for index, multiple in reinstating.items():
                loss += multiple * self.pricings[index].price
            if self.reserves:
                loss += self.reserves * (factor - 2 + generator(key, 2).lognormal(-spread / 2, spread**0.5, runs))
            return loss + generator(key, 3).normal(0, deviation, runs) if deviation else loss

        return draw

    def closing(self, capital: Array, loss: Array) -> tuple[Array, Array]:
        """The capital at the year's end and the profit before tax, from its opening and the loss before interest."""
        profit = self.interest * (capital + self.reserves) - loss
        return capital + np.minimum(profit, self.kept * profit), profit

    def opening(self, capital: Array, loss: Array) -> Array:
        """The opening capital that closes at this one: the reverse of `closing`."""
        loss = loss - self.interest * self.reserves
        after_a_profit = (capital + self.kept * loss) / (1 + self.kept * self.interest)
        return np.maximum((capital + loss) / (1 + self.interest), after_a_profit)


def _has_a_price(cover: Cover) -> bool:
    """Whether it is in force, at a price that is an amount and not a share of the premium."""
    return cover.applied and not (isinstance(cover, Cession) and cover.follows_premium)

"""A business plan: years in a row, whose capital is looked at when each ends."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ruincore import checks
from ruincore.book.covers import Cover
from ruincore.book.net import retained
from ruincore.book.year import Year
from ruincore.caching import cached_property
from ruincore.errors import RuinError
from ruincore.models import Model
from ruincore.models.base import Possibilities
from ruincore.models.structure import Structure
from ruincore.parameters import parameter

MAX_YEARS = 30
_HIGHEST = {"growth": 2, "inflation": 1, "rate_change": 1}  # more is most likely meant as a percentage


def _year(name: str, value: Any) -> Year:
    if not isinstance(value, Year):
        raise RuinError(f"{name} must be a Year, such as Year(book), not {checks.shown(value)}.")
    return value


def _years(name: str, value: Any) -> tuple[Year, ...]:
    return checks.items(name, [value] if isinstance(value, Year) else value, _year, MAX_YEARS)


def _factors(name: str, rates: ArrayLike, years: int) -> list[float]:
    """Each year's level over that of the first, from one rate or one for each later year."""
    given = checks.number_array(name, rates)
    if given.ndim and given.shape != (years - 1,):
        raise RuinError(f"{name} must be one rate, or one for each of the {years - 1} later years, not {given.size}.")
    for rate in given.ravel().tolist():
        if not -1 < rate <= _HIGHEST[name]:
            raise RuinError(f"{name} must be above −1 and at most {_HIGHEST[name]}, not {rate:g}. Give 0.05 for 5%.")
    return [1.0, *np.cumprod(1 + np.broadcast_to(given, years - 1)).tolist()]


@dataclass(frozen=True)
class Plan(Model):
    """Years in a row. Ruin is a capital below 0 at the end of a year, and the horizon is the whole plan by default.

    `exact` answers unless a layer has annual terms, and `crude` simulates every plan. With `Uncertain` books, member i
    of the first year is member i of every year. `mean_premium` and `expected_claims` are the first year's, gross, and
    `with_premium` keeps the ratios of the years' premiums.

    Attributes:
        years: from 1 to 30 of `Year`.

    Examples:
        >>> import ruincore as rc
        >>> year = rc.Year(rc.CompoundPoisson(40, rc.Lognormal(0, 1), premium=96), expenses=0.2, tax=0.25)
        >>> plan = rc.Plan.grown(year, 5, growth=0.1, inflation=0.05, rate_change=0.03)
        >>> rc.ruin_probability(plan, 60, [1, 5]).value.round(4).tolist()
        [0.0014, 0.0289]
    """

    label = "Plan"
    years: tuple[Year, ...] = parameter("Years", _years, "models")

    @classmethod
    def example(cls) -> Self:
        return cls.grown(Year.example(), 3, growth=0.05)

    @classmethod
    def grown(
        cls,
        year: Year,
        years: int,
        growth: ArrayLike = 0.0,
        inflation: ArrayLike = 0.0,
        rate_change: ArrayLike = 0.0,
        indexed: bool = False,
    ) -> Self:
        """A plan that starts with this year. Each rate is one number, or one for each later year.

        The reserves follow the growth and the inflation. A quoted price keeps its ratio to what the cover is expected
        to pay, so that no cover gets cheap as the claims grow into it.

        Args:
            year: the first year.
            years: their number, up to 30.
            growth: in volume, which multiplies the claim rates and the premium.
            inflation: of the claims' amounts.
            rate_change: of the premium, beyond the growth. Inflation does not raise the premium.
            indexed: whether policy limits, and the covers' retentions and limits, follow the inflation.

        Returns:
            A `Plan`.
        """
        _year("year", year)
        if checks.whole_number("years", years, least=1) > MAX_YEARS:
            raise RuinError(f"years must be at most {MAX_YEARS}, not {checks.shown(years)}.")
        rates = {"growth": growth, "inflation": inflation, "rate_change": rate_change}
        levels = zip(*(_factors(name, rate, int(years)) for name, rate in rates.items()), strict=True)
        return cls(tuple(_later(year, checks.flag("indexed", indexed), *level) for level in levels))

    def _check_together(self) -> None:
        doubts = [[weight for weight, _ in book.possibilities] for book in self._inner_models if book.is_uncertain]
        if any(len(each) != len(doubts[0]) or not np.allclose(each, doubts[0], 1e-9, 0) for each in doubts):
            raise RuinError(
                "One member holds throughout a plan, so the Uncertain books of all years need the same number of "
                "members, with the same weights.",
                code="members-differ",
            )

    @cached_property
    def _nested_count(self) -> int:
        return max(year._nested_count for year in self.years)

    @property
    def _inner_models(self) -> list[Model]:
        return [year.book for year in self.years]

    def _mapped(self, single: str, change: Callable[[Any], Any]) -> Self:
        return self.map_years(lambda year: year.replace(book=change(year.book))) if single == "model" else self

    def map_years(self, change: Callable[[Year], Year]) -> Self:
        """The plan with each year changed. A year that is repeated is changed once."""
        changed = {place: change(year) for place, year in {id(year): year for year in self.years}.items()}
        return self.replace(years=[changed[id(year)] for year in self.years])

    def first(self, years: int) -> Self:
        """The plan's first years."""
        return self.replace(years=self.years[: checks.whole_number("years", years, least=1)])

    def quoted(self) -> Self:
        """The plan with all prices fixed, so that they no longer follow a change of the books."""
        return self.map_years(Year.quoted)

    def _describe(self) -> Structure:
        """The claims that the covers on each claim leave of the first year. It serves summaries alone."""
        return replace(retained(self.years[0].book, self.years[0].covers).structure, extras=frozenset({"plan"}))

    @property
    def _member_count(self) -> int:
        return max(book._member_count for book in self._inner_models)

    @cached_property
    def _possibilities(self) -> Possibilities:
        by_year = [year.possibilities for year in self.years]
        longest = max(by_year, key=lambda members: len(members))
        return tuple(
            (weight, self.replace(years=[members[index % len(members)][1] for members in by_year]))
            for index, (weight, _) in enumerate(longest)
        )

    @property
    def is_simulated(self) -> bool:
        """Whether a layer has annual terms in some year, which the exact method cannot follow."""
        return any(year.is_simulated for year in self.years)

    @property
    def horizon(self) -> float:
        return float(len(self.years))

    @property
    def period(self) -> float:
        return 1.0

    @cached_property
    def mean_premium(self) -> float:
        return self.years[0].book.mean_premium

    @cached_property
    def expected_claims(self) -> float:
        return self.years[0].book.expected_claims

    @property
    def riskless(self) -> bool:
        return False

    @property
    def why_ruin_is_certain(self) -> None:
        return None

    def with_premium(self, premium: float) -> Self:
        if not self.mean_premium:
            return self._mapped("model", lambda book: book.with_premium(premium))
        factor = checks.non_negative("premium", premium) / self.mean_premium
        return self._mapped("model", lambda book: book.with_premium(factor * book.mean_premium))


def _later_line(line: Any, volume: float, prices: float, rates: float, indexed: bool) -> Model:
    grown = line.rescaled(money=prices, time=1 / volume).with_premium(line.mean_premium * volume * rates)
    if indexed or prices == 1:
        return grown
    inflated = line.with_claims(lambda law: law.inflated(prices))
    laws = [name for name, meaning in line.parameters().items() if meaning.shape in ("law", "laws")]
    return grown.replace(**{name: getattr(inflated, name) for name in laws})


def _later(year: Year, indexed: bool, volume: float, prices: float, rates: float) -> Year:
    """The year at these levels of volume, of claim amounts and of premium rates."""
    if volume == prices == rates == 1:
        return year
    book = year.book.map_parts(partial(_later_line, volume=volume, prices=prices, rates=rates, indexed=indexed))
    covers = [cover.indexed(prices) for cover in year.covers] if indexed else year.covers
    later = year.replace(book=book, covers=covers, reserves=year.reserves * volume * prices)

    def repriced(index: int, cover: Cover) -> Cover:
        if not (cover.applied and cover.price) or volume == prices == 1:
            return cover
        was, now = (each.pricings[index] for each in (year, later))
        if not was.is_resolved:  # then the price says little of the risk, and follows the claims in all
            return cover.replace(price=cover.price * volume * prices)
        return cover.replace(
            price=cover.price * now.recovery / was.recovery * (1 + was.reinstating) / (1 + now.reinstating)
        )

    return later.replace(covers=[repriced(*pair) for pair in enumerate(covers)])

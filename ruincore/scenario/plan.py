"""The assumptions of a business plan, as a scenario saves them. The book, covers, expenses and interest are its own."""

import dataclasses
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

from ruincore import checks
from ruincore.book.plan import Plan
from ruincore.book.terms import Terms
from ruincore.book.year import Year
from ruincore.data.fitting import Doubt
from ruincore.errors import RuinError
from ruincore.models import Model
from ruincore.scenario.units import Units

MAX_YEARS = 30
MAX_KEPT_PROGRAMMES = 2  # the one in force makes three
_MAX_LINES, _MAX_NAME = 100, 200
_IN_A_YEAR = {"quarter": 4.0, "month": 12.0, "week": 52.0, "day": 365.0}


def year_length(units: Units) -> float:
    """A year in the scenario's unit of time. A unit without a name stands in for the year."""
    return _IN_A_YEAR.get(units.time_unit, 1.0)


class Rate(NamedTuple):
    """An assumption that a single year can override. All but the reserves are shares, from `low` to `high`."""

    label: str
    low: float
    high: float


RATES = {
    "growth": Rate("Growth in volume", -0.99, 2),
    "inflation": Rate("Claims inflation", -0.99, 1),
    "rate_change": Rate("Rate change", -0.99, 1),
    "expenses": Rate("Expenses", 0, 0.99),
    "interest": Rate("Interest", 0, 1),
    "shock": Rate("Shared shock", 0, 1),
    "reserves": Rate("Reserves", 0, checks.LARGEST),
    "reserve_volatility": Rate("Reserve volatility", 0, 1),
    "tax": Rate("Tax", 0, 1),
    "payout": Rate("Payout", 0, 1),
}
CHANGES = ("growth", "inflation", "rate_change")  # from the year before, so the first year has none


class Override(NamedTuple):
    """One of the `RATES` in one year, counted from 1."""

    year: int
    name: str
    value: float


class Segment(NamedTuple):
    """A line's place in the standard formula, and its share of the reserves if the user has given one."""

    line: str
    segment: str
    reserves: float | None = None


class Programme(NamedTuple):
    """Covers that are kept to compare with those in force."""

    name: str
    terms: Terms


def _rate(name: str, value: Any) -> float:
    label, low, high = RATES[checks.one_of("An assumption of the plan", name, RATES)]
    if not low <= (number := checks.finite(label, value)) <= high:
        raise RuinError(f"{label} must be from {low:g} to {high:g}, not {number:g}.")
    return number


def _year(name: str, value: Any) -> int:
    if checks.whole_number(name, value, least=1) > MAX_YEARS:
        raise RuinError(f"{name} must be at most {MAX_YEARS}, not {checks.shown(value)}.")
    return int(value)


def _name(value: Any) -> str:
    if not isinstance(value, str) or len(value) > _MAX_NAME:
        raise RuinError(f"A name in a plan must be text of at most {_MAX_NAME} characters, not {checks.shown(value)}.")
    return value


def _override(year: Any, name: Any, value: Any) -> Override:
    value, year = _rate(name, value), _year("The year of an override", year)
    if year == 1 and name in CHANGES:
        raise RuinError(f"{RATES[name].label} cannot be set for the first year, which is the book as it was entered.")
    return Override(year, name, value)


def _segment(line: Any, segment: Any, reserves: Any) -> Segment:
    return Segment(_name(line), _name(segment), checks.optional(checks.probability)("A share of reserves", reserves))


def _programme(name: Any, terms: Any) -> Programme:
    return Programme(_name(name), terms if isinstance(terms, Terms) else Terms.from_data(terms))


def _rows(name: str, rows: Any, kind: Any, check: Callable[..., Any], most: int) -> tuple[Any, ...]:
    def row(where: str, cells: Any) -> Any:
        if not isinstance(cells, list | tuple) or len(cells) != len(kind._fields):
            raise RuinError(f"{where} must be [{', '.join(kind._fields)}], not {checks.shown(cells)}.")
        return check(*cells)

    return () if rows in ((), []) else checks.items(f"plan.{name}", rows, row, most)


@dataclass(frozen=True)
class PlanAssumptions:
    """How the scenario's book goes on from year to year. The first year is the book as it was entered.

    Attributes:
        years: the length of the plan.
        growth, inflation, rate_change, indexed: as `Plan.grown` takes them.
        shock, reserves, reserve_volatility, tax, payout: as `Year` takes them.
        overrides: where single years differ. Those beyond `years` are kept, for a plan that is lengthened again.
        segments: the lines that the user has placed in the standard formula.
        programmes: other covers, to compare with.
    """

    years: int = 5
    growth: float = 0.0
    inflation: float = 0.0
    rate_change: float = 0.0
    indexed: bool = False
    shock: float = 0.0
    reserves: float = 0.0
    reserve_volatility: float = 0.0
    tax: float = 0.0
    payout: float = 0.0
    overrides: tuple[Override, ...] = ()
    segments: tuple[Segment, ...] = ()
    programmes: tuple[Programme, ...] = ()

    def __post_init__(self) -> None:
        overrides = _rows("overrides", self.overrides, Override, _override, MAX_YEARS * len(RATES))
        if len({each[:2] for each in overrides}) < len(overrides):
            raise RuinError("The plan overrides one assumption twice in the same year. Keep one.")
        vars(self).update(
            {name: _rate(name, value) for name, value in vars(self).items() if name in RATES},
            years=_year("The number of years", self.years),
            indexed=checks.flag("indexed", self.indexed),
            overrides=tuple(sorted(overrides)),
            segments=_rows("segments", self.segments, Segment, _segment, _MAX_LINES),
            programmes=_rows("programmes", self.programmes, Programme, _programme, MAX_KEPT_PROGRAMMES),
        )

    def replace(self, **changes: Any) -> Self:
        """A copy with some attributes changed."""
        return dataclasses.replace(self, **changes)

    def overridden(self, year: int) -> dict[str, float]:
        """What the user has set for this year alone."""
        return {each.name: each.value for each in self.overrides if each.year == year}

    def with_override(self, year: int, name: str, value: float | None) -> Self:
        """A copy with one assumption set for one year, or following the plan again if the value is None."""
        others = [each for each in self.overrides if each[:2] != (year, name)]
        return self.replace(overrides=others if value is None else [*others, (year, name, value)])

    def rates(self, name: str) -> list[float]:
        """One of the `CHANGES`, for each year after the first."""
        return [self.overridden(year).get(name, getattr(self, name)) for year in range(2, self.years + 1)]

    @property
    def changes(self) -> dict[str, Any]:
        """The options of `Plan.grown`. A rate that differs by year is a list."""
        lists = {name: self.rates(name) for name in CHANGES}
        alike = {name: getattr(self, name) for name, rates in lists.items() if set(rates) <= {getattr(self, name)}}
        return lists | alike | {"indexed": self.indexed}

    def own(self, year: int) -> dict[str, float]:
        """The parameters that this `Year` does not take from the one before."""
        return {name: value for name, value in self.overridden(year).items() if name not in CHANGES}

    def first_year(self, gross: Model, terms: Terms, units: Units, doubt: Doubt | None = None) -> Year:
        """The scenario's book, covers, expenses and interest, converted to years. A dividend barrier is left out."""
        if not units.time_unit:
            raise RuinError("A plan counts in years, and this model's unit of time has no name.", code="no-time-unit")
        length = year_length(units)
        book, covers = gross.plain, terms.in_force
        if length != 1:
            book, covers = book.rescaled(time=1 / length), tuple(cover.rescaled(time=1 / length) for cover in covers)
        return Year(
            doubt.around(book) if doubt else book,
            covers,
            expenses=terms.expense_share,
            interest=math.expm1(gross.structure.interest * length),
            **{name: getattr(self, name) for name in ("shock", "reserves", "reserve_volatility", "tax", "payout")},
        )

    def plan(self, first: Year) -> Plan:
        """The years that follow from the first, each with its overrides."""
        grown = Plan.grown(first, self.years, **self.changes)
        return Plan(tuple(year.replace(**self.own(number)) for number, year in enumerate(grown.years, 1)))

    def to_data(self) -> dict[str, Any]:
        """A dict fit for JSON. It has the years, and all else that differs from its default."""
        data = vars(self) | {"programmes": [[name, terms.to_data()] for name, terms in self.programmes]}
        return {name: value for name, value in data.items() if value}

    @classmethod
    def from_data(cls, data: Any) -> Self:
        """What `to_data` wrote. The data may come from a file or a link, so all of it is checked."""
        if not isinstance(data, dict):
            raise RuinError(f"plan must map names to values, not {checks.shown(data)}.")
        names = [each.name for each in dataclasses.fields(cls)]
        return cls(**{checks.one_of("An entry of plan", name, names): value for name, value in data.items()})

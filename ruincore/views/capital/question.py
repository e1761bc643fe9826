"""The question that the Capital page and the capital report ask, and the words that they share."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self, TypeVar

from ruincore import figures as fg
from ruincore.capital import Amount, Terms, Treaty
from ruincore.methods.base import Observed, Progress
from ruincore.methods.result import Result
from ruincore.models import Model
from ruincore.scenario import Grid, Scenario
from ruincore.scenario.units import Units
from ruincore.views.describe import method_label
from ruincore.views.requests import Request
from ruincore.views.scripts.script import Code

T = TypeVar("T")
# Calls function(*arguments, progress=...), and may remember the result. The page and the report each have their own.
Run = Callable[..., Any]

_IN_A_YEAR = {"quarter": 4.0, "month": 12.0, "week": 52.0, "day": 365.0}
# A search for the capital costs about so many simulations of ψ. On a managed reserve each capital tried needs its own.
_SEARCH_COST, _MANAGED_SEARCH_COST = 4, 8


class Setting(NamedTuple):
    """A number that the page keeps among the scenario's inputs, and that the report reads there."""

    name: str
    default: float
    low: float
    high: float

    def of(self, scenario: Scenario) -> float:
        """The scenario's value. One that the page would refuse gives way to the default, as it does there."""
        value = scenario.input(self.name)
        return float(value) if type(value) in (int, float) and self.low <= value <= self.high else self.default


PERCENT = Setting("capital.percent", 0.5, 1e-8, 50)  # Solvency II's 1 in 200


def year_length(units: Units) -> float:
    """A year in the scenario's unit of time. A unit without a name stands in for the year."""
    return _IN_A_YEAR.get(units.time_unit, 1.0)


@dataclass(frozen=True)
class Question:
    """What keeps ruin within t at or below `level`? `model` is what the `terms` leave of the model `entered`."""

    model: Model
    level: float
    t: float
    runs: int | None = None
    seed: int = 0
    terms: Terms = field(default_factory=Terms)
    entered: Model | None = None
    units: Units = field(default_factory=Units)
    observed: Observed = "always"

    @classmethod
    def of(cls, scenario: Scenario) -> Self:
        scenario, level = scenario.in_force, significant(PERCENT.of(scenario) / 100, 12)
        settings = scenario.runs, scenario.seed, scenario.terms, scenario.gross, scenario.units
        return cls(scenario.model, level, scenario.horizon, *settings)

    @property
    def gross(self) -> Model:
        """The model before the treaty and the expenses."""
        return self.entered or self.model

    @property
    def without_treaty(self) -> Self:
        """The same question with the treaty switched off. The expenses stay."""
        if not self.terms.cedes:
            return self
        return replace(self, model=self.terms.after_expenses(self.gross), terms=self.terms.replace(applied=False))

    @property
    def options(self) -> dict[str, Any]:
        """The settings of a sampler that differ from their defaults."""
        return {name: value for name, value in (("runs", self.runs), ("seed", self.seed)) if value}

    @property
    def event(self) -> dict[str, Any]:
        """`options`, and when the reserve is looked at."""
        return self.options | ({} if self.observed == "always" else {"observed": self.observed})

    @property
    def is_simulated(self) -> bool:
        return self.request(1.0).replace(t=self.period, method="exact").refusal() is not None

    @property
    def period(self) -> float:
        """The horizon, or a year if that is unlimited."""
        return self.t if math.isfinite(self.t) else year_length(self.units)

    @property
    def percent(self) -> str:
        return fg.format_percent(self.level, digits=6)

    @property
    def safety(self) -> str:
        return fg.format_percent(1 - self.level, digits=12)

    def span(self, t: float) -> str:
        """Such as "one year", "10 years" or "time 10"."""
        return f"one {self.units.time_unit}" if t == 1 and self.units.time_unit else self.units.duration(t)

    @property
    def within(self) -> str:
        return "ever" if math.isinf(self.t) else f"within {self.span(self.t)}"

    @property
    def per_time(self) -> str:
        return f"per {self.units.time_unit or 'unit of time'}"

    @property
    def ruin_axis(self) -> str:
        return f"Probability of ruin {self.within}"

    def cash(self, amount: float | str) -> str:
        """An amount with its currency. A number is taken to be an input, and keeps its digits."""
        return "∞" if amount == "∞" else self.units.money(amount, digits=7)

    def label(self, label: str, *, time: int = 0) -> str:
        """The label of an amount of money, with its units."""
        return self.units.label(label, money=1, time=time)

    def request(self, x: float | Grid, model: Model | None = None) -> Request:
        return Request(model or self.model, x, self.t, **self.event)

    def search_seconds(self, x: float) -> float:
        """About how long the search for the capital will simulate, judged at the capital x; 0 if it is exact."""
        cost = _MANAGED_SEARCH_COST if self.model.structure.is_managed else _SEARCH_COST
        return cost * self.request(x).expected_seconds()

    def source(self, *found: Any, **given: object) -> fg.Provenance:
        """What an export of these results records. `given` holds any inputs besides the level and the horizon."""
        seed = self.seed if any(result.kind == "simulation" for result in found) else None
        methods = ", ".join(dict.fromkeys(result.method for result in found)) or "exact"
        inputs = {"level": self.level, "t": self.t, **given, "runs": None if seed is None else self.runs}
        settings = ", ".join(f"{name}={value}" for name, value in inputs.items() if value is not None)
        return fg.Provenance(model=repr(self.model), method=f"{methods}, with {settings}", seed=seed)


def in_turn(jobs: Sequence[Callable[..., T]], progress: Progress | None) -> list[T]:
    """Run jobs that take `progress`, each with an equal part of one bar."""

    def part(number: int) -> Progress | None:
        return (lambda share: progress((number + share) / len(jobs))) if progress else None

    return [job(progress=part(number)) for number, job in enumerate(jobs)]


def significant(value: float, digits: int) -> float:
    return float(f"{value:.{digits - 1}e}")


def round_money(value: float, digits: int = 3) -> str:
    """An amount that was found to a few digits only: 725,000, not 724,510."""
    return fg.format_money(value, _one_unit(value, digits), digits=digits + 1)


def _one_unit(value: float, digits: int) -> float:
    """As an error, this stops a formatter after so many digits."""
    return 1.5 * 10.0 ** (math.floor(math.log10(abs(value))) - digits + 1) if 0 < abs(value) < math.inf else math.nan


def roughly_required(value: float, error: float = math.nan) -> str:
    """A required amount from a comparison, rounded up to three digits."""
    unit = _one_unit(value, 3)
    return fg.format_required(value, error if error > unit else unit)


def required(amount: Amount) -> str:
    """A single required amount, rounded up."""
    return fg.format_required(float(amount.value), float(amount.error))


def enough(amount: Amount) -> float:
    """The number that `required` shows."""
    return fg.round_up(float(amount.value), float(amount.error))


def short_chance(value: float, error: float = math.nan) -> str:
    """A probability as a sentence gives it, without the odds."""
    return fg.format_chance(value, error).partition(" (")[0]


def chance(ruin: Result, *, odds: bool = True) -> str:
    """A single probability. Where no simulated path was ruined, it is the sampler's upper bound."""
    value, error = float(ruin.value), float(ruin.error if ruin.value else ruin.interval[1])
    return fg.format_chance(value, error) if odds else short_chance(value, error)


def accuracy(amounts: Iterable[Amount]) -> str:
    """How the amounts were found, and how far they can be trusted."""
    found, text = list(amounts), "Exact for this model, to the digits shown."
    if sampled := [amount for amount in found if amount.kind == "simulation"]:
        shares = [float(each.error / abs(each.value)) for each in sampled if each.value and math.isfinite(each.value)]
        methods = " and ".join(dict.fromkeys(method_label(amount.method).lower() for amount in sampled))
        worst = fg.format_percent(fg.round_up(max(shares, default=0.0), digits=1))
        start = "Simulated" if len(sampled) == len(found) else "Exact in part, and in part simulated"
        text = f"{start} ({methods}), with standard errors of up to {worst}."
    return f"{text} Required amounts are rounded up."


def treaty_code(treaty: Treaty) -> Code:
    limit = getattr(treaty, "limit", math.inf)
    return Code(f"rc.{type(treaty).__name__}({treaty.loading!r}{f', limit={limit!r}' * math.isfinite(limit)})")


def terms_code(terms: Terms) -> Code:
    """The terms in force, as an expression."""
    parts = [f"expense_share={terms.expense_share!r}"] * bool(terms.expense_share)
    if terms.treaty and terms.applied:
        price = [f"quoted_price={terms.quoted_price!r}"] * (terms.quoted_price is not None)
        parts = [treaty_code(terms.treaty), f"retention={terms.retention!r}", *price, *parts]
    return Code(f"rc.Terms({', '.join(parts)})")

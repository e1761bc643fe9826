"""The question that the Capital page and the capital report ask, and the words that they share."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self, TypeVar

from ruincore import figures as fg
from ruincore.book.covers import Cover
from ruincore.book.terms import Terms
from ruincore.capital import Amount
from ruincore.data.fitting import Doubt
from ruincore.methods.base import Observed, Progress
from ruincore.methods.result import Result
from ruincore.models import Model
from ruincore.scenario import Grid, InForce
from ruincore.scenario.plan import year_length
from ruincore.scenario.units import Units
from ruincore.views.describe import method_label
from ruincore.views.requests import Request
from ruincore.views.scripts.script import Script

T = TypeVar("T")
# Calls function(*arguments, progress=...), and may remember the result. The page and the report each have their own.
Run = Callable[..., Any]

# A search for the capital costs about so many simulations of ψ. On a managed reserve each capital tried needs its own.
_SEARCH_COST, _MANAGED_SEARCH_COST = 4, 8


class Setting(NamedTuple):
    """A number that the page keeps among the scenario's inputs, and that the report reads there."""

    name: str
    default: float
    low: float
    high: float

    def of(self, scenario: InForce) -> float:
        """The scenario's value. One that the page would refuse gives way to the default, as it does there."""
        value = scenario.input(self.name)
        return float(value) if type(value) in (int, float) and self.low <= value <= self.high else self.default


PERCENT = Setting("capital.percent", 0.5, 1e-8, 50)
REMOTE = 1e-4


@dataclass(frozen=True)
class Question:
    """What keeps ruin within t at or below `level`, for the gross model `best`, under the `doubt` and the `terms`?

    `has_capital` says whether someone has entered the capital held. Without one there is no verdict.
    """

    best: Model
    level: float
    t: float
    runs: int | None = None
    seed: int = 0
    terms: Terms = field(default_factory=Terms)
    units: Units = field(default_factory=Units)
    observed: Observed = "always"
    doubt: Doubt | None = None
    # These two change words alone, so results are shared whatever they are.
    has_capital: bool = field(default=True, compare=False)
    ignores_doubt: bool = field(default=False, compare=False)

    @classmethod
    def of(cls, shown: InForce) -> Self:
        level = significant(PERCENT.of(shown) / 100, 12)
        settings = shown.runs, shown.seed, shown.terms, shown.units
        return cls(shown.gross, level, shown.horizon, *settings, doubt=shown.doubt, has_capital=shown.capital_entered)

    @property
    def gross(self) -> Model:
        """The model with its doubt, before the covers and the expenses."""
        return self.doubt.around(self.best) if self.doubt else self.best

    @property
    def model(self) -> Any:
        """What the library is asked about."""
        return InForce("", self.gross, 0.0, 1.0, terms=self.terms).net

    @property
    def allows_for_doubt(self) -> bool:
        """A file may also hold a model in doubt by its members, without a recipe."""
        return self.doubt is not None or self.best.is_uncertain

    @property
    def plain(self) -> Self:
        """The same question if the best estimate were exactly right."""
        return replace(self, doubt=None, ignores_doubt=self.ignores_doubt or bool(self.doubt))

    @property
    def cedes(self) -> bool:
        """Whether the figures are net of any cover."""
        return any(map(self.counts, self.terms.in_force))

    @property
    def without_covers(self) -> Self:
        """The same question without reinsurance. The expenses stay."""
        return self.under(self.terms.replace(covers=()))

    def under(self, terms: Terms) -> Self:
        return replace(self, terms=terms)

    def counts(self, cover: Cover) -> bool:
        """Whether the figures can be net of a cover of this kind."""
        return cover.on_each_claim

    @property
    def before_terms(self) -> tuple[Any, dict[str, Terms]]:
        """The model that a stress or a search starts from, and the terms that it then applies, as an option."""
        return self.gross, {} if self.terms.change_nothing else {"terms": self.terms}

    @property
    def options(self) -> dict[str, Any]:
        """The settings of a sampler that differ from their defaults."""
        return {name: value for name, value in (("runs", self.runs), ("seed", self.seed)) if value}

    @property
    def watching(self) -> dict[str, Any]:
        """`options`, and when the reserve is looked at."""
        return self.options | ({} if self.observed == "always" else {"observed": self.observed})

    @property
    def is_simulated(self) -> bool:
        return self.plain.request(1.0).replace(t=self.period, method="exact").refusal() is not None

    @property
    def waits_for_buttons(self) -> bool:
        """Whether each further figure is a simulation of its own."""
        return self.is_simulated

    @property
    def is_slow(self) -> bool:
        """Whether a capital takes seconds, so that a dozen of them should not start unasked."""
        return self.allows_for_doubt or self.is_simulated

    @property
    def period(self) -> float:
        """The horizon, or a year if that is unlimited."""
        return self.t if math.isfinite(self.t) else self.year

    @property
    def year(self) -> float:
        """A year in the unit of time. A unit without a name stands in for the year."""
        return year_length(self.units)

    @property
    def is_one_year(self) -> bool:
        return bool(self.units.time_unit) and self.t == self.year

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

    @property
    def event(self) -> str:
        when = "at any moment" if self.observed == "always" else "seen only at period ends"
        return f"Ruin {self.within}, {when}"

    @property
    def footing(self) -> str:
        """What the figures are net of, and what they allow for."""
        covers, expenses = list(filter(self.counts, self.terms.in_force)), self.terms.expense_share
        parts = [cover.name for cover in covers] if len(covers) < 2 else [f"{len(covers)} covers"]
        parts += [f"expenses of {fg.format_percent(expenses)}"] * bool(expenses)
        text = f"Net of {' and of '.join(parts)}" if parts else "Gross: no reinsurance or expenses"
        text += ". Allowing for doubt" * self.allows_for_doubt
        text += ". For the best estimate, without the doubt" * self.ignores_doubt
        left_out = "; ".join(cover.name for cover in self.terms.in_force if not self.counts(cover))
        return text + f". Left out, with its price, as annual terms need a plan: {left_out}" * bool(left_out)

    @property
    def covers_reserves(self) -> bool:
        return False

    @property
    def risks_left_out(self) -> str:
        covered = "premium and reserve risk" if self.covers_reserves else "premium risk (future claims)"
        risks = ["reserve risk"] * (not self.covers_reserves) + ["doubt about the model"] * (not self.allows_for_doubt)
        risks += ["catastrophes that are not in the model", "and market, credit and operational risk"]
        return f"This covers {covered} alone, and leaves out {', '.join(risks)}."

    @property
    def held(self) -> str:
        """What the capital x is called."""
        return "capital held" if self.has_capital else "trial capital"

    def chance(self, value: float, error: float = math.nan, *, odds: bool = True) -> str:
        """A probability of ruin. No model of a book supports digits below `REMOTE`, unless the level asks for them."""
        if value + (error if error > 0 else 0) < REMOTE <= self.level:
            return f"less than {fg.format_odds(REMOTE)}" if odds else f"< {fg.format_percent(REMOTE)}"
        text = fg.format_chance(value, error)
        return text if odds else text.partition(" (")[0]

    def chance_of(self, ruin: Result, *, odds: bool = True) -> str:
        """A single result. Where no simulated path was ruined, it is the sampler's upper bound."""
        return self.chance(float(ruin.value), float(ruin.error if ruin.value else ruin.interval[1]), odds=odds)

    def cash(self, amount: float | str) -> str:
        """An amount with its currency. A number is taken to be an input, and keeps its digits."""
        return "∞" if amount == "∞" else self.units.money(amount, digits=7)

    def label(self, label: str, *, time: int = 0) -> str:
        """The label of an amount of money, with its units."""
        return self.units.label(label, money=1, time=time)

    def request(self, x: float | Grid, model: Model | None = None) -> Request:
        return Request(model or self.model, x, self.t, **self.watching)

    def search_seconds(self, x: float) -> float:
        """About how long the search for the capital will simulate, judged at the capital x; 0 if it is exact."""
        cost = _MANAGED_SEARCH_COST if self.best.structure.is_managed else _SEARCH_COST
        return cost * self.request(x).expected_seconds()

    def source(self, *found: Any, event: str = "", **given: object) -> fg.Provenance:
        """What an export of these results records. `given` holds any inputs besides the level and the horizon."""
        seed = self.seed if any(result.kind == "simulation" for result in found) else None
        methods = ", ".join(dict.fromkeys(result.method for result in found)) or "exact"
        inputs = {"level": self.level, "t": self.t, **given, "runs": None if seed is None else self.runs}
        settings = ", ".join(f"{name}={value}" for name, value in inputs.items() if value is not None)
        model = f"{self.best!r}, with {self.terms!r}" + (f". {self.doubt.summary}" if self.doubt else "")
        return fg.Provenance(
            model, f"{methods}, with {settings}", seed, footing=self.footing, event=event or self.event
        )

    def script(self, shown: InForce) -> Script:
        """A script that derives each net model from the gross one."""
        script, bare = Script(shown.name, self.footing), self.without_covers
        script.learn(shown)
        if not bare.terms.change_nothing:
            script.define(
                "uncovered", bare.model, lambda: f"{script.literal(bare.terms)}.net({script.literal(bare.gross)})"
            )
        return script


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


def accuracy(question: Question, amounts: Iterable[Amount]) -> str:
    """How the amounts were found, and how far they can be trusted."""
    found, text = list(amounts), "Exact for this model, to the digits shown."
    if sampled := [amount for amount in found if amount.kind == "simulation"]:
        shares = [float(each.error / abs(each.value)) for each in sampled if each.value and math.isfinite(each.value)]
        methods = " and ".join(dict.fromkeys(method_label(amount.method).lower() for amount in sampled))
        worst = fg.format_percent(fg.round_up(max(shares, default=0.0), digits=1))
        start = "Simulated" if len(sampled) == len(found) else "Exact in part, and in part simulated"
        text = f"{start} ({methods}), with standard errors of up to {worst}."
    sample = " The doubt is carried by a sample of models, and another sample would differ somewhat."
    return f"{text}{sample * bool(question.doubt)} Required amounts are rounded up."

"""The capital question, asked of a plan; and the worked example."""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from typing import Any, Self

from ruincore import figures as fg
from ruincore.book.covers import Cover, Layer
from ruincore.book.plan import Plan
from ruincore.book.terms import Terms
from ruincore.book.year import Year
from ruincore.claims import Capped, Gamma, Lognormal
from ruincore.errors import RuinError
from ruincore.models import CompoundNegativeBinomial, CompoundPoisson, ManagedReserve, Model, Portfolio
from ruincore.parameters import remembered
from ruincore.scenario import InForce, Scenario, Units
from ruincore.scenario.plan import PlanAssumptions
from ruincore.views.capital.question import Question
from ruincore.views.scripts.script import Code, Script

_MOST_PLANS_KEPT = 5  # the plain one, and four programmes

EXAMPLE = Scenario(
    "A small insurer (synthetic)",
    ManagedReserve(
        Portfolio(
            (
                CompoundNegativeBinomial(2000.0, 3.0, Gamma(0.5, 0.000125), 11.5e6),
                CompoundPoisson(150.0, Capped(Lognormal(10.0, 1.5), 5e6), 14.5e6),
            ),
            ("Motor", "Property"),
        ),
        0.02,
    ),
    12e6,
    1.0,
    time_unit="year",
    terms=Terms(covers=[Layer(1e6, 4e6, loading=0.5, lines=("Property",))], expense_share=0.25),
    plan=PlanAssumptions(5, 0.03, 0.04, 0.03, shock=0.03, reserves=15e6, reserve_volatility=0.06, tax=0.25, payout=0.5),
)


@remembered
def _latest_plans(best: Model) -> dict[Hashable, Plan]:
    """A plan keeps its tables and simulated years, for the next figure. They are large, so few plans are kept."""
    return {}


def why_no_plan(shown: InForce) -> str | None:
    """Why the scenario's book cannot be planned with, whatever its covers."""
    try:
        PlanAssumptions().first_year(shown.gross, Terms(), shown.units)
    except RuinError as reason:
        return str(reason)
    return None


@dataclass(frozen=True)
class PlanQuestion(Question):
    """Its `model` is a `Plan`, and its time is in years. `best` and `terms` stay in the `entered` units."""

    assumptions: PlanAssumptions = field(default_factory=PlanAssumptions)
    entered: Units = field(default_factory=Units)

    @classmethod
    def of(cls, shown: InForce) -> Self:
        assumptions = (shown.plan or PlanAssumptions()).replace(segments=(), programmes=())  # they change no figure
        years, units = float(assumptions.years), Units(shown.currency, "year")
        return replace(super().of(shown), t=years, units=units, assumptions=assumptions, entered=shown.units)

    @property
    def model(self) -> Plan:
        plans, key = _latest_plans(self.best), (self.assumptions, self.terms, self.entered, self.doubt)
        plans[key] = plan = plans.pop(key, None) or self.assumptions.plan(self._first_year)
        for old in list(plans)[:-_MOST_PLANS_KEPT]:
            plans.pop(old, None)
        return plan

    @property
    def _first_year(self) -> Year:
        return self.assumptions.first_year(self.best, self.terms, self.entered, self.doubt)

    @property
    def before_terms(self) -> tuple[Any, dict[str, Terms]]:
        return self.model, {}

    def counts(self, cover: Cover) -> bool:
        return True

    @property
    def is_simulated(self) -> bool:
        return self.plain.model.is_simulated

    @property
    def waits_for_buttons(self) -> bool:
        """A plan's simulated years are kept, so that further figures come at once."""
        return False

    @property
    def event(self) -> str:
        return f"Ruin {self.within}, seen only at year ends"

    @property
    def covers_reserves(self) -> bool:
        return any(year.reserves and (year.reserve_volatility or year.shock) for year in self.model.years)

    def source(self, *found: Any, event: str = "", **given: object) -> fg.Provenance:
        origin = super().source(*found, event=event, **given)
        return replace(origin, model=f"{origin.model}. The plan: {self.assumptions.to_data()}")

    def write_plan(self, script: Script, name: str) -> None:
        """Append the lines that build the plan, as it is built here."""
        plan, first = self.assumptions, self._first_year
        given = {field: value for field in list(first.parameters())[1:] if (value := getattr(first, field))}
        script.call("first", "Year", first.book, **given)
        growth = {option: rates for option, rates in plan.changes.items() if rates}
        script.call(name, "Plan.grown", Code("first"), plan.years, **growth)
        if own := {year: values for year in range(1, plan.years + 1) if (values := plan.own(year))}:
            script.add(f"own = {own!r}  # where single years differ")
            script.add(
                f"{name} = rc.Plan([year.replace(**own.get(n, {{}})) for n, year in enumerate({name}.years, 1)])"
            )
        script.add("")

    def script(self, shown: InForce) -> Script:
        """A script that builds the plan, under the name `plan`, and prints the answer."""
        script = Script(shown.name, self.footing)
        self.write_plan(script, "plan")
        script.alias(self.model, "plan")
        script.call("capital", "value_at_ruin", self.model, self.level, **self.options)
        script.show("capital", f"Capital needed. {self.event}")
        if self.has_capital:
            script.call("ruin", "ruin_probability", self.model, shown.x, **self.options)
            script.show("ruin", self.event)
        return script

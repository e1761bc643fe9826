"""A `Scenario` is what a user saves. The pages get it as `InForce`, where gross and net have names of their own."""

import dataclasses
import math
from dataclasses import dataclass
from typing import Any, Self

from ruincore import checks
from ruincore.book.terms import Terms
from ruincore.caching import cached_property
from ruincore.data.fitting import Doubt
from ruincore.errors import RuinError
from ruincore.methods.base import Cause, Method, When
from ruincore.methods.table import method_named
from ruincore.models import Model
from ruincore.models.base import any_model
from ruincore.parameters import remembered
from ruincore.scenario import page_points
from ruincore.scenario.fields import MAX_GRID_POINTS as MAX_GRID_POINTS
from ruincore.scenario.fields import MAX_NAME, Basis, Grid, checked_inputs, checked_runs, checked_seed, checked_text
from ruincore.scenario.fields import MAX_SEED as MAX_SEED
from ruincore.scenario.plan import PlanAssumptions
from ruincore.scenario.ranges import axis_end, suggested_point
from ruincore.scenario.units import TIME_UNITS, Units

MAX_CURRENCY = 12
MAX_PINS = 3
MAX_EXAMPLES = 4
_DEFAULT_POINTS = 61


def _side_scenarios(name: str, scenarios: Any, most: int) -> tuple["Scenario", ...]:
    """Pins or examples. They are kept as entered, and have none of their own."""

    def bare(where: str, scenario: Any) -> "Scenario":
        if not isinstance(scenario, _Settings):
            raise RuinError(f"{where} must be a scenario, not {checks.shown(scenario)}.")
        return scenario.alone

    return checks.items(name, scenarios, bare, most) if scenarios else ()


class _Point:
    """Fields that the subclasses declare themselves, so that their model can stand between `name` and `x`."""

    name: str
    x: float
    t: float


@dataclass(frozen=True, kw_only=True)
class _Settings(_Point):
    """All of a scenario but its model. `Scenario` describes the fields."""

    x_grid: Grid | None = None
    t_grid: Grid | None = None
    method: Method | None = None
    reference: Method | None = None
    cause: Cause = "any"
    when: When = "within"
    discount: float = 0.0
    runs: int | None = None
    seed: int = 0
    inputs: Any = ()
    unlimited: bool = False
    currency: str = ""
    time_unit: str = ""
    terms: Terms = dataclasses.field(default_factory=Terms)
    basis: Basis | None = None
    pins: tuple["Scenario", ...] = ()
    examples: tuple["Scenario", ...] = ()
    doubt: Doubt | None = None
    plan: PlanAssumptions | None = None
    capital_entered: bool = True

    def __post_init__(self) -> None:
        vars(self).update(
            name=checked_text("name", self.name).strip() or "Unnamed scenario",
            x=checks.non_negative("The capital x", self.x),
            t=checks.positive("The horizon t", self.t),
            method=None if self.method is None else method_named(self.method),
            reference=None if self.reference is None else method_named(self.reference),
            cause=checks.one_of("cause", self.cause, ("any", "creeping", "jump")),
            when=checks.one_of("when", self.when, ("within", "after")),
            discount=checks.non_negative("discount", self.discount),
            runs=checked_runs(self.runs),
            seed=checked_seed(self.seed),
            inputs=checked_inputs(self.inputs),
            unlimited=checks.flag("unlimited", self.unlimited),
            currency=checked_text("The currency", self.currency, MAX_CURRENCY).strip(),
            time_unit=checks.one_of("time_unit", self.time_unit, ("", *TIME_UNITS)),
            pins=_side_scenarios("pins", self.pins, MAX_PINS),
            examples=_side_scenarios("examples", self.examples, MAX_EXAMPLES),
            capital_entered=checks.flag("capital_entered", self.capital_entered),
        )

    def replace(self, **changes: Any) -> Self:
        """A copy with some fields changed. A capital that is given here counts as entered."""
        if "x" in changes:
            changes.setdefault("capital_entered", True)
        return dataclasses.replace(self, **changes)

    @property
    def _settings(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(_Settings)}

    @property
    def entered(self) -> "Scenario":
        """The scenario as it is saved, with its gross model."""
        raise NotImplementedError

    @property
    def _plotted(self) -> Model:
        """The model that the axes follow."""
        raise NotImplementedError

    @property
    def alone(self) -> "Scenario":
        """The scenario as entered, without its pins and examples."""
        return self.entered.replace(pins=(), examples=()) if self.pins or self.examples else self.entered

    @property
    def horizon(self) -> float:
        """t, or infinity if the horizon is unlimited."""
        return math.inf if self.unlimited else self.t

    @property
    def units(self) -> Units:
        return Units(self.currency, self.time_unit)

    def on_page(self, page: str) -> Self:
        """The scenario as a page such as "capital" shows it: an older file may give that page its own x and t."""
        point = page_points.saved_point(dict(self.inputs), page)
        return self.replace(**point) if point else self

    def input(self, name: str, default: Any = None) -> Any:
        """A page's input. It may come from a link or a file, so check it before use."""
        return dict(self.inputs).get(name, default)

    def with_input(self, name: str, value: Any) -> Self:
        """A copy with one input set, or forgotten if the value is None."""
        others = {key: kept for key, kept in self.inputs if key != name}
        return self.replace(inputs=others if value is None else others | {name: value})

    @property
    def capitals(self) -> Grid:
        """The x axis: the user's, or one that follows the model."""
        return self.x_grid or Grid(0.0, axis_end(suggested_point(self._plotted)[0], self.x), _DEFAULT_POINTS)

    @property
    def horizons(self) -> Grid:
        """The t axis: the user's, or one that follows the model."""
        return self.t_grid or Grid(0.0, axis_end(suggested_point(self._plotted)[1], self.t), _DEFAULT_POINTS)


@dataclass(frozen=True)
class Scenario(_Settings):
    """Everything that the app shows follows from this value. It is immutable and hashable.

    Attributes:
        model: the gross model, before any covers or expenses.
        x, t: the capital and the finite horizon of every page.
        capital_entered: False if x was only suggested. A report then gives no verdict on it.
        unlimited: whether pages that offer it look at all time to come, in place of t. See `horizon`.
        currency, time_unit: names for the labels, or empty. See `units`.
        terms: the user's covers and expenses.
        doubt: the recipe for the doubt around `model`, which is then the best estimate.
        plan: the assumptions of the business plan, once the user has made one.
        basis: where a fitted model comes from.
        pins: earlier scenarios, kept to compare with.
        examples: the pages' examples that the user has edited without adopting them.
        x_grid, t_grid: the axes, where the user has set them. `capitals` and `horizons` give those in force.
        method, reference: a method under study, and the one it is judged by. None leaves the choice to the app.
        cause, when, discount: the event, as `ruin_probability` takes it.
        runs, seed: for simulations. Without `runs`, each sampler takes its default.
        inputs: what the user has set on single pages, such as {"capital.level": 0.005}: numbers, text, booleans and
            lists of them. It is stored as sorted pairs; read it with `input`.
        net_of: set by `in_force` alone, to the gross model.
    """

    name: str
    model: Model
    x: float
    t: float
    net_of: Model | None = dataclasses.field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        any_model("model", self.model)
        super().__post_init__()

    @classmethod
    def of(cls, model: Model, name: str = "") -> Self:
        """A scenario of this model, at a capital and a horizon that suit it."""
        return cls(name[:MAX_NAME], model, *suggested_point(any_model("model", model)), capital_entered=False)

    @cached_property
    def shown(self) -> "InForce":
        """The scenario for pages, views and reports."""
        gross, settings = self.gross, self._settings
        if recipe := getattr(gross, "doubt", None):  # a predictive model
            gross, settings["doubt"] = gross.best_estimate or gross, recipe
        return InForce(self.name, gross, self.x, self.t, **settings)

    @property
    def _plotted(self) -> Model:
        return self.model

    # The rest serves programs that use `in_force`. The project's own code uses `shown`.

    @property
    def in_force(self) -> Self:
        """The scenario with the net model as its `model`. Asking twice changes nothing more."""
        if self.net_of is not None or self.terms.change_nothing or (net := _net(self.model, self.terms)) == self.model:
            return self
        return self.replace(model=net, net_of=self.model)

    @property
    def gross(self) -> Model:
        """The model as entered, also after `in_force`."""
        return self.model if self.net_of is None else self.net_of

    @property
    def entered(self) -> Self:
        return self if self.net_of is None else self.replace(model=self.net_of, net_of=None)

    def replace(self, **changes: Any) -> Self:
        if self.net_of is not None and "net_of" not in changes:
            if changes.get("model", self.model) != self.model:  # a new model stands alone
                changes = {"net_of": None, "terms": Terms()} | changes
            elif "terms" in changes:
                return self.entered.replace(**changes | {"model": self.net_of}).in_force
        return super().replace(**changes)


@dataclass(frozen=True)
class InForce(_Settings):
    """A scenario without a `model`: whoever computes with it chooses `gross` or `net`, and labels the result.

    Both are the best estimate where the scenario has a `doubt`.
    """

    name: str
    gross: Model
    x: float
    t: float

    @property
    def shown(self) -> Self:
        return self

    @property
    def net(self) -> Model:
        """The model after expenses and the covers on each claim."""
        return self.gross if self.terms.change_nothing else _net(self.gross, self.terms)

    @property
    def is_net(self) -> bool:
        return self.net != self.gross

    @property
    def gross_in_doubt(self) -> Model | None:
        """The gross model with its doubt, if it has any."""
        if self.doubt is None:
            return self.gross if self.gross.is_uncertain else None
        return self.doubt.around(self.gross)

    @property
    def net_in_doubt(self) -> Model | None:
        return None if (gross := self.gross_in_doubt) is None else _net(gross, self.terms)

    @property
    def footing(self) -> str:
        """What a result of `net` is net of, and which covers it leaves out, to stand under it."""
        left_out = self.terms.left_out
        parts = [cover.describe() for cover in self.terms.in_force if cover not in left_out]
        if self.terms.expense_share:
            parts.append(f"expenses of {100 * self.terms.expense_share:.4g}%")
        if not left_out:
            return f"Net of {'; '.join(parts)}" if parts else "Gross: no reinsurance or expenses"
        footing = f"Net of {'; '.join(parts)}" if parts else "Gross"
        return f"{footing}. Leaves out, as they act on the year's total: {'; '.join(cover.name for cover in left_out)}"

    @property
    def entered(self) -> Scenario:
        return Scenario(self.name, self.gross, self.x, self.t, **self._settings)

    @property
    def _plotted(self) -> Model:
        return self.net


@remembered
def _net(gross: Model, terms: Terms) -> Model:
    return terms.net(gross)

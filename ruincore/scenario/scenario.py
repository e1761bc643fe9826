"""The `Scenario` value, and the `Grid` of an axis."""

import dataclasses
import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from ruincore import checks
from ruincore.capital import Terms
from ruincore.errors import RuinError
from ruincore.figures.escaping import one_line
from ruincore.methods.base import Cause, Method, When
from ruincore.methods.table import method_named
from ruincore.models import Model
from ruincore.models.base import any_model
from ruincore.numerics.arrays import Array
from ruincore.scenario import page_points
from ruincore.scenario.ranges import axis_end, suggested_point
from ruincore.scenario.units import TIME_UNITS, Units

MAX_NAME = 200
MAX_GRID_POINTS = 1001
MAX_INPUTS = 300
MAX_CURRENCY = 12
MAX_PINS = 3
MAX_EXAMPLES = 4
MAX_SEED = 2**53 - 1  # the largest whole number that a browser holds
_DEFAULT_POINTS = 61
_MAX_SENTENCE = 2000


@dataclass(frozen=True)
class Grid:
    """`points` evenly spaced values from `start` to `stop`, both included."""

    start: float
    stop: float
    points: int

    def __post_init__(self) -> None:
        vars(self).update(
            start=checks.non_negative("The start of a grid", self.start),
            stop=checks.positive("The end of a grid", self.stop),
            points=checks.whole_number("The number of grid points", self.points, least=2),
        )
        if self.stop <= self.start * (1 + 1e-9):
            raise RuinError(f"A grid must end above its start, but it runs from {self.start:g} to {self.stop:g}.")
        if self.points > MAX_GRID_POINTS:
            raise RuinError(f"A grid has at most {MAX_GRID_POINTS:,} points on an axis, not {self.points:,}.")

    @property
    def values(self) -> Array:
        return np.linspace(self.start, self.stop, self.points)


def _text(name: str, value: Any, most: int = MAX_NAME) -> str:
    if not isinstance(value, str) or len(value) > most:
        raise RuinError(f"{name} must be text of at most {most} characters, not {checks.shown(value)}.")
    return one_line(value)


def _scalar(name: str, value: Any) -> Any:
    if isinstance(value, str):
        return _text(name, value)
    if value is None or isinstance(value, bool):
        return value
    number = checks.finite(name, value)
    return value if isinstance(value, int) else number


def _inputs(inputs: Any) -> tuple[tuple[str, Any], ...]:
    named = dict(inputs) if isinstance(inputs, tuple) else inputs
    if not isinstance(named, Mapping) or len(named) > MAX_INPUTS:
        raise RuinError(f"inputs must map at most {MAX_INPUTS} names to values, not {checks.shown(inputs)}.")
    checked = {}
    for name, value in named.items():
        where = f"inputs[{checks.shown(name)}]"
        if isinstance(value, list | tuple):
            value = checks.items(where, value, _scalar, most=200) if value else ()
        else:
            value = _scalar(where, value)
        checked[_text("The name of an input", name)] = value
    return tuple(sorted(checked.items()))


def _seed(value: Any) -> int:
    if checks.whole_number("seed", value) > MAX_SEED:
        raise RuinError(f"seed must be at most {MAX_SEED}, not {checks.shown(value)}.")
    return int(value)


def _runs(value: Any) -> int | None:
    if value is not None and checks.whole_number("runs", value, least=2) > 10**12:
        raise RuinError(f"runs must be at most 10^12, not {checks.shown(value)}.")
    return None if value is None else int(value)


def _sentence(name: str, value: Any) -> str:
    return _text(name, value, _MAX_SENTENCE)


@dataclass(frozen=True)
class Basis:
    """What a fit says of its model, in plain text.

    Attributes:
        source: the data, such as "danish.csv: 2,167 claims from 1980 to 1990".
        summary: the fit in a sentence or two.
        caveats: what a reader of the results should know.
    """

    source: str
    summary: str = ""
    caveats: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        vars(self).update(
            source=_sentence("basis.source", self.source),
            summary=_sentence("basis.summary", self.summary),
            caveats=checks.items("basis.caveats", self.caveats, _sentence, most=100) if self.caveats else (),
        )


def _side_scenarios(name: str, scenarios: Any, most: int) -> tuple["Scenario", ...]:
    """Pins or examples. They are kept as entered, and have none of their own."""

    def bare(where: str, scenario: Any) -> "Scenario":
        if not isinstance(scenario, Scenario):
            raise RuinError(f"{where} must be a scenario, not {checks.shown(scenario)}.")
        return scenario.alone

    return checks.items(name, scenarios, bare, most) if scenarios else ()


@dataclass(frozen=True)
class Scenario:
    """Everything that the app shows follows from this value. It is immutable and hashable.

    Attributes:
        model: the model as entered, before any treaty or expenses. In `in_force` it is the net model.
        x, t: the capital and the finite horizon of every page.
        unlimited: whether pages that offer it look at all time to come, in place of t. See `horizon`.
        currency, time_unit: names for the labels, or empty. See `units`.
        terms: the user's treaty and expenses.
        basis: where a fitted model comes from.
        pins: earlier scenarios, kept to compare with.
        examples: the pages' examples that the user has edited without adopting them.
        net_of: in `in_force`, the gross model, if the terms have changed it. See `gross`.
        x_grid, t_grid: the axes, where the user has set them. `capitals` and `horizons` give those in force.
        method, reference: a method under study, and the one it is judged by. None leaves the choice to the app.
        cause, when, discount: the event, as `ruin_probability` takes it.
        runs, seed: for simulations. Without `runs`, each sampler takes its default.
        inputs: what the user has set on single pages, such as {"capital.level": 0.005}: numbers, text, booleans and
            lists of them. It is stored as sorted pairs; read it with `input`.
    """

    name: str
    model: Model
    x: float
    t: float
    _: KW_ONLY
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
    net_of: Model | None = None

    def __post_init__(self) -> None:
        vars(self).update(
            name=_text("name", self.name).strip() or "Unnamed scenario",
            model=any_model("model", self.model),
            x=checks.non_negative("The capital x", self.x),
            t=checks.positive("The horizon t", self.t),
            method=None if self.method is None else method_named(self.method),
            reference=None if self.reference is None else method_named(self.reference),
            cause=checks.one_of("cause", self.cause, ("any", "creeping", "jump")),
            when=checks.one_of("when", self.when, ("within", "after")),
            discount=checks.non_negative("discount", self.discount),
            runs=_runs(self.runs),
            seed=_seed(self.seed),
            inputs=_inputs(self.inputs),
            unlimited=checks.flag("unlimited", self.unlimited),
            currency=_text("The currency", self.currency, MAX_CURRENCY).strip(),
            time_unit=checks.one_of("time_unit", self.time_unit, ("", *TIME_UNITS)),
            pins=_side_scenarios("pins", self.pins, MAX_PINS),
            examples=_side_scenarios("examples", self.examples, MAX_EXAMPLES),
        )

    @classmethod
    def of(cls, model: Model, name: str = "") -> Self:
        """A scenario of this model, at a capital and a horizon that suit it."""
        return cls(name[:MAX_NAME], model, *suggested_point(any_model("model", model)))

    def replace(self, **changes: Any) -> Self:
        """A copy with some fields changed. In a scenario in force, a new model stands alone and new terms apply."""
        if self.net_of is not None and "net_of" not in changes:
            if changes.get("model", self.model) != self.model:
                changes = {"net_of": None, "terms": Terms()} | changes
            elif "terms" in changes:
                return self.entered.replace(**changes | {"model": self.net_of}).in_force
        return dataclasses.replace(self, **changes)

    @cached_property
    def _net_model(self) -> Model:
        return self.terms.net(self.model)

    @property
    def in_force(self) -> Self:
        """The scenario with its model net of the treaty and expenses. Asking twice changes nothing more."""
        if self.net_of is not None or self._net_model == self.model:
            return self
        return self.replace(model=self._net_model, net_of=self.model)

    @property
    def gross(self) -> Model:
        """The model as entered, whether or not this scenario is in force."""
        return self.model if self.net_of is None else self.net_of

    @property
    def entered(self) -> Self:
        """The reverse of `in_force`."""
        return self if self.net_of is None else self.replace(model=self.net_of, net_of=None)

    @property
    def alone(self) -> Self:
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
        return self.x_grid or Grid(0.0, axis_end(suggested_point(self.model)[0], self.x), _DEFAULT_POINTS)

    @property
    def horizons(self) -> Grid:
        """The t axis: the user's, or one that follows the model."""
        return self.t_grid or Grid(0.0, axis_end(suggested_point(self.model)[1], self.t), _DEFAULT_POINTS)

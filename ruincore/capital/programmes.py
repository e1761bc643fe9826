"""Plans side by side: programmes of covers compared, and the bridge from the plain capital to a plan's."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ruincore import checks
from ruincore.book.net import net_book
from ruincore.book.plan import Plan
from ruincore.book.year import Year
from ruincore.capital.amount import about, fixed_seed, one_point
from ruincore.capital.comparison import expected_profit, frame_of
from ruincore.capital.measures import value_at_ruin
from ruincore.errors import RuinError
from ruincore.methods.base import Kind, Method, Progress
from ruincore.methods.result import Tabular
from ruincore.methods.solve import ruin_probability
from ruincore.models import Model
from ruincore.notes import code_of
from ruincore.progress import portion, reporting

if TYPE_CHECKING:
    import pandas as pd

MAX_PROGRAMMES = 4  # three, and none
STEPS = {
    "plain": "One year, gross, at any moment",
    "year-ends": "Year ends only",
    "doubt": "Doubt about the model",
    "shock": "Shared shock",
    "reserves": "Reserves",
    "covers": "Covers",
    "years": "More years, with growth and inflation",
    "interest": "Interest, tax and payout",
}
_NIL = 1e-9  # of the capital


@dataclass(frozen=True)
class BridgeStep:
    """One step of a `Bridge`.

    Attributes:
        key: "plain", "year-ends", "doubt", "shock", "reserves", "covers", "years" or "interest".
        name: the same in words.
        change: what it adds to the capital. That of the first step is the plain capital itself.
        capital: the capital needed after it.
        error: the error of that capital.
        kind: "exact", or "simulation" if the error is a standard error.

    Examples:
        >>> import ruincore as rc
        >>> plan = rc.Plan([rc.Year(rc.CompoundPoisson(10, rc.Exponential(1), premium=12))])
        >>> step = rc.capital_bridge(plan, 0.005).steps[1]
        >>> step.name, step.change < 0
        ('Year ends only', True)
    """

    key: str
    name: str
    change: float
    capital: float
    error: float
    kind: Kind


@dataclass(frozen=True)
class Bridge(Tabular):
    """What `capital_bridge` returns.

    Attributes:
        steps: each a `BridgeStep`. Their changes add up to the last capital, which is the plan's.
        method: the name of the method for the plan itself.
        kind: "simulation" if any step was simulated.
        notes: any reason to doubt a step.

    Examples:
        >>> import ruincore as rc
        >>> plan = rc.Plan([rc.Year(rc.CompoundPoisson(10, rc.Exponential(1), premium=12), shock=0.1)])
        >>> rc.capital_bridge(plan, 0.005).to_frame()["key"].tolist()
        ['plain', 'year-ends', 'shock']
    """

    steps: tuple[BridgeStep, ...]
    method: str
    kind: Kind
    notes: tuple[str, ...]

    def to_frame(self) -> "pd.DataFrame":
        """One row for each step."""
        return frame_of(self.steps)


@dataclass(frozen=True)
class ProgrammeOutcome:
    """What one programme costs and leaves. Money is the mean for a year of the plan.

    Attributes:
        name: as it was given.
        price: of the covers, with their expected reinstatement premiums and less any commission.
        recovery: what they are expected to pay.
        cost: the price less the recovery.
        profit: the expected profit, before interest and tax.
        ruin: the probability of ruin with the capital held, with its `ruin_error`.
        capital: the capital needed, with its `capital_error`.
        kind: "exact", or "simulation" if the errors are standard errors.

    Examples:
        >>> import ruincore as rc
        >>> year = rc.Year(rc.CompoundPoisson(10, rc.Exponential(1), premium=15), [rc.Cession(0.5, commission=0.2)])
        >>> (outcome,) = rc.compare_programmes({"Half": rc.Plan([year])}, 5, 0.005).outcomes
        >>> round(outcome.price, 6), round(outcome.cost, 6), round(outcome.profit, 6)
        (6.0, 1.0, 4.0)
    """

    name: str
    price: float
    recovery: float
    cost: float
    profit: float
    ruin: float
    ruin_error: float
    capital: float
    capital_error: float
    kind: Kind


@dataclass(frozen=True)
class ProgrammeComparison(Tabular):
    """What `compare_programmes` returns.

    Attributes:
        outcomes: a `ProgrammeOutcome` for each programme, in the order given.
        method: the name of the method; of the sampler, if any programme was simulated.
        kind: "simulation" if any was.
        notes: any reason to doubt an outcome, and the gaps between layers.

    Examples:
        >>> import ruincore as rc
        >>> plan = rc.Plan([rc.Year(rc.CompoundPoisson(10, rc.Exponential(1), premium=15))])
        >>> rc.compare_programmes({"No cover": plan}, 5, 0.005).to_frame()["cost"].tolist()
        [0.0]
    """

    outcomes: tuple[ProgrammeOutcome, ...]
    method: str
    kind: Kind
    notes: tuple[str, ...]

    def to_frame(self) -> "pd.DataFrame":
        """One row for each programme."""
        return frame_of(self.outcomes)


def capital_bridge(
    plan: Plan,
    level: float,
    *,
    method: str | Method = "auto",
    runs: int | None = None,
    seed: int | None = 0,
    progress: Progress | None = None,
) -> Bridge:
    """From the plain capital to the plan's, one assumption at a time.

    It starts with the first year's best estimate, after expenses and without cover, and ruin at any moment of that
    year. Then come, in this order: year ends only; doubt; the shock; reserves; covers; more years; and interest, tax
    and payout. Another order would give other steps. One that changes nothing is left out.

    Args:
        plan: the `Plan`.
        level: the probability of ruin to allow, such as 0.005.
        method: "auto", "exact" or "crude", for every step.
        runs: the number of runs of a simulated step.
        seed: their seed, which all steps share.
        progress: called with the share done. Raising from it stops the work.

    Returns:
        A `Bridge`.

    Examples:
        >>> import ruincore as rc
        >>> plan = rc.Plan.grown(rc.Year(rc.CompoundPoisson(10, rc.Exponential(1), premium=12)), 3, inflation=0.05)
        >>> [(step.key, round(step.change)) for step in rc.capital_bridge(plan, 0.005).steps]
        [('plain', 14), ('year-ends', -2), ('years', 8)]
    """
    level = one_point(_a_plan("plan", plan), 0, level, 1)[1]
    stages = list(_stages(plan))
    how: dict[str, Any] = {"method": method, "runs": runs, "seed": fixed_seed(seed)}
    steps: list[BridgeStep] = []
    notes: tuple[str, ...] = ()
    with reporting(progress) as report:
        for number, (key, model) in enumerate(stages):
            t = model.horizon if model.period else 1.0
            found = value_at_ruin(model, level, t, progress=portion(report, number, len(stages)), **how)
            capital, before = float(found), steps[-1].capital if steps else 0.0
            notes += _new_notes(STEPS[key], found.notes, notes)
            if not steps or abs(capital - before) > _NIL * capital:
                steps.append(BridgeStep(key, STEPS[key], capital - before, capital, float(found.error), found.kind))
    return Bridge(tuple(steps), found.method, _kind(steps), notes)


def _stages(plan: Plan) -> Iterator[tuple[str, Model]]:
    """The model after each step that changes it."""
    first = plan.years[0]
    best = first.book.best_estimate or first.book
    yield "plain", net_book(best, (), first.expenses)
    year = Year(best, expenses=first.expenses)
    yield "year-ends", Plan((year,))
    added = {
        "doubt": ["book"],
        "shock": ["shock"],
        "reserves": ["reserves", "reserve_volatility"],
        "covers": ["covers"],
    }
    for key, names in added.items():
        if (changed := year.replace(**{name: getattr(first, name) for name in names})) != year:
            yield key, Plan((year := changed,))
    bare = plan.map_years(lambda each: each.replace(interest=0, tax=0, payout=0))
    if len(plan.years) > 1:
        yield "years", plan if bare == plan else bare
    if bare != plan:
        yield "interest", plan


def compare_programmes(
    programmes: Mapping[str, Plan],
    x: float,
    level: float,
    *,
    method: str | Method = "auto",
    runs: int | None = None,
    seed: int | None = 0,
    progress: Progress | None = None,
) -> ProgrammeComparison:
    """The cost, expected profit, capital and ruin of plans that differ in their covers.

    Those that are simulated share their random numbers, so that their differences are steadier than their errors.

    Args:
        programmes: up to four plans of one length, by name: three programmes, and the plan without cover.
        x: the capital held.
        level: the probability of ruin to allow within the plan.
        method: "auto", "exact" or "crude".
        runs: the number of runs of a simulated plan.
        seed: their seed.
        progress: called with the share done. Raising from it stops the work.

    Returns:
        A `ProgrammeComparison`.

    Examples:
        >>> import ruincore as rc
        >>> book = rc.CompoundPoisson(10, rc.Pareto(2.5, 1.5), premium=14)
        >>> covers = {"None": [], "Layer": [rc.Layer(3, loading=0.5)]}
        >>> plans = {name: rc.Plan([rc.Year(book, each)]) for name, each in covers.items()}
        >>> bare, covered = rc.compare_programmes(plans, 15, 0.005).outcomes
        >>> round(covered.cost, 2), covered.capital < bare.capital / 2
        (0.96, True)
    """
    if not isinstance(programmes, Mapping) or not 0 < len(programmes) <= MAX_PROGRAMMES:
        raise RuinError(f"programmes must map 1 to {MAX_PROGRAMMES} names to plans, not {checks.shown(programmes)}.")
    plans = {str(name): _a_plan(f"programmes[{name!r}]", plan) for name, plan in programmes.items()}
    if len({plan.horizon for plan in plans.values()}) > 1:
        raise RuinError("The plans to compare must have the same number of years.")
    how: dict[str, Any] = {"method": method, "runs": runs, "seed": fixed_seed(seed)}
    outcomes, methods = [], {}
    notes: tuple[str, ...] = ()
    with reporting(progress) as report:
        for number, (name, plan) in enumerate(plans.items()):
            x, level, _ = one_point(plan, x, level, 1)
            capital = value_at_ruin(plan, level, progress=portion(report, number, len(plans)), **how)
            used = capital.method if method == "auto" else method
            ruin = ruin_probability(plan, x, method=used, runs=runs, seed=how["seed"])
            price, recovery = np.mean([_paid_and_recovered(year) for year in plan.years], axis=0).tolist()
            ruin_error = float(ruin.error if ruin.value else ruin.interval[1])
            money = price, recovery, price - recovery, expected_profit(plan)
            figures = float(ruin), ruin_error, float(capital), float(capital.error)
            outcomes.append(ProgrammeOutcome(name, *money, *figures, capital.kind))
            notes += about(name, dict.fromkeys(capital.notes + ruin.notes))
            methods[capital.kind] = capital.method
    return ProgrammeComparison(tuple(outcomes), methods[_kind(outcomes)], _kind(outcomes), notes)


def _paid_and_recovered(year: Year) -> tuple[float, float]:
    figures = year.cover_figures()
    return sum(each.price + each.reinstatement_premium for each in figures), sum(each.recovery for each in figures)


def _a_plan(name: str, value: Any) -> Plan:
    if not isinstance(value, Plan):
        raise RuinError(f"{name} must be a Plan, such as Plan([Year(book)]), not {checks.shown(value)}.")
    return value


def _kind(rows: list[Any]) -> Kind:
    return "simulation" if any(row.kind == "simulation" for row in rows) else rows[0].kind


def _new_notes(subject: str, notes: tuple[str, ...], earlier: tuple[str, ...]) -> tuple[str, ...]:
    """Each kind of note once, at the first step that has it."""
    return about(subject, [note for note in notes if code_of(note) not in map(code_of, earlier)])

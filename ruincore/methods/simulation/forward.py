"""Estimators that follow the loss to ruin: `crude`, and `importance-sampling` by exponential tilting."""

import math
from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from ruincore.methods.base import Effort, Estimate, Query, needs_light_tails
from ruincore.methods.simulation import clockless
from ruincore.methods.simulation.creeping import tally_creeping
from ruincore.methods.simulation.dynamics import (
    DRAWN_RISKS,
    MANAGED_RISKS,
    Dynamics,
    cutoff_for,
    dynamics_for,
    why_no_cutoff,
)
from ruincore.methods.simulation.managed import managed_passages
from ruincore.methods.simulation.passages import first_passages, tally_passages
from ruincore.methods.simulation.paths import MAX_EVENTS, PathSampler, tick_for
from ruincore.methods.simulation.runner import (
    FEWEST_RUNS,
    MAX_RUN_WORK,
    Batch,
    Simulation,
    planned_runs,
    planned_seconds,
    simulate,
    work_obstacle,
)
from ruincore.methods.simulation.stopping import Stop, crude_stop, why_no_stop
from ruincore.methods.simulation.tally import Tally
from ruincore.methods.simulation.tilt_plan import log_bound, passage_times, plan_tilts
from ruincore.methods.simulation.time_steps import step_for
from ruincore.models.tilts import tilt_for_growth
from ruincore.notes import Note
from ruincore.numerics.arrays import Array

_SLOWEST_PATH = 10  # the slowest of many paths is late by about this many times the usual delay of a slow one
_STEP_BIAS = 0.5  # time steps may bias a value by this over √runs, which is half the relative error where ψ = ½
_USUAL_RUNS = 10_000  # for a plan that is made before the runs are known
_MANAGED_WIDTH = 400  # paths of a managed reserve that move together; with fewer, NumPy's overhead would dominate
_MOST_RESERVES = 2e6  # paths × capitals that move together, which bounds their memory
_NO_TILT = Note("no-tilt", "No tilt is strong enough to make this ruin typical, so the estimate can be far too low.")


@dataclass(frozen=True, eq=False)
class Ruins:
    """Paths under one tilt, tallied for the points `cells` of `query`'s grid.

    With `survivors`, ruin is certain, so that ruin after t is the lack of ruin within t. With `by_chance`, creeping is
    counted by its probability. A managed reserve moves in steps of at most `step`.
    """

    dynamics: Dynamics
    query: Query
    cells: Array
    stop: Stop
    step: float
    survivors: bool
    by_chance: bool

    def __call__(self, rng: np.random.Generator, runs: int) -> Tally:
        query = self.query.replace(when="within") if self.survivors else self.query
        paths = PathSampler(self.dynamics, rng, runs, self.stop.time, period=query.period, step=self.step)
        if self.by_chance:
            tally = tally_creeping(paths, query)
        elif self.dynamics.tilt > 0 and clockless.suits(self.dynamics, query):
            tally = clockless.tally(self.dynamics, rng, runs, query)
        else:
            follow = managed_passages if query.model.structure.is_managed else first_passages
            tally = tally_passages(follow(paths, query.x, safe_level=self.stop.level), query, runs)
        tally = tally.arranged(lambda grid: grid[self.cells])
        return tally.complement() if self.survivors else tally


@dataclass(frozen=True)
class _Plan:
    batches: list[Batch]
    longest: float  # the steps of the longest path to be expected
    notes: tuple[str, ...]

    @property
    def work(self) -> float:
        return sum(batch.work for batch in self.batches)


@dataclass(frozen=True)
class _Forward(Simulation):
    handles = frozenset({"cause", "after", "discount", "deficit", "epochs", "periods"})
    default_runs = 1_000_000

    @abstractmethod
    def _tilts(self, query: Query) -> list[tuple[float, Array]]:
        """Each tilt, with the mask of the points that it serves."""

    def _stop(self, query: Query) -> Stop:
        """When to end paths that have no finite horizon."""
        return Stop()

    def _counts_by_chance(self, query: Query) -> bool:
        return False

    def _plan(self, query: Query, runs: int | None = None) -> _Plan:
        model, managed = query.model, query.model.structure.is_managed
        batches, longest, unserved = [], 0.0, math.prod(query.shape)
        bias = _STEP_BIAS / math.sqrt(max(runs or _USUAL_RUNS, FEWEST_RUNS))
        step = step_for(model, bias, query.observed == "always", cutoff_for(query, runs)) if managed else math.inf
        notes: list[str] = []
        if math.isfinite(step):
            text = (
                f"With diffusion, interest and dividends are followed in time steps of at most {step:.3g}. "
                f"They are chosen to keep the bias below {100 * bias:.2g}% of the value, which the error leaves out."
            )
            notes.append(Note("time-steps", text))
        for tilt, cells in self._tilts(query):
            part, place = query.around(cells)
            inner = cells[place]
            dynamics = dynamics_for(query, tilt, runs)
            survivors = tilt == 0 and _counts_survivors(query)
            stop = Stop(float(part.t[-1]))
            if part.has_infinite_horizon and not survivors:
                stop = self._stop(part)
                notes += stop.notes
            work, slowest = _steps(dynamics, part, stop, step)
            ruins = Ruins(dynamics, part, inner, stop, step, survivors, self._counts_by_chance(query))
            width = (
                int(max(min(_MANAGED_WIDTH, MAX_EVENTS / (4 * work), _MOST_RESERVES / part.x.size), 1))
                if managed
                else 1
            )
            batches.append(Batch(ruins, work, cells, _log_ceiling(dynamics, part, inner), width))
            longest, unserved = max(longest, slowest), unserved - int(cells.sum())
            notes += dynamics.notes
            if tilt and "compensated" in model.structure.features and tilt >= model.tilt_limit * (1 - 1e-6):
                notes.append(_NO_TILT)
        if unserved:
            notes.append(Note("underflow", "A probability below 1e-320, the smallest float, is given as 0."))
        return _Plan(batches, longest, tuple(dict.fromkeys(notes)))

    def run_work(self, query: Query) -> float:
        return self._plan(query).work

    def _obstacle(self, query: Query) -> str | None:
        if reason := why_no_cutoff(query):
            return reason
        plan = self._plan(query)
        if query.has_infinite_horizon and plan.longest > _SLOWEST_PATH * MAX_RUN_WORK:
            return Note(
                "too-much-work",
                f"cannot follow its paths all the way to ruin: at the loading {query.model.loading:.3g} they would "
                f"take over {MAX_RUN_WORK:.0g} steps. A discount, or a finite horizon t, would end them.",
            )
        return work_obstacle(max(plan.work, plan.longest / _SLOWEST_PATH))

    def _plan_for(self, query: Query, effort: Effort) -> _Plan:
        """The plan whose cutoff and time steps suit the runs: the more runs, the less bias can be allowed."""
        if math.isinf(query.model.claim_frequency) or query.model.structure.is_managed:
            runs = effort.pooled_runs or effort.runs or planned_runs(self.run_work(query), effort, self.default_runs)
            return self._plan(query, runs)
        return self._plan(query)

    def expected_seconds(self, query: Query, effort: Effort) -> float:
        return planned_seconds(self._plan_for(query, effort).work, effort, self.default_runs)

    def estimate(self, query: Query, effort: Effort) -> Estimate:
        plan = self._plan_for(query, effort)
        return simulate(query.shape, plan.batches, effort, self.default_runs, plan.notes)


def _steps(dynamics: Dynamics, query: Query, stop: Stop, step: float) -> tuple[float, float]:
    """The work of an average path, and of the slowest of many."""
    model, tick = query.model, tick_for(query.period, step) if step else 1e-300
    rate, mean, slow = max(dynamics.step_rate, 1e-300), math.inf, math.inf
    if tick:  # measured: sorting the ticks in makes every event half as dear again
        rate = 1.5 * (rate + 1 / tick)
    if model.structure.is_managed:  # measured: an event is dearer, and more so with each capital and with diffusion
        rate *= (1.3 + query.x.size / 12) * (1 if not model.fluctuates else 3 if model.structure.dividend_rate else 2)
    else:
        mean, slow = (time + (query.period or 0) for time in passage_times(model, dynamics.tilt, float(query.x[-1])))
    slowest = mean + _SLOWEST_PATH * (slow - mean) if mean < slow else slow
    work = 1 + rate * min(mean, stop.time, stop.time_to_level) + 2 * query.x.size
    return work, rate * min(slowest, stop.time, 3 * stop.time_to_level)


def _log_ceiling(dynamics: Dynamics, query: Query, cells: Array) -> Array | float:
    """The log of the largest weight that a ruined path can have, at each of the points `cells`."""
    within_waits = dynamics.waits and (query.period or query.model.has_diffusion)
    if dynamics.tilt < 0 or (dynamics.tilt and within_waits):
        return math.inf
    least_worth = min(dynamics.log_worth.min(), dynamics.log_worth_at_claim.min())
    bound = log_bound(dynamics.tilt, dynamics.growth, query, query.x[:, None], query.t)
    return bound[cells] - least_worth + dynamics.start_log_ratios.max()


def _counts_survivors(query: Query) -> bool:
    return query.when == "after" and query.counts_all_ruin and query.model.why_ruin_is_certain is not None


@dataclass(frozen=True)
class Crude(_Forward):
    """The share of untilted paths that are ruined. It takes every model, and is the yardstick of the others.

    Paths are exact. Only a managed reserve with diffusion moves in time steps, whose bias a note states. At t = ∞ a
    path stops once its reserve is so large that later ruin has a probability below 1e-9.

    Examples:
        >>> import ruincore as rc
        >>> model = rc.CompoundPoisson(claim_rate=1, claims=rc.Exponential(1), premium=2)
        >>> round(float(rc.ruin_probability(model, 0, method="crude", runs=20_000)), 1)
        0.5
    """

    name = "crude"
    label = "Crude simulation"
    source = "Gatto and Baumgartner (2016), Section 3"
    formula = "ψ(x, t) = E[1{T ≤ t}]"
    accepts = MANAGED_RISKS

    def _tilts(self, query: Query) -> list[tuple[float, Array]]:
        return [(0.0, np.ones(query.shape, dtype=bool))]

    def _stop(self, query: Query) -> Stop:
        return crude_stop(query)

    def _obstacle(self, query: Query) -> str | None:
        endless = query.has_infinite_horizon and not _counts_survivors(query)
        return (why_no_stop(query) if endless else None) or super()._obstacle(query)


@dataclass(frozen=True)
class ImportanceSampling(_Forward):
    """Paths under an exponential tilt that makes the event typical, weighted by their likelihood ratio.

    These are the estimators of Gatto (2014), Results 3.1 and 4.1, and of Gatto and Baumgartner (2016), Result 3.1.
    With regimes, the ratio of Constantinescu and others (2020), Algorithm 1, adds the factor h(J_0)/h(J_T).
    Creeping is counted by its conditional probability between claims, which lowers the variance.

    Examples:
        >>> import ruincore as rc
        >>> model = rc.CompoundPoisson(claim_rate=1, claims=rc.Exponential(1), premium=2)
        >>> round(float(rc.ruin_probability(model, 40, method="importance-sampling", runs=10_000)), 10)
        1e-09
    """

    name = "importance-sampling"
    label = "Importance sampling"
    source = "Gatto (2014), Results 3.1 and 4.1; Constantinescu and others (2020), Algorithm 1"
    formula = "ψ(x, t) = E_v[e^(−vY(T) + Tκ(v)); T ≤ t], with κ′(v) = x/t in the short horizon and v = r in the long"
    accepts = DRAWN_RISKS

    def _tilts(self, query: Query) -> list[tuple[float, Array]]:
        if query.when == "after" and query.model.drift == 0 and not tilt_for_growth(query.model, query.discount):
            return [(0.0, np.ones(query.shape, dtype=bool))]
        return plan_tilts(query)

    def _counts_by_chance(self, query: Query) -> bool:
        return query.cause == "creeping" and query.model.has_diffusion

    def _obstacle(self, query: Query) -> str | None:
        return needs_light_tails(query.model) or super()._obstacle(query)

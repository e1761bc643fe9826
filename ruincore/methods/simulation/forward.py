"""Estimators that follow the loss to ruin: `crude`, and `importance-sampling` by exponential tilting."""

import math
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ruincore.methods.base import Effort, Estimate, Method, Query, needs_light_tails
from ruincore.methods.simulation.creeping import tally_creeping
from ruincore.methods.simulation.dynamics import Dynamics, cutoff_for, dynamics_of
from ruincore.methods.simulation.passages import tally_ruin
from ruincore.methods.simulation.paths import PathSampler
from ruincore.methods.simulation.runner import MAX_RUN_WORK, Batch, planned_runs, simulate, work_obstacle
from ruincore.methods.simulation.tally import Tally
from ruincore.methods.simulation.tilt_plan import log_bound, passage_times, plan_tilts
from ruincore.models.tilts import lowest_tilt, tilt_for_growth
from ruincore.numerics.arrays import Array

_LATE_RUIN = 1e-9  # the most that crude paths may miss by stopping
_SLOWEST_PATH = 10  # of many, in units of the time that slow paths take


@dataclass(frozen=True, eq=False)
class Ruins:
    """Paths under one tilt, tallied for the points `cells` of `query`'s grid.

    With `survivors`, ruin is certain, so that ruin after t is the lack of ruin within t.
    """

    dynamics: Dynamics
    query: Query
    cells: Array
    horizon: float
    survivors: bool
    count: Callable[[PathSampler, Query], Tally]

    def __call__(self, rng: np.random.Generator, runs: int) -> Tally:
        query = self.query.replace(when="within") if self.survivors else self.query
        tally = self.count(PathSampler(self.dynamics, rng, runs, self.horizon), query).arranged(
            lambda grid: grid[self.cells]
        )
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
class _Forward(Method):
    kind = "simulation"
    handles = frozenset({"cause", "after", "discount", "deficit", "epochs", "two-sided"})
    default_runs: ClassVar[int]

    @abstractmethod
    def _tilts(self, query: Query) -> list[tuple[float, Array]]:
        """Each tilt, with the mask of the points that it serves."""

    def _last_time(self, query: Query) -> float:
        """When to give up on paths that need all time to come."""
        return math.inf

    def _counter(self, query: Query) -> Callable[[PathSampler, Query], Tally]:
        return tally_ruin

    def _plan(self, query: Query, runs: int | None = None) -> _Plan:
        batches, longest, unserved = [], 0.0, math.prod(query.shape)
        notes: list[str] = []
        for tilt, cells in self._tilts(query):
            rows, columns = cells.any(axis=1), cells.any(axis=0)
            part, inner = query.replace(x=query.x[rows], t=query.t[columns]), cells[np.ix_(rows, columns)]
            dynamics = dynamics_of(query.model, tilt, cutoff_for(query, runs), query.observed == "epochs")
            survivors = tilt == 0 and _counts_survivors(query)
            horizon = float(part.t[-1])
            if part.has_infinite_horizon and not survivors:
                horizon = self._last_time(part)
                if math.isfinite(horizon):
                    notes.append(f"Paths stop at the time {horizon:.4g}; later ruin adds less than {_LATE_RUIN:g}.")
            mean, slow = passage_times(query.model, tilt, float(part.x[-1]))
            rate = max(dynamics.step_rate, 1e-300)
            work = 1 + rate * min(mean, horizon) + 2 * part.x.size
            longest = max(longest, rate * min(mean + _SLOWEST_PATH * (slow - mean) if mean < slow else slow, horizon))
            ceiling = log_bound(tilt, dynamics.growth, part, part.x[:, None], part.t) - dynamics.log_worth.min()
            ceiling = ceiling[inner] + dynamics.start_log_ratios.max() if tilt >= 0 else math.inf
            batches.append(
                Batch(Ruins(dynamics, part, inner, horizon, survivors, self._counter(query)), work, cells, ceiling)
            )
            notes += dynamics.notes
            unserved -= int(cells.sum())
        if unserved:
            notes.append("A probability below 1e-320, the smallest number that a computer holds, is given as 0.")
        return _Plan(batches, longest, tuple(dict.fromkeys(notes)))

    def _obstacle(self, query: Query) -> str | None:
        plan = self._plan(query)
        if query.has_infinite_horizon and plan.longest > _SLOWEST_PATH * MAX_RUN_WORK:
            return (
                f"cannot follow its paths all the way to ruin: at the loading {query.model.loading:.3g} they would "
                f"take over {MAX_RUN_WORK:.0g} steps. Use exact, a discount, or ruin within a finite horizon t."
            )
        return work_obstacle(max(plan.work, plan.longest / _SLOWEST_PATH))

    def estimate(self, query: Query, effort: Effort) -> Estimate:
        plan = self._plan(query)
        if math.isinf(query.model.claim_frequency):
            plan = self._plan(query, planned_runs(plan.work, effort, self.default_runs))
        return simulate(query.shape, plan.batches, effort, self.default_runs, plan.notes)


def _counts_survivors(query: Query) -> bool:
    any_ruin = query.cause == "any" or (query.cause == "jump" and not query.model.has_diffusion)
    return query.when == "after" and query.model.drift <= 0 and any_ruin and not query.discount and not query.deficit


@dataclass(frozen=True)
class Crude(_Forward):
    """The share of untilted paths that are ruined. It takes every model, and is the yardstick of the others."""

    name = "crude"
    label = "Crude simulation"
    source = "Gatto and Baumgartner (2016), Section 3"
    formula = "ψ(x, t) = E[1{T ≤ t}]"
    default_runs = 1_000_000

    def _tilts(self, query: Query) -> list[tuple[float, Array]]:
        return [(0.0, np.ones(query.shape, dtype=bool))]

    def _last_time(self, query: Query) -> float:
        """A time t at which the bound e^(−vx + (κ(v) − δ)t) on later ruin is negligible, for the v of least κ."""
        model, tilt = query.model, lowest_tilt(query.model)
        dynamics = dynamics_of(model, tilt)
        if dynamics.growth >= query.discount:
            return math.inf
        margin = -math.log(_LATE_RUIN) - dynamics.log_worth.min() - tilt * query.x[0]
        return max(max(margin, 1.0) / (query.discount - dynamics.growth), query.t[np.isfinite(query.t)].max(initial=0))

    def _obstacle(self, query: Query) -> str | None:
        if query.has_infinite_horizon and query.model.drift > 0 and query.model.heavy_tailed and not query.discount:
            return (
                "cannot tell when a path is safe for ever, as heavy-tailed claims can ruin at any distance. "
                "Use a finite horizon t, exact, asmussen-kroese or hazard-twisting."
            )
        return super()._obstacle(query)


@dataclass(frozen=True)
class ImportanceSampling(_Forward):
    """Paths under an exponential tilt that makes the event typical, weighted by their likelihood ratio.

    These are the estimators of Gatto (2014), Results 3.1 and 4.1, and of Gatto and Baumgartner (2016), Result 3.1.
    With regimes, the ratio of Constantinescu and others (2020), Algorithm 1, adds the factor h(J_0)/h(J_T).
    Creeping is counted by its conditional probability between claims, which lowers the variance.
    """

    name = "importance-sampling"
    label = "Importance sampling"
    source = "Gatto (2014), Results 3.1 and 4.1; Constantinescu and others (2020), Algorithm 1"
    formula = "ψ(x, t) = E_v[e^(−vY(T) + Tκ(v)); T ≤ t], with κ′(v) = x/t in the short horizon and v = r in the long"
    default_runs = 1_000_000

    def _tilts(self, query: Query) -> list[tuple[float, Array]]:
        if query.when == "after" and query.model.drift == 0 and not tilt_for_growth(query.model, query.discount):
            return [(0.0, np.ones(query.shape, dtype=bool))]
        return plan_tilts(query)

    def _counter(self, query: Query) -> Callable[[PathSampler, Query], Tally]:
        return tally_creeping if query.cause == "creeping" and query.model.has_diffusion else tally_ruin

    def _obstacle(self, query: Query) -> str | None:
        return needs_light_tails(query.model) or super()._obstacle(query)

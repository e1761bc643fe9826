"""Plans by simulation. Each run gives the capital that it would have needed, so one simulation serves every capital."""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import cast

import numpy as np

from ruincore.book.plan import Plan
from ruincore.book.plan_claims import YearSampler, shared_out
from ruincore.errors import RuinError
from ruincore.methods.base import Effort, Estimate, Query
from ruincore.methods.plans.exact import PLANNED, plan_notes
from ruincore.methods.simulation.forward import Crude
from ruincore.methods.simulation.report import FinishedBatch, report
from ruincore.methods.simulation.runner import Simulation, planned_runs, work_obstacle
from ruincore.methods.simulation.tally import Tally
from ruincore.notes import has_code
from ruincore.numerics.arrays import Array
from ruincore.parameters import remembered
from ruincore.progress import Progress, reporting

DEFAULT_RUNS = 400_000
_MOST_KEPT = 4e7  # runs × horizons
_FIRST_RUNS = 20_000  # on the way to a relative error
_TIE = 1e-11  # of the amounts at hand, so that rounding does not turn a capital of 0 into ruin


def run_work(plan: Plan, years: int) -> float:
    member = cast(Plan, plan.possibilities[0][1])
    return sum(YearSampler(year.book, year.covers, year.shock).work for year in member.years[:years])


def simulated_losses(plan: Plan, years: int, runs: int, seed: int, progress: Progress) -> Iterator[tuple[slice, Array]]:
    """Chunks of runs, with their losses before interest and tax: a row for each year.

    The members of a plan in doubt share the runs by their weights. Plans that differ in their covers, premium or other
    terms get the same numbers of claims, the same large claims and the same shocks from one seed.
    """
    weights, members = zip(*plan.possibilities, strict=True)
    draws: list[Callable[..., Array]] = []
    for member, number, chunk in shared_out(weights, runs, seed):
        if not number:
            wanted = members[member].years[:years]
            samplers = {place: year.loss_sampler() for place, year in {id(year): year for year in wanted}.items()}
            draws = [samplers[id(year)] for year in wanted]
        size = chunk.stop - chunk.start
        yield chunk, np.array([draw((seed, member, number, year), size) for year, draw in enumerate(draws)])
        progress(chunk.stop / runs)


@remembered
def _kept(plan: Plan) -> dict[tuple[int, int, int], Array]:
    """The latest simulation's needs, by runs, seed and horizon, for the next step of a search."""
    return {}


def needed_capitals(plan: Plan, horizons: list[int], runs: int, seed: int, progress: Progress) -> list[Array]:
    """For each horizon, the capitals that the runs needed, sorted. Those that needed none are left out."""
    known = _kept(plan).copy()
    if missing := [horizon for horizon in horizons if (runs, seed, horizon) not in known]:
        if runs * len(horizons) > _MOST_KEPT:
            raise RuinError(
                f"runs={runs:,} is too many for a plan at {len(horizons)} horizons. "
                f"Use at most {int(_MOST_KEPT / len(horizons)):,}.",
                code="too-much-work",
            )
        found: dict[int, list[Array]] = {horizon: [] for horizon in missing}
        for _, losses in simulated_losses(plan, missing[-1], runs, seed, progress):
            for horizon, parts in found.items():
                needed = np.zeros(losses.shape[1])
                for index in range(horizon - 1, -1, -1):
                    needed = np.maximum(plan.years[index].opening(needed, losses[index]), 0)
                parts.append(needed[needed > 0])
        known = {key: value for key, value in known.items() if key[:2] == (runs, seed)}
        known |= {(runs, seed, horizon): np.sort(np.concatenate(parts)) for horizon, parts in found.items()}
        _kept(plan).clear()
        _kept(plan).update(known)
    return [known[runs, seed, horizon] for horizon in horizons]


@dataclass(frozen=True)
class SimulatedPlan(Simulation):
    name, label, source, formula = Crude.name, Crude.label, Crude.source, Crude.formula
    handles = frozenset({"periods"})
    accepts = PLANNED
    default_runs = DEFAULT_RUNS

    def run_work(self, query: Query) -> float:
        return run_work(cast(Plan, query.model), int(query.t[-1]))

    def _obstacle(self, query: Query) -> str | None:
        return work_obstacle(self.run_work(query), "higher retentions")

    def estimate(self, query: Query, effort: Effort) -> Estimate:
        most, wanted = planned_runs(self.run_work(query), effort, self.default_runs), effort.relative_error
        most = most if effort.runs else min(most, int(_MOST_KEPT / query.t.size))
        runs = most if wanted is None else min(most, _FIRST_RUNS)
        while True:
            found = self._counted(query, runs, effort)
            if runs == most or not has_code(found.notes, "relative-error-missed"):
                return found
            excess = np.max(found.error / found.value) / (wanted or 1) if found.value.all() else 3.0
            runs = min(most, math.ceil(runs * max(1.2 * excess**2, 2)))

    def _counted(self, query: Query, runs: int, effort: Effort) -> Estimate:
        plan, started = cast(Plan, query.model), time.process_time()
        with reporting(effort.progress) as progress:
            needs = needed_capitals(plan, query.t.astype(int).tolist(), runs, effort.seed, progress)
        enough = query.x + _TIE * (query.x + plan.mean_premium)
        counts = np.column_stack([needed.size - np.searchsorted(needed, enough, side="right") for needed in needs])
        batch = FinishedBatch(Tally.of_counts(runs, counts.ravel()), time.process_time() - started, None, 0.0, False)
        return report(query.shape, [batch], effort.relative_error, plan_notes(query))

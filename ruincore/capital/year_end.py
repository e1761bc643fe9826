"""The loss at the end of a period alone, which is what the value at risk of Solvency II looks at."""

import math
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ruincore import checks
from ruincore.capital.aggregate_loss import AggregateLoss
from ruincore.capital.amount import Amount, checked_horizons, checked_levels, tabulate
from ruincore.capital.scales import rough_spread
from ruincore.errors import RuinError
from ruincore.methods.base import Effort, Estimate, Progress, Query
from ruincore.methods.simulation.dynamics import dynamics_of
from ruincore.methods.simulation.paths import PathSampler
from ruincore.methods.simulation.runner import planned_runs, work_obstacle
from ruincore.methods.table import method_named
from ruincore.models import Model
from ruincore.models.base import any_model
from ruincore.numerics.arrays import Array
from ruincore.numerics.blas import one_blas_thread

_DEFAULT_RUNS = 200_000
_MOST_RUNS = 20_000_000
_FEWEST_BEYOND = 10
_ROUGH = 1e-3


@one_blas_thread()
def value_at_risk(
    model: Model,
    level: ArrayLike,
    t: ArrayLike = 1.0,
    *,
    runs: int | None = None,
    seed: int | None = 0,
    progress: Progress | None = None,
) -> Amount:
    """The least y with P(Y(t) > y) ≤ level, where the loss Y(t) is claims less premiums up to t.

    Unlike `value_at_ruin` it looks at the time t alone, so it is never larger, and it is negative where even that
    outcome is a profit. Models that the exact method refuses are simulated, with `runs` and `seed`.
    """
    levels, horizons = checked_levels(level), checked_horizons(t)
    if np.isinf(horizons).any():
        raise RuinError("t must be finite for the loss at the time t, not inf. Give 1 for the year's end.")
    exact = method_named("exact")
    if not exact.refusal(Query(any_model("model", model), np.zeros(1), np.ones(1))):
        return tabulate(levels, horizons, exact, partial(_inverted, model))
    effort = Effort(None if runs is None else checks.whole_number("runs", runs, least=2), progress=progress)
    seed = None if seed is None else checks.whole_number("seed", seed)
    return tabulate(levels, horizons, method_named("crude"), partial(_sampled, model, effort, seed))


def _inverted(model: Model, levels: Array, t: float) -> Estimate:
    spreads = rough_spread(model, levels, t)
    if t == 0 or not spreads.any():
        return Estimate(np.full(levels.shape, -model.mean_premium * t + 0.0), np.zeros(levels.shape))
    found = [AggregateLoss(model, t, spread).quantile(level) for level, spread in zip(levels, spreads, strict=True)]
    value, error = np.array(found).T
    worst = np.max(error / np.maximum(np.abs(value), 1e-300))
    note = f"The relative error of the loss at the end may reach {worst:.0e}."
    return Estimate(value, error, (note,) if worst > _ROUGH else ())


def _sampled(model: Model, effort: Effort, seed: int | None, levels: Array, t: float) -> Estimate:
    """An order statistic. Its standard error is a quarter of the span of ±2 binomial deviations of its rank."""
    dynamics = dynamics_of(model)
    work = 1 + dynamics.step_rate * t
    if obstacle := work_obstacle(work, "waits of phase type and positive claims"):
        raise RuinError(f"Simulating the loss at t={t:g} {obstacle}")
    runs, rarest = min(planned_runs(work, effort, _DEFAULT_RUNS), _MOST_RUNS), float(min(levels[0], 1 - levels[-1]))
    if runs * rarest < _FEWEST_BEYOND:
        raise RuinError(
            f"level={rarest:g} needs at least runs={math.ceil(_FEWEST_BEYOND / rarest):,} to simulate the loss at "
            f"t={t:g}, not {runs:,}. Raise the runs or the level."
        )
    rng, losses, chunk = np.random.default_rng(seed), np.zeros(runs), int(np.clip(2e6 / work, 1, 2**15))
    for start in range(0, runs if t else 0, chunk):
        paths = PathSampler(dynamics, rng, min(chunk, runs - start), horizon=t)
        while paths.count:
            block = paths.advance()
            losses[start + block.path] = block.losses[-1]
            paths.keep(paths.running)
        if effort.progress:
            effort.progress(min((start + chunk) / runs, 1.0))
    span = 2 * np.sqrt(levels * (1 - levels) / runs)
    low, value, high = np.quantile(losses, 1 - levels + np.outer([-1, 0, 1], span), method="inverted_cdf")
    return Estimate(value, (high - low) / 4, dynamics.notes)

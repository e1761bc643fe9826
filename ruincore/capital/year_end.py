"""The loss at the end of a period alone, which is what the value at risk of Solvency II looks at."""

import math
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ruincore import checks
from ruincore.capital.aggregate_loss import mean_beyond, quantile
from ruincore.capital.amount import Amount, checked_horizons, checked_levels, tabulate
from ruincore.errors import RuinError
from ruincore.methods.base import Effort, Estimate, Progress
from ruincore.methods.exact.period_ends.loss import Loss, loss_obstacle
from ruincore.methods.simulation.dynamics import dynamics_of
from ruincore.methods.simulation.paths import PathSampler
from ruincore.methods.simulation.runner import planned_runs, work_obstacle
from ruincore.methods.table import method_named
from ruincore.models import Model
from ruincore.models.base import any_model
from ruincore.numerics.arrays import Array
from ruincore.numerics.blas import one_blas_thread
from ruincore.progress import reporting

_DEFAULT_RUNS = 200_000
_MOST_RUNS = 20_000_000
_FEWEST_BEYOND = 10
_ROUGH = 1e-3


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
    outcome is a profit. With a premium of 0 it is a quantile of the total claims. Interest and dividends are left out.

    Args:
        model: any risk model. Those that the exact method refuses are simulated.
        level: the probability of a larger loss: 0.005, not 0.995. A number or an array.
        t: the finite time at which the loss is counted. A number or an array.
        runs: the number of simulated paths.
        seed: of the simulation. None draws a fresh one.
        progress: called with the share done. Raising from it stops the work.

    Returns:
        An `Amount` shaped level.shape + t.shape.

    Examples:
        >>> import ruincore as rc
        >>> claims = rc.CompoundPoisson(claim_rate=25, claims=rc.Gamma(3, 0.0025), premium=0)
        >>> round(float(rc.value_at_risk(claims, 0.005)))
        49661
    """
    return _year_end(model, level, t, runs, seed, progress, beyond=False)


def tail_value_at_risk(
    model: Model,
    level: ArrayLike,
    t: ArrayLike = 1.0,
    *,
    runs: int | None = None,
    seed: int | None = 0,
    progress: Progress | None = None,
) -> Amount:
    """The mean of `value_at_risk` over the levels below `level`, also called the expected shortfall.

    With v the value at risk, it is v + E[(Y(t) − v)⁺]/level (Acerbi and Tasche 2002). It is infinite if the claims have
    no mean.

    Args:
        model: any risk model. Those that the exact method refuses are simulated.
        level: the share of the worst outcomes to average. A number or an array.
        t: the finite time at which the loss is counted. A number or an array.
        runs: the number of simulated paths.
        seed: of the simulation. None draws a fresh one.
        progress: called with the share done. Raising from it stops the work.

    Returns:
        An `Amount` shaped level.shape + t.shape.

    Examples:
        >>> import ruincore as rc
        >>> claims = rc.CompoundPoisson(claim_rate=25, claims=rc.Gamma(3, 0.0025), premium=0)
        >>> round(float(rc.tail_value_at_risk(claims, 0.005)))
        52433
    """
    return _year_end(model, level, t, runs, seed, progress, beyond=True)


@one_blas_thread()
def _year_end(
    model: Model,
    level: ArrayLike,
    t: ArrayLike,
    runs: int | None,
    seed: int | None,
    progress: Progress | None,
    beyond: bool,
) -> Amount:
    levels, horizons, risk = checked_levels(level), checked_horizons(t), any_model("model", model).plain
    if np.isinf(horizons).any():
        raise RuinError("t must be finite for the loss at the time t, not inf. Give 1 for the year's end.")
    runs = None if runs is None else checks.whole_number("runs", runs, least=2)
    seed = None if seed is None else checks.whole_number("seed", seed)
    with reporting(progress) as report:
        if loss_obstacle(risk):
            sampled = partial(_sampled, risk, Effort(runs, progress=report), seed, beyond=beyond)
            found = tabulate(levels, horizons, method_named("crude"), sampled)
        else:
            found = tabulate(levels, horizons, method_named("exact"), partial(_inverted, risk, beyond))
    notes = {
        "The loss is claims less premiums, before interest and dividends.": model.structure.is_managed,
        "The tail value is infinite, as the claims have no mean.": np.isinf(found.value).any(),
    }
    return replace(found, notes=(*found.notes, *(note for note, applies in notes.items() if applies)))


def _inverted(model: Model, beyond: bool, levels: Array, t: float) -> Estimate:
    if t == 0:
        return Estimate(np.zeros(levels.shape), np.zeros(levels.shape))
    loss, measure = Loss(model, t), mean_beyond if beyond else quantile
    value, error = np.array([measure(loss, level) for level in levels.tolist()]).T
    worst = np.max(error / np.maximum(np.abs(value), 1e-6 * loss.width + 1e-300))
    note = f"The relative error of the loss at the end may reach {worst:.0e}."
    return Estimate(value, error, (note,) if worst > _ROUGH else ())


def _sampled(model: Model, effort: Effort, seed: int | None, levels: Array, t: float, beyond: bool = False) -> Estimate:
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
    if not beyond:
        return Estimate(value, (high - low) / 4, dynamics.notes)
    if math.isinf(model.expected_claims) and t:
        return Estimate(np.full(levels.shape, np.inf), np.zeros(levels.shape))
    excesses = [np.maximum(losses - start, 0) / level for start, level in zip(value, levels, strict=True)]
    mean, deviation = np.array([(excess.mean(), excess.std()) for excess in excesses]).T
    wild = ("The claims have no variance, so the simulated tail value is mostly too low, and so is its error.",)
    return Estimate(
        value + mean, deviation / math.sqrt(runs), dynamics.notes + wild * (model.structure.tail_index <= 2)
    )

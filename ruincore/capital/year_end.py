"""The loss at the end of a period alone, which is what the value at risk of Solvency II looks at."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ruincore import checks
from ruincore.book.plan import Plan
from ruincore.book.plan_claims import shared_out
from ruincore.capital.aggregate_loss import mean_beyond, quantile, tilted_mean_beyond, tilted_quantile
from ruincore.capital.amount import Amount, checked_horizons, checked_levels, tabulate
from ruincore.errors import RuinError
from ruincore.methods.base import Effort, Estimate, Method, Progress, Refusal, RefusedError
from ruincore.methods.exact.accuracy import FEW_MEMBERS
from ruincore.methods.exact.period_ends.loss import Loss, loss_obstacle, period_loss
from ruincore.methods.plans import simulation as plan_simulation
from ruincore.methods.plans.exact import annual_terms_obstacle
from ruincore.methods.simulation.dynamics import dynamics_of
from ruincore.methods.simulation.paths import PathSampler
from ruincore.methods.simulation.runner import planned_runs, work_obstacle
from ruincore.methods.table import method_named
from ruincore.models import Model
from ruincore.models.base import a_model, first_unknown
from ruincore.models.structure import RISKS
from ruincore.notes import Note
from ruincore.numerics.arrays import Array
from ruincore.numerics.blas import one_blas_thread
from ruincore.progress import reporting
from ruincore.totals.combined import SumOfLosses
from ruincore.totals.losses import PeriodLoss, counted_streams

_KNOWN = RISKS | {"interest", "dividends", "compensated", "uncertain", "plan"}
_TOLERANCE = 1e-6  # of the probability at a quantile; the quantile's own is mostly a third of that
_LOWEST_LEVEL = 1e-5  # below which one model's transform is tilted
_MOST_CORNERS = 20_000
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
    method: str | Method = "auto",
) -> Amount:
    """The least y with P(Y(t) > y) ≤ level, where the loss Y(t) is claims less premiums up to t.

    Unlike `value_at_ruin` it looks at the time t alone, so it is never larger, and it is negative where even that
    outcome is a profit. With a premium of 0 it is a quantile of the total claims. Interest and dividends are left out.
    For a plan it is the sum of the losses of the first t years, before interest, tax and payout. Under `Uncertain` it
    is a quantile of the mixture of the members' laws.

    Args:
        model: any risk model, or a `Plan`.
        level: the probability of a larger loss: 0.005, not 0.995. A number or an array.
        t: the finite time at which the loss is counted. A number or an array.
        method: "exact" or "crude". "auto" is exact where that applies.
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
    return _year_end(model, level, t, method, runs, seed, progress, beyond=False)


def tail_value_at_risk(
    model: Model,
    level: ArrayLike,
    t: ArrayLike = 1.0,
    *,
    runs: int | None = None,
    seed: int | None = 0,
    progress: Progress | None = None,
    method: str | Method = "auto",
) -> Amount:
    """The mean of `value_at_risk` over the levels below `level`, also called the expected shortfall.

    With v the value at risk, it is v + E[(Y(t) − v)⁺]/level (Acerbi and Tasche 2002). It is infinite if the claims have
    no mean.

    Args:
        model: any risk model, or a `Plan`.
        level: the share of the worst outcomes to average. A number or an array.
        t: the finite time at which the loss is counted. A number or an array.
        method: "exact" or "crude". "auto" is exact where that applies.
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
    return _year_end(model, level, t, method, runs, seed, progress, beyond=True)


@one_blas_thread()
def _year_end(
    model: Model,
    level: ArrayLike,
    t: ArrayLike,
    method: str | Method,
    runs: int | None,
    seed: int | None,
    progress: Progress | None,
    beyond: bool,
) -> Amount:
    levels, horizons = checked_levels(level), _checked_times(a_model("model", model), t)
    if unknown := first_unknown(model, _KNOWN):
        raise RuinError(f"The loss at a period's end cannot take {unknown}.", code="feature")
    runs = None if runs is None else checks.whole_number("runs", runs, least=2)
    seed = int(np.random.default_rng().integers(2**53)) if seed is None else checks.whole_number("seed", seed)
    risk = model.plain
    used = _method_for(risk, float(horizons.max()), method)
    with reporting(progress) as report:
        sampled = partial(_sampled, risk, Effort(runs, seed, progress=report), beyond)
        found = tabulate(levels, horizons, used, partial(_inverted, risk, beyond) if used.kind == "exact" else sampled)
    notes = list(found.notes)
    if model.structure.is_managed:
        notes.append(Note("before-interest", "The loss is claims less premiums, before interest and dividends."))
    if isinstance(model, Plan) and any(year.interest or year.kept < 1 for year in model.years[: int(horizons.max())]):
        notes.append(Note("before-interest", "The loss is that of the business, before interest, tax and payout."))
    if np.isinf(found.value).any():
        notes.append(Note("infinite-tail-value", "The tail value is infinite, as the claims have no mean."))
    return replace(found, notes=tuple(notes))


def _checked_times(model: Model, t: ArrayLike) -> Array:
    horizons = checked_horizons(t)
    if np.isinf(horizons).any():
        raise RuinError("t must be finite for the loss at the time t, not inf. Give 1 for the year's end.")
    if model.period and ((horizons % 1).any() or horizons.max() > model.horizon):
        text = f"t must be the end of one of the plan's {model.horizon:g} years, not {checks.shown(t)}."
        raise RuinError(text, code="beyond-plan")
    return horizons


def _method_for(model: Model, t: float, method: str | Method) -> Method:
    obstacle: str | None
    if isinstance(model, Plan):
        obstacle = annual_terms_obstacle(model, int(t))
    else:
        obstacle = next(filter(None, (loss_obstacle(member) for _, member in model.possibilities)), None)
    if isinstance(method, str) and method == "auto":
        return method_named("crude" if obstacle else "exact")
    if (chosen := method_named(method)).name not in ("exact", "crude"):
        reason = Note("event", "cannot give the loss at one moment.")
        raise RefusedError(Refusal(chosen.name, reason, ("crude",) if obstacle else ("exact", "crude")))
    if obstacle and chosen.name == "exact":
        raise RefusedError(Refusal("exact", obstacle, ("crude",)))
    return chosen


def _loss(model: Model, t: float) -> PeriodLoss:
    if not isinstance(model, Plan):
        return period_loss(model, t)
    return model.years[0].loss if t == 1 else SumOfLosses([year.loss for year in model.years[: int(t)]])


def _suits_tables(model: Model) -> bool:
    """A lattice has ties at the level, and a long list of amounts is quicker to sum by its transform."""
    corners = sum(law.breakpoints.size for law in model.claim_laws)
    return bool(counted_streams(model)) and corners <= _MOST_CORNERS and not Loss(model, 1.0).step


def _inverted(model: Model, beyond: bool, levels: Array, t: float) -> Estimate:
    if t == 0:
        return Estimate(np.zeros(levels.shape), np.zeros(levels.shape))
    losses = [(weight, _loss(member, t)) for weight, member in model.possibilities]
    by_tables = mean_beyond if beyond else quantile
    by_tilt = tilted_mean_beyond if beyond else tilted_quantile

    def measure(level: float) -> tuple[float, float]:
        if model.is_uncertain or isinstance(model, Plan):
            return by_tables(losses, level, 1e-4 if model.has_atoms or len(losses) > FEW_MEMBERS else _TOLERANCE)
        if level >= _LOWEST_LEVEL and _suits_tables(model):
            value, error = by_tables(losses, level, _TOLERANCE)
            if error <= _TOLERANCE * abs(value):
                return value, error
        return by_tilt(Loss(model, t), level)

    value, error = np.array([measure(level) for level in levels.tolist()]).T
    worst = np.max(error / np.maximum(np.abs(value), 1e-6 * losses[0][1].width + 1e-300))
    note = Note("rough", f"The relative error of the loss at the end may reach {worst:.0e}.")
    return Estimate(value, error, (note,) if worst > _ROUGH else ())


def _sampler(model: Model, t: float, effort: Effort) -> tuple[float, Callable[[int], Array], tuple[str, ...]]:
    """The work of one run, a function that simulates so many losses, and notes on it."""
    report = effort.progress or (lambda share: None)
    if isinstance(model, Plan):

        def of_plan(runs: int) -> Array:
            chunks = plan_simulation.simulated_losses(model, int(t), runs, effort.seed, report)
            return np.concatenate([losses.sum(axis=0) for _, losses in chunks])

        return plan_simulation.run_work(model, int(t)), of_plan, ()
    weights, members = zip(*model.possibilities, strict=True)
    dynamics = [dynamics_of(member) for member in members]
    work = 1 + t * max(each.step_rate for each in dynamics)

    def of_paths(runs: int) -> Array:
        rng, losses = np.random.default_rng(effort.seed), np.zeros(runs)
        for member, _, chunk in shared_out(weights, runs, effort.seed, int(np.clip(2e6 / work, 1, 2**15))):
            paths = PathSampler(dynamics[member], rng, chunk.stop - chunk.start, horizon=t)
            while paths.count:
                block = paths.advance()
                losses[chunk.start + block.path] = block.losses[-1]
                paths.keep(paths.running)
            report(chunk.stop / runs)
        return losses

    return work, of_paths, dynamics[0].notes


def _sampled(model: Model, effort: Effort, beyond: bool, levels: Array, t: float) -> Estimate:
    """An order statistic. Its standard error is a quarter of the span of ±2 binomial deviations of its rank."""
    if t == 0:
        return Estimate(np.zeros(levels.shape), np.zeros(levels.shape))
    work, draw, notes = _sampler(model, t, effort)
    if obstacle := work_obstacle(work, "waits of phase type and positive claims"):
        raise RuinError(f"Simulating the loss at t={t:g} {obstacle}", code="too-much-work")
    runs, rarest = min(planned_runs(work, effort, _DEFAULT_RUNS), _MOST_RUNS), float(min(levels[0], 1 - levels[-1]))
    if runs * rarest < _FEWEST_BEYOND:
        raise RuinError(
            f"level={rarest:g} needs at least runs={math.ceil(_FEWEST_BEYOND / rarest):,} to simulate the loss at "
            f"t={t:g}, not {runs:,}. Raise the runs or the level.",
            code="level-too-small",
        )
    losses, span = draw(runs), 2 * np.sqrt(levels * (1 - levels) / runs)
    low, value, high = np.quantile(losses, 1 - levels + np.outer([-1, 0, 1], span), method="inverted_cdf")
    if not beyond:
        return Estimate(value, (high - low) / 4, notes)
    if (index := model.structure.tail_index) <= 1:
        return Estimate(np.full(levels.shape, np.inf), np.zeros(levels.shape))
    excesses = [np.maximum(losses - start, 0) / level for start, level in zip(value, levels, strict=True)]
    mean, deviation = np.array([(excess.mean(), excess.std()) for excess in excesses]).T
    wild = "The claims have no variance, so the simulated tail value is mostly too low, and so is its error."
    return Estimate(value + mean, deviation / math.sqrt(runs), notes + (Note("skewed", wild),) * (index <= 2))

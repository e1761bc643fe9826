"""The one entry point for ruin probabilities."""

import math
import time
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from ruincore import checks
from ruincore.errors import RuinError
from ruincore.methods import dispatch
from ruincore.methods.auto import best_estimate, without_failures
from ruincore.methods.base import (
    Cause,
    Effort,
    Estimate,
    Method,
    Observed,
    Progress,
    Query,
    Refusal,
    RefusedError,
    When,
)
from ruincore.methods.choice import best_sampler, refusal
from ruincore.methods.edges import OpenPart
from ruincore.methods.result import Result
from ruincore.methods.table import method_named
from ruincore.models import Model
from ruincore.models.base import a_model
from ruincore.notes import Note
from ruincore.numerics.arrays import Array
from ruincore.numerics.blas import one_blas_thread
from ruincore.progress import reporting

MAX_POINTS = 5_000_000


@one_blas_thread()
def ruin_probability(
    model: Model,
    x: ArrayLike,
    t: ArrayLike = math.inf,
    *,
    method: str | Method = "auto",
    cause: Cause = "any",
    when: When = "within",
    discount: float = 0.0,
    deficit: float = 0.0,
    observed: Observed = "always",
    runs: int | None = None,
    seed: int | None = 0,
    relative_error: float | None = None,
    progress: Progress | None = None,
    executor: Executor | None = None,
) -> Result:
    """ψ(x, t), the probability that the capital x is lost within the time t, for every x and every t.

    Args:
        model: any risk model, or a `Plan`.
        x: the initial capital: a number or an array.
        t: the horizon: a number or an array. The default, infinity, gives ultimate ruin, or the whole of a plan.
        method: a name, or a method object with settings. "auto" is exact, and a sampler where that does better.
        cause: "any", "creeping" (by diffusion) or "jump" (by a claim).
        when: "within" (T ≤ t) or "after" (t < T < ∞), where T is the time of ruin.
        discount: a force of interest δ; the result is then E[e^(−δT); the event].
        deficit: if positive, count only ruin that leaves a deficit above it.
        observed: "always"; a period h, to count ruin only at the times h, 2h, … up to t; or "epochs", to count it
            only when a `Resampled` model redraws its regime.
        runs: the number of simulated paths; with `relative_error`, the most.
        seed: one seed gives one result, whatever the number of workers. None draws a fresh one.
        relative_error: simulate until every standard error is at most this share of its value.
        progress: called with the share done, between chunks of work. Raising from it stops the work.
        executor: runs the chunks of a simulation in place of local threads. It may be a Dask client.

    Returns:
        A `Result` shaped x.shape + t.shape. If the method does not apply or fails, a `RuinError` says why.

    Examples:
        >>> import ruincore as rc
        >>> model = rc.CompoundPoisson(claim_rate=1, claims=rc.Exponential(rate=1), premium=1.25)
        >>> rc.ruin_probability(model, x=[5, 10]).value.round(5).tolist()
        [0.2943, 0.10827]
    """
    started = time.perf_counter()
    capitals, horizons = _grid(model, x, t)
    xs, x_places = np.unique(capitals, return_inverse=True)
    looks = last_looks(horizons, _observed(observed, model.period))
    ts, t_places = np.unique(looks, return_inverse=True)
    query = make_query(model, xs, ts, cause=cause, when=when, discount=discount, deficit=deficit, observed=observed)
    effort = _effort(runs, seed, relative_error, progress, executor)
    with reporting(progress) as report:
        wanted = None if isinstance(method, str) and method == "auto" else method
        estimate, used = _answer(query, wanted, replace(effort, progress=report))
        report(1.0)

    def spread(values: Any) -> Any:
        if not isinstance(values, np.ndarray) or values.shape != query.shape:
            return values
        return values[np.ix_(x_places.ravel(), t_places.ravel())].reshape(capitals.shape + horizons.shape)[()]

    diagnostics = {name: spread(values) for name, values in estimate.diagnostics.items()}
    seconds = time.perf_counter() - started
    value, error = spread(estimate.value), spread(estimate.error)
    notes = estimate.notes
    if query.period and when == "within" and (unseen := (looks == 0) & (horizons > 0)).any():
        text = (
            f"No period ends within t = {checks.amount(horizons[unseen].max())}, so no ruin is seen and the value is "
            f"0. The first look at the reserve is at {checks.amount(query.period)}."
        )
        notes = (Note("no-period-ends", text), *notes)
    return Result(value, error, capitals, horizons, used.name, used.kind, notes, seconds, diagnostics)


def why_not(method: str | Method, model: Model, x: ArrayLike, t: ArrayLike = math.inf, **event: Any) -> Refusal | None:
    """Why `ruin_probability` would refuse this method here, or None if it applies. Nothing is computed."""
    chosen, rest = method_named(method), open_query(model, x, t, **event)
    return refusal(chosen, rest) if rest.x.size else None


def open_query(model: Model, x: ArrayLike, t: ArrayLike = math.inf, **event: Any) -> Query:
    """The checked query that a method would get. It lacks the points whose answer is known, and so may be empty."""
    capitals, horizons = _grid(model, x, t)
    looks = last_looks(horizons, _observed(event.get("observed", "always"), model.period))
    return OpenPart.of(make_query(model, np.unique(capitals), np.unique(looks), **event)).query


def make_query(
    model: Model,
    x: Array,
    t: Array,
    *,
    cause: Cause = "any",
    when: When = "within",
    discount: float = 0.0,
    deficit: float = 0.0,
    observed: Observed = "always",
) -> Query:
    """A checked query on sorted grids."""
    observed = _observed(observed, a_model("model", model).period)
    if observed == "epochs" and model.structure.resampling_rate is None:
        raise RuinError(f"observed='epochs' needs a Resampled model, not {type(model.plain).__name__}.")
    if observed != "always" and cause != "any":
        moments = "epochs" if observed == "epochs" else "period ends"
        raise RuinError(f"cause={cause!r} has no meaning for ruin that is seen only at {moments}. Use cause='any'.")
    return Query(
        model,
        x,
        t,
        checks.one_of("cause", cause, ("any", "creeping", "jump")),
        checks.one_of("when", when, ("within", "after")),
        checks.non_negative("discount", discount),
        checks.non_negative("deficit", deficit),
        observed,
    )


def _observed(observed: Any, own_period: float | None = None) -> Observed:
    if own_period is not None:
        if _observed(observed) not in ("always", own_period):
            raise RuinError(f"A plan's ruin counts at the end of each year, not at observed={checks.shown(observed)}.")
        return own_period
    if not isinstance(observed, str):
        return checks.positive("observed", observed)
    if observed not in ("always", "epochs"):
        raise RuinError(f"observed must be 'always', 'epochs' or the length of a period, not {checks.shown(observed)}.")
    return cast(Observed, observed)


def last_looks(horizons: Array, observed: Observed) -> Array:
    """The last time within each horizon at which the reserve is looked at. So that 0.3 holds 3 periods of 0.1, an
    end that lies within rounding of the horizon counts."""
    period = _observed(observed)
    return horizons if isinstance(period, str) else period * np.floor(horizons / period * (1 + 1e-12))


def _grid(model: Model, x: ArrayLike, t: ArrayLike) -> tuple[Array, Array]:
    """The checked capitals and horizons. For a model that ends, an infinite horizon is its end."""
    capitals, horizons = checks.number_array("x", x), checks.number_array("t", t)
    for name, values in (("x", capitals), ("t", horizons)):
        if not values.size:
            raise RuinError(f"{name} is empty. Give at least one value.")
        inner = values[(values > 0) & (np.isfinite(values) | (name == "x"))]
        for extreme in (min(values.min(), 0.0), inner.min(initial=1.0), inner.max(initial=1.0)):
            checks.non_negative(name, extreme)
    if capitals.size * horizons.size > MAX_POINTS:
        raise RuinError(
            f"The grid of {capitals.size:,} capitals x by {horizons.size:,} horizons t has more than "
            f"{MAX_POINTS:,} points. Use fewer."
        )
    end = a_model("model", model).horizon
    horizons = np.where(np.isinf(horizons), end, horizons)
    if horizons.max() > end:
        raise RuinError(f"t = {horizons.max():g} is beyond the plan, which ends at {end:g}.", code="beyond-plan")
    return capitals, horizons


def _effort(
    runs: int | None, seed: int | None, relative_error: float | None, progress: Progress | None, executor: Any
) -> Effort:
    if progress is not None and not callable(progress):
        raise RuinError(f"progress must be a function of the share done, not {checks.shown(progress)}.")
    if hasattr(executor, "get_executor"):  # a Dask client, whose own futures are of another kind
        executor = executor.get_executor(pure=False)
    if executor is not None and not hasattr(executor, "submit"):
        raise RuinError(
            f"executor must be a concurrent.futures.Executor or a Dask client, not {checks.shown(executor)}."
        )
    return Effort(
        None if runs is None else checks.whole_number("runs", runs, least=2),
        int(np.random.default_rng().integers(2**53)) if seed is None else checks.whole_number("seed", seed),
        None if relative_error is None else checks.positive("relative_error", relative_error),
        progress,
        executor,
    )


def _answer(query: Query, wanted: str | Method | None, effort: Effort) -> tuple[Estimate, Method]:
    method, part = method_named("exact" if wanted is None else wanted), OpenPart.of(query)
    rest = part.query
    if not rest.x.size:
        return part.whole(None), method
    if wanted is None:
        found, method = best_estimate(rest, effort)
    elif refused := refusal(method, rest):
        raise RefusedError(refused)
    else:
        found = dispatch.estimate(method, rest, effort)
        found = without_failures(found) if method.kind == "exact" else found
    found = part.whole(found)
    if np.isnan(found.value).any():
        i, j = np.argwhere(np.isnan(found.value))[0]
        other = best_sampler(rest) if method.kind == "exact" and wanted else None
        reason = Note("breakdown", f"breaks down at x = {checks.amount(query.x[i])}, t = {checks.amount(query.t[j])}.")
        raise RefusedError(Refusal(method.name, reason, (other.name,) if other else ()))
    return replace(found, value=np.clip(found.value, 0, 1)), method

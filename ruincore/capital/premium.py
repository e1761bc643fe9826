"""The premium that a given capital needs."""

import math
from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize

from ruincore import checks
from ruincore.capital.amount import Amount, checked_horizons, checked_levels, tabulate
from ruincore.capital.capital_search import no_loss_is_seen
from ruincore.capital.curve import RuinCurve, ruin_curve
from ruincore.capital.scales import claim_size, counted_rate, large_claim, rough_capital, rough_spread, variance_rate
from ruincore.errors import RuinError
from ruincore.methods.base import Estimate, Method, Observed, Progress
from ruincore.methods.solve import why_not
from ruincore.models import Model
from ruincore.models.base import any_model
from ruincore.numerics.arrays import Array

_NEGLIGIBLE = 1e-9  # a margin this far below the model's own size counts as none
_Ruin = Callable[[float], tuple[float, float]]


def required_premium(
    model: Model,
    x: float,
    level: ArrayLike,
    t: ArrayLike = math.inf,
    *,
    method: str | Method = "auto",
    runs: int | None = None,
    seed: int | None = 0,
    progress: Progress | None = None,
    observed: Observed = "always",
) -> Amount:
    """The least premium rate c with ψ(x, t) ≤ level, for every level and every t.

    The model's own premium plays no part, except that regimes and lines keep the ratios of theirs; c is then the
    long-run mean. It is 0 where the capital is enough without any premium, and infinite where no premium is enough.

    Args:
        model: the risk model.
        x: the capital held.
        level: the probability of ruin to allow, such as 0.005.
        t: the horizon.
        method: any method of `ruin_probability`.
        runs: the number of paths of a sampler.
        seed: their seed, which is the same throughout the search.
        progress: called with the share done. Raising from it stops the work.
        observed: a number h counts ruin only at the times h, 2h, … up to t.

    Returns:
        An `Amount` shaped level.shape + t.shape. Its error and notes carry those of the ruin probability.

    Examples:
        >>> import ruincore as rc
        >>> model = rc.CompoundPoisson(1, rc.Exponential(1), premium=1)
        >>> round(float(rc.required_premium(model, x=20, level=0.005)), 4)
        1.3342
    """
    x, levels, horizons = checks.non_negative("x", x), checked_levels(level), checked_horizons(t)
    if not any_model("model", model).riskless and (model.why_ruin_is_certain or not model.mean_premium):
        # The method must suit the premiums that the search will try, whatever the model's own is.
        claims = model.expected_claims if 0 < model.expected_claims < math.inf else claim_size(model)
        model = model.with_premium(1.2 * claims + (model.structure.dividend_rate or 0.0))
    steps = 14 * levels.size * horizons.size
    with ruin_curve(model, horizons, method, runs, seed, progress, steps, observed=observed) as curve:
        return tabulate(levels, horizons, curve.method, partial(_premiums, curve, x))


def _premiums(curve: RuinCurve, x: float, levels: Array, t: float) -> Estimate:
    found = [_premium(curve, x, level, t) for level in levels.tolist()]
    value, error = np.array([row[0] for row in found]), np.array([row[1] for row in found])
    notes = tuple(note for row in found for note in row[2])
    return Estimate(value, error, notes + curve.accuracy_notes(value, error))


def _why_none_is_enough(curve: RuinCurve, x: float, level: float, t: float) -> str | None:
    model = curve.model
    if min(x, curve.ceiling) == 0 and curve(0.0, 0.0)[0] > level:
        return "No premium is enough: with diffusion, a reserve of 0 is ruined at once."
    if math.isinf(t) and math.isfinite(curve.ceiling):
        return "No premium is enough for ever, as the reserve can never grow beyond the barrier. Use a finite horizon."
    if math.isinf(t) and math.isinf(model.expected_claims) and not model.structure.interest:
        return "No premium is enough for ever, as the claims have no mean. Use a finite horizon."
    if math.isfinite(curve.ceiling) and curve.observed == "always" and _claim_above(model, curve.ceiling, t) >= level:
        return "No premium is enough, as a single claim above the dividend barrier is likelier than the level."
    return None


def _claim_above(model: Model, amount: float, t: float) -> float:
    """A lower bound on the probability of a claim above this amount within t: that of the calmest regime."""

    def rate(stream: Any) -> float:
        if not stream.laws:
            return float(stream.tail(max(amount, checks.SMALLEST)))
        # Negative binomial counts that are thinned by a share p have the dispersion 1 + (d − 1)p.
        share = float(stream.law.tail(amount))
        excess = (getattr(stream, "dispersion", 1.0) - 1) * share
        return stream.rate * share * (math.log1p(excess) / excess if excess else 1.0)

    return -math.expm1(-t * min(math.fsum(map(rate, state.streams)) for state in model.structure.states))


def _break_even(model: Model, t: float) -> float:
    """The premium at or below which ruin within t is certain."""
    if math.isfinite(t) or model.structure.interest:
        return 0.0
    return max(model.expected_claims + (model.structure.dividend_rate or 0.0), 0.0)


def _premium(curve: RuinCurve, x: float, level: float, t: float) -> tuple[float, float, tuple[str, ...]]:
    """The premium, its error and notes. The search is for the log of the margin above the break-even premium."""
    model = curve.model
    unneeded = f"At level {level:g} the capital is enough for this horizon without any premium."
    if t > 0 and (model.claim_frequency or model.has_diffusion) and (why := _why_none_is_enough(curve, x, level, t)):
        return math.inf, 0.0, (why,)
    if no_loss_is_seen(curve.of(model.with_premium(0.0)), t):
        return 0.0, 0.0, (unneeded,)
    floor = _break_even(model, t)
    start, stride = _first_margin(model, min(x, curve.ceiling), level, t)
    lowest = math.log(max(_NEGLIGIBLE * (floor or start), checks.SMALLEST))
    # Under a barrier ψ levels off as the premium grows, and a huge premium only strains the method.
    highest = math.log(min(checks.LARGEST / 1e3, 1e4 * start if math.isfinite(curve.ceiling) else math.inf))

    def ruin_by(used: RuinCurve) -> _Ruin:
        @cache
        def ruin(log_margin: float) -> tuple[float, float]:
            value, error = used.of(model.with_premium(floor + math.exp(log_margin)))(x, t)
            return float(value), float(error)

        return ruin

    root = math.log(start)
    if not floor and x > 0 and _lasts_without_premium(curve, x, level, t):
        return 0.0, 0.0, (unneeded, *curve.of(model.with_premium(0.0)).notes_at(x, t))
    for used in (curve.sketch, curve):
        ruin, aim = ruin_by(used), 3e-3 * stride if curve.is_sampled else curve.promised / 50
        found = _root(ruin, level, root, stride, (lowest, highest), aim)
        if math.isinf(found):
            # The search ran out of premiums. That is an answer only if the last probability is beyond doubt.
            value, error = ruin(lowest if found < 0 else highest)
            if found < 0 and value + error <= level:
                notes = curve.of(model.with_premium(floor + math.exp(lowest))).notes_at(x, t)
                return (floor, floor * _NEGLIGIBLE, notes) if floor else (0.0, 0.0, (unneeded, *notes))
            if used is not curve:
                continue
            if found > 0 and value - error > level:
                raise RuinError(f"No premium was found that brings ruin down to {level:g}. Raise x or the level.")
            raise RuinError(_unresolved(level))
        root = found
        if curve.is_sampled and used is not curve:
            stride /= 8
            continue
        slack = _standard_error(ruin, root, stride) if curve.is_sampled else _sure_slack(ruin, level, root, 10 * aim)
        if math.isinf(slack) and used is curve:
            raise RuinError(_unresolved(level))
        premium, error = floor + math.exp(root), math.exp(root) * math.expm1(slack)
        if error <= curve.promised * premium:
            break
        stride = min(slack, stride)
    notes = curve.of(model.with_premium(premium)).notes_at(x, t)
    return premium, float(curve.reported(np.array(error))), notes


def _lasts_without_premium(curve: RuinCurve, x: float, level: float, t: float) -> bool:
    """Whether ψ in run-off is surely within the level. This spares a search among premiums near 0."""
    run_off = curve.model.with_premium(0.0)
    if x < rough_capital(run_off, np.array([level]), t)[0] / 4 or why_not(
        curve.method, run_off, x, t, observed=curve.observed
    ):
        return False
    value, error = curve.sketch.of(run_off)(x, t)
    return bool(value + error <= level)


def _unresolved(level: float) -> str:
    return (
        f"The premium for a level of {level:g} cannot be resolved: it moves the probability of ruin by less than that "
        "probability's own error. Use a longer horizon, a higher level or another method."
    )


def _first_margin(model: Model, x: float, level: float, t: float) -> tuple[float, float]:
    """A margin to start from, by the diffusion approximation, and a first step in its log."""
    if interest := model.structure.interest:
        t = min(t, 1 / interest)  # later losses count for little, once they are discounted
    claim, logs = large_claim(model, 2), max(-math.log(level), 0.5)
    variance = variance_rate(model) or counted_rate(model) * claim**2
    if not variance:  # a stable process, for which t is finite here
        return float(rough_spread(model, np.array([level]), t)[0]) / t, 0.7
    ultimate = logs * variance / (2 * (x + claim) or model.mean_premium)
    if math.isinf(t):
        return ultimate, 0.7
    margin = min(ultimate, math.sqrt(2 * logs * variance / t))
    claims = model.expected_claims if math.isfinite(model.expected_claims) else counted_rate(model) * claim
    start = max(claims + margin - x / t, (claims + margin) / 10, margin / 10)
    return start, float(np.clip(margin / start, 1e-4, 0.7))


def _root(ruin: _Ruin, level: float, start: float, stride: float, ends: tuple[float, float], tolerance: float) -> float:
    """Step outwards to a bracket, then Brent's method. It is infinite, with a sign, if there is no bracket."""

    def gap(log_margin: float) -> float:  # √(−log ψ) is nearly linear, as it is for a normal loss
        return math.sqrt(-math.log(level)) - math.sqrt(-math.log(max(ruin(log_margin)[0], 1e-300)))

    direction = 1 if gap(start) > 0 else -1
    while True:
        end = min(max(start + direction * stride, ends[0]), ends[1])
        if end == start:
            return direction * math.inf
        if direction * gap(end) <= 0:
            return optimize.brentq(gap, start, end, xtol=tolerance, disp=False)
        start, stride = end, 2.5 * stride


def _sure_slack(ruin: _Ruin, level: float, root: float, slack: float) -> float:
    """A distance from the root at which, errors and all, ruin is above the level on one side and below on the other.

    It is infinite if there is none within a factor e.
    """
    while slack < 1:
        (above, above_error), (below, below_error) = ruin(root - slack), ruin(root + slack)
        if above - above_error > level >= below + below_error:
            return slack
        needed = 3 * slack * max(above_error, below_error) / (above - below) if above > below else 0
        slack = max(2 * slack, min(needed, 100 * slack))
    return math.inf


def _standard_error(ruin: _Ruin, root: float, stride: float) -> float:
    """The sampler's standard error over the slope, which is measured across a span wide enough to beat the noise."""
    value, error = ruin(root)
    for span in stride * 2.0 ** np.arange(2, 7):
        above, below = ruin(root - span)[0], ruin(root + span)[0]
        if above - below > 12 * error and below > 0 and value > 0:
            return error / value * 2 * span / math.log(above / below)
    raise RuinError("The sampler is too noisy to find the premium. Use more runs, or another method.")

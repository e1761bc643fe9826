"""The premium that a given capital needs."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize

from ruincore import checks
from ruincore.capital.amount import Amount, checked_horizons, checked_levels, tabulate
from ruincore.capital.curve import Meter, RuinCurve
from ruincore.capital.scales import counted_rate, large_claim, variance_rate
from ruincore.errors import RuinError
from ruincore.methods.base import Estimate, Method, Progress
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
) -> Amount:
    """The least premium rate c with ψ(x, t) ≤ level, for every level and every t.

    The model's own premium plays no part, except that regimes keep the ratios of theirs; c is then the long-run mean.
    It is 0 where the capital is enough without any premium, and infinite where no premium is enough. The other
    arguments are those of `value_at_ruin`.
    """
    x, levels, horizons = checks.non_negative("x", x), checked_levels(level), checked_horizons(t)
    if 0 < any_model("model", model).expected_claims < math.inf and model.drift <= 0:
        model = model.with_loading(0.2)  # so that the method is chosen for ruin that is not certain
    curve = RuinCurve.chosen(model, horizons, method, runs, seed, Meter(progress, 14 * levels.size * horizons.size))

    def column(sorted_levels: Array, horizon: float) -> Estimate:
        found = [_premium(curve, x, one_level, horizon) for one_level in sorted_levels.tolist()]
        value, error = np.array([row[0] for row in found]), np.array([row[1] for row in found])
        notes = tuple(note for row in found for note in row[2])
        return Estimate(value, error, notes + curve.accuracy_notes(value, error))

    return tabulate(levels, horizons, curve.method, column)


def _premium(curve: RuinCurve, x: float, level: float, t: float) -> tuple[float, float, tuple[str, ...]]:
    """The premium, its error and notes. The search is for the log of the margin above a floor."""
    model = curve.model
    if x == 0 and curve(0.0, 0.0)[0] > level:
        return math.inf, 0.0, ("No premium is enough: with diffusion, a capital of 0 is ruined at once.",)
    if math.isinf(t) and math.isinf(model.expected_claims):
        return math.inf, 0.0, ("No premium is enough for ever, as the claims have no mean. Use a finite horizon.",)
    unneeded = 0.0, 0.0, (f"At level {level:g} the capital is enough for this horizon without any premium.",)
    if t == 0 or (model.claim_frequency == 0 and not model.has_diffusion):
        return unneeded
    floor = model.expected_claims if math.isinf(t) else 0.0
    start, stride = _first_margin(model, x, level, t)
    lowest = math.log(max(_NEGLIGIBLE * (floor or start), checks.SMALLEST))

    def ruin_by(used: RuinCurve) -> _Ruin:
        @cache
        def ruin(log_margin: float) -> tuple[float, float]:
            value, error = used.of(model.with_premium(floor + math.exp(log_margin)))(x, t)
            return float(value), float(error)

        return ruin

    root = math.log(start)
    for used in (curve.sketch, curve):
        ruin, aim = ruin_by(used), 3e-3 * stride if curve.is_sampled else curve.promised / 50
        root = _root(ruin, level, max(root, lowest), stride, lowest, aim)
        if root == -math.inf:
            return (floor, floor * _NEGLIGIBLE, ()) if floor else unneeded
        if root == math.inf:
            raise RuinError(f"No premium was found that brings ruin down to level={level:g}. Raise x or the level.")
        if curve.is_sampled and used is not curve:
            stride /= 8
            continue
        slack = _standard_error(ruin, root, stride) if curve.is_sampled else _sure_slack(ruin, level, root, 10 * aim)
        premium, error = floor + math.exp(root), math.exp(root) * math.expm1(slack)
        if error <= curve.promised * premium:
            break
        stride = slack
    notes = curve.of(model.with_premium(premium)).notes_at(x, t)
    return premium, float(curve.reported(np.array(error))), notes


def _first_margin(model: Model, x: float, level: float, t: float) -> tuple[float, float]:
    """A margin to start from, by the diffusion approximation, and a first step in its log."""
    claim, logs = large_claim(model, 2), max(-math.log(level), 0.5)
    variance = variance_rate(model) or counted_rate(model) * claim**2
    ultimate = logs * variance / (2 * (x + claim) or model.mean_premium)
    if math.isinf(t):
        return ultimate, 0.7
    margin = min(ultimate, math.sqrt(2 * logs * variance / t))
    claims = model.expected_claims if math.isfinite(model.expected_claims) else counted_rate(model) * claim
    start = max(claims + margin - x / t, (claims + margin) / 10)
    return start, float(np.clip(margin / start, 1e-4, 0.7))


def _root(ruin: _Ruin, level: float, start: float, stride: float, lowest: float, tolerance: float) -> float:
    """Step outwards to a bracket, then Brent's method. It is infinite, with a sign, if there is no bracket."""

    def gap(log_margin: float) -> float:  # √(−log ψ) is nearly linear, as it is for a normal loss
        return math.sqrt(-math.log(level)) - math.sqrt(-math.log(max(ruin(log_margin)[0], 1e-300)))

    direction, highest = (1 if gap(start) > 0 else -1), math.log(checks.LARGEST / 1e3)
    while True:
        end = min(max(start + direction * stride, lowest), highest)
        if end == start:
            return direction * math.inf
        if direction * gap(end) <= 0:
            return optimize.brentq(gap, start, end, xtol=tolerance, disp=False)
        start, stride = end, 2.5 * stride


def _sure_slack(ruin: _Ruin, level: float, root: float, slack: float) -> float:
    """A distance from the root at which, errors and all, ruin is above the level on one side and below on the other."""
    while slack < 1:
        (above, above_error), (below, below_error) = ruin(root - slack), ruin(root + slack)
        if above - above_error > level >= below + below_error:
            return slack
        needed = 3 * slack * max(above_error, below_error) / (above - below) if above > below else 0
        slack = max(2 * slack, min(needed, 100 * slack))
    raise RuinError(
        f"The premium for level={level:g} cannot be resolved: it moves the probability of ruin by less than that "
        "probability's own error. Use a longer horizon or a higher level."
    )


def _standard_error(ruin: _Ruin, root: float, stride: float) -> float:
    """The sampler's standard error over the slope, which is measured across a span wide enough to beat the noise."""
    value, error = ruin(root)
    for span in stride * 2.0 ** np.arange(2, 7):
        above, below = ruin(root - span)[0], ruin(root + span)[0]
        if above - below > 12 * error and below > 0 and value > 0:
            return error / value * 2 * span / math.log(above / below)
    raise RuinError("The sampler is too noisy to find the premium. Use more runs, or another method.")

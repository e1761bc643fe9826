"""The landmarks of a model's exponent κ: its root, its minimum, and the tilt that suits a horizon."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize

from ruincore import checks
from ruincore.errors import RuinError
from ruincore.models.base import Model, any_model, first_unknown
from ruincore.models.structure import RISKS
from ruincore.numerics.arrays import Array, floats
from ruincore.numerics.roots import solve_increasing
from ruincore.parameters import remembered


def adjustment_coefficient(model: Model) -> float:
    """The positive root r of κ(r) = 0: the rate at which ψ(x) falls as the capital grows. For regimes it is ω*.

    In doubt it is the least of the members' coefficients.

    Args:
        model: a model with light tails, a positive loading, and no interest or dividends.

    Returns:
        r, per unit of money. A `RuinError` says why there is none.

    Examples:
        >>> import ruincore as rc
        >>> round(rc.adjustment_coefficient(rc.CompoundPoisson(1, rc.Exponential(1), premium=1.25)), 9)
        0.2
    """
    reason = why_no_adjustment_coefficient(any_model("model", model))
    if reason:
        raise RuinError(f"There is no adjustment coefficient: {reason}")
    return decay_rate(model)


def why_no_adjustment_coefficient(model: Model) -> str | None:
    if model.is_uncertain and model.period is None and not model.riskless:
        reasons = (why_no_adjustment_coefficient(member) for _, member in model.possibilities if not member.riskless)
        return next((f"for some of the members, {reason}" for reason in reasons if reason), None)
    if other := first_unknown(model, RISKS | {"interest", "dividends", "uncertain", "compensated"}):
        return f"it is not defined for {other}."
    if model.structure.is_managed:
        return "with interest or dividends, ruin does not fall at one exponential rate."
    if math.isinf(model.expected_claims):
        return "the mean claim is infinite, so ruin is certain in the long run at any premium. Cap the claims."
    if model.drift <= 0:
        return (
            f"the premium {checks.amount(model.mean_premium)} does not exceed the expected claims "
            f"{checks.amount(model.expected_claims)}, so ruin is certain in the long run. Raise the premium."
        )
    if model.heavy_tailed:
        return "the claims are heavy-tailed, so ruin falls more slowly than any exponential. Cap them to get one."
    if model.riskless:
        return "the reserve can never fall below its start, so ruin is impossible."
    if decay_rate(model) >= model.tilt_limit:
        return (
            f"κ is still negative at {model.tilt_limit:.6g}, where the claims' moment generating function ends. "
            "A lower premium has one."
        )
    return None


def _scale(model: Model) -> float:
    """A tilt of the model's own size: about one over a claim, or the root of a pure diffusion."""
    variance = max(float(model.exponent(0.0, 2)), 1e-300)  # heavy-tailed waits or gains make it infinite
    flow = model.mean_premium or abs(model.expected_claims) or math.sqrt(variance)
    size = variance / flow if math.isfinite(variance) else flow / model.claim_frequency
    return min(1 / max(size, 1e-300), model.tilt_limit / 2)


def _tilt_reaching(model: Model, order: int, target: float, start: float) -> float:
    """A tilt from `start` on at which κ or κ′ exceeds the target, or else the limit."""
    v, limit = start, model.tilt_limit
    for _ in range(400):
        if v >= limit or model.exponent(v, order) > target:
            break
        v = min(2 * v, limit if v > 0.999 * limit else (v + limit) / 2)
    return min(v, limit)


@remembered
def decay_rate(model: Model) -> float:
    """The largest v with κ(v) ≤ 0: the adjustment coefficient, the tilt limit if κ has no root, or 0."""
    if model.is_uncertain and model.period is None:
        return min((decay_rate(member) for _, member in model.possibilities if not member.riskless), default=0.0)
    if model.drift <= 0 or model.heavy_tailed or model.riskless:
        return 0.0
    high = _tilt_reaching(model, 0, 0.0, _scale(model))
    if model.exponent(high) <= 0:
        return high
    return optimize.brentq(
        lambda v: float(model.exponent(v)) / v if v else -model.drift, 0.0, high, xtol=1e-300, rtol=1e-15, disp=False
    )


@remembered
def lowest_tilt(model: Model) -> float:
    """Where κ is least, if that is at v ≥ 0. Beyond this tilt, ruin is certain."""
    return float(solve_increasing(lambda v: model.exponent(v, 1), 0.0, 0.0, decay_rate(model)))


def tilt_for_speed(model: Model, speed: ArrayLike) -> Array:
    """The v_y ≥ 0 with κ′(v_y) = speed = x/t: under it, the loss reaches x at about time t (Gatto 2014, Section 3).

    It is 0 where the loss is faster than that untilted, and the tilt limit where no tilt is fast enough.
    """
    speed = floats(speed)
    if model.heavy_tailed or model.riskless or not speed.size:
        return np.zeros(speed.shape)
    high = _tilt_reaching(model, 1, min(float(speed.max()), 1e100), _scale(model))
    return solve_increasing(lambda v: model.exponent(v, 1), speed, 0.0, high)


def tilt_for_growth(model: Model, growth: float) -> float:
    """The largest v with κ(v) ≤ growth: the rate at which ψ(x) falls when discounted at that force of interest."""
    if not growth or model.heavy_tailed or model.riskless:
        return decay_rate(model)
    high = _tilt_reaching(model, 0, growth, _scale(model))
    return float(solve_increasing(model.exponent, growth, decay_rate(model), high))


def critical_speed(model: Model) -> float:
    """κ′(r). Ruin from a large x comes at about t = x/κ′(r), which divides the short horizon from the long."""
    return max(float(model.exponent(decay_rate(model), 1)), 0.0) if math.isfinite(model.expected_claims) else math.inf


def horizon_tilt(model: Model, x: ArrayLike, t: ArrayLike) -> Array:
    """The tilt for ruin within t > 0: v_y in the short horizon, and r in the long one."""
    return np.maximum(tilt_for_speed(model, floats(x) / floats(t)), decay_rate(model))

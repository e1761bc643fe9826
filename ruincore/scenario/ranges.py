"""Capitals and horizons of a model's own size, from rough formulas that cost next to nothing."""

import math
from functools import lru_cache

import numpy as np

from ruincore.claims import ClaimLaw, TwoSided
from ruincore.models import CompoundPoisson, Model, Renewal, environment_of
from ruincore.models.tilts import critical_speed, decay_rate

_ROUND_NUMBERS = (1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10)
_LIGHT_RISK, _HEAVY_RISK = 0.02, 0.05  # about the ψ(x) of a suggested capital
_MOST_CLAIMS = 2000  # in a suggested horizon that is longer than one unit of time


def nice(value: float) -> float:
    """The least round number that is no smaller than a positive value: 1, 1.5, 2, 2.5, 3, 4, 5, 6 or 8 × 10^n."""
    value = min(max(value, 1e-30), 1e30)
    power = math.floor(math.log10(value))
    leading = next(step for step in _ROUND_NUMBERS if step * 10.0**power >= value * (1 - 1e-9))
    return float(f"{leading}e{power}")


def _streams(model: Model) -> tuple[list[tuple[float, ClaimLaw]], float]:
    """The long-run rate and law of each stream of claims, and the variance that all else adds per unit of time."""
    streams, variance = [], 0.0
    if isinstance(model, Renewal):
        streams.append((model.claim_frequency, model.claims))
    else:
        chain = environment_of(model)
        for share, regime in zip(chain.stationary, chain.regimes, strict=True):
            if isinstance(regime, CompoundPoisson) and regime.claim_rate:
                streams.append((share * regime.claim_rate, regime.claims))
                variance += share * regime.variance
            else:
                variance += share * float(regime.exponent(0.0, 2))
    return [(rate, law.claims if isinstance(law, TwoSided) else law) for rate, law in streams], variance


def _swing(model: Model, t: float) -> tuple[float, float]:
    """The usual mean and standard deviation of the loss at t. Claims rarer than 1 in 20 such periods are capped."""
    streams, variance = _streams(model)
    claims = model.expected_claims if math.isfinite(model.expected_claims) else 0.0
    for rate, law in streams:
        cap = float(law.inverse_hazard(math.log(max(20 * rate * t, 20))))
        sizes = cap * np.geomspace(1e-9, 1, 200)
        variance += rate * 2 * float(np.trapezoid(sizes * law.tail(sizes), sizes))
        if math.isinf(model.expected_claims):
            claims += rate * float(np.trapezoid(law.tail(sizes), sizes))
    return (claims - model.mean_premium) * t, math.sqrt(variance * t)


def _long_run_point(model: Model) -> tuple[float, float]:
    """For a profitable model: a capital that is seldom lost, and the time within which it mostly is."""
    if not model.heavy_tailed:
        x = -math.log(_LIGHT_RISK) / max(decay_rate(model), 1e-300)
        return x, 1.5 * x / max(critical_speed(model), model.drift / 4)
    streams = _streams(model)[0]
    capitals = min(law.mean for _, law in streams) * np.geomspace(1, 1e12, 121)
    one_large_claim = sum(rate * law.tail_integral(capitals) for rate, law in streams) / model.drift
    x = float(capitals[min(int(np.sum(one_large_claim > _HEAVY_RISK)), capitals.size - 1)])
    t = x / model.drift
    x = max(x, -math.log(_HEAVY_RISK) * _swing(model, t)[1] ** 2 / t / (2 * model.drift))
    return x, x / model.drift


@lru_cache(maxsize=64)
@np.errstate(over="ignore")  # `nice` bounds what an extreme model gives
def suggested_point(model: Model) -> tuple[float, float]:
    """A round capital x and horizon t at which ruin is neither negligible nor certain."""
    if model.riskless:
        return nice(model.mean_premium), 1.0
    frequency = model.claim_frequency
    if not 0 < frequency < math.inf:  # the rate of claims of one size that would give the same mean and variance
        frequency = max(model.expected_claims, model.mean_premium) ** 2 / float(model.exponent(0.0, 2))
    t = 50 / frequency
    if model.drift > 0:
        x, t = _long_run_point(model)
        if t <= max(_MOST_CLAIMS / frequency, 1):
            return nice(x), nice(t)
        t = _MOST_CLAIMS / frequency
    t = nice(max(t, 1))
    mean, deviation = _swing(model, t)
    return nice(max(mean, 0) + 1.5 * deviation), t


def axis_end(suggested: float, point: float) -> float:
    """Where an axis ends: it follows the model, as far as that keeps the chosen point well in view."""
    return nice(min(max(2 * suggested, 1.2 * point), 8 * point) if point else 2 * suggested)

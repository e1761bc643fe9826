"""Capitals and horizons of a model's own size, from rough formulas that cost next to nothing."""

import math

import numpy as np
from scipy import special

from ruincore.models import BatchStream, ClaimStream, CountedStream, Model
from ruincore.models.tilts import critical_speed, decay_rate
from ruincore.parameters import remembered

_ROUND_NUMBERS = (1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10)
_LIGHT_RISK, _HEAVY_RISK = 0.02, 0.05  # about the ψ(x) of a suggested capital
_MOST_CLAIMS = 2000  # in a suggested horizon that is longer than one unit of time


def nice(value: float) -> float:
    """The least round number that is no smaller than a positive value: 1, 1.5, 2, 2.5, 3, 4, 5, 6 or 8 × 10^n."""
    value = min(max(value, 1e-30), 1e30)
    power = math.floor(math.log10(value))
    leading = next(step for step in _ROUND_NUMBERS if step * 10.0**power >= value * (1 - 1e-9))
    return float(f"{leading}e{power}")


def _usual_moments(stream: ClaimStream, t: float) -> tuple[float, float]:
    """A stream's mean and variance per unit of time, with claims rarer than 1 in 20 periods of length t capped."""
    if not isinstance(stream, CountedStream):
        if stream.tilt_limit:
            return stream.expected_claims, float(stream.transform(0.0, 2))
        sizes = np.geomspace(1e-40, 1e40, 801)
        tail = np.where(stream.tail(sizes) * t > 1 / 20, stream.tail(sizes), 0)
        return float(np.trapezoid(tail, sizes)), 2 * float(np.trapezoid(sizes * tail, sizes))
    law = stream.law.losses
    sizes = float(law.inverse_hazard(math.log(max(20 * stream.rate * t, 20)))) * np.geomspace(1e-9, 1, 200)
    mean, square = float(np.trapezoid(law.tail(sizes), sizes)), 2 * float(np.trapezoid(sizes * law.tail(sizes), sizes))
    dispersion = stream.dispersion if isinstance(stream, BatchStream) else 1.0
    return stream.rate * mean, stream.rate * (square + (dispersion - 1) * mean * mean)


def _swing(model: Model, t: float) -> tuple[float, float]:
    """The usual mean and standard deviation of the loss at t."""
    moments = [_usual_moments(stream, t) for stream in model.structure.average_streams]
    claims = model.expected_claims if math.isfinite(model.expected_claims) else sum(mean for mean, _ in moments)
    variance = model.structure.time_average(lambda state: state.variance) + sum(spread for _, spread in moments)
    return (claims - model.mean_premium) * t, math.sqrt(variance * t)


def _long_run_point(model: Model) -> tuple[float, float]:
    """For a profitable model: a capital that is seldom lost, and the time within which it mostly is."""
    if not model.heavy_tailed:
        x = -math.log(_LIGHT_RISK) / max(decay_rate(model), 1e-300)
        return x, 1.5 * x / max(critical_speed(model), model.drift / 4)
    streams = [(stream.frequency, law.losses) for stream in model.structure.average_streams for law in stream.laws]
    capitals = min((law.mean for _, law in streams), default=1e-6 * model.drift) * np.geomspace(1, 1e12, 121)
    motions = [each for each in model.structure.average_streams if not each.laws and math.isfinite(each.tail_index)]
    beyond = [rate * law.tail_integral(capitals) for rate, law in streams]
    beyond += [capitals * each.tail(capitals) / (each.tail_index - 1) for each in motions]
    one_large_claim = np.sum(beyond, axis=0) / model.drift
    x = float(capitals[min(int(np.sum(one_large_claim > _HEAVY_RISK)), capitals.size - 1)])
    t = x / model.drift
    x = max(x, -math.log(_HEAVY_RISK) * _swing(model, t)[1] ** 2 / t / (2 * model.drift))
    return x, x / model.drift


def _managed_point(model: Model) -> tuple[float, float]:
    """The point of the plain model, lowered for interest and held to any barrier.

    With the interest δ, a Brownian reserve of drift μ and variance σ² is ruined with the probability
    Φ(−(x + μ/δ)/s) / Φ(−μ/(δs)), where s² = σ²/2δ.
    """
    (x, t), interest = suggested_point(model.plain), model.structure.interest
    if interest * t > 1 and not model.plain.riskless:
        t = nice(min(t, 2 / interest))
        loss, deviation = _swing(model, t)
        shift, spread = -loss / t / interest, deviation / math.sqrt(2 * interest * t)
        needed = -spread * special.ndtri_exp(math.log(_LIGHT_RISK) + special.log_ndtr(-shift / spread)) - shift
        x = nice(needed) if 0 < needed < x else x
    return min(x, model.structure.barrier or x), t


@remembered
@np.errstate(over="ignore")  # `nice` bounds what an extreme model gives
def suggested_point(model: Model) -> tuple[float, float]:
    """A round capital x and horizon t at which ruin is neither negligible nor certain."""
    if model.plain is not model:
        return _managed_point(model)
    if model.riskless:
        return nice(model.mean_premium or 1.0), 1.0
    frequency = model.claim_frequency
    if math.isinf(frequency) and model.heavy_tailed:  # a process without a variance has no rate of its own
        frequency = 50.0
    elif not 0 < frequency < math.inf:  # the rate of claims of one size that would give the same mean and variance
        frequency = max(model.expected_claims, model.mean_premium) ** 2 / float(model.exponent(0.0, 2)) or 1.0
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

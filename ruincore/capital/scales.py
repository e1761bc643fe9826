"""Rough sizes of money, from which the searches start."""

import math

import numpy as np

from ruincore.models import Model, Modulated
from ruincore.models.tilts import decay_rate
from ruincore.numerics.arrays import Array
from ruincore.numerics.roots import first_reaching


def counted_rate(model: Model) -> float:
    """The rate of the claims that have a law, which leaves out those of gamma and inverse Gaussian processes."""
    if math.isfinite(model.claim_frequency):
        return model.claim_frequency
    parts = model.regimes if isinstance(model, Modulated) else getattr(model, "sources", ())
    return max(map(counted_rate, parts), default=0.0)


def large_claim(model: Model, count: float) -> float:
    """About the largest of `count` claims."""
    laws = [getattr(law, "claims", law) if law.can_be_negative else law for law in model.claim_laws]
    hazard = math.log(min(max(count, 2.0), 1e200))
    return max((float(law.inverse_hazard(hazard)) for law in laws), default=0.0)


def claim_size(model: Model) -> float:
    """The size of a largish claim."""
    return large_claim(model, 4) or (1 / model.tilt_limit if model.claim_frequency else model.mean_premium)


def variance_rate(model: Model) -> float:
    """The variance of the loss per unit of time, or 0 where it is infinite."""
    if any(law.tail_index <= 2 for law in model.claim_laws):
        return 0.0
    return max(float(model.exponent(0.0, 2)), 0.0)


def rough_spread(model: Model, levels: Array, t: float) -> Array:
    """How far the loss at a finite t strays above its mean: as a normal law would, or by one large claim."""
    logs = np.maximum(-np.log(levels), 0.5)
    claim = np.array([large_claim(model, counted_rate(model) * t / level) for level in levels])
    if math.isinf(model.claim_frequency) and model.tilt_limit > 0:
        claim = np.maximum(claim, logs / model.tilt_limit / 2)
    return np.maximum(np.sqrt(1.5 * logs * variance_rate(model) * t), claim)


def rough_capital(model: Model, levels: Array, t: float) -> Array:
    """The value at ruin to within a small factor."""
    logs, variance = np.maximum(-np.log(levels), 0.5), variance_rate(model)
    finite = ultimate = np.full(levels.shape, np.inf)
    if math.isfinite(t):
        shortfall = max(-model.drift * t, 0.0) if math.isfinite(model.drift) else 0.0
        finite = shortfall + rough_spread(model, levels, t)
    if model.drift > 0 and model.heavy_tailed:
        ultimate = np.maximum(logs * variance / (2 * model.drift), _one_jump_capital(model, levels))
    elif model.drift > 0:
        ultimate = logs / decay_rate(model)
    return np.minimum(finite, ultimate)


def _one_jump_capital(model: Model, levels: Array) -> Array:
    """Where ψ(x) ≈ λ ∫ₓ^∞ tail / drift (Embrechts and Veraverbeke 1982) meets each level."""
    heavy = [law for law in model.claim_laws if law.heavy_tailed and not law.can_be_negative]
    areas = levels * model.drift / counted_rate(model)
    found = [first_reaching(lambda x, law=law: -law.tail_integral(x), -areas) for law in heavy]  # type: ignore[misc]
    return np.max([*found, np.full(levels.shape, large_claim(model, 2))], axis=0)

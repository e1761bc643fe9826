"""Ripples in t that atoms cause, and that are too fine for inversion to notice.

Claims that are multiples of h make the rate of ruin saw up and down with the period h/c. A ripple of frequency ω in
money has a height of about ∂ψ/∂t / (c·ℓ·ω²), with ℓ the size of a claim, and fades as |E[e^(iωY(t))]|.
"""

import math
from functools import lru_cache

import numpy as np

from ruincore.claims import ClaimLaw
from ruincore.methods.exact.lattice import common_step
from ruincore.models import Model, Renewal, environment_of
from ruincore.numerics.arrays import Array

_STEP = 0.1
_HEAVIEST = 400  # atoms; the others are as good as a density


@lru_cache(maxsize=32)
def _spectrum(law: ClaimLaw) -> tuple[Array, Array, Array]:
    """Frequencies, the height of the ripple at each, and the least that one claim damps it near there."""
    heaviest = np.argsort(law.atoms[1])[-_HEAVIEST:]
    points, weights = law.atoms[0][heaviest], law.atoms[1][heaviest]
    size = float(weights @ points**2 / (weights @ points))
    frequencies = np.arange(math.pi, 100, _STEP) / size
    waves = np.exp(1j * np.outer(frequencies, points)) @ weights
    between_frequencies = float(weights @ np.minimum((_STEP * points / size) ** 2 / 8, 2))
    smooth = np.abs(law.transform(1j * frequencies)) if law.atoms[0].size == 1 else 0.0
    damping = np.maximum(1 - np.maximum(waves.real, smooth) - between_frequencies, 0)
    strength = np.abs(waves)
    if step := common_step(law):
        frequencies, strength, damping = (
            np.append(frequencies, 2 * np.pi / step),
            np.append(strength, 1),
            np.append(damping, 0),
        )
    return frequencies, 12 * strength / (min(size, abs(law.mean)) * frequencies**2), damping


def ripple_time(model: Model, t: Array, in_x: float, in_t: float) -> Array:
    """The time that, multiplied by ∂ψ/∂t, bounds the ripples above the frequencies that are resolved in x or in t."""
    if isinstance(model, Renewal):
        streams = [(model.claims, model.claim_frequency, model.premium, 0.0)]
    else:
        regimes = environment_of(model).regimes
        streams = [(law, one.claim_frequency, one.premium, one.variance) for one in regimes for law in one.claim_laws]
    result = np.zeros(t.size)
    for law, rate, premium, variance in streams:
        if law.atoms[0].size:
            frequencies, heights, damping = _spectrum(law)
            hidden = frequencies > min(in_x, in_t / premium)
            fading = np.exp(-np.outer(t, (min(rate, 1e300) * damping + variance * frequencies**2 / 2)[hidden]))
            result = np.maximum(result, (fading * heights[hidden]).max(axis=1, initial=0) / premium)
    return result

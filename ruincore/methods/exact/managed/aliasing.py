"""Ripples that claims of nearly one size, or on a lattice, put into ψ at finite horizons.

Such claims make the rate of ruin saw up and down. An element that spans several periods smooths the ripple away with
any number of polynomials, so comparing two solutions does not show it. A ripple of frequency ω in money has a height of
about ∂ψ/∂t · 2π/(cℓω²), where ℓ is the size of a claim, and fades as |E e^(iωS(t))| for the total claims S(t).
"""

import numpy as np

from ruincore.methods.exact.managed.claim_tail import typical_claim
from ruincore.methods.exact.managed.equation import Problem, claims_of
from ruincore.methods.exact.ripples import SPACING, spectrum
from ruincore.numerics.arrays import Array

_MOST_PEAKS = 40
_SAFETY = 8  # times the height of one wave. With its overtones, a ripple in the sweep reaches 4 times that.


def ripple_times(problem: Problem, widths: Array, count: int, t: Array) -> Array:
    """For each width of an element and each finite t, the time that bounds the hidden ripples when times ∂ψ/∂t."""
    result = np.zeros((widths.size, t.size))
    for state in problem.structure.states:
        streams = claims_of(state)
        for claims in streams:
            found = spectrum(claims.law, 0.0)
            frequencies, waves, peaks = (
                found.frequencies,
                found.waves,
                found.peaks[found.waves.real[found.peaks] > 1e-6],
            )
            peaks = peaks[np.argsort(-waves.real[peaks] / frequencies[peaks])[:_MOST_PEAKS]]
            omega, size = frequencies[peaks], typical_claim(claims.law)
            # Interest stretches the ripple as time passes, which takes it off the peak and lets the claims damp it.
            turns = np.minimum(problem.structure.interest * t, 0.2)[:, None] * np.linspace(-0.4, 0.4, 9)
            nearby = np.interp(omega[:, None, None] * np.exp(turns), frequencies, waves.real).mean(axis=2)
            off_peak = np.maximum(waves.real[peaks, None] - nearby, 0) / 2
            damping = state.variance * omega[:, None] ** 2 / 2
            for other in streams:
                theirs = spectrum(other.law, 0.0)
                height = np.interp(omega, theirs.frequencies, np.abs(theirs.waves), left=1.0)
                missed = (SPACING / 2 * omega * typical_claim(other.law)) ** 2  # the rise between two frequencies
                loss = np.maximum(1 - height - np.clip(missed, 2e-3, 0.1), 0)[:, None] + off_peak * (other is claims)
                extra = max(other.dispersion - 1, 1e-9)
                damping = damping + other.rate * np.log1p(extra * loss) / extra
            # With little or no premium the ripple is a staircase, whose steps take one claim.
            speed = max(state.premium, claims.rate * size / (2 * np.pi))
            heights = (2 * np.pi * np.abs(waves[peaks]) / (speed * size * omega**2))[:, None] * np.exp(-damping * t)
            hidden = np.outer(widths, omega) > 1.5 * count  # fewer than about 4 polynomials for each period
            result = np.maximum(result, (hidden[:, :, None] * heights).max(axis=1, initial=0))
    return _SAFETY * result

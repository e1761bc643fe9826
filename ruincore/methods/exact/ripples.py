"""The one detector of ripples, which claims of nearly one size, or on a lattice, put into ψ.

E[e^(iωX)] then comes back towards 1 at ω = 2π/size, and ψ ripples at that frequency in money. Two grids that are both
too coarse for it agree on a wrong value, so each engine turns the returns that are found here into a part of its error.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import fft

from ruincore.caching import cached_property
from ruincore.claims import ClaimLaw
from ruincore.numerics.arrays import Array
from ruincore.parameters import remembered

SPACING = 0.005  # between the frequencies searched, relative to them
_HIGHEST = 200  # frequency searched, times the median claim: about the 30th harmonic
_MOST_FREQUENCIES = 2500
_GLANCE = 8  # a first scan takes one in so many
_FAINT = 4e-3  # strength over frequency, in claims: a fifth of the least that can matter for a density
_FAR_PROBES = 8192  # evenly spaced frequencies for atoms, which reach ten times as far


@dataclass(frozen=True, eq=False)
class Spectrum:
    """E[e^(iωX)] at rising frequencies ω."""

    frequencies: Array
    waves: Array

    @cached_property
    def peaks(self) -> Array:
        """The places at which the real part has a maximum."""
        rising = np.diff(self.waves.real) > 0
        return np.flatnonzero(rising[:-1] & ~rising[1:]) + 1

    @property
    def strengths(self) -> Array:
        """For each peak, how far it rises from the trough before it, and at most its modulus."""
        real = self.waves.real
        troughs = np.flatnonzero(np.append(True, np.diff(real) <= 0))
        rise = real[self.peaks] - real[troughs[np.searchsorted(troughs, self.peaks, side="right") - 1]]
        return np.minimum(rise, np.abs(self.waves[self.peaks]))


@remembered
def tilted_sizes(law: ClaimLaw, tilt: float) -> tuple[float, float, float]:
    """M(tilt), the tilted mean, and the tilted mean of claims weighted by their size; stand-ins for a heavy tail."""
    if law.heavy_tailed:
        typical = law.mean if math.isfinite(law.mean) else float(law.quantile(0.5))
        return 1.0, typical, 30 * typical
    mass, first, second = (float(law.condensed.simplest.transform(-tilt, order)) for order in range(3))
    return mass, first / mass, second / first


@remembered
def spectrum(law: ClaimLaw, tilt: float) -> Spectrum:
    """That of a law of positive claims under a tilt, from the frequency of its large claims up."""
    simple, (mass, mean, size) = law.condensed.simplest, tilted_sizes(law, tilt)
    halves = tilted_sizes(law, 0.0)[1] / 2.0 ** np.arange(12)
    median = halves[np.argmax(np.append(simple.tail(halves[:-1]) > 0.5, True))]
    span = min(math.log(_HIGHEST / 2 * size / median), _MOST_FREQUENCIES * SPACING)
    frequencies = 2 / size * np.exp(np.arange(0, span, SPACING))

    def scan(frequencies: Array) -> Spectrum:
        s = 1j * frequencies - tilt
        return Spectrum(frequencies, (1 - s * simple.tail_transform(s)) / mass)

    if not law.atoms[0].size:  # most laws with a density show at a glance that they never come back
        rough = scan(frequencies[::_GLANCE])
        if not (rough.strengths * (1 / mean + tilt) > _FAINT * rough.frequencies[rough.peaks]).any():
            return rough
    return scan(frequencies)


def _far_spectrum(law: ClaimLaw) -> Spectrum:
    """That of the atoms alone, by FFT. It finds a fine lattice on which most of them lie."""
    (points, weights), cells = law.atoms, 8 * _FAR_PROBES
    spacing = 0.25 / (float(law.quantile(0.9)) or law.mean)
    places = np.round(points * spacing / (2 * math.pi) % 1 * cells).astype(int) % cells
    return Spectrum(spacing * np.arange(_FAR_PROBES), fft.rfft(np.bincount(places, weights, cells))[:_FAR_PROBES])


@remembered
def strong_returns(law: ClaimLaw) -> tuple[Array, Array]:
    """The frequencies at which Re E[e^(iωX)] is back above 0.3, and a bound on it near each.

    This is for a loss that no premium smooths, such as that of a period, in which the finest ripples matter too.
    """
    losses, (share, gains) = law.losses, law.gain_side or (0.0, law)
    frequencies, heights = [], []
    for found in [spectrum(losses, 0.0), *([_far_spectrum(losses)] if losses.atoms[0].size else [])]:
        real = (1 - share) * found.waves.real + share * gains.atoms[1].sum()
        back = (real > 0.3) & np.maximum.accumulate(found.waves.real < 0.25)
        frequencies.append(found.frequencies[back])
        heights.append(np.minimum(real[back] + 0.1, 1))  # the probes can miss the largest tenth of the claims
    return np.concatenate(frequencies), np.concatenate(heights)

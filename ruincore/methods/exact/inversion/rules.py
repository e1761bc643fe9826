"""The tapered trapezoidal rule that inverts a Laplace transform on one octave of points."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from scipy import special

from ruincore.numerics.arrays import Array, powers

_LEAST_FLAT = 7.0


@dataclass(frozen=True)
class InversionRule:
    """f(y) ≈ Σ_k taper_k f̂(z_k) e^(z_k·y) / 2P, with z_k = (damping/2 + iπk)/P, for y in (top/2, top].

    P = stretch × top. The rule adds e^(−damping) f(y + 2P) to f(y), and multiplies rounding errors by
    e^(damping/(2·stretch)). The taper smooths f, and lets e^(−0.78·slope) of the jump at y = 0 leak to the points.
    """

    stretch: float
    damping: float
    flat: float  # terms of full weight, per unit of stretch
    slope: float  # terms over which the taper falls, per unit of stretch
    sharpness: int = 1  # multiplies both

    def sharpened(self, factor: int) -> "InversionRule":
        return replace(self, sharpness=factor)

    @property
    def terms(self) -> int:
        return round((self.flat + self.slope) * self.stretch * self.sharpness)

    def resolved_frequency(self, top: float) -> float:
        """The angular frequency up to which `band` notices a ripple."""
        return np.pi * (self.flat + self.slope / 2) * self.sharpness / top

    def nodes(self, top: float) -> Array:
        """The upper half of the line."""
        return (self.damping / 2 + 1j * np.pi * np.arange(self.terms)) / (self.stretch * top)

    def waves(self, points: Array, top: float) -> Array:
        """e^(z_k·y)/2P for each point and node, halved on the real axis as the other half of the line shares it."""
        phase = points / (self.stretch * top)
        waves = powers(np.exp(1j * np.pi * phase), self.terms)
        waves *= (np.exp(self.damping / 2 * phase) / (2 * self.stretch * top))[:, None]
        waves[:, 0] /= 2
        return waves

    @property
    def taper(self) -> Array:
        return _taper(self, self.flat)

    @property
    def band(self) -> Array:
        """What the taper passes and the shortest adequate one does not. It shows what the smoothing may still hide."""
        return self.taper - _taper(self, _LEAST_FLAT)


@cache
def _taper(rule: InversionRule, flat: float) -> Array:
    """An integrated Kaiser window, whose main lobe just fits between y = 0 and the points."""
    position = (np.arange(rule.terms) / rule.terms * (rule.flat + rule.slope) - flat) / rule.slope
    inside = (position > 0) & (position < 1)
    depth = min(0.776 * rule.slope * rule.sharpness, 42)
    window = inside * special.i0(2 * depth * np.sqrt(inside * position * (1 - position)))
    remaining = np.cumsum(window[::-1])[::-1]
    return remaining / remaining[0]


@dataclass(frozen=True)
class Scheme:
    """Two independent rules for each axis: the fine one gives the value, and the coarse one checks it."""

    coarse_x: InversionRule
    coarse_t: InversionRule
    fine_x: InversionRule
    fine_t: InversionRule


def _scheme(stretch: float, damping: float, slopes: tuple[float, float]) -> Scheme:
    """ψ rises in t, so t needs more damping. The stretches differ, so that no node meets the root s = q/c."""
    return Scheme(
        InversionRule(stretch, damping, _LEAST_FLAT, slopes[0]),
        InversionRule(stretch * 1.0313, damping + 3, _LEAST_FLAT, slopes[1]),
        InversionRule(stretch * 1.1137, damping + 3, _LEAST_FLAT + 0.38 * slopes[0], slopes[0]),
        InversionRule(stretch * 1.1571, damping + 6, _LEAST_FLAT + 0.38 * slopes[1], slopes[1]),
    )


USUAL = _scheme(1.8, 20, (30, 28))
WIDE = _scheme(3.7, 27, (46, 36))  # less aliasing, leakage and rounding, at eight times the work
GENTLE = _scheme(5.3, 10, (46, 24))  # the least rounding, for far heavy tails

"""The tapered trapezoidal rule that inverts a Laplace transform on one octave of points."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from scipy import special

from ruincore.numerics.arrays import Array, powers


@dataclass(frozen=True)
class Rule:
    """f(y) ≈ Σ_k taper_k f̂(z_k) e^(z_k·y) / 2P, with z_k = (damping/2 + iπk)/P, for y in (top/2, top].

    P = stretch × top. The rule adds e^(−damping) f(y + 2P) to f(y), and multiplies rounding errors by
    e^(damping/(2·stretch)). The taper blurs f; `sharpness` scales how finely it resolves.
    """

    stretch: float
    damping: float
    flat: float  # terms of full weight, per unit of stretch
    sharpness: int = 1

    def sharpened(self, factor: int) -> "Rule":
        return replace(self, sharpness=factor)

    @property
    def terms(self) -> int:
        return round((self.flat + _SLOPE) * self.stretch * self.sharpness)

    def resolved_frequency(self, top: float) -> float:
        """The angular frequency up to which `band` notices a ripple."""
        return np.pi * (self.flat + _SLOPE / 2) * self.sharpness / top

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
        return _taper(self.terms, self.flat, self.flat)

    @property
    def band(self) -> Array:
        """What the taper passes and the shortest adequate one does not. It shows what the blur may still hide."""
        return self.taper - _taper(self.terms, self.flat, SHORT)


SHORT = 7.0
_SLOPE = 29.0  # terms over which the taper falls, per unit of stretch


@cache
def _taper(terms: int, flat: float, start: float) -> Array:
    """An integrated Kaiser window. Its kernel is below 1e-10 at the distance top/2, where f jumps from 0."""
    position = (np.arange(terms) / terms * (flat + _SLOPE) - start) / _SLOPE
    inside = (position > 0) & (position < 1)
    window = np.where(inside, special.i0(2 * 22.5 * np.sqrt(np.where(inside, position * (1 - position), 0))), 0)
    remaining = np.cumsum(window[::-1])[::-1]
    return remaining / remaining[0]


@dataclass(frozen=True)
class Scheme:
    """Two independent rules for each axis: the fine one gives the value, and the coarse one checks it."""

    coarse_x: Rule
    coarse_t: Rule
    fine_x: Rule
    fine_t: Rule


def _scheme(stretch: float, x_dampings: tuple[float, float], t_dampings: tuple[float, float]) -> Scheme:
    """The stretches differ between the axes, so that no node falls on the removable singularity s = q/c."""
    return Scheme(
        Rule(stretch, x_dampings[0], SHORT),
        Rule(stretch * 1.0313, t_dampings[0], SHORT),
        Rule(stretch * 1.1137, x_dampings[1], 18.0),
        Rule(stretch * 1.1571, t_dampings[1], 18.0),
    )


USUAL = _scheme(1.8, (19, 22), (22, 25))
WIDE = _scheme(3.9, (27, 31), (31, 36))  # less aliasing and less rounding, at four times the work
GENTLE = _scheme(6.1, (11, 14), (14, 17))  # the least rounding, for far heavy tails

"""Evenly spaced values of a function on a stretch of the line, from its Laplace transform by one FFT."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import fft

from ruincore.caching import cached_property
from ruincore.numerics.arrays import Array
from ruincore.totals.grid import smoothed_out

PADDING = 4  # the FFT's period, in windows
DAMPING = 26.0  # over one period: the next period then adds e^−26 of its values, and rounding grows by e^(26/4)
NOISE = 3e-13  # that rounding, relative to the largest value
FINEST = 1e-9  # the least relative error claimed, which covers that of a tabulated claim law's transform
SMOOTHING_CELLS = 36  # how far the smoothing reaches: its kernel is below 1e-12 from there on
_STENCIL = np.arange(8)  # the points of an interpolating polynomial


@dataclass(frozen=True)
class Window:
    """The points `start` + k·`step` for k below `cells`. Values on it are multiplied by e^(`tilt`·y).

    The tilt keeps the digits of a probability that is far below the largest one.
    """

    start: float
    step: float
    cells: int
    tilt: float = 0.0

    @property
    def period(self) -> float:
        return PADDING * self.cells * self.step

    @cached_property
    def s(self) -> Array:
        """Where the transform is needed. The line keeps clear of s = 0, by which transforms of tails divide."""
        real = DAMPING - self.tilt * self.period
        real = 1.0 if abs(real) < 1 else real
        return (real + 2j * math.pi * np.arange(PADDING * self.cells // 2 + 1)) / self.period

    @cached_property
    def smoothed_out(self) -> Array:
        return smoothed_out(-1j * self.s * self.step)

    def sequence(self, transform: Array) -> Array:
        """The tilted a_k of a transform Σ a_k e^(−s·y_k) that has been multiplied by e^(s·start)."""
        damping = (self.s[0].real + self.tilt) * self.step
        return fft.irfft(transform)[: self.cells] * np.exp(damping * np.arange(self.cells))


class Interpolation:
    """Values between the points of a sequence, at places that are counted in cells."""

    def __init__(self, places: Array, cells: int) -> None:
        first = np.clip(np.floor(places).astype(int) - _STENCIL.size // 2 + 1, 0, cells - _STENCIL.size)
        gaps = (places - first)[..., None] - _STENCIL
        self._indices = first[..., None] + _STENCIL
        self._weights = np.stack(
            [np.prod(np.delete(gaps, k, axis=-1), axis=-1) / np.prod(np.delete(k - _STENCIL, k)) for k in _STENCIL],
            axis=-1,
        )

    def __call__(self, sequence: Array, rows: Array | slice = slice(None)) -> Array:
        return np.sum(self._weights[rows] * sequence[self._indices[rows]], axis=-1)

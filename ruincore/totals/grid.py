"""Evenly spaced amounts, and the passage between them and a Laplace transform by FFT."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Self

import numpy as np
from scipy import fft, special

from ruincore.caching import cached_property
from ruincore.numerics.arrays import Array, powers
from ruincore.numerics.quadrature import unit_rule

MARGIN = 40  # cells at each end of a grid: the smoothing is below 1e-12 from 36 cells on
_DAMPING = 18.0  # over the FFT's period of two grids: the next period adds e^−18 of its values, rounding grows by e^9
_FADING = 0.29  # the width, in radians a cell, over which the smoothing takes frequencies out
NODES, WEIGHTS = unit_rule(4)
_TO_LAGRANGE = np.linalg.inv(powers(NODES, NODES.size))

Tail = Callable[[Array], Array]


def smoothed_out(frequency: Array) -> Array:
    """The share that smoothing removes of a frequency, in radians a cell: none of the lowest, and all of the highest.

    It makes any law smooth enough for the grid, and changes no moment of it.
    """
    return (special.erfc((math.pi / 2 - frequency) / _FADING) + special.erfc((math.pi / 2 + frequency) / _FADING)) / 2


def _line(cells: int) -> Array:
    return (_DAMPING + 2j * math.pi * np.arange(cells + 1)) / (2 * cells)


@lru_cache(maxsize=12)
def _factors(cells: int) -> tuple[Array, Array, Array]:
    """The damping of each cell, the delay of each node in a cell, and the passage to a cubic spline's coefficients."""
    s = _line(cells)
    to_spline = (1 - smoothed_out(-1j * s)) * (s / 2 / np.sinh(s / 2)) ** 4
    return np.exp(-s[0].real * np.arange(cells)), np.exp(-NODES[:, None] * s), to_spline


def rule(edges: Array) -> tuple[Array, Array]:
    """Gauss nodes and weights, one row for each piece between the edges."""
    widths = np.diff(edges)[:, None]
    return edges[:-1, None] + widths * NODES, widths * WEIGHTS


def cell_integrals(tail: Tail, edges: Array, step: float, cells: int) -> Array:
    """Masses at the Gauss nodes of each cell that stand in for tail(x) dx: they give its integrals against cubics.

    The tail must be smooth between the `edges`, which are sorted, and is taken as 0 beyond the last.
    """
    edges = edges / step
    used = max(min(cells, math.ceil(min(edges[-1], cells))), 1)
    edges = np.union1d(edges[: np.searchsorted(edges, used)], np.arange(used + 1.0))
    places, weights = rule(edges)
    masses, owners = tail(places * step) * (weights * step), edges[:-1].astype(int)
    cut = np.diff(edges) < 1  # a whole cell has its masses at those nodes already
    shares = powers(places[cut] - owners[cut, None], NODES.size) @ _TO_LAGRANGE
    masses[cut] = np.einsum("pn,png->pg", masses[cut], shares)
    return np.add.reduceat(masses, np.searchsorted(owners, np.arange(used)))


@dataclass(frozen=True)
class Grid:
    """The amounts `start` + k·`step`, for k below `cells`."""

    start: float
    step: float
    cells: int

    @classmethod
    def over(cls, low: float, high: float, cells: int) -> Self:
        step = (high - low) / (cells - 2 * MARGIN)
        return cls(low - MARGIN * step, step, cells)

    @property
    def span(self) -> float:
        return self.cells * self.step

    @cached_property
    def s(self) -> Array:
        """Where a transform is needed."""
        return _line(self.cells) / self.step

    def complement(self, tail: Tail, edges: Array) -> Array:
        """1 − E[e^(−sX)] for X ≥ 0 with this tail. X is cut at the grid's span, which no total on the grid can tell."""
        damping, delays, _ = _factors(self.cells)
        masses = cell_integrals(tail, edges, self.step, self.cells).T
        found = self.s * (fft.rfft(masses * damping[: masses.shape[1]], 2 * self.cells) * delays).sum(axis=0)
        np.maximum(found.real, 0, out=found.real)  # as it must be, however rough the highest frequencies are
        return found

    def masses(self, transform: Array) -> Array:
        """The a_k of the transform Σ a_k e^(−s·k·step)."""
        return fft.irfft(transform)[: self.cells] * np.exp(_DAMPING / (2 * self.cells) * np.arange(self.cells))

    def transform(self, masses: Array) -> Array:
        """The reverse of `masses`."""
        return fft.rfft(masses * np.exp(-_DAMPING / (2 * self.cells) * np.arange(masses.size)), 2 * self.cells)

    def spline(self, transform: Array) -> Array:
        """The coefficients of the cubic spline that is the smoothed density of Y, from E[e^(−s(Y − start))]."""
        damping, _, to_spline = _factors(self.cells)
        return fft.irfft(transform * to_spline)[: self.cells] / damping

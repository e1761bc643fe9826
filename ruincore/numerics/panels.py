"""A positive function as piecewise polynomials, for its integrals and its Laplace transform (Filon's idea)."""

from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.polynomial import legendre

from ruincore.numerics.arrays import Array, floats, powers
from ruincore.numerics.quadrature import gauss_legendre
from ruincore.numerics.transforms import NEGLIGIBLE_EXPONENT, BinnedMasses, by_octave, relevant_range

_COEFFICIENTS = 24  # of the polynomial on a panel; a tail that is smooth over an octave needs about 18 for 14 digits
_NODES = 40  # Gauss nodes on a panel, exact for such a polynomial times one of degree 56
_OSCILLATING = 16.0  # |s| × half-width up to which the Gauss nodes resolve e^(−sx)
_STEEPEST = 64.0  # the same for a real s < 0, where the integrand grows but does not oscillate
_FEW = 16  # real arguments, for which a plain sum over the nodes is quicker than a table
_MAX_PANELS = 4000


@cache
def _analysis() -> Array:
    """The matrix from values at the Gauss nodes to Legendre coefficients."""
    nodes, weights = gauss_legendre(_NODES)
    return legendre.legvander(nodes, _COEFFICIENTS - 1) * weights[:, None] * (np.arange(_COEFFICIENTS) + 0.5)


@cache
def _end_derivatives(end: int) -> Array:
    """The matrix from Legendre coefficients to the derivatives at −1 or 1."""
    basis = np.eye(_COEFFICIENTS)
    return np.stack([legendre.legval(end, legendre.legder(basis, k)) for k in range(_COEFFICIENTS)], axis=1)


def _nodes(left: Array, right: Array) -> Array:
    return ((left + right) / 2)[..., None] + ((right - left) / 2)[..., None] * gauss_legendre(_NODES)[0]


def _expand(values: Array) -> Array:
    """Legendre coefficients; the constant is taken out first, so that a flat function leaves no rounding noise."""
    level = values[:, _NODES // 2]
    coefficients = (values - level[:, None]) @ _analysis()
    coefficients[:, 0] += level
    return coefficients


def resolve(function: Callable[[Array], Array], edges: Array) -> Array:
    """Halve the panels between `edges` until polynomials match the function to its own rounding noise."""
    left, right = edges[:-1], edges[1:]
    parent_misfit = np.full(left.size, np.inf)
    while left.size and edges.size < _MAX_PANELS:
        values = function(_nodes(left, right))
        misfit = np.abs(_expand(values)[:, -5:]).max(axis=1) / np.maximum(values.max(axis=1), 1e-290)
        at_noise = (misfit < 1e-10) & (misfit > parent_misfit / 8)
        split = (misfit > 1e-14) & ~at_noise & (right - left > 1e-9 * right) & (left > 0)
        left, right, middle = left[split], right[split], (left[split] + right[split]) / 2
        edges = np.concatenate([edges, middle])
        left, right = np.concatenate([left, middle]), np.concatenate([middle, right])
        parent_misfit = np.tile(misfit[split], 2)
    return np.sort(edges)


class Panels:
    """A function on panels that `resolve` chose, and zero outside them."""

    def __init__(self, function: Callable[[Array], Array], edges: Array) -> None:
        self._function, self.edges = function, edges
        self._left, self._right = edges[:-1], edges[1:]
        self._half = (self._right - self._left) / 2
        self._points = _nodes(self._left, self._right)
        self._values = function(self._points)
        self._masses = self._values * self._half[:, None] * gauss_legendre(_NODES)[1]
        areas = self._masses.sum(axis=1)
        self._log_areas = np.log(np.maximum(areas, 1e-300))
        self._below = np.concatenate([[0.0], np.cumsum(areas)])
        self._above = np.concatenate([np.cumsum(areas[::-1])[::-1], [0.0]])
        self._tables: dict[tuple[float, int], tuple[BinnedMasses, Array, Array]] = {}

    def integral(self, lower: Array, upper: Array) -> Array:
        """∫ from `lower` to `upper`, with a small relative error however far out they lie."""
        lower, upper = (np.clip(floats(end), self.edges[0], self.edges[-1]) for end in (lower, upper))
        lower, upper = np.broadcast_arrays(lower, upper)
        first = np.searchsorted(self.edges, lower)
        last = np.maximum(np.searchsorted(self.edges, upper, side="right") - 1, first)
        from_left = self._below[last] < self._above[first]
        whole = np.where(from_left, self._below[last] - self._below[first], self._above[first] - self._above[last])
        start, stop = np.minimum(self.edges[first], upper), np.minimum(self.edges[last], upper)
        return whole + self._within_panel(lower, start) + self._within_panel(stop, upper)

    def _within_panel(self, lower: Array, upper: Array) -> Array:
        nodes, weights = gauss_legendre(12)
        result, wide = np.zeros(lower.shape), upper > lower
        middle, half = (upper[wide] + lower[wide]) / 2, (upper[wide] - lower[wide]) / 2
        result[wide] = half * sum(w * self._function(middle + half * u) for u, w in zip(nodes, weights, strict=True))
        return result

    def moment(self, order: int) -> float:
        """∫ x^order f(x) dx."""
        return float(np.sum(self._masses * self._points**order))

    def rule(self) -> tuple[Array, Array]:
        """The nodes and weights of a quadrature rule over all the panels."""
        return self._points.ravel(), (self._half[:, None] * gauss_legendre(_NODES)[1]).ravel()

    def transform(self, s: Array, order: int) -> Array:
        """∫ x^order e^(−sx) f(x) dx."""
        flat = s.ravel()
        if flat.size <= _FEW and not flat.imag.any() and -flat.real.min(initial=0) * self._half.max() < _STEEPEST:
            masses, points = (self._masses * self._points**order).ravel(), self._points.ravel()
            return (np.exp(np.clip(-flat.real[:, None] * points, -700, 700)) @ masses).astype(s.dtype).reshape(s.shape)
        result = np.empty_like(flat)
        for size, indices in by_octave(flat, _OSCILLATING / 2 / self._half.max()):
            z = flat[indices]
            narrow, ends, series = self._table(size, order)
            reach = min(relevant_range(z) * (1 + order / 4), self._extent(float(z.real.min()), order))
            result[indices] = narrow(z, reach)
            if (near := ends < reach).any():
                by_parts = (powers(size / z, _COEFFICIENTS) @ series[:, near]) * np.exp(-z[:, None] * ends[near])
                result[indices] += by_parts.sum(axis=1) / z
        return result.reshape(s.shape)

    def _extent(self, decay: float, order: int) -> float:
        """The x beyond which x^order e^(−decay·x) f(x) is negligible because f itself has fallen."""
        sizes = self._log_areas + order * np.log(self._right) - min(decay, 0) * self._right
        last = np.flatnonzero(sizes > sizes.max() - 1.2 * NEGLIGIBLE_EXPONENT)[-1]
        return float(self._right[last]) * (1 + 1e-12)

    def _table(self, size: float, order: int) -> tuple[BinnedMasses, Array, Array]:
        """Gauss nodes for narrow panels. For wide ones, Σ_k p^(k) e^(−sx)/s^(k+1) at both ends, which is exact."""
        if (size, order) not in self._tables:
            wide = size * self._half > _OSCILLATING
            points = self._points[~wide].ravel()
            narrow = BinnedMasses(points, self._masses[~wide].ravel() * points**order, size)
            coefficients = _expand(self._values[wide] * self._points[wide] ** order)
            scales = powers(1 / (size * self._half[wide]), _COEFFICIENTS)
            ends = self.edges[np.append(wide, False) | np.append(False, wide)]
            series = np.zeros((ends.size, _COEFFICIENTS))
            series[np.searchsorted(ends, self._left[wide])] += coefficients @ _end_derivatives(-1) * scales
            series[np.searchsorted(ends, self._right[wide])] -= coefficients @ _end_derivatives(1) * scales
            self._tables[size, order] = narrow, ends, series.T
        return self._tables[size, order]


def dyadic_edges(scale: float, end: float, breaks: Array) -> Array:
    """Panels on [0, end] that double in width from far below `scale`, and also end at each of the `breaks`."""
    octaves = np.arange(-64, np.ceil(np.log2(end / scale)))
    inner = np.concatenate([2.0 ** (np.floor(np.log2(scale)) + octaves), breaks])
    return np.unique(np.concatenate([[0.0, end], inner[(inner > 0) & (inner < end)]]))

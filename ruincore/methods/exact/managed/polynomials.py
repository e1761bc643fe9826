"""Functions of the capital that are a polynomial on each element of a mesh, and may jump between elements."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import ArrayLike

from ruincore.numerics.arrays import Array, floats
from ruincore.numerics.quadrature import unit_rule


def norms(count: int) -> Array:
    """The value at 1 of each basis polynomial, which is also its largest."""
    return np.sqrt(2 * np.arange(count) + 1)


def signs(count: int) -> Array:
    """What each basis polynomial is multiplied by when [0, 1] is turned round."""
    return (-1.0) ** np.arange(count)


def basis(s: ArrayLike, count: int) -> Array:
    """The first Legendre polynomials at s, made orthonormal on [0, 1], along a new last axis."""
    return legendre.legvander(2 * floats(s) - 1, count - 1) * norms(count)


@cache
def projection(nodes: int, count: int) -> Array:
    """The matrix from values at the Gauss nodes of [0, 1] to coefficients."""
    s, weights = unit_rule(nodes)
    return basis(s, count) * weights[:, None]


@cache
def differentiation(count: int) -> Array:
    """The matrix from the coefficients of a polynomial on [0, 1] to those of its derivative."""
    return np.pad(legendre.legder(np.diag(norms(count)), scl=2), ((0, 1), (0, 0))) / norms(count)[:, None]


@cache
def integration(count: int) -> Array:
    """The matrix from the coefficients of a polynomial to those of its integral from 0, which has one more."""
    return legendre.legint(np.diag(norms(count)), lbnd=-1, scl=0.5) / norms(count + 1)[:, None]


@dataclass(frozen=True, eq=False)
class Piecewise:
    """One function of x for each horizon. From the last edge on, it is the constant `beyond`."""

    edges: Array
    coefficients: Array  # element, polynomial, horizon
    beyond: Array  # horizon

    def __sub__(self, other: "Piecewise") -> "Piecewise":
        return Piecewise(self.edges, self.coefficients - other.coefficients, self.beyond - other.beyond)

    def __call__(self, x: Array) -> Array:
        return self._sum(x, bound=False)

    def envelope(self, x: Array) -> Array:
        """A bound on the absolute value that, unlike the function, has no zeros inside an element."""
        return self._sum(x, bound=True)

    def _sum(self, x: Array, bound: bool) -> Array:
        count = self.coefficients.shape[1]
        result = np.tile(np.abs(self.beyond) if bound else self.beyond, (x.size, 1))
        elements = np.searchsorted(self.edges, x, side="right") - 1
        for element in np.unique(elements[x < self.edges[-1]]):
            here, (left, right) = elements == element, self.edges[element : element + 2]
            s = (x[here] - left) / (right - left)
            if bound:  # Bernstein's inequality for Legendre polynomials
                largest = np.sqrt(2 / np.pi) / np.maximum(s * (1 - s), 1e-20) ** 0.25
                result[here] = np.minimum(largest[:, None], norms(count)) @ np.abs(self.coefficients[element])
            else:
                result[here] = basis(s, count) @ self.coefficients[element]
        return result

    def derivative(self) -> "Piecewise":
        slopes = differentiation(self.coefficients.shape[1]) @ self.coefficients / np.diff(self.edges)[:, None, None]
        return Piecewise(self.edges, slopes, np.zeros_like(self.beyond))

    def integral_to_end(self) -> "Piecewise":
        """The integral from x to the last edge."""
        widths = np.diff(self.edges)[:, None]
        result = -integration(self.coefficients.shape[1]) @ self.coefficients * widths[..., None]
        result[:, 0] += np.cumsum((widths * self.coefficients[:, 0])[::-1], axis=0)[::-1]
        return Piecewise(self.edges, result, np.zeros_like(self.beyond))

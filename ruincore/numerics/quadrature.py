"""Gauss–Legendre rules, correct to the last bit."""

from functools import cache

import numpy as np
from numpy.polynomial import legendre

from ruincore.numerics.arrays import Array


@cache
def gauss_legendre(count: int) -> tuple[Array, Array]:
    """Nodes and weights on [−1, 1].

    NumPy's weights are off by up to 1e-14, which transform inversion would amplify, so they are polished in
    extended precision.
    """
    nodes = legendre.leggauss(count)[0].astype(np.longdouble)
    for _ in range(2):
        below, top = legendre.legvander(nodes, count)[:, -2:].T
        slope = count * (below - nodes * top) / (1 - nodes**2)
        nodes = nodes - top / slope
    return nodes.astype(float), (2 / ((1 - nodes**2) * slope**2)).astype(float)


def unit_rule(count: int) -> tuple[Array, Array]:
    """Nodes and weights on [0, 1]."""
    nodes, weights = gauss_legendre(count)
    return (nodes + 1) / 2, weights / 2

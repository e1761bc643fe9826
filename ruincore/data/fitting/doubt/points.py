"""Evenly spread points, one for each member. Whole numbers and a hash make them, so no library's version moves them."""

import hashlib
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, special

from ruincore.numerics.arrays import Array

MEMBERS = 64
# The generators of the first 64 points of Sobol's sequence, with the direction numbers of Joe and Kuo (2008).
_DIRECTIONS = np.array(
    [
        [32, 16, 8, 4, 2, 1],
        [32, 48, 40, 60, 34, 51],
        [32, 48, 24, 36, 58, 23],
        [32, 48, 8, 20, 62, 29],
        [32, 16, 8, 44, 62, 55],
        [32, 16, 24, 12, 50, 9],
    ]
)
_ORDERS_TRIED = 24


class Point(NamedTuple):
    """Two uniform draws, and normal ones that make the book dearer as they rise."""

    dispersion: float
    law: float
    rate: float
    size: Array


def _hashed(*key: object) -> NDArray[np.int64]:
    return np.frombuffer(hashlib.shake_256(repr(key).encode()).digest(4 * MEMBERS), "<u4").astype(np.int64)


def cells(*key: object) -> NDArray[np.int64]:
    """Sobol's points under a digital shift. Each column holds every number below 64 once."""
    bits = np.arange(MEMBERS)[:, None, None] >> np.arange(6) & 1
    return np.bitwise_xor.reduce(bits * _DIRECTIONS, axis=2) ^ _hashed(*key)[: len(_DIRECTIONS)] % MEMBERS


def points(seed: int, batch: int, lines: int) -> list[list[Point]]:
    """For each line its points. Each line's are put in an order in which its worst follow no other line's."""
    chosen: list[NDArray[np.int64]] = []
    for line in range(lines):
        own = cells(seed, batch, line)
        orders = (np.argsort(_hashed(seed, batch, line, k), kind="stable") for k in range(_ORDERS_TRIED if line else 1))
        chosen.append(min((own[order] for order in orders), key=lambda tried: _overlap(tried, chosen)))
    return [_points_of((own + 0.5) / MEMBERS) for own in chosen]


def _overlap(own: NDArray[np.int64], others: list[NDArray[np.int64]]) -> int:
    return sum(int((2 * own[:, 0] - MEMBERS + 1) @ other[:, 0]) ** 2 for other in others)


def _points_of(uniform: Array) -> list[Point]:
    # Turned so that the first column, which is spread most evenly, moves the rate and all three sizes together.
    normal = special.ndtri(uniform[:, [0, 3, 4, 5]]) @ linalg.hadamard(4) / 2
    return [Point(float(u[1]), float(u[2]), float(z[0]), z[1:]) for u, z in zip(uniform, normal, strict=True)]


def gamma_factor(variance: float, normal: float) -> float:
    """The quantile of a gamma law with mean 1 that matches a standard normal draw."""
    if variance < 1e-8:
        return 1 + normal * variance**0.5
    return float(special.gammaincinv(1 / variance, special.ndtr(normal))) * variance

"""Evenly spread points, one for each member. Whole numbers and a hash make them, so no library's version moves them."""

import hashlib
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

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
# The worst few members set the capital, so under a random shift it varies by 20% at five years. Of 240,000 shifts,
# these best reproduce the 0.5% tails of sums of the draws, and of a rate whose spread is drawn too (Student's t).
_SHIFTS = (
    (38, 52, 25, 4, 62, 35),
    (6, 2, 23, 52, 4, 2),
    (45, 54, 61, 52, 0, 9),
    (51, 57, 8, 37, 38, 21),
    (25, 55, 33, 50, 33, 60),
    (29, 0, 4, 1, 49, 42),
    (25, 19, 1, 35, 42, 61),
    (33, 24, 28, 38, 36, 4),
    (26, 26, 33, 21, 29, 11),
    (25, 18, 53, 37, 43, 17),
    (31, 17, 33, 1, 28, 6),
    (47, 28, 15, 13, 27, 33),
    (17, 35, 21, 62, 30, 19),
)
_HARMS = np.array([[3, 0, 0, 0, 0, 0], [0, 0, 1, 2, 2, 1]]).T
_SWAPS = 12


class Point(NamedTuple):
    """Uniform draws for the dispersion and the law, and normal ones that make the book dearer as they rise."""

    rate: float
    dispersion: float
    law: float
    size: Array


def _hashed(*key: object) -> NDArray[np.int64]:
    return np.frombuffer(hashlib.shake_256(repr(key).encode()).digest(4 * MEMBERS), "<u4").astype(np.int64)


def cells(seed: int, batch: int, line: int = 0) -> NDArray[np.int64]:
    """Sobol's points under a digital shift. Each column holds every number below 64 once."""
    bits = np.arange(MEMBERS)[:, None, None] >> np.arange(6) & 1
    shift = _hashed(seed, batch, line)[:6] % MEMBERS if batch else np.array(_SHIFTS[(seed + line) % len(_SHIFTS)])
    return np.bitwise_xor.reduce(bits * _DIRECTIONS, axis=2) ^ shift


def points(seed: int, batch: int, lines: int) -> list[list[Point]]:
    """For each line its points, in an order in which its worst follow no other line's."""
    chosen: list[NDArray[np.int64]] = []
    for line in range(lines):
        shuffled = cells(seed, batch, line)[np.argsort(_hashed(seed, batch, line, 0), kind="stable")]
        chosen.append(_uncorrelated(shuffled, np.hstack([_harms(other) for other in chosen])) if chosen else shuffled)
    return [[_point((row + 0.5) / MEMBERS) for row in own] for own in chosen]


def _harms(own: NDArray[np.int64]) -> NDArray[np.int64]:
    """Whole numbers like the normal draws for the claim rate, and for the sizes taken together."""
    ranks = 2 * own - MEMBERS + 1
    return (ranks + ranks**3 // 4000) @ _HARMS


def _uncorrelated(own: NDArray[np.int64], others: NDArray[np.int64]) -> NDArray[np.int64]:
    """Rows are swapped, the best pair each time, to lower the squared covariances with the other lines' harms."""
    gaps = others[:, None] - others
    distances = (gaps**2).sum(axis=2)
    for _ in range(_SWAPS):
        harms = _harms(own)
        moves, pulls = harms - harms[:, None], others @ (others.T @ harms)
        changes = (2 * moves * (pulls[:, None] - pulls)).sum(axis=2) + (moves**2).sum(axis=2) * distances
        first, second = divmod(int(changes.argmin()), MEMBERS)
        own[[first, second]] = own[[second, first]]
    return own


def _point(uniform: Array) -> Point:
    return Point(float(special.ndtri(uniform[0])), float(uniform[1]), float(uniform[2]), special.ndtri(uniform[3:]))


def gamma_factor(variance: float, normal: float) -> float:
    """The quantile of a gamma law with mean 1 that matches a standard normal draw."""
    if variance < 1e-8:
        return 1 + normal * variance**0.5
    return float(special.gammaincinv(1 / variance, special.ndtr(normal))) * variance

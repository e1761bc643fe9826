"""Tail probabilities from a saddlepoint, kept smooth where the saddlepoint passes through zero."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from ruincore.numerics.arrays import Array

LUGANNANI_RICE, R_STAR = 0, 1  # the rows of `tails`
_DECIDED = 39.0  # beyond this |r|, a tail is 0 or 1 in floating point

_OFFSETS, _WEIGHTS = np.array([-4.0, -2.0, 2.0, 4.0]), np.array([-1.0, 4.0, 4.0, -1.0]) / 6


class Saddle(NamedTuple):
    """The r and s of the tail formulas at a level, the tilt there, and the tilted variance."""

    r: Array
    s: Array
    tilt: Array
    variance: Array


def saddle_of(tilt: Array, depth: Array, variance: Array, correction: Array | float = 1.0) -> Saddle:
    """r = sgn(tilt) √(2·depth) and s = tilt √(variance · correction)."""
    r = np.copysign(np.sqrt(2 * np.maximum(depth, 0)), tilt)
    return Saddle(r, tilt * np.sqrt(variance * correction), tilt, variance)


def _formulas(saddle: Saddle, side: int) -> Array:
    """1 − Φ(r) + φ(r)(1/s − 1/r), and 1 − Φ(r*) with r* = r + log(s/r)/r (Gatto and Baumgartner 2016, Section 2.1)."""
    r, s = side * saddle.r, side * saddle.s
    density = np.exp(-r * r / 2) / math.sqrt(2 * math.pi)
    values = np.stack([special.ndtr(-r) + density * (1 / s - 1 / r), special.ndtr(-r - np.log(s / r) / r)])
    values = np.where(np.abs(r) > _DECIDED, r < 0, values)
    # An r that is lost in rounding, away from the mean, belongs to a law so skewed that nearly all of it lies below.
    return np.where(np.abs(r) < 1e-5, side < 0, values)


def tails(side: int, levels: Array, saddle: Saddle, solve: Callable[[Array, Array], Saddle]) -> Array:
    """The upper (side = 1) or the lower (side = −1) tail at each level, by both formulas.

    At the mean both are 0/0. Within a hundredth of a standard deviation of it, the tail comes from the cubic through
    four levels just outside, for which `solve(indices, levels)` gives the saddlepoints.

    Lugannani and Rice's formula can leave [0, 1]. It is capped at 1, and never falls below half of r*'s value.
    """
    values = _formulas(saddle, side)
    window = np.minimum(0.01 * np.sqrt(saddle.variance) / levels, 0.01)
    near = np.flatnonzero((np.abs(saddle.tilt) * saddle.variance < window * levels) & (np.abs(saddle.r) < 0.1))
    if near.size:
        beside = levels[near, None] * np.exp(window[near, None] * _OFFSETS)
        found = _formulas(solve(np.repeat(near, _OFFSETS.size), beside.ravel()), side)
        values[:, near] = found.reshape(2, *beside.shape) @ _WEIGHTS
    return np.clip(values, np.maximum(values[R_STAR], 0) / 2, 1)

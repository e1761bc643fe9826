"""Tail probabilities from a saddlepoint, kept smooth where the saddlepoint passes through zero."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from ruincore.numerics.arrays import Array

TailFormula = Callable[[Array, Array], Array]

_OFFSETS, _WEIGHTS = np.array([-4.0, -2.0, 2.0, 4.0]), np.array([-1.0, 4.0, 4.0, -1.0]) / 6


class Saddle(NamedTuple):
    """The r and s of the tail formulas at a level, the tilt there, and the tilted variance."""

    r: Array
    s: Array
    tilt: Array
    variance: Array


def saddle_of(tilt: Array, depth: Array, variance: Array, correction: Array | float = 1.0) -> Saddle:
    """r = sgn(tilt) √(2·depth) and s = tilt √(variance · correction)."""
    r = np.sign(tilt) * np.sqrt(2 * np.maximum(depth, 0))
    return Saddle(r, tilt * np.sqrt(variance * correction), tilt, variance)


def lugannani_rice(r: Array, s: Array) -> Array:
    """The upper tail 1 − Φ(r) + φ(r)(1/s − 1/r) (Gatto and Baumgartner 2016, (2) and (5))."""
    return special.ndtr(-r) + np.exp(-r * r / 2) / math.sqrt(2 * math.pi) * (1 / s - 1 / r)


def r_star(r: Array, s: Array) -> Array:
    """The upper tail 1 − Φ(r*), with Barndorff-Nielsen's r* = r + log(s/r)/r."""
    return special.ndtr(-(r + np.log(s / r) / r))


def smooth_tail(
    formula: TailFormula, side: int, levels: Array, saddle: Saddle, solve: Callable[[Array, Array], Saddle]
) -> Array:
    """The upper (side = 1) or the lower (side = −1) tail at each level, which may stray outside [0, 1].

    At the mean both formulas are 0/0. Within a hundredth of a standard deviation of it, the tail comes from the
    cubic through four levels just outside, for which `solve(indices, levels)` gives the saddlepoints.
    """

    def tail_at(found: Saddle) -> Array:
        value = formula(side * found.r, side * found.s)
        # Far out, r alone decides. An r that is lost in rounding, away from the mean, belongs to a law so skewed
        # that nearly all of it lies below.
        value = np.where(np.abs(found.r) > 39, side * found.r < 0, value)
        return np.where(found.r == 0, side < 0, value)

    tails = tail_at(saddle)
    window = np.minimum(0.01 * np.sqrt(saddle.variance) / levels, 0.01)
    near = np.flatnonzero((np.abs(saddle.tilt) * saddle.variance < window * levels) & (np.abs(saddle.r) < 0.1))
    if near.size:
        beside = levels[near, None] * np.exp(window[near, None] * _OFFSETS)
        tails[near] = tail_at(solve(np.repeat(near, _OFFSETS.size), beside.ravel())).reshape(beside.shape) @ _WEIGHTS
    return tails

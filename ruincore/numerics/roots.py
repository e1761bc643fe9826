"""Inverses of increasing functions, on whole arrays."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import elementwise

from ruincore.numerics.arrays import Array, floats


def first_reaching(function: Callable[[Array], Array], targets: ArrayLike) -> Array:
    """The least x ≥ 0 with function(x) ≥ target, for a rising function that may jump or stay flat.

    Positive floats sort as their bit patterns do, so 63 halvings find it exactly, at any scale.
    """
    targets = floats(targets)
    low = np.zeros(targets.shape, dtype=np.int64)
    high = np.full(targets.shape, np.float64(1e290).view(np.int64))
    for _ in range(63):
        middle = np.asarray(low + (high - low) // 2)
        with np.errstate(all="ignore"):
            reached = function(middle.view(float)) >= targets
        low, high = np.where(reached, low, middle), np.where(reached, middle, high)
    return high.view(float)


def solve_increasing(function: Callable[[Array], Array], targets: ArrayLike, low: ArrayLike, high: ArrayLike) -> Array:
    """Where a smooth rising function meets each target; the nearer end of [low, high] where it does not."""
    targets, low, high = np.broadcast_arrays(floats(targets), floats(low), floats(high))
    below, above = function(low) >= targets, function(high) <= targets
    result, inside = np.where(below, low, high), ~below & ~above
    if inside.any():
        with np.errstate(all="ignore"):
            found = elementwise.find_root(
                lambda x, target: function(x) - target, (low[inside], high[inside]), args=(targets[inside],)
            )
        result[inside] = found.x
    return result

"""Inverses of increasing functions, on whole arrays."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import elementwise

from ruincore.numerics.arrays import Array, floats
from ruincore.progress import heartbeat


def first_reaching(function: Callable[[Array], Array], targets: ArrayLike) -> Array:
    """The least x ≥ 0 with function(x) ≥ target, for a rising function that may jump or stay flat.

    Positive floats sort as their bit patterns do, so fixing the 63 bits in turn finds it exactly, at any scale.
    """
    targets = floats(targets)[..., None]
    bits = 7 if targets.size < 20 else 1  # for few targets, a call of the function costs more than its points
    below, highest = np.zeros(targets.shape, dtype=np.int64), np.float64(1e290).view(np.int64)
    for place in range(63 - bits, -1, -bits):
        heartbeat()
        trials = below + (np.arange(1, 2**bits) << place)
        with np.errstate(all="ignore"):
            short = (function(np.minimum(trials, highest).view(float)) < targets) & (trials < highest)
        below += np.cumprod(short, axis=-1).sum(axis=-1, keepdims=True) << place
    return (below + (below > 0)).view(float)[..., 0]


def solve_increasing(function: Callable[[Array], Array], targets: ArrayLike, low: ArrayLike, high: ArrayLike) -> Array:
    """Where a smooth rising function meets each target; the nearer end of [low, high] where it does not."""
    targets, low, high = np.broadcast_arrays(floats(targets), floats(low), floats(high))
    below, above = function(low) >= targets, function(high) <= targets
    result, inside = np.where(below, low, high), ~below & ~above
    if inside.any():
        with np.errstate(all="ignore"):
            found = elementwise.find_root(
                lambda x, target: function(x) - target,
                (low[inside], high[inside]),
                args=(targets[inside],),
                callback=lambda _: heartbeat(),
            )
        result[inside] = found.x
    return result

"""Array types and conversions used throughout the library."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]

EPSILON = float(np.finfo(float).eps)


def floats(values: ArrayLike) -> Array:
    return np.asarray(values, dtype=float)


def numbers(values: ArrayLike) -> Array:
    """The values as complex numbers if they are complex, and otherwise as floats."""
    return np.asarray(values, dtype=complex if np.iscomplexobj(values) else float)


def powers(base: Array, count: int) -> Array:
    """1, base, base², ... along a new last axis."""
    table = np.empty((*base.shape, count), dtype=base.dtype)
    table[..., 0] = 1
    table[..., 1:] = base[..., None]
    return np.cumprod(table, axis=-1, out=table)

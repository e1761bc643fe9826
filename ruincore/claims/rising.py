"""The piecewise-linear function by which limits and layers map an amount."""

import math
from collections.abc import Iterable
from itertools import pairwise
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ruincore import checks
from ruincore.errors import RuinError
from ruincore.numerics.arrays import Array, floats

_WHOLE = 1e-9  # shares that add up to 1 within this take the whole
_TOUCHING = 1e-12  # a layer whose top is this close to the next retention, relative to it, leaves no gap


class RisingMap:
    """A function of amounts that starts at 0, with `slopes` ≥ 0 from each of the `knots` on. The first knot is 0."""

    def __init__(self, knots: ArrayLike, slopes: ArrayLike) -> None:
        self.knots, self.slopes = floats(knots), floats(slopes)
        self.ends = np.append(self.knots[1:], math.inf)
        self.images = self(self.knots)

    @classmethod
    def net_of(cls, layers: Iterable[tuple[float, float, float]], share: float = 1.0) -> Self:
        """What is left of this share of an amount by layers (retention, limit, share), side by side."""
        bands = [(low / share, (low + limit) / share, placed) for low, limit, placed in layers]
        slopes = {0.0: 1.0}
        for knot, following in pairwise(sorted({0.0, math.inf, *(end for band in bands for end in band[:2])})):
            if following <= knot * (1 + _TOUCHING):
                continue
            left = 1 - math.fsum(placed for low, high, placed in bands if low <= knot < high)
            if left < -_WHOLE:
                raise RuinError(
                    f"The layers take more than the whole of an amount above {checks.amount(knot * share)}."
                )
            if (left := left if left > _WHOLE else 0.0) != next(reversed(slopes.values())):
                slopes[knot] = left
        return cls(list(slopes), share * floats(list(slopes.values())))

    def __call__(self, amount: ArrayLike) -> Array:
        amount = floats(amount)
        rising = (piece for piece in zip(self.knots, self.ends, self.slopes, strict=True) if piece[2])
        return sum((slope * (np.clip(amount, low, high) - low) for low, high, slope in rising), np.zeros(amount.shape))

    def piece_of(self, image: ArrayLike) -> Array:
        """The last piece that starts at or below this image; −1 below 0."""
        return np.searchsorted(self.images, floats(image), side="right") - 1

    def inverse(self, image: ArrayLike, tie: float = 0.0) -> Array:
        """The largest amount that gives no more than this, which may be infinite. Below 0 it is the image itself."""
        image = floats(image)
        piece = self.piece_of(image + tie)
        slope, beyond = self.slopes[piece], np.maximum(image - self.images[piece], 0)
        amount = self.knots[piece] + np.divide(beyond, slope, out=np.full(image.shape, np.inf), where=slope > 0)
        return np.where(piece < 0, image, amount)

"""How the samplers share their runs across a grid."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ruincore.methods.simulation.tally import Tally
from ruincore.numerics.arrays import Array

_BAND_RATIO = 6.0
_SLICE_VALUES = 2**18
STEPS_PER_POINT = 0.5  # the work of evaluating one run at one point


def horizon_bands(t: Array) -> Iterator[Array]:
    """Masks of the finite horizons that share their runs: those within a factor 6 of the longest among them."""
    left = np.isfinite(t)
    while left.any():
        band = left & (t > t[left].max() / _BAND_RATIO)
        yield band
        left = left & ~band


def side_by_side(tallies: Sequence[Tally], join: Callable[[Sequence[Array]], Array] = np.concatenate) -> Tally:
    """The tally of the same runs at all the points of several tallies."""
    columns = zip(*((tally.log_sum, tally.log_squares, tally.log_largest) for tally in tallies), strict=True)
    return Tally(tallies[0].runs, *map(join, columns))


def tally_in_slices(log_values: Callable[[Array], Array], points: Array, runs: int) -> Tally:
    """Tally log_values(points), shaped (points, runs), a few points at a time so that memory stays bounded."""
    size = max(_SLICE_VALUES // runs, 1)
    pieces = (points[start : start + size, None] for start in range(0, points.size, size))
    return side_by_side([Tally.of_logs(log_values(piece).T) for piece in pieces])

"""How the samplers share their runs across a grid."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ruincore.methods.base import Query
from ruincore.methods.simulation.paths import EventBlock, PathSampler
from ruincore.methods.simulation.tally import Tally
from ruincore.numerics.arrays import Array

_SLICE_VALUES = 2**18  # evaluated at once: two megabytes an array
STEPS_PER_POINT = 0.5  # the work of evaluating one run at one point


def bands(values: Array, ratio: float) -> Iterator[Array]:
    """Masks that split the positive, finite values into groups, each within `ratio` of its largest."""
    left = np.isfinite(values) & (values > 0)
    while left.any():
        band = left & (values > values[left].max() / ratio)
        yield band
        left = left & ~band


def columns(query: Query, band: Array) -> Array:
    """The mask of the grid for a mask of its horizons."""
    return np.broadcast_to(band, query.shape)


def blocks_until(paths: PathSampler, horizon: float) -> Iterator[EventBlock]:
    """Take all the paths on to a later horizon."""
    paths.horizon = horizon
    while paths.running.any():
        yield paths.advance()


def side_by_side(tallies: Sequence[Tally]) -> Tally:
    """The tally of the same runs at all the points of several tallies."""
    fields = zip(*((tally.log_sum, tally.log_squares, tally.log_largest) for tally in tallies), strict=True)
    log_sum, log_squares, log_largest = map(np.concatenate, fields)
    return Tally(tallies[0].runs, log_sum, log_squares, log_largest)


def tally_in_slices(log_values: Callable[[Array], Array], points: Array, runs: int) -> Tally:
    """Tally log_values(points), shaped (points, runs), a few points at a time so that memory stays bounded."""
    size = max(_SLICE_VALUES // runs, 1)
    pieces = (points[start : start + size, None] for start in range(0, points.size, size))
    return side_by_side([Tally.of_logs(log_values(piece).T) for piece in pieces])

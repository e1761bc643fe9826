"""From tallies to an `Estimate`: values, standard errors, diagnostics and warnings.

Every sampler reports these diagnostics:

- `runs`: the most runs behind any one point.
- `cpu_seconds`: the CPU time of all runs.
- `variance`: the variance of one run.
- `work_normalised_variance`: one run's variance over the squared value, times its CPU seconds. Lower is better.
- `gain_over_crude`: ψ(1 − ψ) over the variance: the number of crude runs that one run is worth.
- `largest_share`: the share of the variance that one run carries.
- `upper_bound`: a 95% bound where every run gave 0, and NaN elsewhere.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ruincore.methods.base import Estimate
from ruincore.methods.simulation.tally import Tally
from ruincore.notes import Note
from ruincore.numerics.arrays import Array

PRECISION_CODES = frozenset({"none-ruined", "all-ruined", "few-runs-carry", "relative-error-missed"})
_DOMINANT_SHARE = 0.1  # one run with this share of the variance means that about ten runs decide the error


@dataclass(frozen=True, eq=False)
class FinishedBatch:
    """The tally of a `Batch`, with its CPU seconds, and the batch's own fields that a report needs."""

    tally: Tally
    seconds: float
    cells: Array | None
    log_ceiling: Array | float
    skewed: bool


def report(
    shape: tuple[int, ...], outcomes: Sequence[FinishedBatch], relative_error: float | None, notes: Sequence[str]
) -> Estimate:
    value, spread, share, largest_share, seconds_each = np.zeros((5, *shape))
    upper_bound = np.full(shape, np.nan)
    for outcome in outcomes:
        tally = outcome.tally
        cells = np.ones(shape, dtype=bool) if outcome.cells is None else outcome.cells
        value[cells], spread[cells], largest_share[cells] = tally.mean, tally.relative_variance, tally.largest_share
        share[cells], seconds_each[cells] = tally.relative_error(outcome.skewed), outcome.seconds / tally.runs
        log_bound = np.ravel(outcome.log_ceiling) + math.log(-math.expm1(math.log(0.05) / tally.runs))
        upper_bound[cells] = np.where(np.isneginf(tally.log_sum), np.exp(np.minimum(log_bound, 0)), np.nan)

    runs = max((outcome.tally.runs for outcome in outcomes), default=0)
    measures = _Measures(spread, seconds_each, largest_share, upper_bound)
    return measures.estimate(value, share, runs, sum(each.seconds for each in outcomes), relative_error, notes)


def pooled(weights: Sequence[float], parts: Sequence[Estimate], relative_error: float | None) -> Estimate:
    """The weighted mean of independent estimates. Their measured biases are not independent, so these add up."""

    def stacked(name: str) -> Array:
        return np.nan_to_num([np.broadcast_to(part.diagnostics.get(name, 0.0), part.value.shape) for part in parts])

    scale = np.reshape(weights, (-1, 1, 1))
    values, errors = scale * [part.value for part in parts], scale * [part.error for part in parts]
    value, biases = values.sum(axis=0), scale * stacked("truncation_bias")
    unit = np.where(value > 0, value, 1)  # squares of shares cannot underflow
    squares = np.maximum((errors / unit) ** 2 - (biases / unit) ** 2, 0)
    runs, seconds = (sum(part.diagnostics.get(name, 0) for part in parts) for name in ("runs", "cpu_seconds"))
    noise = squares.sum(axis=0)
    bound = (scale * stacked("upper_bound")).max(axis=0)  # all the probability may lie in any one part
    measures = _Measures(
        noise * runs,
        np.full(value.shape, seconds / max(runs, 1)),
        (squares * stacked("largest_share")).max(axis=0) / np.where(noise > 0, noise, 1),
        np.where((value == 0) & (bound > 0), bound, np.nan),
    )
    # A part in which no path was ruined shows no variance, so it is given the error of one ruined path.
    share = np.hypot(np.sqrt(noise + (biases.sum(axis=0) / unit) ** 2), bound / 3 / unit)
    return measures.estimate(value, share, runs, seconds, relative_error, ())


@dataclass(frozen=True, eq=False)
class _Measures:
    """What the runs showed at each point. `spread` is one run's variance over the squared value."""

    spread: Array
    seconds_each: Array
    largest_share: Array
    upper_bound: Array

    def estimate(
        self, value: Array, share: Array, runs: int, seconds: float, wanted: float | None, notes: Sequence[str]
    ) -> Estimate:
        """From the values and their relative errors."""
        spread = self.spread
        variance_over_value = np.where((value > 1e-300) & (spread > 0), np.maximum(value * spread, 1e-305), np.nan)
        diagnostics = {
            "runs": runs,
            "cpu_seconds": seconds,
            "variance": spread * value * value,
            "work_normalised_variance": np.where(value > 0, spread * self.seconds_each, np.nan),
            "gain_over_crude": np.maximum(1 - value, 0) / variance_over_value,
            "largest_share": self.largest_share,
            "upper_bound": self.upper_bound,
        }
        return Estimate(value, value * share, (*notes, *self._warnings(value, share, wanted)), diagnostics)

    def _warnings(self, value: Array, share: Array, wanted: float | None) -> Iterator[Note]:
        if (empty := ~np.isnan(self.upper_bound)).any():
            yield Note(
                "none-ruined",
                f"No path was ruined{_where(empty)}, so the estimate there is 0. "
                f"With 95% confidence the probability is below {np.nanmax(self.upper_bound):.2g}.",
            )
        if (full := np.abs(value - 1) < 1e-12).any():
            text = f"Every path counted{_where(full)}, so the estimate there is 1, with the error of one path."
            yield Note("all-ruined", text)
        if (dominated := self.largest_share > _DOMINANT_SHARE).any():
            yield Note(
                "few-runs-carry",
                f"A few runs carry the variance{_where(dominated)} (one has {min(self.largest_share.max(), 1):.0%} of "
                "it), so the standard error may be too low. Use more runs or another method.",
            )
        if wanted is not None and (short := empty | ((value > 0) & (share > wanted * (1 + 1e-9)))).any():
            text = f"The relative error {wanted:g} was not reached{_where(short)}. Allow more runs."
            yield Note("relative-error-missed", text)


def _where(points: Array) -> str:
    return "" if points.size == 1 else f" at {np.count_nonzero(points):,} of {points.size:,} points"

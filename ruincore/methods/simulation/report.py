"""From tallies to an `Estimate`: values, standard errors, diagnostics and warnings.

Every sampler reports these diagnostics:

- `runs`: the most runs behind any one point.
- `cpu_seconds`: the CPU time of all runs.
- `variance`: the variance of one run.
- `work_normalised_variance`: one run's variance over the squared value, times its CPU seconds. Lower is better.
- `gain_over_crude`: ψ(1 − ψ) over the variance: the number of crude runs that one run is worth.
- `upper_bound`: a 95% bound where every run gave 0, and NaN elsewhere.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ruincore.methods.base import Estimate
from ruincore.methods.simulation.tally import Tally
from ruincore.numerics.arrays import Array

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

    measured = (value > 1e-300) & (spread > 0)
    diagnostics = {
        "runs": max((outcome.tally.runs for outcome in outcomes), default=0),
        "cpu_seconds": sum(outcome.seconds for outcome in outcomes),
        "variance": spread * value * value,
        "work_normalised_variance": np.where(value > 0, spread * seconds_each, np.nan),
        "gain_over_crude": np.maximum(1 - value, 0) / np.where(measured, np.maximum(value * spread, 1e-305), np.nan),
        "upper_bound": upper_bound,
    }
    warnings = [*notes, *_warnings(value, share, largest_share, upper_bound, relative_error)]
    return Estimate(value, value * share, tuple(warnings), diagnostics)


def _where(points: Array) -> str:
    return "" if points.size == 1 else f" at {np.count_nonzero(points):,} of {points.size:,} points"


def _warnings(value: Array, share: Array, largest_share: Array, bound: Array, wanted: float | None) -> list[str]:
    warnings, empty = [], ~np.isnan(bound)
    if empty.any():
        warnings.append(
            f"No path was ruined{_where(empty)}, so the estimate there is 0. "
            f"With 95% confidence the probability is below {np.nanmax(bound):.2g}."
        )
    if (full := np.abs(value - 1) < 1e-12).any():
        warnings.append(f"Every path counted{_where(full)}, so the estimate there is 1, with the error of one path.")
    if (dominated := largest_share > _DOMINANT_SHARE).any():
        warnings.append(
            f"A few runs carry the variance{_where(dominated)} (one has {min(largest_share.max(), 1):.0%} of it), "
            "so the standard error may be too low. Use more runs or another method."
        )
    if wanted is not None and (short := empty | ((value > 0) & (share > wanted * (1 + 1e-9)))).any():
        warnings.append(f"The relative error {wanted:g} was not reached{_where(short)}. Allow more runs.")
    return warnings

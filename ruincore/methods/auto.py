"""The choice that method="auto" makes: exact, and the best sampler where exact cannot reach its tolerance."""

from dataclasses import replace

import numpy as np

from ruincore.errors import RuinError
from ruincore.methods import dispatch
from ruincore.methods.base import Effort, Estimate, Method, Query
from ruincore.methods.choice import best_method, best_sampler
from ruincore.methods.exact import misses_tolerance
from ruincore.methods.table import METHODS
from ruincore.notes import Note

_BEYOND_SAMPLERS = 1e-3  # no sampler improves on this relative error in a reasonable time
_COVER = 3.0  # standard errors that stand in for an exact value's error
_CRUDE_RUNS = 1e6
_NOISE = 1e-3  # an error above both this and the value leaves nothing of use
_FAILURE = 0.1  # nor does one above this, whatever the value


def without_failures(found: Estimate) -> Estimate:
    """An exact estimate with NaN wherever its error shows that the solve failed."""
    usable = (found.error <= _FAILURE) & (found.error <= np.maximum(found.value, _NOISE))
    return replace(found, value=np.where(usable, found.value, np.nan))


def best_estimate(query: Query, effort: Effort) -> tuple[Estimate, Method]:
    method = best_method(query)
    found = dispatch.estimate(method, query, effort)
    if method.kind == "exact":
        return _improved(query, without_failures(found), effort)
    note = Note("simulated", f"Simulated by {method.name}, because exact {dispatch.why_not(METHODS['exact'], query)}")
    return replace(found, notes=(note, *found.notes)), method


def _improved(query: Query, found: Estimate, effort: Effort) -> tuple[Estimate, Method]:
    """Simulate the points that exact left rough or failed at, and keep the simulated values that are better."""
    exact = METHODS["exact"]
    failed = np.isnan(found.value)
    rough = failed | (misses_tolerance(query, found) & (found.error > _BEYOND_SAMPLERS * found.value))
    part, place = query.around(rough)
    sampler = best_sampler(part) if rough.any() else None
    if sampler is None:
        return found, exact
    if sampler.name == "crude" and not failed.any():  # its own error is known ahead, and seldom the smaller
        crude_error = np.sqrt(np.maximum(found.value * (1 - found.value), 1e-5) / (effort.runs or _CRUDE_RUNS))
        if not (rough & (_COVER * crude_error < found.error)).any():
            return found, exact
    try:
        sampled = dispatch.estimate(sampler, part, effort)
    except RuinError:  # too much work: the rough values stand, with their notes
        return found, exact
    better = rough[place] & (sampled.value > 0) & (failed[place] | (_COVER * sampled.error < found.error[place]))
    if better.sum() == rough.size:
        note = Note(
            "simulated", f"Simulated by {sampler.name}, because the exact method cannot reach its tolerance here."
        )
        return replace(sampled, notes=(note, *sampled.notes)), sampler
    if not better.any():
        return found, exact
    value, error, simulated = found.value.copy(), found.error.copy(), np.zeros(query.shape)
    value[place] = np.where(better, sampled.value, value[place])
    error[place] = np.where(better, _COVER * sampled.error, error[place])
    simulated[place] = better
    note = Note(
        "partly-simulated",
        f"{better.sum():,} of the {value.size:,} values are beyond the exact method, and come from {sampler.name}. "
        "Their error is three standard errors.",
    )
    left = found.notes if (rough & (simulated == 0)).any() else ()
    return Estimate(value, error, (note, *sampled.notes, *left), {"simulated": simulated}), exact

"""The choice that method="auto" makes: exact, and the best sampler where exact cannot reach its tolerance."""

from dataclasses import replace

import numpy as np

from ruincore.errors import RuinError
from ruincore.methods.base import Effort, Estimate, Method, Query
from ruincore.methods.exact import misses_tolerance
from ruincore.methods.simulation.heavy import best_heavy_sampler
from ruincore.methods.table import METHODS

_BEYOND_SAMPLERS = 1e-3  # no sampler improves on this relative error in a reasonable time
_COVER = 3.0  # standard errors that stand in for an exact value's error


def best_sampler(query: Query) -> Method | None:
    candidates = [METHODS["importance-sampling"], METHODS["crude"]]
    if query.model.heavy_tailed and (heavy := best_heavy_sampler(query)):
        candidates.insert(0, heavy)
    return next((method for method in candidates if method.refusal(query) is None), None)


def best_estimate(query: Query, effort: Effort) -> tuple[Estimate, Method]:
    exact = METHODS["exact"]
    if reason := exact.refusal(query):
        sampler = best_sampler(query)
        if sampler is None:
            reasons = [METHODS[name].refusal(query) for name in ("exact", "importance-sampling", "crude")]
            raise RuinError(
                "No method applies. " + " ".join(str(text).rpartition(" Use ")[0] or str(text) for text in reasons)
            )
        found = sampler.estimate(query, effort)
        note = f"Simulated by {sampler.name}, because {reason.rpartition(' Use ')[0] or reason}"
        return replace(found, notes=(note, *found.notes)), sampler
    return _improved(query, exact.estimate(query, effort), effort)


def _improved(query: Query, found: Estimate, effort: Effort) -> tuple[Estimate, Method]:
    """Simulate the points that exact left rough, and keep the simulated values that are better."""
    exact = METHODS["exact"]
    rough = misses_tolerance(query, found) & (found.error > _BEYOND_SAMPLERS * found.value)
    rows, columns = rough.any(axis=1), rough.any(axis=0)
    part, place = query.replace(x=query.x[rows], t=query.t[columns]), np.ix_(rows, columns)
    sampler = best_sampler(part) if rough.any() else None
    if sampler is None or sampler.name == "crude":
        return found, exact
    try:
        sampled = sampler.estimate(part, effort)
    except RuinError:  # too much work: the rough values stand, with their notes
        return found, exact
    better = rough[place] & (sampled.value > 0) & (_COVER * sampled.error < found.error[place])
    if better.sum() == rough.size:
        note = f"Simulated by {sampler.name}, because the exact method cannot reach its tolerance here."
        return replace(sampled, notes=(note, *sampled.notes)), sampler
    if not better.any():
        return found, exact
    value, error, simulated = found.value.copy(), found.error.copy(), np.zeros(query.shape)
    value[place] = np.where(better, sampled.value, value[place])
    error[place] = np.where(better, _COVER * sampled.error, error[place])
    simulated[place] = better
    note = (
        f"{better.sum():,} of the {value.size:,} values are beyond the exact method, and come from {sampler.name}. "
        "Their error is three standard errors."
    )
    left = found.notes if (rough & (simulated == 0)).any() else ()
    return Estimate(value, error, (note, *sampled.notes, *left), {"simulated": simulated}), exact

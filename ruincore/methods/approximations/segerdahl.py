"""Segerdahl's normal approximation to the time of ruin."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ruincore.methods.approximations.base import PLAIN_FEATURES, approximate, note_where
from ruincore.methods.approximations.cramer_lundberg import cramer_lundberg, needs_cramer_constant, small_capital_note
from ruincore.methods.base import Effort, Estimate, Method, Query
from ruincore.models.tilts import critical_speed, decay_rate


@dataclass(frozen=True)
class Segerdahl(Method):
    """Given ruin from a large x, its time is about normal, with mean x/κ′(r) and variance x κ″(r)/κ′(r)³."""

    name = "segerdahl"
    label = "Segerdahl"
    kind = "approximation"
    source = "Segerdahl's normal law, as in Gatto (2014), Lemma 3.5, with equation (19)"
    formula = "ψ(x, t) ≈ C e^(−rx) Φ((t − x/κ′(r)) / √(x κ″(r)/κ′(r)³))"
    handles = frozenset({"cause", "after"})
    accepts = PLAIN_FEATURES | {"compensated"}

    def _obstacle(self, query: Query) -> str | None:
        return needs_cramer_constant(query)

    def estimate(self, query: Query, effort: Effort) -> Estimate:
        model, speed = query.model, critical_speed(query.model)
        mean = query.x[:, None] / speed
        deviation = np.sqrt(mean * model.exponent(decay_rate(model), 2)) / speed
        score = np.divide(query.t - mean, deviation, out=np.full(query.shape, np.inf), where=deviation > 0)
        if query.when == "after":
            score = np.where(query.t > 0, -score, np.inf)
        timed = np.isfinite(query.t) & (query.t > 0)
        skewed = "the time of ruin is far from normal: its mean is within two standard deviations of 0."
        remote = "t lies in the tail of the time of ruin, where the normal law can be wrong by a large factor."
        notes = [
            small_capital_note(query),
            note_where(query, timed & (mean <= 2 * deviation), skewed, "skewed"),
            note_where(query, timed & (score < -1.5), remote),
        ]
        return approximate(query, cramer_lundberg(query) * special.ndtr(score), notes)

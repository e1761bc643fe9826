"""The Cramér–Lundberg approximation to ultimate ruin."""

import math
from dataclasses import dataclass

import numpy as np

from ruincore.methods import exact
from ruincore.methods.approximations.base import PLAIN_FEATURES, approximate, needs_adjustment_coefficient, note_where
from ruincore.methods.base import Effort, Estimate, Method, Query, needs_light_tails
from ruincore.models.tilts import critical_speed, decay_rate
from ruincore.numerics.arrays import Array


@dataclass(frozen=True)
class CramerLundberg(Method):
    """ψ(x) ~ C e^(−rx) as x grows. It knows nothing of time, so it refuses a finite horizon.

    For ruin that is seen only at resampling epochs, C is the γ of Constantinescu and others (2020), Corollary 1.
    """

    name = "cramer-lundberg"
    label = "Cramér–Lundberg"
    kind = "approximation"
    source = "Gatto (2014), equations (19) and (40); for regimes, Constantinescu and others (2020), Theorem 1"
    formula = "ψ(x) ≈ C e^(−rx), with C = −κ′(0)/κ′(r) for a Lévy model"
    handles = frozenset({"cause", "epochs"})
    accepts = PLAIN_FEATURES | {"compensated"}

    def _obstacle(self, query: Query) -> str | None:
        if reason := needs_cramer_constant(query):
            return reason
        if query.has_finite_horizon:
            return f"approximates ruin at any time (t = ∞), not within t = {query.t[0]:g}."
        return None

    def estimate(self, query: Query, effort: Effort) -> Estimate:
        value = cramer_lundberg(query)
        return approximate(
            query, value, [small_capital_note(query), note_where(query, value > 1, "it is capped at 1.", "capped")]
        )


def _ultimate(query: Query) -> Query:
    return query.replace(t=np.array([math.inf]), when="within")


def _has_closed_form(query: Query) -> bool:
    return query.model.structure.is_levy and not query.model.two_sided and query.observed == "always"


def needs_cramer_constant(query: Query) -> str | None:
    """The obstacle of every method that is built on C e^(−rx)."""
    reason = needs_light_tails(query.model) or needs_adjustment_coefficient(query.model)
    if reason or _has_closed_form(query):
        return reason
    lacking = exact.Exact().why_not(_ultimate(query))
    return f"takes its constant from the exact method, which {lacking}" if lacking else None


def cramer_constant(query: Query) -> float:
    """C. For a Lévy model with positive claims, C κ′(r) is −κ′(0), of which σ²r/2 is creeping."""
    if not _has_closed_form(query):
        return exact.cramer_constant(_ultimate(query))
    model = query.model
    creeping = model.structure.states[0].variance * decay_rate(model) / 2
    weight = {"any": model.drift, "creeping": creeping, "jump": model.drift - creeping}[query.cause]
    return weight / critical_speed(model)


def cramer_lundberg(query: Query) -> Array:
    """C e^(−rx) as a column."""
    return cramer_constant(query) * np.exp(-decay_rate(query.model) * query.x[:, None])


def small_capital_note(query: Query) -> str:
    """A warning for capitals that one jump of the kind that ruins, a tilted one, could take."""
    rate, streams = decay_rate(query.model), query.model.structure.average_streams
    moments = [(float(stream.transform(-rate, 2)), float(stream.transform(-rate, 1))) for stream in streams]
    size = max((second / first for second, first in moments if first > 0), default=0.0)
    remark = "the capital is no larger than a claim that ruins, while the formula is a limit for large capitals."
    return note_where(query, query.x[:, None] < size, remark, "small-capital")

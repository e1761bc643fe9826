"""The Cramér–Lundberg approximation to ultimate ruin."""

import math
from dataclasses import dataclass

import numpy as np

from ruincore.methods import exact
from ruincore.methods.approximations.base import approximate, needs_adjustment_coefficient, note_where
from ruincore.methods.base import Effort, Estimate, Method, Query, needs_light_tails
from ruincore.models import LevyModel
from ruincore.models.tilts import critical_speed, decay_rate
from ruincore.numerics.arrays import Array


@dataclass(frozen=True)
class CramerLundberg(Method):
    """ψ(x) ~ C e^(−rx) as x grows. It knows nothing of time, so it refuses a finite horizon."""

    name = "cramer-lundberg"
    label = "Cramér–Lundberg"
    kind = "approximation"
    source = "Gatto (2014), equations (19) and (40); for regimes, Constantinescu and others (2020), Theorem 1"
    formula = "ψ(x) ≈ C e^(−rx), with C = −κ′(0)/κ′(r) for a Lévy model"
    handles = frozenset({"cause"})

    def _obstacle(self, query: Query) -> str | None:
        if reason := needs_cramer_constant(query):
            return reason
        if query.has_finite_horizon:
            return (
                f"approximates ruin at any time (t = ∞), not within t = {query.t[0]:g}. "
                "Use segerdahl, which spreads it over time, or exact."
            )
        return None

    def estimate(self, query: Query, effort: Effort) -> Estimate:
        value = cramer_lundberg(query)
        return approximate(
            query, value, [small_capital_note(query), note_where(query, value > 1, "it is capped at 1.")]
        )


def _ultimate(query: Query) -> Query:
    return query.replace(t=np.array([math.inf]), when="within")


def needs_cramer_constant(query: Query) -> str | None:
    """The obstacle of every method that is built on C e^(−rx)."""
    reason = needs_light_tails(query.model) or needs_adjustment_coefficient(query.model)
    if reason or isinstance(query.model, LevyModel):
        return reason
    lacking = exact.Exact().refusal(_ultimate(query))
    return f"takes its constant from the exact method, but {lacking}" if lacking else None


def cramer_lundberg(query: Query) -> Array:
    """C e^(−rx) as a column. For a Lévy model C κ′(r) is −κ′(0), of which σ²r/2 is creeping."""
    model, rate = query.model, decay_rate(query.model)
    if isinstance(model, LevyModel):
        creeping = model.variance * rate / 2
        weight = {"any": model.drift, "creeping": creeping, "jump": model.drift - creeping}[query.cause]
        constant = weight / critical_speed(model)
    else:
        constant = exact.cramer_constant(_ultimate(query))
    return constant * np.exp(-rate * query.x[:, None])


def small_capital_note(query: Query) -> str:
    """A warning for capitals that one claim of the kind that ruins, a tilted one, could take."""
    rate = decay_rate(query.model)
    laws = [law.simplest for law in query.model.claim_laws]
    sizes = [float(law.transform(-rate, 2) / law.transform(-rate, 1)) for law in laws]
    if math.isinf(query.model.claim_frequency):
        sizes.append(1 / (query.model.tilt_limit - rate))
    remark = "the capital is no larger than a claim that ruins, while the formula is a limit for large capitals."
    return note_where(query, query.x[:, None] < max(sizes, default=0.0), remark)

"""De Vylder's approximation: exponential claims with the same three cumulants."""

import math
from dataclasses import dataclass

from ruincore.claims import Exponential
from ruincore.methods import exact
from ruincore.methods.approximations.base import LEVY_FEATURES, approximate, note_where
from ruincore.methods.base import Effort, Estimate, Method, Query
from ruincore.models import CompoundPoisson, Model
from ruincore.models.tilts import decay_rate
from ruincore.notes import Note

_LARGE_LOG_ERROR = 0.2  # of e^(−rx), which is then off by about a fifth
_HEAVY = "The claims are heavy-tailed, so exponential ones understate ruin from a large capital."


@dataclass(frozen=True)
class DeVylder(Method):
    """Exact ruin in the compound Poisson model with exponential claims whose loss has the same first three cumulants.

    Any diffusion is kept as it is, so that exponential claims are always reproduced exactly.
    """

    name = "de-vylder"
    label = "De Vylder"
    kind = "approximation"
    source = "De Vylder's matching of three cumulants, with the exact method for the matched model"
    formula = "ψ for Exp(δ) claims at rate λ′ and premium c′: δ = 3m₂/m₃, λ′ = δ²m₂/2, c′ = c − m₁ + λ′/δ, mₖ = λE[Xᵏ]"
    handles = frozenset({"cause", "after"})
    accepts = LEVY_FEATURES | {"compensated"}

    def _obstacle(self, query: Query) -> str | None:
        model = query.model
        if model.structure.tail_index <= 3 or not all(math.isfinite(law.moment(3)) for law in model.claim_laws):
            return "needs claims with a finite third moment."
        if model.claim_frequency and (premium := _match(model)[2]) <= 0:
            return (
                f"would need the premium {premium:g} in its matched model, as the loading {model.loading:.0%} is too "
                "far below zero."
            )
        lacking = exact.Exact().why_not(query.replace(model=matched_model(model)))
        return f"solves its matched model by the exact method, which {lacking}" if lacking else None

    def estimate(self, query: Query, effort: Effort) -> Estimate:
        model = query.model
        matched = matched_model(model)
        found = exact.Exact().estimate(query.replace(model=matched), effort)
        if model.heavy_tailed:
            notes: list[str] = [Note("understates", _HEAVY)]
        else:
            remark = "the matched model's adjustment coefficient is so far from the true one that the error is large."
            gap = abs(decay_rate(model) - decay_rate(matched))
            notes = [note_where(query, gap * query.x[:, None] > _LARGE_LOG_ERROR, remark)]
        if matched is not model and not math.isclose(matched.mean_premium, model.mean_premium, rel_tol=1e-9):
            remark = "the capital is within the reach of one claim, whose law three moments do not settle."
            notes.append(note_where(query, query.x[:, None] < 1 / matched.tilt_limit, remark, "small-capital"))
        return approximate(query, found.value, [*notes, *found.notes])


def _match(model: Model) -> tuple[float, float, float]:
    """The rate of the exponential law, the claim rate and the premium."""
    second, third = (float(model.structure.states[0].jump_transform(0.0, order)) for order in (2, 3))
    rate = 3 * second / third
    return rate, rate**2 * second / 2, model.drift + rate * second / 2


def matched_model(model: Model) -> Model:
    if not model.claim_frequency:
        return model
    rate, claim_rate, premium = _match(model)
    return CompoundPoisson(claim_rate, Exponential(rate), premium, model.structure.states[0].variance)

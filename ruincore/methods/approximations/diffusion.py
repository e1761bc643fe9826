"""The diffusion approximation: a Brownian motion in place of the loss."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from ruincore.methods.approximations.base import PLAIN_FEATURES, approximate
from ruincore.methods.base import Effort, Estimate, Method, Query
from ruincore.models import ClaimStream, Model
from ruincore.models.tilts import horizon_tilt
from ruincore.notes import Note

_ROUNDING = 1e-12  # a variance below this share of the claims' second moment is that of a certain loss


@dataclass(frozen=True)
class Diffusion(Method):
    """Ruin of the Brownian motion with the model's long-run profit m = −κ′(0) and variance s² = κ″(0)."""

    name = "diffusion"
    label = "Diffusion"
    kind = "approximation"
    source = "The first-passage law of Brownian motion, with the first two cumulants of the loss"
    formula = "ψ(x, t) ≈ Φ(−(x + mt)/(s√t)) + e^(−2mx/s²) Φ((mt − x)/(s√t)), with m = −κ′(0) and s² = κ″(0)"
    handles = frozenset({"after"})
    accepts = PLAIN_FEATURES | {"compensated"}

    def _obstacle(self, query: Query) -> str | None:
        variance = _variance(query.model)
        if math.isinf(variance):
            return "needs a finite variance, which this model lacks."
        return None if variance > 0 else "needs a loss that varies, but this one is certain."

    def estimate(self, query: Query, effort: Effort) -> Estimate:
        model, variance, x = query.model, _variance(query.model), query.x[:, None]
        timed = np.isfinite(query.t) & (query.t > 0)
        t = np.where(timed, query.t, 1.0)
        # Given that it comes, the time of ruin is inverse Gaussian, whatever the sign of the drift.
        ahead, behind = ((x + sign * abs(model.drift) * t) / np.sqrt(variance * t) for sign in (-1, 1))
        reflected = np.exp(-(np.minimum(np.abs(ahead), 40) ** 2) / 2) * special.erfcx(behind / math.sqrt(2)) / 2
        share = special.ndtr(ahead) - reflected if query.when == "after" else special.ndtr(-ahead) + reflected
        value = np.exp(-2 * max(model.drift, 0) * x / variance) * np.where(timed, share, 1.0)
        return approximate(query, value, [_note(query, variance)])


def _variance(model: Model) -> float:
    """κ″(0), which is infinite if a claim or a wait has no variance."""
    structure = model.structure
    laws = [*model.claim_laws, *(state.wait for state in structure.states if state.wait)]
    if structure.tail_index <= 2 or not all(math.isfinite(law.moment(2)) for law in laws):
        return math.inf
    variance = float(model.exponent(0.0, 2))
    squares = sum(float(stream.transform(0.0, 2)) for stream in structure.average_streams)
    return variance if variance > _ROUNDING * squares else 0.0


def _note(query: Query, variance: float) -> str:
    """A warning where the model's own rate of decay, or its single claims, set it apart from a Brownian motion."""
    model = query.model
    if model.heavy_tailed:
        text = "The claims are heavy-tailed, so a Brownian motion understates ruin from a large capital without limit."
        return Note("understates", text)
    # The gap grows with x and falls with t, so the shortest horizon settles it.
    x, t = query.x[[0, -1], None], query.t[query.t > 0].min(initial=np.inf)
    brownian = (np.maximum(x / t, abs(model.drift)) + model.drift) / variance
    claim = max(map(_jump_size, model.structure.average_streams), default=0.0)
    # These bounds keep the error to about a fifth.
    small_claims = x[0, 0] >= 2 * claim and (brownian * claim < 0.3).all()
    if small_claims and (np.abs(horizon_tilt(model, x, t) - brownian) * x < 0.15).all():
        return ""
    return Note(
        "strained",
        "The error can be large here: a Brownian motion fits only a small loading, with a capital and a horizon "
        "of many claims.",
    )


def _jump_size(stream: ClaimStream) -> float:
    """The second moment of the jumps over their first, or the third over the second where they are compensated."""
    first = sum(stream.frequency * float(law.tail_integral(0.0)) for law in stream.laws) or stream.expected_claims
    second = float(stream.transform(0.0, 2))
    return second / first if first else float(stream.transform(0.0, 3)) / second

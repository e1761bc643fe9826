"""The asymptotics of ruin by one large claim."""

import math
from dataclasses import dataclass

import numpy as np

from ruincore.claims import ClaimLaw
from ruincore.methods.approximations.base import PLAIN_FEATURES, approximate, note_where
from ruincore.methods.base import Effort, Estimate, Method, Query
from ruincore.models import CountedStream
from ruincore.notes import Note
from ruincore.numerics.arrays import Array

_SLOW = "This is a limit for large capitals, and it is reached slowly, above all for Weibull and lognormal claims."
_NO_LOADING = (
    "Without a positive loading this counts only claims above x, which understates ruin unless the capital far exceeds "
    "the usual losses up to t."
)


@dataclass(frozen=True)
class HeavyTailAsymptotic(Method):
    """The expected number of claims that exceed the reserve, as it grows along x + mt with the mean profit m.

    Every stream of claims counts at its long-run rate, whether it is that of a regime, a line or a claim type, and
    whether its claims come singly or in batches. Without a profit, the reserve is held at x.
    """

    name = "heavy-tail-asymptotic"
    label = "Heavy-tail asymptotic"
    kind = "approximation"
    source = "Rojas-Nandayapa and Asmussen (2007), equations (2.1) to (2.3), in one formula"
    formula = "ψ(x, t) ≈ (λ/m) ∫ P(X > y) dy from x to x + mt, with m = c − λμ; λt P(X > x) if m ≤ 0"
    handles = frozenset({"after"})
    accepts = PLAIN_FEATURES | {"compensated"}

    def _obstacle(self, query: Query) -> str | None:
        if query.model.heavy_tailed:
            return None
        return "is for heavy tails, where one claim ruins, but these are light."

    def estimate(self, query: Query, effort: Effort) -> Estimate:
        drift, after = query.model.drift, query.when == "after"
        x, t = np.broadcast_arrays(query.x[:, None], query.t)
        count = np.zeros(query.shape)
        for stream in query.model.structure.average_streams:
            if isinstance(stream, CountedStream):
                law, late = stream.law, after and drift > 0
                count += stream.rate * (law.tail_integral(x + drift * t) / drift if late else _within(law, x, t, drift))
            elif stream.tail_index < math.inf and drift > 0:  # stable motion, whose tail is a pure power
                start, end = (x + drift * t, np.inf) if after else (x, x + drift * t)
                power = 1 - stream.tail_index
                with np.errstate(divide="ignore", invalid="ignore"):
                    count += np.nan_to_num(stream.tail(1.0) * (end**power - start**power) / (power * drift))
            elif stream.tail_index < math.inf:
                count += np.where(t > 0, stream.tail(x), 0.0) * t
        remark = "the capital is too small for one large claim to be the only way to ruin"
        notes = [
            Note("slow-limit", _SLOW),
            note_where(query, (count > 0.1) & (count <= 1), f"{remark}.", "small-capital"),
            note_where(query, (count > 1) & np.isfinite(count), f"{remark}, and the formula is capped at 1.", "capped"),
        ]
        if drift <= 0:
            notes.append(Note("understates", _NO_LOADING))
        return approximate(query, 1 - count if after and drift <= 0 else count, notes)


def _within(law: ClaimLaw, x: Array, t: Array, drift: float) -> Array:
    """∫ P(X > x + ms) ds up to t."""
    if drift <= 0:
        return np.where(np.isinf(t), np.inf, np.where(np.isinf(t), 0, t) * law.tail(x))
    result = law.tail_integral(x, x + drift * t) / drift
    narrow = drift * t < 1e-6 * x  # x + mt would lose the digits of mt
    result[narrow] = t[narrow] * law.tail(x[narrow] + drift * t[narrow] / 2)
    return result

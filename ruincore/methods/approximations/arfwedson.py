"""Arfwedson's large-deviation approximation, for both horizons."""

import math
from dataclasses import dataclass

import numpy as np

from ruincore.methods.approximations.base import LEVY_FEATURES, approximate, note_where
from ruincore.methods.approximations.cramer_lundberg import cramer_lundberg, needs_cramer_constant, small_capital_note
from ruincore.methods.approximations.exponent_table import ExponentTable, exponent_table
from ruincore.methods.base import Effort, Estimate, Method, Query
from ruincore.models.tilts import critical_speed
from ruincore.numerics.arrays import Array


@dataclass(frozen=True)
class Arfwedson(Method):
    """The formula gives the rarer part of ruin: that within t in the short horizon, and that after t in the long one.

    The other part is what it leaves of C e^(−rx). The formula has a pole between the horizons, at t = x/κ′(r), where
    the two parts are equal in the limit. So the rarer part is capped at half.
    """

    name = "arfwedson"
    label = "Arfwedson"
    kind = "approximation"
    source = "Gatto (2014), Lemma 3.8, with its constant corrected"
    formula = "|1/v − 1/ṽ| e^(tκ(ṽ) − xṽ) / √(2πt κ″(ṽ)), where κ′(ṽ) = x/t and κ(v) = κ(ṽ)"
    handles = frozenset({"after"})
    accepts = LEVY_FEATURES | {"compensated"}

    def _obstacle(self, query: Query) -> str | None:
        return needs_cramer_constant(query)

    def estimate(self, query: Query, effort: Effort) -> Estimate:
        model, ultimate = query.model, cramer_lundberg(query)
        table = exponent_table(model)
        x, t = np.broadcast_arrays(query.x[:, None], query.t)
        timed = np.isfinite(t) & (t > 0)
        rare, (upper, lower) = np.zeros(query.shape), np.full((2, *query.shape), np.nan)
        rare[timed], upper[timed], lower[timed] = _rare_part(table, x[timed], t[timed])
        short = (t * critical_speed(model) < x) | (t == 0)
        # The formula replaces a normal tail at about this score by its leading term.
        score = np.abs(upper - table.roots[1]) * np.sqrt(np.where(timed, t, 0) * table.exponent(table.roots[1], 2))
        notes = [
            small_capital_note(query),
            note_where(
                query,
                (score < 2) | (rare > ultimate / 2),
                "the formula is strained by its pole at t = x/κ′(r), the boundary of the horizons. The rarer part of "
                "ruin is capped at half of ψ(x).",
                "near-pole",
            ),
            note_where(
                query,
                ~short & (x * (upper - lower) < 2),
                "t is so long for the capital that the formula for ruin after t can be far off.",
                "long-horizon",
            ),
            note_where(
                query,
                (upper >= table.limit) & (rare > 0),
                "no tilt reaches the speed x/t, so only the order of magnitude can be trusted.",
                "no-tilt",
            ),
        ]
        rare = np.minimum(rare, ultimate / 2)
        return approximate(query, np.where(short == (query.when == "within"), rare, ultimate - rare), notes)


def _rare_part(table: ExponentTable, x: Array, t: Array) -> tuple[Array, Array, Array]:
    """The formula, with its ṽ and v."""
    speeds, places = np.unique(x / t, return_inverse=True)
    upper = table.tilt_for_speed(speeds)
    lower = table.lower_partner(upper)
    with np.errstate(divide="ignore"):  # the pole
        factor = np.abs(1 / lower - 1 / upper) / np.sqrt(2 * math.pi * table.exponent(upper, 2))
        logs = np.log(factor)[places] + t * table.exponent(upper)[places] - x * upper[places] - np.log(t) / 2
    return np.exp(np.minimum(logs, 0)), upper[places], lower[places]

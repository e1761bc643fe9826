"""The saddlepoint approximations of Gatto and Baumgartner (2016): ψ(x, t) = P(T ≤ t | T < ∞) ψ(x), their (17)."""

import math
from dataclasses import dataclass
from typing import ClassVar, cast

import numpy as np

from ruincore import checks
from ruincore.methods import exact
from ruincore.methods.approximations.base import approximate, needs_levy, note_where
from ruincore.methods.approximations.exponent_table import ExponentTable, exponent_table
from ruincore.methods.approximations.joint_saddlepoint import JointTransform, Point
from ruincore.methods.approximations.tail_formulas import (
    Saddle,
    TailFormula,
    lugannani_rice,
    r_star,
    saddle_of,
    smooth_tail,
)
from ruincore.methods.base import Effort, Estimate, Method, Query, needs_light_tails
from ruincore.models import LevyModel
from ruincore.numerics.arrays import Array
from ruincore.numerics.roots import solve_increasing

_CHUNK = 8192
_UNDERFLOW = 780.0  # e^−780 is 0


@dataclass(frozen=True)
class Saddlepoint(Method):
    """Skovgaard's formula (11) for the time of ruin, times Lugannani and Rice's (2) for ψ(x).

    With `exact_multiplier`, ψ(x) is exact. The paper's signs are corrected: r and s take α, which is dual to time.
    """

    name = "saddlepoint"
    label = "Saddlepoint"
    kind = "approximation"
    source = "Gatto and Baumgartner (2016), equations (2), (11), (16) and (17), and Section 5 for the causes"
    formula = "ψ(x, t) ≈ ψ(x) [Φ(r) − φ(r)(1/s − 1/r)]"
    handles = frozenset({"cause", "after"})
    tail_formula: ClassVar[TailFormula] = staticmethod(lugannani_rice)

    exact_multiplier: bool = False

    def __post_init__(self) -> None:
        checks.one_of("exact_multiplier", str(self.exact_multiplier), ("False", "True"))

    def _obstacle(self, query: Query) -> str | None:
        return needs_light_tails(query.model) or needs_levy(query.model, "exact, segerdahl or lundberg-bound")

    def estimate(self, query: Query, effort: Effort) -> Estimate:
        model = cast(LevyModel, query.model)
        table = exponent_table(model)
        transform = JointTransform(table, query.cause if model.has_diffusion and model.claim_frequency else "any")
        timed = np.isfinite(query.t) & (query.t > 0)
        # x = 0 has its saddlepoint at infinity, so it is taken as a limit.
        x = np.maximum(query.x, 1e-13 * min(1 / table.scale, model.premium * query.t[timed].min(initial=math.inf)))
        live = table.roots[1] * x < _UNDERFLOW
        ultimate, share, at_edge = np.zeros(x.shape), np.ones(query.shape), np.zeros(query.shape, dtype=bool)
        with np.errstate(all="ignore"):  # trial steps may leave the domain
            ultimate[live], notes = self._ultimate(query.replace(x=query.x[live]), transform, x[live], effort)
            if live.any() and timed.any():
                place, side = np.ix_(live, timed), 1 if query.when == "after" else -1
                share[place], at_edge[place] = self._share(transform, x[live], query.t[timed], side, effort)
        notes += [
            note_where(
                query,
                (share < -1e-3) | (share > 1.001),
                "the formula for the time of ruin leaves [0, 1] and is cut off: that time is too skewed for a "
                "saddlepoint, as it is from a small capital or at a loading near zero. Use exact there.",
            ),
            note_where(
                query,
                at_edge,
                "the saddlepoint lies at the end of the claims' moment generating function, so only the order of "
                "magnitude can be trusted. Use exact there.",
            ),
        ]
        return approximate(query, ultimate[:, None] * np.clip(share, 0, 1), notes)

    def _ultimate(self, query: Query, transform: JointTransform, x: Array, effort: Effort) -> tuple[Array, list[str]]:
        """The multiplier ψ(x), and notes on it."""
        table, model = transform.table, transform.table.model
        if not x.size or (transform.cause == "any" and model.drift <= 0):
            return np.ones(x.shape), []
        if self.exact_multiplier:
            found = exact.Exact().estimate(query.replace(t=np.array([math.inf]), when="within"), Effort())
            return found.value[:, 0], list(found.notes)
        notes = []
        if table.roots[1] >= table.limit:
            notes.append(
                "κ has no positive root, so the saddlepoint runs to the end of its domain and ψ(x) can be wrong by "
                "a large factor. Use exact, or the setting exact_multiplier."
            )
        if transform.cause != "any":
            # The saddlepoint density, with e for √(2π) so that it is exact where ψ(x) is exponential.
            point = transform.marginal(x)
            return np.minimum(np.exp(point.value - 1) / np.sqrt(point.bb), 1), notes
        value = _maximal_loss_tail(table, x, type(self).tail_formula)
        if model.has_diffusion and model.claim_frequency:
            floor = _maximal_loss_tail(exponent_table(model.replace(variance=0.0)), x, type(self).tail_formula)
            remark = (
                "the diffusion is too faint for the paper's formula for ψ(x), which falls below the value without "
                "diffusion. That value stands in for it."
            )
            notes.append(note_where(query, (value < 0.99 * floor)[:, None], remark))
            value = np.maximum(value, floor)
        return value, notes

    def _share(self, transform: JointTransform, x: Array, t: Array, side: int, effort: Effort) -> tuple[Array, Array]:
        """P(T ≤ t | T < ∞) or its complement, and whether the saddlepoint is held back by the tilt limit."""
        marginal, size = transform.marginal(x), x.size * t.size
        share, at_edge = np.empty(size), np.empty(size, dtype=bool)
        for start in range(0, size, _CHUNK):
            part = np.arange(start, min(start + _CHUNK, size))
            rows, columns = np.divmod(part, t.size)
            given = Point(*(values[rows] for values in marginal))
            share[part], at_edge[part] = self._skovgaard(transform, x[rows], t[columns], given, side)
            if effort.progress:
                effort.progress((part[-1] + 1) / size)
        return share.reshape(x.size, t.size), at_edge.reshape(x.size, t.size)

    def _skovgaard(self, transform: JointTransform, x: Array, t: Array, given: Point, side: int) -> tuple[Array, Array]:
        def solve(indices: Array, times: Array) -> tuple[Saddle, Point]:
            """(6) and (7). Lemma 2.4 turns derivatives by η into those by α."""
            point = transform.joint(x[indices], times, given.value[indices] - _UNDERFLOW)
            variance = (point.ee - point.eb**2 / point.bb) / point.slope**2
            alpha = np.copysign(point.kappa, point.eta - given.eta[indices])
            return saddle_of(alpha, given.value[indices] - point.value, variance, point.bb / given.bb[indices]), point

        saddle, point = solve(np.arange(x.size), t)
        share = smooth_tail(type(self).tail_formula, side, t, saddle, lambda *beside: solve(*beside)[0])
        return share, (point.beta > (1 - 1e-8) * transform.table.limit) & (np.abs(saddle.r) < 39)


@dataclass(frozen=True)
class SaddlepointRStar(Saddlepoint):
    """The same, with Barndorff-Nielsen's r* in both factors."""

    name = "saddlepoint-rstar"
    label = "Saddlepoint r*"
    source = "Gatto and Baumgartner (2016), Section 2.1 with (16) and (17), and Section 5 for the causes"
    formula = "ψ(x, t) ≈ ψ(x) Φ(r + log(s/r)/r)"
    tail_formula: ClassVar[TailFormula] = staticmethod(r_star)


def _maximal_loss_tail(table: ExponentTable, x: Array, formula: TailFormula) -> Array:
    """ψ(x) as the tail of the maximal loss, whose transform is g(0)/g(u) with g(u) = κ(u)/u (Section 2.2).

    Without diffusion that loss is 0 with probability 1 − ρ, and a saddlepoint needs a density. So the formula is
    applied to the rest of its law, whose transform has the further factor J(u)/J(0).
    """
    model = table.model

    def cumulants(u: Array) -> tuple[Array, Array, Array]:
        """The cumulant function, minus one over its slope (which is smooth at the pole), and its curvature."""
        jumps = table.jumps(u)
        g, slope, curvature = table.over_tilt(u, jumps)
        if model.has_diffusion:
            return np.log(-model.drift / g), g / slope, (slope / g) ** 2 - curvature / g
        value = np.log(-model.drift / g * jumps[0] / model.expected_claims)
        second = (slope / g) ** 2 - (slope / jumps[0]) ** 2 + curvature * (1 / jumps[0] - 1 / g)
        return value, g * jumps[0] / (slope * model.premium), second

    def solve(_: Array, levels: Array) -> Saddle:
        u = solve_increasing(lambda u: cumulants(u)[1], -1 / levels, -10 / levels, table.roots[1])
        value, _, variance = cumulants(u)
        return saddle_of(u, u * levels - value, variance)

    mass = 1.0 if model.has_diffusion else model.expected_claims / model.premium
    return mass * np.clip(smooth_tail(formula, 1, x, solve(x, x), solve), 0, 1)

"""The saddlepoint approximations of Gatto and Baumgartner (2016): ψ(x, t) = P(T ≤ t | T < ∞) ψ(x), their (17)."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ruincore import checks
from ruincore.methods import exact
from ruincore.methods.approximations.base import LEVY_FEATURES, approximate, note_where
from ruincore.methods.approximations.exponent_table import ExponentTable, exponent_table
from ruincore.methods.approximations.joint_saddlepoint import JointTransform, Point
from ruincore.methods.approximations.tail_formulas import LUGANNANI_RICE, R_STAR, Saddle, saddle_of, tails
from ruincore.methods.approximations.ultimate_saddlepoint import any_cause, by_creeping, by_jump
from ruincore.methods.base import Effort, Estimate, Method, Query, needs_light_tails, unaccepted
from ruincore.notes import Note
from ruincore.numerics.arrays import Array

_CHUNK = 8192  # points solved at once, whose arrays stay in the processor's cache
_UNDERFLOW = 780.0  # e^−780 is 0
_DISAGREEMENT = 0.05  # of the two tail formulas, which would agree if their expansion held
_MISSHAPEN = 0.2  # the log of the tilted capital's variance over that of an exponential


@dataclass(frozen=True)
class Saddlepoint(Method):
    """The saddlepoint approximation of Gatto and Baumgartner (2016), for light-tailed Lévy models.

    It is Skovgaard's formula (11) for the time of ruin, times Lugannani and Rice's (2) for ψ(x). The paper's signs are
    corrected: r and s take α, which is dual to time. As the `method` of `value_at_ruin` and `tail_value_at_ruin`, it
    gives the approximate risk measures that their Section 5 asks for.

    Attributes:
        exact_multiplier: multiply by the exact ψ(x), in place of its saddlepoint approximation.

    Examples:
        >>> import ruincore as rc
        >>> model = rc.CompoundPoisson.example()
        >>> round(float(rc.ruin_probability(model, 5, 10, method=rc.Saddlepoint())), 4)
        0.0668
    """

    name = "saddlepoint"
    label = "Saddlepoint"
    kind = "approximation"
    source = "Gatto and Baumgartner (2016), equations (2), (11), (16) and (17), and Section 5 for the causes"
    formula = "ψ(x, t) ≈ ψ(x) [Φ(r) − φ(r)(1/s − 1/r)]"
    handles = frozenset({"cause", "after"})
    accepts = LEVY_FEATURES | {"compensated"}
    tail_formula: ClassVar[int] = LUGANNANI_RICE

    exact_multiplier: bool = False

    def __post_init__(self) -> None:
        checks.flag("exact_multiplier", self.exact_multiplier)

    def _obstacle(self, query: Query) -> str | None:
        if query.cause != "any" and query.model.has_diffusion:
            return needs_light_tails(query.model) or unaccepted(query.model, LEVY_FEATURES, "for one cause of ruin")
        return needs_light_tails(query.model)

    def estimate(self, query: Query, effort: Effort) -> Estimate:
        model = query.model
        table = exponent_table(model)
        transform = JointTransform(table, query.cause if model.has_diffusion and model.claim_frequency else "any")
        timed = np.isfinite(query.t) & (query.t > 0)
        # x = 0 has its saddlepoint at infinity, so it is taken as a limit.
        x = np.maximum(query.x, 1e-10 * min(1 / table.scale, model.mean_premium * query.t[timed].min(initial=math.inf)))
        live = table.roots[1] * x < _UNDERFLOW
        ultimate, share, strained = np.zeros((2, x.size)), np.ones((2, *query.shape)), np.zeros(query.shape, dtype=bool)
        with np.errstate(all="ignore"):  # trial steps may leave the domain
            ultimate[:, live], notes = self._ultimate(query.replace(x=query.x[live]), transform, x[live], effort)
            if live.any() and timed.any():
                (rows, columns), side = np.ix_(live, timed), 1 if query.when == "after" else -1
                found = _timing(transform, x[live], query.t[timed], side, effort)
                share[:, rows, columns], strained[rows, columns] = found
            if transform.cause == "any" and model.drift > 0 and not self.exact_multiplier:
                strained[live] |= _misshapen(table, transform.marginal(x[live]), x[live])[:, None]
        values = ultimate[..., None] * share
        strained |= _disagree(share) | _disagree(ultimate)[:, None]
        remark = (
            "the saddlepoint's expansion is strained, and the value can be wrong by a large factor. That comes with a "
            "small capital, a loading near zero, or claims that are capped or of very unlike sizes."
        )
        notes.append(note_where(query, strained & (values[R_STAR] > 1e-290), remark))
        return approximate(query, values[self.tail_formula], notes)

    def _ultimate(self, query: Query, transform: JointTransform, x: Array, effort: Effort) -> tuple[Array, list[str]]:
        """The multiplier ψ(x), with a row for each tail formula if they differ, and notes on it."""
        table, model = transform.table, transform.table.model
        if not x.size or (transform.cause == "any" and model.drift <= 0):
            return np.ones(x.shape), []
        if self.exact_multiplier:
            found = exact.Exact().estimate(query.replace(t=np.array([math.inf]), when="within"), Effort())
            return found.value[:, 0], list(found.notes)
        notes: list[str] = []
        if table.roots[1] >= table.limit:
            text = (
                "κ has no positive root, so the saddlepoint runs towards the end of its domain, and the error of ψ(x) "
                "does not fade as x grows. The setting exact_multiplier removes it."
            )
            notes.append(Note("no-root", text))
        if transform.cause != "any":
            x = x if model.drift > 0 else np.minimum(x, 1e8 / table.scale)  # the causes' shares have long settled
            return np.minimum((by_jump if transform.cause == "jump" else by_creeping)(table, x), 1), notes
        values = any_cause(table, x)
        if model.has_diffusion and model.claim_frequency:
            floor = any_cause(exponent_table(model.map_parts(lambda part: part.replace(variance=0.0))), x)
            too_low = values[self.tail_formula] < 0.99 * floor[self.tail_formula]
            if too_low.any():
                text = (
                    f"Up to x = {checks.amount(query.x[too_low][-1])}, the diffusion is too faint for the paper's "
                    "formula for ψ(x), which falls below the value without diffusion. That value stands in for it."
                )
                notes.append(Note("faint-diffusion", text))
            values = np.maximum(values, floor)
        return values, notes


@dataclass(frozen=True)
class SaddlepointRStar(Saddlepoint):
    """`Saddlepoint` with Barndorff-Nielsen's r* = r + log(s/r)/r in both factors (Gatto and Baumgartner 2016, 2.1).

    Attributes:
        exact_multiplier: multiply by the exact ψ(x), in place of its saddlepoint approximation.

    Examples:
        >>> import ruincore as rc
        >>> model = rc.CompoundPoisson.example()
        >>> round(float(rc.ruin_probability(model, 5, 10, method=rc.SaddlepointRStar())), 3)
        0.067
    """

    name = "saddlepoint-rstar"
    label = "Saddlepoint r*"
    source = "Gatto and Baumgartner (2016), Section 2.1 with (16) and (17), and Section 5 for the causes"
    formula = "ψ(x, t) ≈ ψ(x) Φ(r + log(s/r)/r)"
    tail_formula: ClassVar[int] = R_STAR


def _disagree(values: Array) -> Array:
    return np.abs(values[LUGANNANI_RICE] - values[R_STAR]) > _DISAGREEMENT * values[R_STAR]


def _misshapen(table: ExponentTable, point: Point, x: Array) -> Array:
    """The formulas do well where the tilted capital is about exponential, as it is beside a simple pole of K."""
    return (np.abs(np.log(point.bb / x**2)) > _MISSHAPEN) | (point.beta > (1 - 1e-8) * table.limit)


def _timing(transform: JointTransform, x: Array, t: Array, side: int, effort: Effort) -> tuple[Array, Array]:
    """P(T ≤ t | T < ∞) or its complement by both formulas, and where the saddlepoint is not to be trusted."""
    marginal, size = transform.marginal(x), x.size * t.size
    share, strained = np.empty((2, size)), np.empty(size, dtype=bool)
    for start in range(0, size, _CHUNK):
        part = np.arange(start, min(start + _CHUNK, size))
        rows, columns = np.divmod(part, t.size)
        given = Point(*(values[rows] for values in marginal))
        share[:, part], strained[part] = _skovgaard(transform, x[rows], t[columns], given, side)
        if effort.progress:
            effort.progress((int(part[-1]) + 1) / size)
    return share.reshape(2, x.size, t.size), strained.reshape(x.size, t.size)


def _skovgaard(transform: JointTransform, x: Array, t: Array, given: Point, side: int) -> tuple[Array, Array]:
    def solve(indices: Array, times: Array) -> tuple[Saddle, Point]:
        """(6) and (7). Lemma 2.4 turns derivatives by η into those by α."""
        point = transform.joint(x[indices], times, given.value[indices] - _UNDERFLOW)
        variance = (point.ee - point.eb**2 / point.bb) / point.slope**2
        alpha = np.copysign(point.kappa, point.eta - given.eta[indices])
        depth = given.value[indices] - point.value
        depth[np.abs(depth) < point.noise] = 0
        return saddle_of(alpha, depth, variance, point.bb / given.bb[indices]), point

    table = transform.table
    # By this time the share has settled, even at a zero loading. Later, κ′(η) would be lost in rounding.
    t = np.minimum(t, 1e14 * (x + 1 / table.scale) ** 2 / table.exponent(0.0, 2))
    saddle, point = solve(np.arange(x.size), t)
    share = tails(side, t, saddle, lambda *beside: solve(*beside)[0])
    if (lost := np.isnan(share).any(axis=0) | (saddle.r == 0)).any():
        share[:, lost] = _foregone(table, x[lost], t[lost], side, share[:, lost])
    return share, _misshapen(table, point, x) & (side * saddle.r > -3)


def _foregone(table: ExponentTable, x: Array, t: Array, side: int, otherwise: Array) -> Array:
    """0 or 1 where Chernoff's bound decides the tail. It serves capitals so large that 1/x is lost beside a tilt."""
    tilt, root = table.tilt_for_speed(x / t), table.roots[1]
    decided = t * table.exponent(tilt) - x * (tilt - root) < -_UNDERFLOW
    return np.where(decided, side * (tilt - root) > 0, otherwise)

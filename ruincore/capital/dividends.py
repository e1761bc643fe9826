"""The value of a reserve to its owners: discounted dividends, the best barrier, and what it costs in safety."""

import itertools
import math
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ruincore import checks
from ruincore.capital.amount import checked_levels, without_repeats
from ruincore.capital.barriers import barrier_notes, values_by_barrier
from ruincore.capital.curve import known_model
from ruincore.capital.level_search import crossing
from ruincore.errors import RuinError
from ruincore.methods.base import Kind
from ruincore.methods.exact import Exact, managed
from ruincore.methods.exact.managed.barriers import dividend_values
from ruincore.methods.result import Quantity, Result, Tabular
from ruincore.methods.solve import ruin_probability
from ruincore.models import ManagedReserve, Model, map_members
from ruincore.notes import Note
from ruincore.numerics.arrays import Array
from ruincore.numerics.blas import one_blas_thread
from ruincore.progress import Progress, portion, reporting

if TYPE_CHECKING:
    import pandas as pd

MAX_CAPITALS = 100_000
_CHART_POINTS = 17
# The curves need a few digits only. With atoms more would take a second for each point, so the policies get no more.
_ROUGH = Exact(tolerance=3e-2)
_HIGHEST = 1e12  # times a typical barrier: the search for one that is safe enough ends there


@dataclass(frozen=True, eq=False)
class DividendResult(Quantity):
    """An amount of money for each capital. A single one converts and formats as a float does.

    Attributes:
        value: the amounts, shaped as `x`.
        error: their estimated numerical error.
        x: the capitals.
        notes: any reason to doubt them.
        method, kind: how they were found, as in `Result`.

    Examples:
        >>> import ruincore as rc
        >>> risk = rc.CompoundPoisson(claim_rate=100, claims=rc.Exponential(1), premium=110)
        >>> f"{rc.best_barrier(risk, x=10, discount=0.1):.1f}"
        '42.9'
    """

    value: Array
    error: Array
    x: Array
    notes: tuple[str, ...] = ()
    method: str = "exact"
    kind: Kind = "exact"

    def _axes(self) -> dict[str, Array]:
        return {"x": self.x}


@dataclass(frozen=True)
class Policy:
    """A dividend `barrier`, the discounted `dividends` that it gives, and its probability of `ruin`.

    Examples:
        >>> import ruincore as rc
        >>> risk = rc.CompoundPoisson(claim_rate=100, claims=rc.Exponential(1), premium=110)
        >>> found = rc.dividend_trade_off(risk, x=60, discount=0.1, t=5, level=0.01)
        >>> round(found.best.barrier, 1), round(found.best.dividends, 1)
        (42.9, 116.1)
    """

    barrier: float
    dividends: float
    ruin: float


@dataclass(frozen=True, eq=False)
class TradeOff(Tabular):
    """Dividends and ruin against the level of a pure barrier.

    Attributes:
        barriers, dividends, ruin: the two curves. The barriers are sorted, and include those of the two best policies.
        best: the barrier that gives the most dividends.
        best_within_level: the best of those that keep ruin within the level, or None if none does.
        current: the model's own policy, with its dividend rate if it has one, or None if it has no barrier.
        ruin_without_dividends: what the ruin probability falls to as the barrier rises.
        notes: why no barrier is safe enough, and any reason to doubt the values.

    Examples:
        >>> import ruincore as rc
        >>> risk = rc.CompoundPoisson(claim_rate=100, claims=rc.Exponential(1), premium=110)
        >>> found = rc.dividend_trade_off(risk, x=60, discount=0.1, t=5, level=0.01)
        >>> list(found.to_frame())
        ['barrier', 'dividends', 'ruin']
    """

    barriers: Array
    dividends: Array
    ruin: Array
    best: Policy
    best_within_level: Policy | None
    current: Policy | None
    ruin_without_dividends: float
    notes: tuple[str, ...] = ()

    def to_frame(self) -> "pd.DataFrame":
        """One row for each barrier."""
        import pandas as pd

        return pd.DataFrame({"barrier": self.barriers, "dividends": self.dividends, "ruin": self.ruin})


def dividends_obstacle(model: Model) -> str | None:
    """Why the dividends of this model cannot be valued, or None if they can. Nothing is computed."""
    if model.period:
        return "Dividends are valued in continuous time, which a plan lacks. A year has its own payout."
    reason = next(filter(None, (managed.model_obstacle(member) for _, member in model.possibilities)), None)
    return reason and f"Dividends are valued by the exact method, which {reason}"


@one_blas_thread()
def expected_dividends(
    model: Model, x: ArrayLike, discount: float, *, progress: Progress | None = None
) -> DividendResult:
    """The expected present value of the dividends that are paid until ruin.

    It is V(x) = E ∫₀ᵀ e^(−δs) dD(s), where D adds up the dividends and T is the time of ruin (de Finetti 1957). Above
    a pure barrier b the excess is paid at once, so that V(x) = x − b + V(b).

    Args:
        model: a `ManagedReserve` with a barrier. If it is `Uncertain`, the value is the mean over the members.
        x: the initial capital, or an array of them.
        discount: the owners' force of discount δ > 0, per unit of time.
        progress: called with the share done. Raising from it stops the work.

    Returns:
        A `DividendResult` shaped as `x`.

    Examples:
        >>> import ruincore as rc
        >>> risk = rc.CompoundPoisson(claim_rate=100, claims=rc.Exponential(1), premium=110)
        >>> round(float(rc.expected_dividends(rc.ManagedReserve(risk, barrier=30), x=20, discount=0.1)), 2)
        65.01
    """
    capitals, discount = _checked(model, x, discount)
    members = [(weight, one.structure) for weight, one in model.possibilities if one.structure.barrier is not None]
    if not members:
        note = Note(
            "no-dividends", "The model pays no dividends. Give it a barrier: ManagedReserve(risk, barrier=...)."
        )
        return DividendResult(np.zeros(capitals.shape)[()], np.zeros(capitals.shape)[()], capitals, (note,))
    points, places = np.unique(capitals, return_inverse=True)
    tolerance = 1e-4 if model.has_atoms else 1e-5 if model.heavy_tailed else 1e-6
    with reporting(progress) as progress:
        each = [
            dividend_values(structure, points, discount, tolerance, portion(progress, number, len(members)))
            for number, (_, structure) in enumerate(members)
        ]
    value, error = np.tensordot([weight for weight, _ in members], each, 1)
    notes = []
    if (unresolved := error > value).any():
        text = f"Some dividends are too small to resolve: they are below {2 * error[unresolved].max():.0e}."
        notes.append(Note("too-small", text))
    if (rough := (error > tolerance * value) & ~unresolved).any():
        worst = np.max(error[rough] / value[rough])
        text = f"The exact method misses its usual accuracy here: the relative error may reach {worst:.0e}."
        notes.append(Note("rough-amount", text))
    value, error = (part[places.ravel()].reshape(capitals.shape)[()] for part in (value, error))
    return DividendResult(value, error, capitals, tuple(notes))


@one_blas_thread()
def best_barrier(model: Model, x: ArrayLike, discount: float, *, progress: Progress | None = None) -> DividendResult:
    """The pure barrier b that gives the most `expected_dividends` from the capital x.

    Without regimes V(x) = W(x)/W′(b) for x ≤ b, where W does not depend on b (Gerber 1969). So the best barrier is 0 or
    one of the minima of W′, and all of them are compared. Which one wins can depend on x.

    Args:
        model: a risk, or a `ManagedReserve`. Its interest counts; its own barrier and dividend rate do not. If it is
            `Uncertain`, the barrier is the best for the mean over the members.
        x: the initial capital, or an array of them.
        discount: the owners' force of discount δ, which must be above the model's interest.
        progress: called with the share done. Raising from it stops the work.

    Returns:
        The barrier as `value`, shaped as `x`, and `notes`. Within `error` of it lie all the barriers whose dividends
        cannot be told from the best.

    Examples:
        >>> import ruincore as rc
        >>> risk = rc.CompoundPoisson(claim_rate=100, claims=rc.Exponential(1), premium=110)
        >>> round(float(rc.best_barrier(risk, x=10, discount=0.1)), 2)
        42.91
    """
    capitals, discount = _checked(model, x, discount, most=100)
    value, error, notes = np.zeros(capitals.size), np.zeros(capitals.size), list[str]()
    with reporting(progress) as progress:
        values = values_by_barrier(model, discount)
        for k, capital in enumerate(capitals.ravel().tolist()):
            progress(k / capitals.size)
            value[k], error[k] = values.best(capital)
            notes += barrier_notes(model, capital, value[k], error[k])
    shape = capitals.shape
    return DividendResult(value.reshape(shape)[()], error.reshape(shape)[()], capitals, without_repeats(notes))


@one_blas_thread()
def dividend_trade_off(
    model: Model, x: float, discount: float, t: float, level: float, *, progress: Progress | None = None
) -> TradeOff:
    """The discounted dividends and ψ(x, t) against the level of a pure barrier, and the best barriers.

    Args:
        model: as for `best_barrier`.
        x: the capital.
        discount: the owners' force of discount.
        t: the horizon of the ruin probability.
        level: the probability of ruin to allow.
        progress: called with the share done. Raising from it stops the work.

    Returns:
        A `TradeOff`.

    Examples:
        >>> import ruincore as rc
        >>> risk = rc.CompoundPoisson(claim_rate=100, claims=rc.Exponential(1), premium=110)
        >>> found = rc.dividend_trade_off(risk, x=60, discount=0.1, t=5, level=0.01)
        >>> found.best_within_level.ruin <= 0.01 < found.best.ruin
        True
    """
    x, level = checks.non_negative("x", x), float(checked_levels(checks.finite("level", level)))
    t, discount = t if t == math.inf else checks.non_negative("t", t), _checked(model, x, discount)[1]
    with reporting(progress) as report:
        values, notes, steps = values_by_barrier(model, discount), list[str](), itertools.count()

        @cache
        def solved(barrier: float | None, rate: float | None = None, rough: bool = model.has_atoms) -> Result:
            report(1 - 0.93 ** next(steps))
            reserve = map_members(model, lambda one: ManagedReserve(one.plain, one.structure.interest, barrier, rate))
            return ruin_probability(reserve, x, t, method=_ROUGH if rough else "exact")

        def ruin(barrier: float | None, rate: float | None = None) -> float:
            found = solved(barrier) if rate is None else solved(barrier, rate)
            if found.error > 0.01 * max(float(found), level):
                text = "The exact method misses its usual accuracy: a ruin probability may be off by over 1%."
                notes.append(Note("rough-amount", text))
            return float(found)

        def policy(barrier: float) -> Policy:
            return Policy(barrier, float(values(x, np.array([barrier]))[0]), ruin(barrier))

        def least_safe(unsafe: float) -> float | None:
            def at_most(log_barrier: float) -> tuple[float, float]:
                return float(solved(math.exp(log_barrier)).error_range[1]), 0.0

            ends = math.log(max(unsafe, 1e-9 * values.scale)), math.log(_HIGHEST * max(unsafe, values.scale))
            found = crossing(at_most, level, math.log(max(1.5 * unsafe, values.scale)), 0.5, ends, 5e-6)
            return math.exp(found.high) if math.isfinite(found.high) else None

        barrier, error = values.best(x)
        notes += barrier_notes(model, x, barrier, error)
        best, safest = policy(barrier), ruin(None)
        within: Policy | None = best
        if best.ruin > level:
            least, text = None, "Only a barrier too high ever to be reached keeps ruin within the level."
            if math.isinf(t):
                text = "Under any barrier ruin is certain in the long run. Use a finite horizon."
            elif safest >= level:
                text = "No barrier keeps ruin within the level: even without dividends, more capital is needed."
            else:
                least = least_safe(barrier)
            within = None if least is None else policy(values.best(x, least)[0])
            notes += [Note("level-unreachable", text)] * (within is None)

        current, own = None, model.structure.barrier
        if own is not None:
            paid = expected_dividends(model, x, discount)
            current = Policy(own, float(paid), ruin(own, model.structure.dividend_rate))
            notes += paid.notes
        marked = {one.barrier: one for one in (best, within) if one}
        end = 1.5 * max(*marked, min(own or 0.0, 4 * max(*marked, x)), min(x, 4 * values.scale)) or values.scale
        barriers = np.union1d(np.linspace(0, end, _CHART_POINTS), list(marked))
        chances = np.array([marked[b].ruin if b in marked else float(solved(b, rough=True)) for b in barriers.tolist()])
        return TradeOff(barriers, values(x, barriers), chances, best, within, current, safest, without_repeats(notes))


def _checked(model: Model, x: ArrayLike, discount: float, most: int = MAX_CAPITALS) -> tuple[Array, float]:
    if reason := dividends_obstacle(known_model(model)):
        raise RuinError(reason, code="not-applicable")
    capitals = checks.number_array("x", x)
    if not 0 < capitals.size <= most:
        raise RuinError(f"x must have from 1 to {most:,} values, not {capitals.size:,}.")
    for extreme in (capitals.min(), capitals.max(), capitals[capitals > 0].min(initial=1.0)):
        checks.non_negative("x", extreme)
    return capitals, checks.positive("discount", discount)

"""When ruin comes and how bad it is: the laws of the time of ruin and of the deficit, given ruin."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike
from scipy import interpolate

from ruincore import checks
from ruincore.capital.amount import checked_horizons
from ruincore.capital.curve import RuinCurve, known_model, ruin_curve
from ruincore.capital.scales import claim_size, counted_rate, variance_rate
from ruincore.errors import RuinError
from ruincore.methods.base import Kind, Method, Observed, Progress
from ruincore.methods.result import Tabular
from ruincore.methods.solve import last_looks
from ruincore.models import Model
from ruincore.notes import Note
from ruincore.numerics.arrays import Array, floats

if TYPE_CHECKING:
    import pandas as pd

MAX_POINTS = 500
_LAST_SHARE = 0.005  # the default points reach until this share of the ruins is left
_DEFICIT_POINTS = 24
_ROUGH = 0.01  # an error in a share of the ruins that a chart would show


@dataclass(frozen=True, eq=False)
class Distribution(Tabular):
    """The law of a quantity given ruin.

    Attributes:
        points: rising values of the quantity, from 0.
        cumulative: the probability that it is at most each point, so `cumulative[0]` is the atom at 0.
        error: that of `cumulative`, which carries the ruin probabilities' own.
        ruin: ψ(x, t), the probability of the condition.
        method: the method's name.
        kind: "exact", "simulation", "approximation" or "bound".
        notes: any reason to doubt the values.
        period: for a time that is seen only at period ends, the period. The law then moves in steps.

    Examples:
        >>> import ruincore as rc
        >>> model = rc.CompoundPoisson(1, rc.Exponential(1), premium=1.25)
        >>> deficit = rc.deficit_at_ruin(model, x=10)
        >>> round(deficit.ruin, 4), round(float(deficit.quantile(0.5)), 2)
        (0.1083, 0.69)
    """

    points: Array
    cumulative: Array
    error: Array
    ruin: float
    method: str
    kind: Kind
    notes: tuple[str, ...] = ()
    period: float | None = None

    def at(self, points: ArrayLike) -> Array:
        """The distribution function between the points, by monotone cubic interpolation."""
        rising, wanted = np.maximum.accumulate(self.cumulative), np.clip(floats(points), 0, self.points[-1])
        return interpolate.PchipInterpolator(self.points, rising)(last_looks(wanted, self.period or "always"))

    def quantile(self, probability: ArrayLike) -> Array:
        """Interpolated, to about three digits on the default points; infinite where it lies beyond the last."""
        wanted = floats(probability)
        fine = np.interp(np.arange(64 * self.points.size - 63) / 64, np.arange(self.points.size), self.points)
        heights, first = np.unique(self.at(fine), return_index=True)
        if self.period:
            return np.append(last_looks(fine[first], self.period), math.inf)[np.searchsorted(heights, wanted)][()]
        return np.interp(wanted, heights, fine[first], left=0.0, right=math.inf)[()]

    def to_frame(self) -> "pd.DataFrame":
        """One row for each point, with the columns point, cumulative and error."""
        import pandas as pd

        return pd.DataFrame({"point": self.points, "cumulative": self.cumulative, "error": self.error})


def time_of_ruin(
    model: Model,
    x: float,
    t: float = math.inf,
    *,
    points: ArrayLike | None = None,
    method: str | Method = "auto",
    runs: int | None = None,
    seed: int | None = 0,
    progress: Progress | None = None,
    observed: Observed = "always",
) -> Distribution:
    """The law of the time of ruin T, given ruin: P(T ≤ s | T ≤ t) = ψ(x, s)/ψ(x, t).

    Args:
        model: any risk model, `Uncertain` or `Plan`.
        x: the capital.
        t: the horizon within which ruin is given to come.
        points: up to 500 times s. By default they cover all but 0.5% of the ruins.
        method: any method of `ruin_probability`.
        runs: the number of paths of a sampler.
        seed: their seed.
        progress: called with the share done. Raising from it stops the work.
        observed: a number h counts ruin only at the times h, 2h, … up to t.

    Returns:
        A `Distribution`.

    Examples:
        >>> import ruincore as rc
        >>> model = rc.CompoundPoisson(1, rc.Exponential(1), premium=1.25)
        >>> rc.time_of_ruin(model, x=10, points=[10, 100]).cumulative.round(3).tolist()
        [0.0, 0.193, 0.939]
    """
    x, t = checks.non_negative("x", x), _one_horizon(model, t)
    with ruin_curve(model, np.array([min(t, 1.0), t]), method, runs, seed, progress, 5, observed=observed) as curve:
        total = _ruin(curve.sketch, x, t)[0]
        period = None if isinstance(curve.observed, str) else curve.observed
        if points is None and period and t <= MAX_POINTS * period:
            times = period * np.arange(round(float(last_looks(np.array(t), period)) / period) + 1)
        elif points is None:
            times = _covering(lambda times: curve.sketch(x, times)[0] / total, _first_time(model, x, t), t)
            times = np.unique(last_looks(np.append(times, times[-1] + (period or 0) * (times[-1] < t)), curve.observed))
        else:
            times = np.unique(last_looks(np.minimum(_checked_points(points), t), curve.observed))
        value, error = (curve.sketch if curve.is_exact and points is None else curve)(x, np.append(times, t))
        total, total_error = _resolved(curve, x, t, float(value[-1]), float(error[-1]))
        share = np.clip(value[:-1] / total, 0, 1)
        found = _distribution(curve, x, t, times, share, (error[:-1] + share * total_error) / total, total)
        return replace(found, period=period)


def deficit_at_ruin(
    model: Model,
    x: float,
    t: float = math.inf,
    *,
    points: ArrayLike | None = None,
    method: str | Method = "auto",
    runs: int | None = None,
    seed: int | None = 0,
    progress: Progress | None = None,
    observed: Observed = "always",
) -> Distribution:
    """The law of the deficit D just after ruin, given ruin: P(D ≤ y | T ≤ t). Creeping leaves none: the atom at 0.

    Args:
        model: any risk model, or `Uncertain`.
        x: the capital.
        t: the horizon within which ruin is given to come.
        points: up to 500 deficits y. By default they cover all but 0.5% of the ruins.
        method: any method of `ruin_probability`.
        runs: the number of paths of a sampler.
        seed: their seed.
        progress: called with the share done. Raising from it stops the work.
        observed: a number h counts ruin only at the times h, 2h, … up to t.

    Returns:
        A `Distribution`.

    Examples:
        >>> import ruincore as rc
        >>> model = rc.CompoundPoisson(1, rc.Exponential(1), premium=1.25)
        >>> rc.deficit_at_ruin(model, x=10, points=[1]).cumulative.round(4).tolist()  # 1 − exp(−y)
        [0.0, 0.6321]
    """
    x, t, size = checks.non_negative("x", x), _one_horizon(model, t), claim_size(known_model(model))
    with ruin_curve(
        model, np.array([t]), method, runs, seed, progress, _DEFICIT_POINTS, observed=observed, deficit=size
    ) as curve:
        return _deficits(curve, x, t, points, size)


def _deficits(curve: RuinCurve, x: float, t: float, points: ArrayLike | None, size: float) -> Distribution:
    model = curve.model
    used = curve.sketch if curve.is_exact and points is None else curve
    total, total_error = _ruin(used, x, t)
    creeps = model.has_diffusion and curve.observed == "always"
    beyond = {0.0: used(x, t, cause="jump") if creeps else (np.array(total), np.array(0.0))}

    def add(deficit: float) -> float:
        if deficit not in beyond:
            beyond[deficit] = used(x, t, deficit=deficit) if beyond[0.0][0] else beyond[0.0]
        return float(beyond[deficit][0]) / total

    if points is None:
        _spread_deficits(add, size, _DEFICIT_POINTS // (2 if curve.is_sampled else 1))
    for deficit in () if points is None else _checked_points(points).tolist():
        add(deficit)
    deficits = np.array(sorted(beyond))
    value, error = np.array([beyond[deficit] for deficit in deficits]).T
    share = np.clip(value / total, 0, 1)
    error = (error + share * total_error) / total * ((deficits > 0) | creeps)
    return _distribution(curve, x, t, deficits, 1 - share, error, total)


def _distribution(
    curve: RuinCurve, x: float, t: float, points: Array, cumulative: Array, error: Array, ruin: float
) -> Distribution:
    notes = curve.notes_at(x, t)
    if curve.is_exact and error.max() > _ROUGH:
        text = f"The exact method is rough here: a share of the ruins may be off by {min(error.max(), 1):.0%}."
        notes += (Note("rough-amount", text),)
    return Distribution(points, cumulative, curve.reported(error), ruin, curve.method.name, curve.method.kind, notes)


def _one_horizon(model: Model, t: float) -> float:
    horizons = checked_horizons(t, model)
    if horizons.ndim or horizons == 0:
        raise RuinError(f"t must be one positive number here, not {checks.shown(t)}.")
    return float(horizons)


def _checked_points(points: ArrayLike) -> Array:
    given = np.unique(checks.number_array("points", points))
    if not 0 < given.size <= MAX_POINTS or not given[-1] > 0:
        raise RuinError(f"points must be 1 to {MAX_POINTS} values, not all 0, but it is {checks.shown(points)}.")
    return np.union1d(0.0, [checks.non_negative("points", point) for point in given])


def _ruin(curve: RuinCurve, x: float, t: float) -> tuple[float, float]:
    return _resolved(curve, x, t, *map(float, curve(x, t)))


def _resolved(curve: RuinCurve, x: float, t: float, value: float, error: float) -> tuple[float, float]:
    """ψ(x, t) and its error, if it is known well enough to divide by."""
    if value <= 4 * error or value < 1e-280:
        raise RuinError(
            f"Ruin from x={x:g} within t={t:g} is impossible, or too rare for {curve.method.name} to describe. "
            "Lower the capital or lengthen the horizon.",
            code="unresolved",
        )
    return value, error


def _first_time(model: Model, x: float, t: float) -> float:
    """About when ruin comes: when the drift, or else the noise, has covered the capital."""
    reach = x + claim_size(model) * (model.claim_frequency > 0)
    variance = variance_rate(model) or counted_rate(model) * claim_size(model) ** 2
    by_drift = reach / abs(model.drift) if model.drift and math.isfinite(model.drift) else math.inf
    return min(by_drift, reach**2 / variance if variance else math.inf, t) or min(t, 1.0)


def _covering(share: Callable[[Array], Array], start: float, t: float) -> Array:
    """Times from 0 that follow the rise of a distribution function, up to t or to where little is left."""
    times = np.unique(np.minimum(start * 4.0 ** np.arange(-2, 2), t))
    at_once, shares = float(share(np.zeros(1))[0]), share(times)
    for _ in range(12):
        earlier = times[0] / 4.0 ** np.arange(2, 0, -1) if shares[0] > 0.1 + 0.9 * at_once else np.empty(0)
        later = np.minimum(times[-1] * 4.0 ** np.arange(1, 3), t) if shares[-1] < 1 - _LAST_SHARE else np.empty(0)
        extra = np.setdiff1d(np.clip(np.append(earlier, later), 1e-30, 1e30), times)
        if not extra.size:
            break
        order = np.argsort(np.append(times, extra))
        times, shares = np.append(times, extra)[order], np.append(shares, share(extra))[order]
    first = times[max(int(np.sum(shares <= 0.1)) - 1, 0)]
    last = times[min(int(np.sum(shares < 1 - _LAST_SHARE)), times.size - 1)]
    steps = np.geomspace(first / 4, last, int(np.clip(40 * np.log2(4 * last / first), 100, 400)))
    return np.append(np.linspace(0, first / 4, 4)[:-1], steps)


def _spread_deficits(beyond: Callable[[float], float], start: float, count: int) -> None:
    """Call `beyond` out to the far tail, then in the gaps across which its square root falls most."""
    found = {0.0: beyond(0.0), start: beyond(start)}
    while found[max(found)] > _LAST_SHARE and len(found) < count and max(found) < checks.LARGEST / 1e3:
        further = max(found) * (3 if len(found) < 8 else 10)
        found[further] = beyond(further)
    for _ in range(max(count - len(found), count // 2) if found[0.0] else 0):
        deficits = np.array(sorted(found))
        falls = -np.diff(np.sqrt([found[deficit] for deficit in deficits]))
        low, high = deficits[np.argmax(falls) :][:2].tolist()
        middle = math.sqrt(low * high) if low else high / 3
        found[middle] = beyond(middle)

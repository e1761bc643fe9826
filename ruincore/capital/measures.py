"""The value at ruin and the tail value at ruin (Gatto and Baumgartner 2016, Section 5), for any horizon."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ruincore import checks
from ruincore.capital.amount import Amount, checked_horizons, checked_levels, tabulate
from ruincore.capital.curve import Meter, RuinCurve
from ruincore.capital.level_search import Crossing, around, crossings
from ruincore.capital.scales import rough_capital
from ruincore.errors import RuinError
from ruincore.methods.base import Estimate, Method, Progress, Query
from ruincore.methods.exact import expected_excess
from ruincore.models import Model
from ruincore.numerics.arrays import Array
from ruincore.numerics.quadrature import unit_rule

_PANELS = 60


def value_at_ruin(
    model: Model,
    level: ArrayLike,
    t: ArrayLike = math.inf,
    *,
    method: str | Method = "auto",
    runs: int | None = None,
    seed: int | None = 0,
    progress: Progress | None = None,
) -> Amount:
    """The least capital x with ψ(x, t) ≤ level, for every level and every t.

    It is the quantile at 1 − level of M, the greatest loss within t. It is 0 where no capital is needed, and infinite
    where ruin is certain.

    Args:
        level: the probability of ruin to allow, such as 0.005.
        method: any method of `ruin_probability`. "auto" is exact, and a sampler where exact does not apply.
        runs: the number of paths of a sampler, and `seed` their seed.
        progress: called with the share done. Raising from it stops the work.
    """
    return _measure(capitals_at, model, level, t, method, runs, seed, progress)


def tail_value_at_ruin(
    model: Model,
    level: ArrayLike,
    t: ArrayLike = math.inf,
    *,
    method: str | Method = "auto",
    runs: int | None = None,
    seed: int | None = 0,
    progress: Progress | None = None,
) -> Amount:
    """E[M | M > v] = v + ∫ᵥ^∞ ψ(x, t) dx / ψ(v, t), where M is the greatest loss within t and v the value at ruin.

    It is the capital that would have been needed, on average, in the cases where v was not enough. It is infinite for
    claims without a mean, and at t = ∞ also for claims without a variance. The arguments are `value_at_ruin`'s.
    """
    return _measure(_tail_values, model, level, t, method, runs, seed, progress)


def _measure(
    column: Callable[[RuinCurve, Array, float], Estimate],
    model: Model,
    level: ArrayLike,
    t: ArrayLike,
    method: str | Method,
    runs: int | None,
    seed: int | None,
    progress: Progress | None,
) -> Amount:
    levels, horizons = checked_levels(level), checked_horizons(t)
    curve = RuinCurve.chosen(model, horizons, method, runs, seed, Meter(progress, 4 * horizons.size))
    return tabulate(levels, horizons, curve.method, partial(column, curve))


def capitals_at(
    curve: RuinCurve, levels: Array, t: float, guesses: Array | None = None, tolerance: float | None = None
) -> Estimate:
    """The values at ruin at one horizon. A `tolerance` trades the promised accuracy for speed."""
    model, zeros = curve.model, np.zeros(levels.shape)
    if model.riskless or t == 0:
        return Estimate(zeros, zeros, ("No capital is needed, as no loss can occur.",))
    if math.isinf(t) and model.drift <= 0:
        note = (
            "No capital is enough for ever, as the premium does not exceed the expected claims. Use a finite horizon."
        )
        return Estimate(zeros + np.inf, zeros, (note,))
    found = _search(curve, levels, t, rough_capital(model, levels, t) if guesses is None else guesses, tolerance)
    value = np.array([crossing.value for crossing in found])
    error = curve.reported(np.array([crossing.error for crossing in found]))
    notes = curve.notes_at(value, t) + (() if tolerance else curve.accuracy_notes(value, error))
    if (value == 0).any():
        notes += ("A capital of 0 means that ruin stays within the level even without any.",)
    return Estimate(value, error, notes)


def _search(curve: RuinCurve, levels: Array, t: float, guesses: Array, tolerance: float | None) -> list[Crossing]:
    """Find the way with the sketch, and finish with the method itself where the sketch is not good enough."""
    aim = 5e-2 if curve.is_sampled else tolerance or curve.promised / 5
    found = crossings(partial(curve.sketch, t=t), levels, around(guesses), aim)
    enough = tolerance or curve.promised
    if curve.is_sampled or any(crossing.error > enough * crossing.value for crossing in found):
        steps = np.linspace(-3, 3, 121) if curve.is_sampled else np.array([-1, -0.2, -0.05, 0.05, 0.2, 1])
        near = [crossing.value + min(crossing.error, crossing.value / 4) * steps for crossing in found]
        if curve.is_sampled or not tolerance:
            found = crossings(partial(curve, t=t), levels, np.ravel(near) if np.any(near) else guesses, aim)
    for level, crossing in zip(levels, found, strict=True):
        if math.isinf(crossing.high):
            raise RuinError(_unreached(curve, level, crossing.low))
    return found


def _unreached(curve: RuinCurve, level: float, surely_above: float) -> str:
    if surely_above >= checks.LARGEST:
        return f"level={level:g} needs a capital above {checks.LARGEST:g} by {curve.method.name}. Use a higher level."
    remedy = "more runs, another method" if curve.is_sampled else "a sampler as the method"
    return f"level={level:g} is too small for {curve.method.name} to resolve here. Use {remedy}, or a higher level."


def _tail_values(curve: RuinCurve, levels: Array, t: float) -> Estimate:
    model, capital = curve.model, capitals_at(curve, levels, t)
    if model.riskless or t == 0 or np.isinf(capital.value).all():
        return capital
    moments = 2 if math.isinf(t) else 1
    if any(law.tail_index <= moments for law in model.claim_laws):
        lacking = "a mean" if math.isinf(model.expected_claims) else "a variance and the horizon is unlimited"
        note = f"The tail value at ruin is infinite, as the claims lack {lacking}. Capping the claims makes it finite."
        return Estimate(np.full(levels.shape, np.inf), np.zeros(levels.shape), (note,))

    area, area_error = _area_beyond(curve, capital.value, levels, t)
    chance, chance_error = levels.copy(), np.zeros(levels.shape)
    notes = curve.notes_at(capital.value, t)
    if (free := capital.value == 0).any():
        chance[free], chance_error[free] = (part[0] for part in curve(np.zeros(1), t))
        notes += ("Where no capital is needed, the tail value is the mean greatest loss given that there is a loss.",)
    excess = np.divide(area, chance, out=np.zeros(levels.shape), where=chance > 0)
    # v + area(v)/level is least at the true v, so an error in v counts only to second order.
    slip = np.nan_to_num(capital.error)
    second_order = slip * np.minimum(1, 10 * slip / np.maximum(excess, 1e-300))
    error = curve.reported((area_error + excess * chance_error) / np.maximum(chance, 1e-300) + second_order)
    value = capital.value + excess
    return Estimate(value, error, notes + curve.accuracy_notes(value, error))


def _area_beyond(curve: RuinCurve, capitals: Array, levels: Array, t: float) -> tuple[Array, Array]:
    """∫ ψ(x, t) dx from each capital on, and its error."""
    if curve.is_exact:
        points, places = np.unique(capitals, return_inverse=True)
        found = expected_excess(Query(curve.model, points, np.array([t])))
        return found.value[places, 0], found.error[places, 0]
    if curve.model.heavy_tailed:
        raise RuinError(
            f"{curve.method.name} cannot follow a heavy tail far enough for the tail value at ruin. "
            "Use exact where it applies, or cap the claims."
        )
    steps = rough_capital(curve.model, levels, t) / np.maximum(-np.log(levels), 0.5)
    areas = [_integrate(curve, capital, step, t) for capital, step in zip(capitals, steps, strict=True)]
    return np.array(areas)[:, 0], np.array(areas)[:, 1]


def _integrate(curve: RuinCurve, start: float, step: float, t: float) -> tuple[float, float]:
    """Gauss–Legendre panels that double in width until they add nothing. A sampler's errors are added in full."""
    nodes, weights = unit_rule(8)
    area = error = 0.0
    for first in range(0, _PANELS, 4):
        widths = step / 2 * 2.0 ** np.arange(first, first + 4)[:, None]
        value, spread = curve(start + widths - step / 2 + widths * nodes, t)
        area, error = area + np.sum(widths * weights * value), error + np.sum(widths * weights * spread * (value > 0))
        if value[-1, -1] * widths[-1, 0] <= max(1e-7 * area, error / 2):
            return area, error
    raise RuinError(f"The ruin probability by {curve.method.name} falls too slowly for a tail value. Use exact.")

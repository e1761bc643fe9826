"""The tail value at ruin (Gatto and Baumgartner 2016, Section 5), from the area under the ruin probability."""

import math

import numpy as np

from ruincore.book.plan import Plan
from ruincore.capital.capital_search import capitals_at, why_no_loss_is_seen
from ruincore.capital.curve import RuinCurve
from ruincore.capital.scales import rough_capital, rough_spread
from ruincore.capital.shortcuts import needs_of_runs
from ruincore.capital.year_end import tail_value_at_risk, value_at_risk
from ruincore.errors import RuinError
from ruincore.methods.base import Estimate, Query
from ruincore.methods.exact import expected_excess
from ruincore.methods.exact.period_ends import only_falls
from ruincore.methods.solve import last_looks, why_not
from ruincore.models import Model
from ruincore.notes import Note, code_of
from ruincore.numerics.arrays import Array
from ruincore.numerics.quadrature import unit_rule

_PANELS = 60  # each twice as wide as the last, so that they span 18 orders of magnitude
_STEP_POINTS = 1000  # in a panel where ψ jumps: the area is then known to 1/2000 of the panel's fall × its width
_MANY_CLAIMS = 30  # in a year of a plan: they leave no step of the atom that a layer makes
_NEGLIGIBLE = 1e-7  # of the area: well within the accuracy promised for the tail value


def _why_infinite(curve: RuinCurve, t: float) -> str | None:
    structure = curve.model.structure
    if math.isfinite(curve.ceiling):
        return "the barrier pays out whatever would have covered the worst cases"
    if math.isinf(t) and curve.model.doomed_share:
        return "ruin is certain in the long run under some of the possible models. Use a finite horizon"
    years = curve.model.years[: int(t)] if isinstance(curve.model, Plan) else ()  # annual terms may cut the tail off
    if any(year.expected_profit == -math.inf for year in years) if years else structure.tail_index <= 1:
        return "the claims lack a mean. Capping the claims makes it finite"
    if structure.tail_index <= 2 and math.isinf(t) and not structure.interest:
        return "the claims lack a variance and the horizon is unlimited. Capping the claims makes it finite"
    return None


def tail_values(curve: RuinCurve, levels: Array, t: float) -> Estimate:
    if unseen := why_no_loss_is_seen(curve, t):
        return Estimate(np.zeros(levels.shape), np.zeros(levels.shape), (unseen,))
    why = _why_infinite(curve, t)
    is_averaged = isinstance(curve.model, Plan) and curve.model.structure.tail_index > 2
    if curve.model.heavy_tailed and not (curve.is_exact or why or is_averaged):
        raise RuinError(
            f"{curve.method.name} cannot follow a heavy tail far enough for the tail value at ruin. "
            "Use exact where it applies, or cap the claims.",
            code="heavy-tails",
        )
    capital = capitals_at(curve, levels, t)
    if np.isinf(capital.value).all():
        return capital
    if why:
        note = Note("infinite-tail", f"The tail value at ruin is infinite, as {why}.")
        return Estimate(np.full(levels.shape, np.inf), np.zeros(levels.shape), (note,))

    area = _area_beyond(curve, capital.value, levels, t)
    if not np.isfinite(area.value + area.error).all():
        raise RuinError(
            f"{curve.method.name} breaks down for the tail value at ruin here. Use another method.", code="breakdown"
        )
    notes = tuple(note for note in capital.notes if code_of(note) not in ("none-needed", "rough-amount")) + area.notes
    chance, chance_error = levels.copy(), np.zeros(levels.shape)
    # ψ(v) is the level itself, except at v = 0 and at a jump.
    if (below := (capital.value == 0) | (curve.has_steps and curve.is_exact)).any():
        chance[below], chance_error[below] = curve(capital.value[below], t)
        if ((chance <= 2 * chance_error) & (chance_error > 1e-200)).any():
            raise RuinError(
                f"A loss beyond the capital is too rare for {curve.method.name} to give its mean here.",
                code="unresolved",
            )
    if (capital.value == 0).any():
        text = "Where no capital is needed, the tail value is the mean greatest loss given that there is a loss."
        notes += (Note("tail-from-zero", text),)
    excess = np.divide(area.value, chance, out=np.zeros(levels.shape), where=chance > 0)
    # v + area(v)/level is least at the true v, so an error in v counts only to second order.
    slip = np.nan_to_num(capital.error)
    slip *= np.where(below, 1, np.minimum(1, 10 * slip / np.maximum(excess, 1e-300)))
    spread = np.divide(area.error + excess * chance_error, chance, out=np.zeros(levels.shape), where=chance > 0)
    value, error = capital.value + excess, curve.reported(spread + slip)
    return Estimate(value, error, notes + curve.accuracy_notes(value, error))


def _only_moment(curve: RuinCurve, t: float) -> float | None:
    """The time at which the greatest loss is seen, if it is certain: the last one in run-off, or the only one."""
    if curve.model.period:
        return None
    last = float(last_looks(np.array([t]), curve.observed)[0])
    return (
        last
        if last < math.inf and (last == curve.observed or all(only_falls(one) for _, one in curve.model.possibilities))
        else None
    )


def _area_beyond(curve: RuinCurve, capitals: Array, levels: Array, t: float) -> Estimate:
    """∫ ψ(x, t) dx from each capital on."""
    model = curve.model
    if curve.is_sampled and isinstance(model, Plan):
        needs = needs_of_runs(curve, model, t)
        excesses = (np.maximum(needs - capital, 0) for capital in capitals)
        return Estimate(*np.transpose([(excess.mean(), excess.std() / needs.size**0.5) for excess in excesses]))
    if curve.is_exact and curve.observed == "always" and "run-off" not in model.structure.features:
        points, places = np.unique(capitals, return_inverse=True)
        found = expected_excess(Query(model, points, np.array([t])))
        return Estimate(found.value[places, 0], found.error[places, 0], found.notes)
    if curve.is_exact and (capitals > 0).all() and (moment := _only_moment(curve, t)):
        # The capital is then the value at risk, and the area is level × (tail value at risk − value at risk).
        at_risk, beyond = (measure(model, levels, moment) for measure in (value_at_risk, tail_value_at_risk))
        return Estimate(levels * (beyond.value - at_risk.value), levels * (beyond.error + at_risk.error), beyond.notes)
    scales = rough_capital(model, levels, t)
    if t < math.inf and not model.period:
        scales = np.minimum(scales, rough_spread(model, levels, t))
    widths = scales / np.maximum(-np.log(levels), 0.5) / 2  # ψ falls by about a third across the first panel
    value, error = np.array([_integrate(curve, *case, t) for case in zip(capitals, widths, strict=True)]).T
    return Estimate(value, error)


def _panels(curve: RuinCurve, starts: Array, widths: Array, t: float) -> tuple[Array, Array]:
    """The area under ψ in each panel, and its error. A sampler's errors are added in full."""
    model = curve.model
    is_smoothed = (
        model.period and model.claim_frequency > _MANY_CLAIMS and not any(law.is_atomic for law in model.claim_laws)
    )
    stepped = curve.has_steps and curve.is_exact and not is_smoothed
    if stepped:  # the trapezoidal rule, checked by the left sum, which bounds the area under a falling function
        nodes = np.linspace(0, 1, _STEP_POINTS + 1)
        check = np.append(np.full(_STEP_POINTS, 1 / _STEP_POINTS), 0)
        weights = (check + check[::-1]) / 2
    else:  # two Gauss–Legendre rules
        (fine, weights), (coarse, check) = unit_rule(24 if curve.is_exact else 8), unit_rule(15)
        nodes = np.append(fine, coarse)
        weights, check = np.append(weights, 0 * check), np.append(0 * weights, check)
    value, error = curve(starts[:, None] + widths[:, None] * nodes, t)
    of_rule = np.abs(value @ (weights - check)) * (1 if stepped else 2 * curve.is_exact)
    return widths * (value @ weights), widths * ((error * (curve.is_exact | (value > 0))) @ weights + of_rule)


def _integrate(curve: RuinCurve, start: float, width: float, t: float) -> tuple[float, float]:
    """Add panels that double in width, until the rest is negligible or lost in the probability's own error.

    Under a power tail their areas fall geometrically, which gives the rest. Members in doubt mix several powers, so
    there it follows the claims' own tail. Its error is taken from how much the last panel changed the total.
    """
    area = error = rest = last = 0.0
    change, model = math.inf, curve.model
    is_walked = curve.is_exact and bool(model.period or curve.has_many_members)  # each far panel is a walk of its own
    negligible = curve.promised if is_walked else _NEGLIGIBLE
    follows_claims = is_walked and model.heavy_tailed and model.structure.tail_index > 1
    for first in range(0, _PANELS, 3):
        widths = width * 2.0 ** np.arange(first, first + 3)
        if math.isfinite(change) and why_not(curve.method, curve.model, start + 2 * widths, t, observed=curve.observed):
            return area + rest, error + 2 * change  # the method does not reach that far
        starts = start + widths - width
        found = _panels(curve.sketch if is_walked and first else curve, starts, widths, t)
        for low, high, part, part_error in zip(starts, starts + widths, *found, strict=True):
            if part <= part_error and not part > _NEGLIGIBLE * area + error and math.isfinite(change):
                return area + rest, error + min(2 * change, rest) + (part + part_error) * (not rest)
            ratio = part / last if part < last else 1.0
            new_rest = part * ratio / (1 - ratio) if ratio < 1 else math.inf if part else 0.0
            if follows_claims and (beyond := _claims_beyond(model, high)) < (before := _claims_beyond(model, low)):
                new_rest = part * beyond / (before - beyond)
            change = abs(part + new_rest - rest) if math.isfinite(rest + new_rest) else math.inf
            area, error, rest, last = area + part, error + part_error, new_rest, part
            if change <= negligible * area or (change <= error / 2 and rest <= area / 100):
                return area + rest, error + 2 * change + (part_error * rest / part if part else 0.0)
    raise RuinError(
        f"The ruin probability by {curve.method.name} falls too slowly for a tail value.", code="unresolved"
    )


def _claims_beyond(model: Model, amount: float) -> float:
    """The part of the claims above this amount, per unit of time."""
    streams = model.structure.average_streams
    return math.fsum(stream.frequency * float(law.tail_integral(amount)) for stream in streams for law in stream.laws)

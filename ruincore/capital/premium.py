"""The premium that a given capital needs."""

import math
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ruincore import checks
from ruincore.book.terms import Terms
from ruincore.capital.amount import Amount, checked_horizons, checked_levels, checked_terms, left_out_notes, tabulate
from ruincore.capital.capital_search import NO_LOSS, why_no_loss_is_seen
from ruincore.capital.curve import RuinCurve, known_model, ruin_curve
from ruincore.capital.level_search import crossing
from ruincore.capital.scales import claim_size, first_margin, rough_capital
from ruincore.errors import RuinError
from ruincore.methods.base import Estimate, Method, Observed, Progress
from ruincore.methods.solve import why_not
from ruincore.models import Model
from ruincore.notes import Note, code_of
from ruincore.numerics.arrays import Array

_NEGLIGIBLE = 1e-9  # a margin this far below the model's own size counts as none


def required_premium(
    model: Model,
    x: float,
    level: ArrayLike,
    t: ArrayLike = math.inf,
    *,
    method: str | Method = "auto",
    runs: int | None = None,
    seed: int | None = 0,
    progress: Progress | None = None,
    observed: Observed = "always",
    terms: Terms | None = None,
) -> Amount:
    """The least premium rate c with ψ(x, t) ≤ level, for every level and every t.

    The model's own premium plays no part, except that regimes and lines keep the ratios of theirs; c is then the
    long-run mean. It is 0 where the capital is enough without any premium, and infinite where no premium is enough.
    For a plan it is the first year's gross premium, and the later years keep their ratios to it.

    Args:
        model: any risk model, `Uncertain` or `Plan`.
        x: the capital held.
        level: the probability of ruin to allow, such as 0.005.
        t: the horizon. By default it is unlimited, or the whole of a plan.
        method: any method of `ruin_probability`.
        runs: the number of paths of a sampler.
        seed: their seed, which is the same throughout the search.
        progress: called with the share done. Raising from it stops the work.
        observed: a number h counts ruin only at the times h, 2h, … up to t.
        terms: covers and expenses. The model and the premium are then gross, and a cession's price follows the premium.

    Returns:
        An `Amount` shaped level.shape + t.shape. Its error and notes carry those of the ruin probability.

    Examples:
        >>> import ruincore as rc
        >>> model = rc.CompoundPoisson(1, rc.Exponential(1), premium=1)
        >>> round(float(rc.required_premium(model, x=20, level=0.005)), 4)
        1.3342
    """
    x, levels, horizons = checks.non_negative("x", x), checked_levels(level), checked_horizons(t, model)
    gross, terms = known_model(model), checked_terms(model, terms)
    if not terms.change_nothing:
        model = _net(gross, terms)
    if not model.riskless and (model.doomed_share or not model.mean_premium):
        # The method must suit the premiums that the search will try, whatever the model's own is.
        claims = model.expected_claims if 0 < model.expected_claims < math.inf else claim_size(model)
        model = model.with_premium(1.2 * claims + (model.structure.dividend_rate or 0.0))
    steps = 9 * levels.size * horizons.size
    with ruin_curve(model, horizons, method, runs, seed, progress, steps, observed=observed) as curve:
        net = tabulate(levels, horizons, curve.method, partial(_premiums, curve, x))
    if not terms.change_nothing:
        kept = terms.premium_kept(gross)
        net = replace(net, value=terms.gross_premium(gross, 0.0) + net.value / kept, error=net.error / kept)
        if terms.gross_premium(gross, 0.0):
            paid = Note("none-needed", "The capital is enough with a premium that only pays for the covers.")
            net = replace(net, notes=tuple(paid if code_of(note) == paid.code else note for note in net.notes))
    return replace(net, notes=net.notes + left_out_notes(terms))


def _net(gross: Model, terms: Terms) -> Model:
    """The net model at some premium that pays for the terms, which the gross model's own may not."""
    premiums = [member.mean_premium for _, member in gross.possibilities]
    if terms.cedes and not math.isclose(min(premiums), max(premiums), rel_tol=1e-9):
        raise RuinError("With covers, the search needs members that all charge one premium. Give them the same.")
    return terms.net(
        gross.with_premium(2 * terms.gross_premium(gross, 0.0) + (gross.mean_premium or claim_size(gross)))
    )


def _premiums(curve: RuinCurve, x: float, levels: Array, t: float) -> Estimate:
    found = [_premium(curve, x, level, t) for level in levels.tolist()]
    value, error = np.array([row[0] for row in found]), np.array([row[1] for row in found])
    notes = tuple(note for row in found for note in row[2])
    return Estimate(value, error, notes + curve.accuracy_notes(value, error))


def _why_none_is_enough(curve: RuinCurve, x: float, level: float, t: float) -> str | None:
    model = curve.model
    if min(x, curve.ceiling) == 0 and curve(0.0, 0.0)[0] > level:
        return "No premium is enough: a reserve of 0 that fluctuates is ruined at once."
    if math.isinf(t) and math.isfinite(curve.ceiling):
        return "No premium is enough for ever, as the reserve can never grow beyond the barrier. Use a finite horizon."
    if math.isinf(_break_even(model, level, t)):
        return "No premium is enough for ever, as the claims have no mean. Use a finite horizon."
    if math.isfinite(curve.ceiling) and curve.observed == "always" and _claim_above(model, curve.ceiling, t) >= level:
        return "No premium is enough, as a single claim above the dividend barrier is likelier than the level."
    return None


def _claim_above(model: Model, amount: float, t: float) -> float:
    """A lower bound on the probability of a claim above this amount within t: that of the calmest regime."""

    def rate(stream: Any) -> float:
        if not stream.laws:
            return float(stream.tail(max(amount, checks.SMALLEST)))
        # Negative binomial counts that are thinned by a share p have the dispersion 1 + (d − 1)p.
        share = float(stream.law.tail(amount))
        excess = (getattr(stream, "dispersion", 1.0) - 1) * share
        return stream.rate * share * (math.log1p(excess) / excess if excess else 1.0)

    return -math.expm1(-t * min(math.fsum(map(rate, state.streams)) for state in model.structure.states))


def _break_even(model: Model, level: float, t: float) -> float:
    """The premium below which ruin within t is certain, under members that are at least as likely as the level."""
    if math.isfinite(t) or model.riskless:
        return 0.0

    def needs(member: Model) -> float:
        outgo = 0.0 if member.structure.interest else member.expected_claims + (member.structure.dividend_rate or 0.0)
        return outgo * (model.mean_premium / (member.mean_premium or checks.SMALLEST))

    needed, weights = np.transpose(sorted(((needs(one), weight) for weight, one in model.possibilities), reverse=True))
    return max(float(needed[np.searchsorted(np.cumsum(weights), level * (1 - 1e-12))]), 0.0)


def _premium(curve: RuinCurve, x: float, level: float, t: float) -> tuple[float, float, tuple[str, ...]]:
    """The premium, its error and notes. The search is for the log of the margin above the break-even premium."""
    model = curve.model
    unneeded = Note("none-needed", f"At level {level:g} the capital is enough for this horizon without any premium.")
    if t > 0 and (model.claim_frequency or model.has_diffusion) and (why := _why_none_is_enough(curve, x, level, t)):
        return math.inf, 0.0, (Note("never-enough", why),)
    if unseen := why_no_loss_is_seen(curve if model.period else curve.of(model.with_premium(0.0)), t):
        return 0.0, 0.0, (unneeded if unseen is NO_LOSS else unseen,)
    floor = _break_even(model, level, t)
    if not floor and x > 0 and _lasts_without_premium(curve, x, level, t):
        return 0.0, 0.0, (unneeded, *curve.of(model.with_premium(0.0)).notes_at(x, t))
    curve.check_runs(level, x, t)
    start, stride = first_margin(model, min(x, curve.ceiling), level, t)
    lowest = math.log(max(_NEGLIGIBLE * (floor or start), checks.SMALLEST))
    # Under a barrier ψ levels off as the premium grows, and a huge premium only strains the method.
    ends = lowest, math.log(min(checks.LARGEST / 1e3, 1e4 * start if math.isfinite(curve.ceiling) else math.inf))

    def ruin(used: RuinCurve, log_margin: float) -> tuple[float, float]:
        value, error = used.of(model.with_premium(floor + math.exp(log_margin)))(x, t)
        return float(value), float(error)

    root = math.log(start)
    for used in (curve.sketch, curve):
        aim = 3e-3 * stride if curve.is_sampled else curve.promised / 50
        found = crossing(cache(partial(ruin, used)), level, root, stride, ends, aim, noisy=curve.is_sampled)
        if found.high == lowest:  # the least margin is surely enough
            least = floor + math.exp(lowest)
            notes = curve.of(model.with_premium(least)).notes_at(x, t)
            return (least, least - floor, notes) if floor else (0.0, 0.0, (unneeded, *notes))
        if math.isinf(found.error) and used is curve:
            raise RuinError(_unresolved(curve, level, found.low == ends[1]), code="unresolved")
        if found.value in ends:
            continue
        root = found.value
        premium, error = floor + math.exp(root), math.exp(root) * math.expm1(found.error)
        if not curve.is_sampled and error <= curve.promised * premium:
            break
        stride = stride / 8 if curve.is_sampled else min(found.error, stride)
    notes = curve.of(model.with_premium(premium)).notes_at(x, t)
    return premium, float(curve.reported(np.array(error))), notes


def _lasts_without_premium(curve: RuinCurve, x: float, level: float, t: float) -> bool:
    """Whether ψ in run-off is surely within the level. This spares a search among premiums near 0."""
    run_off = curve.model.with_premium(0.0)
    unlikely = 1 if curve.model.period or curve.has_many_members else 4  # these are no quicker to solve in run-off
    if x < rough_capital(run_off, np.array([level]), t)[0] / unlikely:
        return False
    if why_not(curve.method, run_off, x, t, observed=curve.observed):
        return False
    value, error = curve.sketch.of(run_off)(x, t)
    return bool(value + error <= level)


def _unresolved(curve: RuinCurve, level: float, surely_above: bool) -> str:
    if surely_above:
        return f"No premium was found that brings ruin down to {level:g}. Raise x or the level."
    if curve.is_sampled:
        return "The sampler is too noisy to find the premium. Use more runs, or another method."
    return (
        f"The premium for a level of {level:g} cannot be resolved: it moves the probability of ruin by less than that "
        "probability's own error. Use a longer horizon, a higher level or another method."
    )

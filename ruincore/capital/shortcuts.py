"""Capitals that need no search: one backward walk gives every capital, and so does one simulation of a plan."""

import numpy as np

from ruincore.book.plan import Plan
from ruincore.capital.curve import RuinCurve
from ruincore.methods.base import Estimate
from ruincore.methods.exact.period_ends import mixed_capital
from ruincore.methods.plans.simulation import needed_capitals
from ruincore.numerics.arrays import Array


def without_search(curve: RuinCurve, levels: Array, t: float) -> Estimate | None:
    """The values at ruin of a plan, or of many members at period ends; None if they have to be searched for."""
    model = curve.model
    if curve.is_sampled and isinstance(model, Plan):
        curve.check_runs(float(levels.min()), model.mean_premium, t)
        needs = needs_of_runs(curve, model, t)
        span = 2 * np.sqrt(levels * (1 - levels) / needs.size)  # two binomial deviations of the rank
        low, value, high = np.quantile(
            needs, np.clip(1 - levels + np.outer([-1, 0, 1], span), 0, 1), method="inverted_cdf"
        )
        curve(value, t)
        return Estimate(value, (high - low) / 4, curve.notes_at(value, t))
    if not curve.is_exact or isinstance(curve.observed, str) or not (model.period or curve.has_many_members):
        return None
    if (found := mixed_capital(model, levels, t, curve.observed)) is None:
        return None
    curve.meter.steps += 2
    notes = (model.years[0].notes if isinstance(model, Plan) else ()) + found.notes
    return Estimate(found.value, found.error, notes + curve.few_decide(found.diagnostics.get("deciding_members")))


def needs_of_runs(curve: RuinCurve, plan: Plan, t: float) -> Array:
    """The capital that each run of a simulated plan would have needed."""
    runs = int(np.max(curve.result(0.0, t).diagnostics["runs"]))
    (needs,) = needed_capitals(plan, [int(t * (1 + 1e-12))], runs, curve.seed, curve.meter)
    return np.pad(needs, (runs - needs.size, 0))

"""Capitals that need no search: one pass over a grid gives every capital, and so does one simulation."""

import numpy as np

from ruincore.book.plan import Plan
from ruincore.capital.curve import RuinCurve
from ruincore.capital.level_search import read_off
from ruincore.capital.scales import rough_capital
from ruincore.methods import many_members
from ruincore.methods.base import Estimate, Query
from ruincore.methods.exact.period_ends import mixed_capital
from ruincore.methods.plans.simulation import needed_capitals
from ruincore.numerics.arrays import Array

_MOST_MOVES = 5
_WINDOW = np.geomspace(0.22, 0.95, 49)  # the capitals that one grid serves, as shares of its top
_NEARER = np.linspace(0.94, 1.03, 19), 1 + np.linspace(-2e-4, 2e-4, 41)


def without_search(curve: RuinCurve, levels: Array, t: float) -> Estimate | None:
    """The values at ruin of a plan, or of many members; None if they have to be searched for."""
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
    if curve.observed == "always" and isinstance(
        many_members.solver_for(curve.method, Query(model, levels, np.array([t]))), many_members.ManyMembers
    ):
        each = [_of_many_members(curve, level, t) for level in levels.tolist()]
        if None in each:
            return None
        value, error, deciding = np.transpose(each)  # type: ignore[arg-type]
        return Estimate(value, error, curve.few_decide(deciding))
    if not curve.is_exact or isinstance(curve.observed, str) or not (model.period or curve.has_many_members):
        return None
    if (found := mixed_capital(model, levels, t, curve.observed)) is None:
        return None
    curve.meter.steps += 2
    notes = (model.years[0].notes if isinstance(model, Plan) else ()) + found.notes
    return Estimate(found.value, found.error, notes + curve.few_decide(found.diagnostics.get("deciding_members")))


def _of_many_members(curve: RuinCurve, level: float, t: float) -> tuple[float, float, float] | None:
    """The capital, its error and the members that decide it. The coarsest grids find the way, at little cost."""
    top = 1.5 * float(rough_capital(curve.model, np.array([level]), t)[0])
    for _ in range(_MOST_MOVES):
        if not (curves := top and many_members.ruin_up_to(curve.model, t, top)):
            return None
        x = top * _WINDOW
        if 0 < (after := int(np.count_nonzero(curves.roughly(x).sum(axis=0) > level))) < x.size:
            break
        top *= 3 if after else 1 / 3
    else:
        return None
    capital = x[after]
    for near in _NEARER:
        x = capital * near
        found = read_off(np.array([x, *curves.at(x, many_members.TOLERANCE, level, curve.meter)]), level)
        capital = found.value
        curve.meter.steps += 1
    is_sure = x[0] < found.low and found.error <= curve.promised * capital
    return (capital, found.error, curves.deciding_members(np.array([capital])).item()) if is_sure else None


def needs_of_runs(curve: RuinCurve, plan: Plan, t: float) -> Array:
    """The capital that each run of a simulated plan would have needed."""
    runs = int(np.max(curve.result(0.0, t).diagnostics["runs"]))
    (needs,) = needed_capitals(plan, [int(t * (1 + 1e-12))], runs, curve.seed, curve.meter)
    return np.pad(needs, (runs - needs.size, 0))

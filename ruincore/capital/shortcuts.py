"""Capitals that need no search: one pass over a grid gives every capital, and so does one simulation."""

from dataclasses import replace
from itertools import takewhile

import numpy as np

from ruincore.book.plan import Plan
from ruincore.capital.aggregate_loss import walked_capitals
from ruincore.capital.curve import RuinCurve
from ruincore.capital.level_search import read_off
from ruincore.capital.scales import rough_capital
from ruincore.methods import many_members
from ruincore.methods.base import Estimate, Query
from ruincore.methods.plans.simulation import needed_capitals
from ruincore.numerics.arrays import Array

_MOST_MOVES = 5
_WINDOW = np.geomspace(0.22, 0.95, 49)  # the capitals that one grid serves, as shares of its top
_NEARER = np.linspace(0.94, 1.03, 19), 1 + np.linspace(-2e-4, 2e-4, 41)


def without_search(curve: RuinCurve, levels: Array, t: float) -> Estimate | None:
    """The values at ruin of a plan, or of many members; None if they have to be searched for."""
    model = curve.model
    if curve.is_sampled and isinstance(model, Plan):
        return _of_runs(curve, model, levels, t)
    if not curve.is_exact or not (model.period or curve.has_many_members):
        return None
    if not isinstance(curve.observed, str):
        found = walked_capitals(model, levels, t, curve.observed, curve.meter)
        curve.meter.steps += 1
        notes = model.years[0].notes if isinstance(model, Plan) else ()
        return found and replace(found, notes=notes + curve.few_decide(found.diagnostics.get("deciding_members")))
    if not many_members.takes(curve.method, Query(model, np.zeros(1), np.array([t]), observed=curve.observed)):
        return None
    each = list(takewhile(bool, (_of_many_members(curve, level, t) for level in levels.tolist())))
    if len(each) < levels.size:
        return None
    value, error, deciding = np.array(each).T
    return Estimate(value, error, curve.few_decide(deciding))


def _of_runs(curve: RuinCurve, plan: Plan, levels: Array, t: float) -> Estimate:
    """An order statistic. Its standard error is a quarter of the span of ±2 binomial deviations of its rank."""
    curve.check_runs(float(levels.min()), plan.mean_premium, t)
    needs = needs_of_runs(curve, plan, t)
    ranks = 1 - levels + np.outer([-2, 0, 2], np.sqrt(levels * (1 - levels) / needs.size))
    low, value, high = np.quantile(needs, np.clip(ranks, 0, 1), method="inverted_cdf")
    curve(value, t)
    return Estimate(value, (high - low) / 4, curve.notes_at(value, t))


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

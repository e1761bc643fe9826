"""The models that `backward_walk` serves, as its periods: plans, and models in doubt that have many members."""

from functools import partial

import numpy as np

from ruincore.book.plan import Plan
from ruincore.methods.base import Estimate, Query
from ruincore.methods.exact.accuracy import FEW_MEMBERS
from ruincore.methods.exact.period_ends import backward_walk
from ruincore.methods.exact.period_ends.backward_walk import Period, Walks
from ruincore.methods.exact.period_ends.loss import period_loss
from ruincore.models import Model
from ruincore.parameters import remembered
from ruincore.progress import Progress, reporting
from ruincore.totals.losses import COUNTED
from ruincore.totals.reading import Refinable

TOLERANCE = 1e-4
_MOST_PERIODS = 60


def _is_counted(model: Model, periods: float) -> bool:
    return periods <= _MOST_PERIODS and not model.structure.features - COUNTED - {"uncertain"}


def takes_members(query: Query) -> bool:
    """Whether this is plain ruin at period ends, of a model with so many members that they are walked together."""
    if query.period is None or query.when != "within" or query.discount or query.deficit or not query.t.size:
        return False
    model = query.model
    return _is_counted(model, query.t[-1] / query.period) and len(model.possibilities) > FEW_MEMBERS


@remembered
def walks_of(model: Model, period: float, count: int) -> Walks:
    """Each member's first periods; none if the walk cannot take the model."""
    if model.first(count).is_simulated if isinstance(model, Plan) else not _is_counted(model, count):
        return []

    def periods(member: Model) -> list[Period]:
        if isinstance(member, Plan):
            return [Period(year.loss_after_interest, year.interest, year.kept) for year in member.years[:count]]
        return [Period(period_loss(member, period))] * count

    return [(weight, periods(member)) for weight, member in model.possibilities]


@remembered
def _curves(model: Model, period: float, horizons: tuple[int, ...], highest: float) -> Refinable:
    return backward_walk.ruin_curves(walks_of(model, period, horizons[-1]), horizons, highest)


def solve(query: Query, tolerance: float, progress: Progress | None) -> Estimate:
    model, period = query.model, query.period or 1.0
    horizons = tuple(np.rint(query.t / period).astype(int).tolist())
    with reporting(progress) as report:
        scale = backward_walk.scale_of(walks_of(model, period, horizons[-1]))
        found = backward_walk.ruin(partial(_curves, model, period, horizons), scale, query.x, tolerance, report)
    return Estimate(found[0], found[1], (), {"deciding_members": found[2]} if model.is_uncertain else {})

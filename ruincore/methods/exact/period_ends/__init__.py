"""The exact method where only the loss at certain moments matters: at period ends, or at t for a book in run-off.

`backward_walk` follows any sequence of periods, by the tables of `ruincore.totals`. It serves the plans and the models
in doubt that `walks` lists. For one model, `loss` gives a transform that can be tilted, and `window` inverts it.
`single_period` reads the tail off that, and `random_walk` the ruin over equal periods: they reach tiny probabilities
and the infinite horizon.
"""

import numpy as np

from ruincore import checks
from ruincore.methods.base import Estimate, Query
from ruincore.methods.exact.engine import Engine
from ruincore.methods.exact.period_ends.loss import Loss, loss_obstacle
from ruincore.methods.exact.period_ends.random_walk import grouped, is_affordable, ruin_at_period_ends
from ruincore.methods.exact.period_ends.single_period import tail
from ruincore.models import Model
from ruincore.models.structure import RISKS
from ruincore.notes import Note
from ruincore.numerics.arrays import Array
from ruincore.progress import Progress, reporting

_MOST_POINTS = 200_000


def only_falls(model: Model) -> bool:
    """Whether the reserve never rises, so that it is lowest at the horizon."""
    return not (model.mean_premium or model.fluctuates or model.two_sided or model.structure.is_managed)


def _pairs(query: Query) -> tuple[Array, Array]:
    x, t = np.meshgrid(query.x, query.t, indexing="ij")
    return x.ravel(), np.round(t.ravel() / (query.period or 1))


def obstacle(query: Query) -> str | None:
    model = query.model
    if query.discount or query.deficit:
        where = "for a premium of 0" if query.period is None else "at period ends"
        return Note("event", f"cannot discount, or give the deficit, {where}.")
    if only_falls(model):
        return loss_obstacle(model)
    if query.period is None:
        return Note("feature", "cannot take a premium of 0 while the reserve can still rise.")
    if not model.structure.is_levy:
        text = "watches at period ends only models with independent increments"
        return Note("feature", f"{text}, which regimes and renewal arrivals lack.")
    if reason := loss_obstacle(model):
        return reason
    if query.x.size * query.t.size > _MOST_POINTS:
        return Note("too-much-work", f"takes at most {_MOST_POINTS:,} points at period ends. Use a smaller grid.")
    groups = grouped(model, query.period, *_pairs(_within(query)))
    if not all(is_affordable(points) for _, points in groups):
        return Note(
            "too-much-work",
            f"would take minutes: the period {checks.amount(query.period)} is too short beside the capital and the "
            "horizon. Take a longer one, or count ruin at all times.",
        )
    return None


def _within(query: Query) -> Query:
    """The query for ruin within each horizon from which this one follows, without those whose answer is known."""
    horizons = np.append(query.t, np.inf) if query.when == "after" else query.t
    unknown = (horizons > 0) & (np.isfinite(horizons) | (query.model.why_ruin_is_certain is None))
    return query.replace(t=horizons[unknown], when="within")


def _solve_within(query: Query, tolerance: float, progress: Progress) -> tuple[Array, Array]:
    value, error = np.zeros((2, *query.shape))
    if only_falls(query.model):
        for column, t in enumerate(query.t.tolist()):
            value[:, column], error[:, column] = tail(Loss(query.model, t), query.x, tolerance)
            progress((column + 1) / query.t.size)
    elif query.t.size:
        assert query.period is not None
        found = ruin_at_period_ends(query.model, query.period, *_pairs(query), tolerance, progress)
        value, error = np.reshape(found, (2, *query.shape))
    return value, error


def solve(query: Query, tolerance: float, progress: Progress | None) -> Estimate:
    within, horizons = _within(query), np.append(query.t, np.inf)
    value, error = np.tile(np.isinf(horizons).astype(float), (query.x.size, 1)), np.zeros((query.x.size, horizons.size))
    solved = np.isin(horizons, within.t)
    with reporting(progress) as report:
        found = _solve_within(within, tolerance / 2, report)
    columns = np.searchsorted(within.t, horizons[solved])
    value[:, solved], error[:, solved] = found[0][:, columns], found[1][:, columns]
    if query.when == "after":
        return Estimate(value[:, -1:] - value[:, :-1], error[:, -1:] + error[:, :-1] + np.finfo(float).eps)
    return Estimate(value[:, :-1], error[:, :-1])


ENGINE = Engine(
    "at period ends",
    RISKS | {"compensated"},
    frozenset({"cause", "after", "discount", "deficit", "periods"}),
    obstacle,
    solve,
)

"""A reserve with interest where only one moment counts: one period's end, or the horizon of a book without premium.

Ruin then means that the present value of the loss up to t exceeds x. That value has the exponent ∫ κ(v e^(−ru)) du. A
Gauss rule turns it into the loss of a portfolio, whose lines are the risk in the money of a few moments u.
"""

import numpy as np

from ruincore.methods.base import Estimate, Progress, Query
from ruincore.methods.exact import period_ends
from ruincore.methods.exact.engine import Engine
from ruincore.models import LevyModel, Model, Portfolio
from ruincore.models.levy import MAX_STREAMS, levy_model
from ruincore.numerics.quadrature import unit_rule
from ruincore.parameters import remembered
from ruincore.progress import portion

_NODES = 2, 3, 6, 12, 24  # of the rules that are tried in turn, until two agree
_LONGEST = 2.0  # interest × time that the finest rule can follow


def serves(query: Query) -> bool:
    """Atoms are left out, since the discount smears them out and a Gauss rule does not."""
    model, structure = query.model, query.model.structure
    if query.t.size != 1 or structure.features - ENGINE.accepts or not isinstance(model.plain, LevyModel):
        return False
    if model.has_atoms or len(structure.average_streams) * _NODES[2] > MAX_STREAMS:
        return False
    if query.when == "after" or query.discount or query.deficit or structure.interest * query.t[0] > _LONGEST:
        return False
    if query.period is None:
        smooth = not any(law.breakpoints.size for law in model.claim_laws)  # the mesh follows corners better
        return smooth and period_ends.only_falls(model.plain)
    return query.t[0] == query.period


@remembered
def _present_value(model: Model, t: float, nodes: int) -> Portfolio:
    moments, weights = unit_rule(nodes)
    discounts = np.exp(-model.structure.interest * t * moments)
    risk = levy_model("risk", model.plain)
    return Portfolio(tuple(map(risk.rescaled, discounts.tolist(), (1 / weights).tolist())))


def _plain_query(query: Query, nodes: int) -> Query:
    return query.replace(model=_present_value(query.model, float(query.t[0]), nodes))


def _obstacle(query: Query) -> str | None:
    return period_ends.obstacle(_plain_query(query, _NODES[0]))


def _solve(query: Query, tolerance: float, progress: Progress | None) -> Estimate:
    rules = [nodes for nodes in _NODES if nodes * len(query.model.structure.average_streams) <= MAX_STREAMS]
    rough = period_ends.solve(_plain_query(query, rules[0]), tolerance / 2, portion(progress, 0, 3))
    for done, nodes in enumerate(rules[1:], start=1):
        fine = period_ends.solve(_plain_query(query, nodes), tolerance / 2, portion(progress, done, done + 1.5))
        gap, rough = np.abs(fine.value - rough.value), fine
        if (gap <= np.maximum(tolerance / 2 * fine.value, 2 * fine.error)).all():
            break
    return Estimate(fine.value, fine.error + gap, fine.notes)


ENGINE = Engine(
    "with interest at a period's end",
    frozenset({"interest", "run-off", "diffusion", "heavy-tails", "several-streams", "batches"}),
    frozenset({"cause", "periods"}),
    _obstacle,
    _solve,
)

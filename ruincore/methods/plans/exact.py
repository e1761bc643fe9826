"""The exact method by the backward walk."""

from dataclasses import dataclass, replace

import numpy as np

from ruincore.book.plan import Plan
from ruincore.book.plan_claims import annual_layers
from ruincore.methods.base import Effort, Estimate, Query
from ruincore.methods.exact import Exact
from ruincore.methods.exact.accuracy import accuracy_notes
from ruincore.methods.exact.period_ends import walks
from ruincore.notes import Note
from ruincore.totals.losses import COUNTED

PLANNED = COUNTED | {"plan", "uncertain"}
_MOST_POINTS = 2_000_000  # capitals × horizons × members


def plan_notes(query: Query) -> tuple[str, ...]:
    """What the covers of the first year give reason to point out. Later years would repeat it in other amounts."""
    return query.model.years[0].notes if isinstance(query.model, Plan) else ()


def annual_terms_obstacle(plan: Plan, years: int) -> Note | None:
    layers = [layer for year in plan.years[:years] for layer in annual_layers(year.covers).values()]
    return Note("annual-terms", f"cannot follow the annual terms of “{layers[0].name}”.") if layers else None


@dataclass(frozen=True)
class WalkedExact(Exact):
    handles = frozenset({"periods"})
    accepts = PLANNED

    def _obstacle(self, query: Query) -> str | None:
        model = query.model
        if isinstance(model, Plan) and (obstacle := annual_terms_obstacle(model, int(query.t[-1]))):
            return obstacle
        if query.x.size * query.t.size * len(model.possibilities) > _MOST_POINTS:
            return Note("too-much-work", "cannot take so many points at period ends. Use a smaller grid.")
        return None

    def estimate(self, query: Query, effort: Effort) -> Estimate:
        tolerance = self.tolerance or walks.TOLERANCE
        solved = walks.solve(query, tolerance, effort.progress)
        found = replace(solved, value=np.clip(solved.value, 0, 1), error=np.minimum(solved.error, 1))
        return replace(found, notes=plan_notes(query) + accuracy_notes(query, found, tolerance))

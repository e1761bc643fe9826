"""The solvers that answer for `exact` and `crude` where the capital is followed from one period's end to the next."""

from ruincore.book.plan import Plan
from ruincore.methods.base import Method, Query
from ruincore.methods.exact import Exact
from ruincore.methods.exact.period_ends import walks
from ruincore.methods.plans.exact import WalkedExact
from ruincore.methods.plans.simulation import SimulatedPlan


def solver_for(method: Method, query: Query) -> Method:
    """The method that does the work in place of this one, which may be itself."""
    is_plan = isinstance(query.model, Plan)
    if isinstance(method, Exact) and (is_plan or walks.takes_members(query)):
        return WalkedExact(method.tolerance)
    return SimulatedPlan() if is_plan and method.name == SimulatedPlan.name else method

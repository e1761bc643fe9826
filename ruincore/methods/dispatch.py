"""Puts a query to a method. Members in doubt go to it one by one, unless they have a solver, as a plan has."""

from ruincore.methods import averaging, many_members, plans
from ruincore.methods.base import Effort, Estimate, Method, Query
from ruincore.methods.simulation.runner import Simulation, planned_seconds


def _solver(method: Method, query: Query) -> tuple[Method, bool]:
    """The method that does the work, and whether it is averaged over members."""
    solver = many_members.solver_for(plans.solver_for(method, query), query)
    return solver, query.model.is_uncertain and "uncertain" not in solver.accepts


def why_not(method: Method, query: Query) -> str | None:
    """As `Method.why_not`."""
    solver, averaged = _solver(method, query)
    return averaging.why_not(solver, query) if averaged else solver.why_not(query)


def estimate(method: Method, query: Query, effort: Effort) -> Estimate:
    """As `Method.estimate`."""
    solver, averaged = _solver(method, query)
    return averaging.estimate(solver, query, effort) if averaged else solver.estimate(query, effort)


def expected_seconds(method: Method, query: Query, effort: Effort) -> float | None:
    """As `Simulation.expected_seconds`; None for a method that does not simulate or does not apply."""
    solver, averaged = _solver(method, query)
    if not isinstance(solver, Simulation) or why_not(method, query):
        return None
    if averaged:
        return planned_seconds(averaging.run_work(solver, query), effort, solver.default_runs)
    return solver.expected_seconds(query, effort)

"""The choice that method="auto" makes."""

from ruincore.errors import RuinError
from ruincore.methods.base import Effort, Estimate, Method, Query
from ruincore.methods.table import METHODS


def best_estimate(query: Query, effort: Effort) -> tuple[Estimate, Method]:
    exact = METHODS["exact"]
    if reason := exact.refusal(query):
        raise RuinError(reason)
    return exact.estimate(query, effort), exact

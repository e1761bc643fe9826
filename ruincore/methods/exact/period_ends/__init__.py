"""An engine behind `exact`."""

from ruincore.methods.base import Estimate, Progress, Query


def obstacle(query: Query) -> str | None:
    return "has no equations for this model."


def solve(query: Query, tolerance: float, progress: Progress | None) -> Estimate:
    raise NotImplementedError

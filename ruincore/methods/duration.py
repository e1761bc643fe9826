"""How long a simulation will take, known before it starts."""

import math
from typing import Any

from numpy.typing import ArrayLike

from ruincore.methods import dispatch
from ruincore.methods.base import Effort, Method
from ruincore.methods.solve import open_query
from ruincore.methods.table import method_named
from ruincore.models import Model


def expected_seconds(
    method: str | Method,
    model: Model,
    x: ArrayLike,
    t: ArrayLike = math.inf,
    *,
    runs: int | None = None,
    relative_error: float | None = None,
    **event: Any,
) -> float | None:
    """About the CPU seconds that `ruin_probability` would take with these arguments. No path is drawn.

    It is None for a method that does not simulate or does not apply. With `relative_error` it is the most. Runs beyond
    the limit of work raise the `RuinError` that the simulation would.
    """
    chosen, query = method_named(method), open_query(model, x, t, **event)
    if not query.x.size:
        return 0.0 if chosen.kind == "simulation" else None
    return dispatch.expected_seconds(chosen, query, Effort(runs, relative_error=relative_error))

"""The one place that chooses a method for a query."""

import dataclasses

import numpy as np

from ruincore.errors import RuinError
from ruincore.methods.base import Method, Query, Refusal
from ruincore.methods.dispatch import why_not
from ruincore.methods.table import METHODS
from ruincore.models import Model
from ruincore.parameters import remembered

# Each is the most efficient, and the least skewed, of those that answer its kind of query.
_FOR_LIGHT_TAILS = ("importance-sampling", "crude")
_FOR_HEAVY_TAILS = ("asmussen-kroese", "conditional-jump", "conditional-ladder", "hazard-twisting", "crude")


def _samplers(model: Model) -> list[Method]:
    return [METHODS[name] for name in (_FOR_HEAVY_TAILS if model.heavy_tailed else _FOR_LIGHT_TAILS)]


def best_sampler(query: Query) -> Method | None:
    return next((method for method in _samplers(query.model) if not why_not(method, query)), None)


def best_method(query: Query) -> Method:
    """The exact method, or else the best sampler. If neither applies, a `RuinError` gives their reasons."""
    exact = METHODS["exact"]
    if method := best_sampler(query) if why_not(exact, query) else exact:
        return method
    tried = exact, *_samplers(query.model)[-2:]
    reasons = (f"{each.name} {why_not(each, query)}" for each in tried)
    raise RuinError(" ".join(["No method applies.", *reasons]), code="no-method")


def refusal(method: Method, query: Query) -> Refusal | None:
    """Why the method does not apply, and whether the exact method or the best sampler does; None if it applies."""
    if (reason := why_not(method, query)) is None:
        return None
    event = {field.name: getattr(query, field.name) for field in dataclasses.fields(query)[3:]}
    names = _accepting(query.model, query.x.tobytes(), query.t.tobytes(), **event)
    return Refusal(method.name, reason, tuple(name for name in names if name != method.name))


@remembered  # a page asks a dozen methods about one query
def _accepting(model: Model, x: bytes, t: bytes, **event: object) -> tuple[str, ...]:
    query, exact = Query(model, np.frombuffer(x), np.frombuffer(t)).replace(**event), METHODS["exact"]
    return tuple(method.name for method in (not why_not(exact, query) and exact, best_sampler(query)) if method)

"""The one place that chooses a method for a query."""

import dataclasses

import numpy as np

from ruincore.errors import RuinError
from ruincore.methods.base import Method, Query
from ruincore.methods.table import METHODS
from ruincore.models import Model
from ruincore.parameters import remembered

# Each is the most efficient, and the least skewed, of those that answer its kind of query.
_FOR_LIGHT_TAILS = ("importance-sampling", "crude")
_FOR_HEAVY_TAILS = ("asmussen-kroese", "conditional-jump", "conditional-ladder", "hazard-twisting", "crude")


def _samplers(model: Model) -> list[Method]:
    return [METHODS[name] for name in (_FOR_HEAVY_TAILS if model.heavy_tailed else _FOR_LIGHT_TAILS)]


def best_sampler(query: Query) -> Method | None:
    return next((method for method in _samplers(query.model) if method.applies(query)), None)


def best_method(query: Query) -> Method:
    """The exact method, or else the best sampler. If neither applies, a `RuinError` gives their reasons."""
    exact = METHODS["exact"]
    if method := exact if exact.applies(query) else best_sampler(query):
        return method
    tried = exact, *_samplers(query.model)[-2:]
    raise RuinError(" ".join(["No method applies.", *(f"{each.name} {each.why_not(query)}" for each in tried)]))


def alternatives(query: Query, refusing: Method) -> tuple[str, ...]:
    """The names of the exact method and of the best sampler, as far as they accept the query."""
    event = {field.name: getattr(query, field.name) for field in dataclasses.fields(query)[3:]}
    names = _accepting(query.model, query.x.tobytes(), query.t.tobytes(), **event)
    return tuple(name for name in names if name != refusing.name)


@remembered  # a page asks a dozen methods about one query
def _accepting(model: Model, x: bytes, t: bytes, **event: object) -> tuple[str, ...]:
    query, exact = Query(model, np.frombuffer(x), np.frombuffer(t)).replace(**event), METHODS["exact"]
    return tuple(method.name for method in (exact.applies(query) and exact, best_sampler(query)) if method)

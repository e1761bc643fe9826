"""The engine for interest and dividends, given a model without either. It uses no Laplace transform for its values."""

from typing import Any

import ruincore as rc
from benchmarks.references import Values
from ruincore.methods.base import Query
from ruincore.methods.exact import managed
from ruincore.numerics.arrays import Array


def second_engine(model: rc.Model, x: Array, t: Array, **event: Any) -> Values:
    tolerance = 2e-5 if model.has_atoms else 5e-7 if model.heavy_tailed else 1e-7
    found = managed.solve(Query(model, x, t, **event), tolerance)
    return found.value, found.error

"""The exact method: `equations` states the transform, `kernels` and `roots` solve it, and `inversion` inverts it."""

from ruincore.methods.base import Method
from ruincore.methods.exact.method import Exact, cramer_constant, expected_excess, misses_tolerance

METHODS: tuple[Method, ...] = (Exact(),)

__all__ = ["METHODS", "Exact", "cramer_constant", "expected_excess", "misses_tolerance"]

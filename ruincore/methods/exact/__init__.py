"""The exact method: `equations` states the transform, `kernels` and `roots` solve it, and `inversion` inverts it."""

from ruincore.methods.exact.method import Exact, cramer_constant, expected_excess, misses_tolerance

__all__ = ["Exact", "cramer_constant", "expected_excess", "misses_tolerance"]

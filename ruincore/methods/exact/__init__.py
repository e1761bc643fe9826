"""The exact method, which docs/exact.md describes.

`method` gives each query to one of three engines, which share the interface of `engine`: `inversion` of the transform,
the `managed` reserve's solver for interest and dividends, and the walk over `period_ends`. `discounted`
brings interest over a single period back to the last.
"""

from ruincore.methods.exact.accuracy import misses_tolerance
from ruincore.methods.exact.method import Exact, cramer_constant, expected_excess

__all__ = ["Exact", "cramer_constant", "expected_excess", "misses_tolerance"]

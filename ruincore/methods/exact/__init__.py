"""The exact method, which docs/exact.md describes.

`states` turns a model into the `equations` of its transform. The kernels (`kernels`, `renewal`, `resampled`) solve them
with the help of `roots` and `matrix_root`. `inversion` cuts the grid into `blocks` and inverts each by the `rules`, on
lines that `shifts` places, while `aliasing` watches for ripples. `lattice` and `phase_type` are formulas for two
special cases, and `managed` and `period_ends` are engines of their own.
"""

from ruincore.methods.exact.method import Exact, cramer_constant, expected_excess, misses_tolerance

__all__ = ["Exact", "cramer_constant", "expected_excess", "misses_tolerance"]

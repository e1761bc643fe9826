"""True values that share no equations with the code that they check, but for the claim laws of `second_engine`.

A reference is called as `reference(model, x, t, **event)` on sorted grids. It returns the ruin probabilities and a
bound on their errors, both shaped (x, t), with NaN where it has no formula.
"""

from collections.abc import Callable

from ruincore.numerics.arrays import Array

Values = tuple[Array, Array]
Reference = Callable[..., Values]

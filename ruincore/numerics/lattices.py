"""The common step of a set of amounts."""

from fractions import Fraction

import numpy as np

from ruincore.numerics.arrays import Array

_MOST_DIVISIONS = 100_000  # of the smallest amount; a finer step could be an accident of rounding
_ROUNDING = 1e-13


def common_step(amounts: Array) -> float | None:
    """The largest h of which every amount is a multiple, if there is one that is not minute."""
    amounts = np.abs(amounts[amounts != 0])
    if not amounts.size:
        return None
    smallest, divisions = float(amounts.min()), 1
    while divisions <= _MOST_DIVISIONS:
        multiples = amounts / smallest * divisions
        off = np.abs(multiples - np.round(multiples)) > _ROUNDING * multiples
        if not off.any():
            return smallest / divisions
        divisions *= max(2, Fraction(float(multiples[off][0])).limit_denominator(_MOST_DIVISIONS).denominator)
    return None

"""Roots of scalar equations in the right half-plane, for q along vertical lines.

A line is an array of q that starts on the real axis, at its foot, and rises. The wanted roots lie right of `floor` and
no other root does, so whatever converges there is one of them. A root that was not found is NaN.
"""

from collections.abc import Callable, Sequence

import numpy as np

from ruincore.methods.exact.inversion.equations import LevyExponent
from ruincore.numerics.arrays import Array
from ruincore.progress import heartbeat

_SETTLED = 1e-9  # a Newton step this small leaves an error of its square
MOST_STEPS = 80


def real_root(exponent: LevyExponent, q: Array, floor: float) -> Array:
    """Φ(q), the larger root of φ(s) = q. Since φ is convex, Newton's method falls to it from any point above."""
    s = np.maximum(q, 0) / exponent.speed + abs(floor) + 1e-3 / exponent.typical_amount
    for _ in range(400):
        short = exponent(s) <= np.maximum(q, 0)
        if not short.any():
            break
        s = np.where(short, 4 * s, s)
    for _ in range(200):
        value, slope = exponent.with_slope(s)
        step = (value - q) / slope
        s = np.maximum(s - step, floor + (s - floor) / 1e6)
        if (step <= _SETTLED * (s - floor)).all():
            break
    return s


def levy_roots(exponent: LevyExponent, lines: Sequence[Array], floor: float, profitable: bool = False) -> Array:
    """Φ(q) on the joined lines, by Newton's method from each foot, halving any step that does not improve.

    Φ(0) = 0 if the process is `profitable`.
    """
    q, lengths = np.concatenate(lines), [line.size for line in lines]
    feet = np.array([line[0].real for line in lines])
    at_zero = (feet == 0) & profitable & (np.array(lengths) == 1)
    lowest, slopes = np.zeros(feet.size), np.ones(feet.size)
    lowest[~at_zero] = real_root(exponent, feet[~at_zero], floor)
    slopes[~at_zero] = exponent.with_slope(lowest[~at_zero])[1]
    lowest = np.repeat(lowest, lengths)
    s, steps = lowest.astype(complex), -1j * q.imag / np.repeat(slopes, lengths)
    misfits, open_ = np.full(q.size, np.inf), np.flatnonzero(q.imag)
    for _ in range(MOST_STEPS):
        if not open_.size:
            break
        heartbeat()
        trial = s[open_] - steps[open_]
        trial.real = np.maximum(trial.real, (lowest[open_] + floor) / 2)
        value, slope = exponent.with_slope(trial)
        gap = value - q[open_]
        step = gap / slope
        settled = np.abs(step) <= _SETTLED * np.abs(trial - floor)
        better = settled | (np.abs(gap) < misfits[open_])
        s[open_] = np.where(better, trial - step * settled, s[open_])
        steps[open_] = np.where(better, step, steps[open_] / 2)
        misfits[open_] = np.minimum(misfits[open_], np.abs(gap))
        open_ = open_[~settled]
    s[open_] = np.nan
    return s


def simple_roots(
    function: Callable[[Array, Array], tuple[Array, Array]],
    guesses: Array,
    poles: Array,
    floor: float,
    has_zero: Array,
    rough: bool = False,
) -> Array:
    """All the wanted roots of functions with known poles, a row for each function, by Aberth's (1973) iteration.

    Each guess takes a Newton step on its function with the poles and the other guesses divided out, so that no two
    reach the same root. A row is NaN unless all its roots settle, which roots that nearly coincide do not.

    Args:
        function: takes flat arrays of s and of row numbers, and gives the values and the derivatives.
        has_zero: the rows whose first root is known to be 0.
        rough: only improve the guesses by a few steps.
    """
    roots, size = guesses.astype(complex), guesses.shape[1]
    pinned = has_zero[:, None] & (np.arange(size) == 0)
    roots[pinned] = 0
    moving, batch = ~pinned, max(1, 50_000 // size)  # a batch of this many roots stays in the processor's cache
    tolerance = 1e-2 if rough else 1e-6  # on a step, relative to the distance from the nearest root or pole
    for _ in range(6 if rough else MOST_STEPS):
        every_row, every_place = np.nonzero(moving)
        if not every_row.size:
            break
        for start in range(0, every_row.size, batch):
            heartbeat()
            rows, places = every_row[start : start + batch], every_place[start : start + batch]
            s = roots[rows, places]
            value, slope = function(s, rows)
            to_roots, to_poles = s[:, None] - roots[rows], s[:, None] - poles[rows]
            to_roots[np.arange(s.size), places] = np.inf
            to_roots, to_poles = 1 / to_roots, 1 / to_poles
            step = value / (slope + value * (to_poles.sum(axis=1) - to_roots.sum(axis=1)))
            closeness = np.abs(np.column_stack([to_roots, to_poles, 1 / (s - floor)])).max(axis=1)
            moved = s - step
            moved.real = np.where(moved.real > floor, moved.real, floor + (s.real - floor) / 4)
            # Between two poles that all but coincide, a root is accurate but its null vector is not.
            lost = ~np.isfinite(moved) | ((np.abs(s[:, None] * to_poles) > 1e6).sum(axis=1) > 1)
            roots[rows, places] = np.where(lost, np.nan, moved)
            moving[rows, places] = (np.abs(step) * closeness > tolerance) & ~lost
    if rough:
        return np.where(np.isnan(roots).any(axis=1, keepdims=True), guesses, roots)
    roots[(moving | np.isnan(roots)).any(axis=1)] = np.nan
    return roots

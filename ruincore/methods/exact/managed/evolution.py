"""The solution of du/dt = Au + f with u(0) = 0, at many horizons at once."""

import math

import numpy as np
from scipy.linalg import lapack

from ruincore.methods.exact.managed.claim_operator import NEGLIGIBLE
from ruincore.numerics.arrays import Array
from ruincore.progress import Progress, heartbeat

_TERMS = 12  # of the exponential series. With a norm of ¼, the first one left out is below 1e-17.
_STEP_NORM = 0.25


def evolve(matrix: Array, t: Array, progress: Progress) -> Array:
    """u(t) in columns, for the matrix (A, f). An infinite t gives the limit."""
    result, finite = np.zeros((matrix.shape[0], t.size)), np.isfinite(t)
    if result.size and not finite.all():
        result[:, ~finite] = _limit(matrix[:, :-1], matrix[:, -1])[:, None]
    if result.size and t[finite].any():
        result[:, finite] = _by_squaring(np.pad(matrix, ((0, 1), (0, 0))), t[finite], progress)[:-1]
    return result


def _limit(operator: Array, source: Array) -> Array:
    """Solve Au = −f. Iterative refinement gives the small components their own relative accuracy."""
    scale = 1 / np.maximum(np.abs(operator).max(axis=1), 1e-300)
    factors, pivots, _ = lapack.dgetrf(operator * scale[:, None])
    u = np.zeros(source.size)
    for _ in range(3):
        u -= lapack.dgetrs(factors, pivots, scale * (operator @ u + source))[0]
    return u


def _by_squaring(square: Array, t: Array, progress: Progress) -> Array:
    """The last column of exp(t · square). One chain of squarings serves every t, through its binary digits.

    What is squared is E = exp(τ · square) − I, by E ← 2E + E². Adding I would round the slow changes away, and
    diagonalising would lose the small probabilities.
    """
    norm = np.abs(square[:, :-1]).sum(axis=1).max()
    if not np.isfinite(norm):
        return np.full((square.shape[0], t.size), np.nan)
    levels = max(math.ceil(math.log2(max(t.max() * norm / _STEP_NORM, 1))), 4)
    step = square * (t.max() / 2.0**levels)
    step[np.abs(step) < 1e-150] = 0
    steps, rest = np.divmod(t / t.max() * 2.0**levels, 1)

    term = np.zeros((square.shape[0], t.size))
    term[-1] = 1
    result = term.copy()
    for order in range(1, _TERMS + 1):
        term = step @ term * (rest / order)
        result += term

    change = _exponential_less_identity(step)
    for level in range(levels + 1):
        progress((level + 5) / (levels + 6))  # the series took five products
        odd = np.floor(steps / 2.0**level) % 2 == 1
        result[:, odd] += change @ result[:, odd]
        if level < levels:
            change = _product(change, change) + 2 * change
    return result


def _exponential_less_identity(step: Array) -> Array:
    """The series, summed by Horner's rule in the cube of the matrix, which takes 5 products and not 11."""
    powers = [step, _product(step, step)]
    powers.append(_product(powers[1], step))

    def three_terms(skipped: int) -> Array:
        return np.asarray(sum(power / math.factorial(skipped + k) for k, power in enumerate(powers, start=1)))

    result = three_terms(_TERMS - 3)
    for skipped in range(_TERMS - 6, -1, -3):
        result = three_terms(skipped) + _product(powers[2], result)
    return result


def _product(first: Array, second: Array) -> Array:
    heartbeat()
    result = first @ second
    result[np.abs(result) < NEGLIGIBLE] = 0
    return result

"""Markov chains: the stationary law, the Perron vectors, and the check that every state can be reached."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csgraph

from ruincore.numerics.arrays import Array

MAX_STATES = 30


def is_irreducible(rates: ArrayLike) -> bool:
    return csgraph.connected_components(np.array(rates) > 0, connection="strong")[0] == 1


def stationary_law(generator: Array) -> Array:
    """The stationary law of an irreducible chain, without subtraction (Grassmann, Taksar and Heyman 1985).

    The diagonal is not read, so a matrix of transition probabilities serves as well as a generator.
    """
    rates, count = generator.astype(float), len(generator)
    for last in range(count - 1, 0, -1):
        rates[:last, last] /= rates[last, :last].sum()
        rates[:last, :last] += np.outer(rates[:last, last], rates[last, :last])
    law = np.ones(count)
    for state in range(1, count):
        law[state] = law[:state] @ rates[:state, state]
    return law / law.sum()


def perron_vectors(matrix: Array, stationary: Array) -> tuple[Array, Array]:
    """The right and left vectors h and l of the leading eigenvalue of each matrix, with π·h = 1 and l·h = 1."""
    if stationary.size == 1:
        return np.ones(matrix.shape[:-1]), np.ones(matrix.shape[:-1])
    right, left = _leading_vector(matrix), _leading_vector(np.swapaxes(matrix, -1, -2))
    right = right / (right @ stationary)[..., None]
    return right, left / np.sum(left * right, axis=-1, keepdims=True)


def _leading_vector(matrix: Array) -> Array:
    if matrix.shape[-1] == 2:  # the usual case has a closed form, which is many times quicker
        half_gap, coupling = (
            (matrix[..., 0, 0] - matrix[..., 1, 1]) / 2,
            np.sqrt(matrix[..., 0, 1]) * np.sqrt(matrix[..., 1, 0]),
        )
        larger = np.abs(half_gap) + np.hypot(half_gap, coupling)
        pair = np.where(half_gap > 0, [larger, matrix[..., 1, 0]], [matrix[..., 0, 1], larger]) + 1e-300
        return np.maximum(np.moveaxis(pair / pair.max(axis=0), 0, -1), 1e-300)
    values, vectors = np.linalg.eig(matrix)
    leading = np.argmax(values.real, axis=-1)[..., None, None]
    return np.maximum(np.abs(np.take_along_axis(vectors, leading, axis=-1)[..., 0]), 1e-300)

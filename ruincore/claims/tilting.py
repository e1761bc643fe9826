"""Exact samplers of mixed and of exponentially tilted laws."""

import math
from collections.abc import Callable, Sequence
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from ruincore.numerics.arrays import Array

Sampler = Callable[[np.random.Generator, int], Array]


class _HasHazard(Protocol):
    def cumulative_hazard(self, x: ArrayLike) -> Array: ...
    def inverse_hazard(self, hazard: ArrayLike) -> Array: ...


def index_sampler(weights: Array) -> Sampler:
    """A sampler of indices with probabilities proportional to `weights`."""
    bounds = np.cumsum(weights)
    bounds = bounds[:-1] / bounds[-1]
    return lambda rng, size: np.searchsorted(bounds, rng.random(size), side="right")


def mixed_sampler(weights: Array, samplers: Sequence[Sampler]) -> Sampler:
    choose = index_sampler(weights)

    def sample(rng: np.random.Generator, size: int) -> Array:
        chosen, result = choose(rng, size), np.empty(size)
        for index, sampler in enumerate(samplers):
            slots = np.flatnonzero(chosen == index)
            result[slots] = sampler(rng, slots.size)
        return result

    return sample


def rejection_sampler(law: _HasHazard, tilt: float, end: float) -> Sampler:
    """Tilt any law on [0, end]: choose a cell, draw from the law inside it, and accept about nine times in ten."""
    start = float(law.inverse_hazard(1e-300)) * (1 - 1e-12)
    if tilt < 0:
        end = min(end, start + 700 / -tilt)
    edges = np.linspace(start, end, math.ceil(5 * abs(tilt) * (end - start)) + 2)
    hazards = np.concatenate([[0.0], law.cumulative_hazard(edges[1:])])
    shares = -np.expm1(-np.diff(hazards))  # of the tail at its left edge that a cell holds
    peaks = edges[1:] if tilt > 0 else edges[:-1]
    log_heights = tilt * peaks - hazards[:-1]
    choose = index_sampler(np.exp(log_heights - log_heights.max()) * shares)

    def sample(rng: np.random.Generator, size: int) -> Array:
        result, missing = np.empty(size), np.arange(size)
        while missing.size:
            cells = choose(rng, missing.size)
            drawn = law.inverse_hazard(hazards[cells] - np.log1p(-shares[cells] * rng.random(missing.size)))
            result[missing] = drawn
            missing = missing[rng.standard_exponential(missing.size) < tilt * (peaks[cells] - drawn)]
        return result

    return sample

"""Each family of laws in coordinates in which its likelihood is nearly normal, with a threshold too.

The first coordinate is a positive shape. Amounts are in a unit near the typical claim, which lies above the `floor`.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from ruincore.claims import Burr, ClaimLaw, Exponential, Gamma, GeneralizedPareto, InverseGaussian, Lognormal, Weibull
from ruincore.numerics.arrays import Array

PARETO = "GeneralizedPareto"
_STEP = 1e-4


class Coordinates(NamedTuple):
    """`law(floor, *position)` and `position(floor, law)` undo each other."""

    size: int
    law: Callable[..., ClaimLaw]
    position: Callable[[float, Any], tuple[float, ...]]


def _burr_hazard(floor: float, power: float, log_scale: float) -> float:
    """From the floor to 1, for an outer shape of 1."""
    below = np.logaddexp(0, power * (math.log(floor) - log_scale)) if floor else 0.0
    return float(np.logaddexp(0, -power * log_scale) - below)


def _burr(floor: float, power: float, log_scale: float, level: float) -> Burr:
    return Burr(math.exp(-level) / _burr_hazard(floor, power, log_scale), power, math.exp(log_scale))


def _burr_position(floor: float, law: Burr) -> tuple[float, ...]:
    log_scale = math.log(law.scale)
    return law.shape2, log_scale, -math.log(law.shape1 * _burr_hazard(floor, law.shape2, log_scale))


# Above a floor, a shape near 0 no longer sets the size of the claims: hence the shape + 1 where there is one.
COORDINATES = {
    "Exponential": Coordinates(1, lambda floor, rate: Exponential(rate), lambda floor, law: (law.rate,)),
    "Gamma": Coordinates(
        2,
        lambda floor, shape, level: Gamma(shape, (shape + bool(floor)) * math.exp(-level)),
        lambda floor, law: (law.shape, math.log((law.shape + bool(floor)) / law.rate)),
    ),
    "InverseGaussian": Coordinates(
        2,
        lambda floor, shape, level: InverseGaussian(math.exp(level) * math.sqrt(shape / (shape + bool(floor))), shape),
        lambda floor, law: (law.shape, math.log(law.mean * math.sqrt(1 + bool(floor) / law.shape))),
    ),
    "Lognormal": Coordinates(
        2,
        lambda floor, precision, slope: Lognormal(slope / precision, precision**-0.5),
        lambda floor, law: (law.sdlog**-2, law.meanlog / law.sdlog**2),
    ),
    "Weibull": Coordinates(
        2,
        lambda floor, shape, level: Weibull(shape, math.exp((level + math.log1p(-(floor**shape))) / shape)),
        lambda floor, law: (law.shape, law.shape * math.log(law.scale) - math.log1p(-(floor**law.shape))),
    ),
    PARETO: Coordinates(
        2,
        lambda floor, shape, level: GeneralizedPareto(shape - 1, math.exp(level) / shape, floor),
        lambda floor, law: (1 + law.shape, math.log(law.scale * (1 + law.shape))),
    ),
    "Burr": Coordinates(3, _burr, _burr_position),
}


def information(family: str, position: Array, floor: float, limit: float) -> Array:
    """Fisher's information in one claim from `floor` up that is censored at `limit`: the mean square of its scores."""
    build = COORDINATES[family].law
    law = build(floor, *position)
    start = float(law.cumulative_hazard(floor))
    beyond = math.exp(start - float(law.cumulative_hazard(limit))) if math.isfinite(limit) else 0.0
    levels = special.expit(np.linspace(-14, 14, 57))
    amounts = law.inverse_hazard(start - np.log1p(-(1 - beyond) * levels))
    weights = np.append((1 - beyond) * levels * (1 - levels) / 2, beyond)

    def log_likelihoods(moved: Array) -> Array:
        other = build(floor, *moved)
        at_limit = -other.cumulative_hazard(limit) if beyond > 1e-12 else 0.0
        return np.append(other.log_density(amounts), at_limit) + other.cumulative_hazard(floor)

    steps = _STEP * np.append(position[0], np.ones(position.size - 1))
    scores = np.array([log_likelihoods(position + step) - log_likelihoods(position - step) for step in np.diag(steps)])
    scores /= 2 * steps[:, None]
    return (scores * weights) @ scores.T

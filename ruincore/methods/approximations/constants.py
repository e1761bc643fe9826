"""The constants of the asymptotic A e^(−ω*x) and of the bound Ω e^(−ω*x) (Constantinescu and others 2020)."""

import math
from dataclasses import dataclass

import numpy as np

from ruincore.methods.approximations.cramer_lundberg import CramerLundberg, cramer_constant
from ruincore.methods.approximations.lundberg_bound import LundbergBound
from ruincore.methods.base import Query
from ruincore.models import Model
from ruincore.models.tilts import adjustment_coefficient


@dataclass(frozen=True)
class LundbergConstants:
    """The constants that `lundberg_constants` finds. One that the model does not have, or that is not known, is NaN.

    Attributes:
        decay_rate: ω*, the adjustment coefficient.
        asymptotic: A, the limit of ψ(x) e^(ω*x) as x grows (Theorem 1).
        bound: Ω, for which ψ(x) ≤ Ω e^(−ω*x) at every x, as in the paper's tables.
        bound_as_printed: the larger Ω of Theorem 2, with its factors γ_i. It needs resampled compound Poisson regimes.
        at_epochs: γ, the same limit as A for ruin that is seen only at resampling epochs. So γ/A is the share of ruin
            that is seen from a large capital (Corollary 1).

    Examples:
        >>> import ruincore as rc
        >>> constants = rc.lundberg_constants(rc.CompoundPoisson(1, rc.Exponential(1), premium=2))
        >>> round(constants.decay_rate, 6), round(constants.asymptotic, 6), constants.bound
        (0.5, 0.5, 1.0)
    """

    decay_rate: float
    asymptotic: float
    bound: float
    bound_as_printed: float
    at_epochs: float


def lundberg_constants(model: Model) -> LundbergConstants:
    """ω*, A and Ω in ψ(x) ~ A e^(−ω*x) and ψ(x) ≤ Ω e^(−ω*x): Theorems 1 and 2 of Constantinescu and others (2020).

    Args:
        model: any model that has an adjustment coefficient. Otherwise a `RuinError` says why it has none.

    Returns:
        The constants behind the methods "cramer-lundberg" and "lundberg-bound".

    Examples:
        >>> import ruincore as rc
        >>> constants = rc.lundberg_constants(rc.Resampled.example())
        >>> [round(value, 4) for value in (constants.decay_rate, constants.asymptotic, constants.bound)]
        [0.0485, 0.9268, 1.0325]
    """
    rate, query = adjustment_coefficient(model), Query(model, np.ones(1), np.array([math.inf]))

    def limit(query: Query) -> float:
        return cramer_constant(query) if CramerLundberg().applies(query) else math.nan

    def bound(method: LundbergBound) -> float:
        return math.exp(method.log_constant(model)) if method.applies(query) else math.nan

    at_epochs = limit(query.replace(observed="epochs")) if model.structure.resampling_rate else math.nan
    return LundbergConstants(rate, limit(query), bound(LundbergBound()), bound(LundbergBound(True)), at_epochs)

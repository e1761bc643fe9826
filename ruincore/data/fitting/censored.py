"""Maximum likelihood where some claims are known only to have reached a policy limit.

Such a claim adds log P(X > limit) to the log-likelihood in place of its log density (Klugman, Panjer and Willmot,
Loss Models). That spoils the formulas of `families`, so all parameters are searched for together. Amounts are in the
same unit as there.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import optimize

from ruincore.claims import (
    Burr,
    ClaimLaw,
    Exponential,
    Gamma,
    GeneralizedPareto,
    InverseGaussian,
    Lognormal,
    Pareto,
    Weibull,
)
from ruincore.data.fitting.families import LAST_HAZARD, LikelihoodPeak
from ruincore.data.fitting.likelihood import TIE, Sample
from ruincore.errors import RuinError
from ruincore.progress import heartbeat

_REACH = 12.0  # each parameter may move e^12-fold from its start; one that goes so far has no best value
_LIMITING_FAMILIES: dict[type[ClaimLaw], tuple[type[ClaimLaw], str]] = {
    Pareto: (Exponential, "an exponential law"),
    Burr: (Weibull, "a Weibull law"),
}


@dataclass(frozen=True, eq=False)
class CensoredSample:
    """The claims that were paid in full, those that stopped at a limit, and the share of the latter."""

    exact: Sample
    limits: Sample
    share: float

    def log_likelihood(self, law: ClaimLaw) -> float:
        """The average for a claim, given that it reached the floor."""
        floor_hazard = float(law.cumulative_hazard(self.exact.floor))
        if floor_hazard > LAST_HAZARD:
            return -math.inf
        beyond = floor_hazard - self.limits.average(law.cumulative_hazard(self.limits.points))
        return (1 - self.share) * self.exact.log_likelihood(law) + self.share * beyond


def censored_peak(family: type[ClaimLaw], sample: CensoredSample) -> LikelihoodPeak:
    exact, floor = sample.exact, sample.exact.floor
    # The time at risk for each claim that ended, which is the exponential law's mean.
    excess = exact.mean - floor + (sample.limits.mean - floor) * sample.share / (1 - sample.share)
    if family is Exponential:
        return LikelihoodPeak(Exponential(1 / excess))
    size, spread = math.exp(exact.mean_log), exact.spread
    # Each family from positive factors, so that factors of 1 give a law of about the sample's size and spread.
    builders: dict[type[ClaimLaw], Callable[..., ClaimLaw]] = {
        Gamma: lambda a, b: Gamma(a / spread**2, a / (spread**2 * b * exact.mean)),
        InverseGaussian: lambda a, b: InverseGaussian(a * (floor + excess), b * size / spread**2),
        Lognormal: lambda a, b: Lognormal(exact.mean_log + 3 * spread * math.log(a), b * spread),
        Weibull: lambda a, b: Weibull(a / spread, size * b ** (3 * spread)),
        Pareto: lambda a, b: Pareto(2 * a, 2 * a * b * excess),
        GeneralizedPareto: lambda a, b: GeneralizedPareto(a - 1, b * excess, floor),
        Burr: lambda a, b, c: Burr(a, b / spread, size * (c * a ** (1 / b)) ** spread),
    }
    build = builders[family]

    def cost(logs: np.ndarray) -> float:
        heartbeat()
        try:
            with np.errstate(all="ignore"):
                height = sample.log_likelihood(build(*np.exp(logs)))
        except (RuinError, ArithmeticError):
            return 1e100
        return -height if math.isfinite(height) else 1e100

    position = np.zeros(3 if family is Burr else 2)
    for step in (0.5, 0.1):  # a second search, since a simplex may collapse on a ridge
        simplex = position - step * np.eye(position.size + 1, position.size) * np.where(position > 0, 1, -1)
        options = {"xatol": 1e-7, "fatol": 1e-13, "maxfev": 600, "initial_simplex": simplex}
        bounds = [(-_REACH, _REACH)] * position.size
        position = optimize.minimize(cost, position, method="Nelder-Mead", bounds=bounds, options=options).x
    law = build(*np.exp(position))
    if simpler := _LIMITING_FAMILIES.get(family):
        limit = censored_peak(simpler[0], sample).law
        if sample.log_likelihood(limit) >= sample.log_likelihood(law) - TIE:
            return LikelihoodPeak(limit, simpler[1])
    neighbours = position + 0.01 * np.vstack([np.eye(position.size), -np.eye(position.size)])
    on_edge = np.abs(position).max() > 0.9 * _REACH or max(map(cost, neighbours)) == 1e100
    return LikelihoodPeak(law, "extreme parameters" if on_edge else None)

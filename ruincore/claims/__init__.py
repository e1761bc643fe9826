"""Claim laws. `LAWS` lists them all: forms, scenarios and the shared tests follow from it."""

from ruincore.claims.base import ClaimLaw
from ruincore.claims.discrete import Discrete
from ruincore.claims.empirical import Empirical
from ruincore.claims.heavy import Burr, GeneralizedPareto, Lognormal, Pareto, Weibull
from ruincore.claims.layers import Capped, Excess, NetOfLayer, Retained, Truncated, net_of_layers
from ruincore.claims.light import Exponential, Gamma, InverseGaussian, Uniform
from ruincore.claims.mixture import Mixture, TwoSided
from ruincore.claims.phase_type import HyperExponential, HypoExponential, PhaseType

LAWS: dict[str, type[ClaimLaw]] = {
    law.__name__: law
    for law in (
        Exponential,
        Gamma,
        HypoExponential,
        HyperExponential,
        PhaseType,
        InverseGaussian,
        Uniform,
        Pareto,
        Weibull,
        Lognormal,
        Burr,
        GeneralizedPareto,
        Empirical,
        Discrete,
        Mixture,
        Capped,
        Truncated,
        Excess,
        NetOfLayer,
        Retained,
        TwoSided,
    )
}

__all__ = [
    "LAWS",
    "Burr",
    "Capped",
    "ClaimLaw",
    "Discrete",
    "Empirical",
    "Excess",
    "Exponential",
    "Gamma",
    "GeneralizedPareto",
    "HyperExponential",
    "HypoExponential",
    "InverseGaussian",
    "Lognormal",
    "Mixture",
    "NetOfLayer",
    "Pareto",
    "PhaseType",
    "Retained",
    "Truncated",
    "TwoSided",
    "Uniform",
    "Weibull",
    "net_of_layers",
]

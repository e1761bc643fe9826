"""Ruin probabilities of insurers: exact values, and the published estimators beside them."""

from ruincore.capital import required_premium, tail_value_at_ruin, value_at_risk, value_at_ruin
from ruincore.claims import (
    Burr,
    Capped,
    ClaimLaw,
    Empirical,
    Excess,
    Exponential,
    Gamma,
    GeneralizedPareto,
    HyperExponential,
    HypoExponential,
    InverseGaussian,
    Lognormal,
    Mixture,
    Pareto,
    PhaseType,
    Truncated,
    TwoSided,
    Weibull,
)
from ruincore.data.reading import AmbiguousFileError, ClaimsData, read_claims
from ruincore.errors import RuinError
from ruincore.methods.result import Result
from ruincore.methods.solve import ruin_probability
from ruincore.models import (
    CompoundPoisson,
    GammaProcess,
    InverseGaussianProcess,
    MarkovModulated,
    Model,
    Renewal,
    Resampled,
)
from ruincore.models.tilts import adjustment_coefficient
from ruincore.version import __version__

__all__ = [
    "AmbiguousFileError",
    "Burr",
    "Capped",
    "ClaimLaw",
    "ClaimsData",
    "CompoundPoisson",
    "Empirical",
    "Excess",
    "Exponential",
    "Gamma",
    "GammaProcess",
    "GeneralizedPareto",
    "HyperExponential",
    "HypoExponential",
    "InverseGaussian",
    "InverseGaussianProcess",
    "Lognormal",
    "MarkovModulated",
    "Mixture",
    "Model",
    "Pareto",
    "PhaseType",
    "Renewal",
    "Resampled",
    "Result",
    "RuinError",
    "Truncated",
    "TwoSided",
    "Weibull",
    "__version__",
    "adjustment_coefficient",
    "read_claims",
    "required_premium",
    "ruin_probability",
    "tail_value_at_ruin",
    "value_at_risk",
    "value_at_ruin",
]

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
from ruincore.data.fitting import ClaimsFit, fit_claims
from ruincore.data.reading import AmbiguousFileError, ClaimsData, read_claims
from ruincore.errors import RuinError
from ruincore.methods.approximations import LundbergBound, Saddlepoint, SaddlepointRStar
from ruincore.methods.exact import Exact
from ruincore.methods.result import Result
from ruincore.methods.simulation.heavy import (
    AsmussenKroese,
    ConditionalJump,
    ConditionalLadder,
    HazardTwisting,
    HazardTwistingLadder,
)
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
    "AsmussenKroese",
    "Burr",
    "Capped",
    "ClaimLaw",
    "ClaimsData",
    "ClaimsFit",
    "CompoundPoisson",
    "ConditionalJump",
    "ConditionalLadder",
    "Empirical",
    "Exact",
    "Excess",
    "Exponential",
    "Gamma",
    "GammaProcess",
    "GeneralizedPareto",
    "HazardTwisting",
    "HazardTwistingLadder",
    "HyperExponential",
    "HypoExponential",
    "InverseGaussian",
    "InverseGaussianProcess",
    "Lognormal",
    "LundbergBound",
    "MarkovModulated",
    "Mixture",
    "Model",
    "Pareto",
    "PhaseType",
    "Renewal",
    "Resampled",
    "Result",
    "RuinError",
    "Saddlepoint",
    "SaddlepointRStar",
    "Truncated",
    "TwoSided",
    "Weibull",
    "__version__",
    "adjustment_coefficient",
    "fit_claims",
    "read_claims",
    "required_premium",
    "ruin_probability",
    "tail_value_at_ruin",
    "value_at_risk",
    "value_at_ruin",
]

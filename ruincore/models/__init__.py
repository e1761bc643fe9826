"""Risk models: immutable values that describe themselves by a `Structure`. `MODELS` lists those that have a form."""

from ruincore.models.base import Model, premium_parameter, variance_parameter
from ruincore.models.levy import CompoundNegativeBinomial, CompoundPoisson, LevyModel, Portfolio
from ruincore.models.managed import ManagedReserve
from ruincore.models.regimes import MarkovModulated, Modulated, Resampled
from ruincore.models.renewal import MarkovRenewal, Renewal
from ruincore.models.renewal_structure import RenewalStructure
from ruincore.models.small_claims import GammaProcess, InverseGaussianProcess, TemperedStableProcess
from ruincore.models.streams import (
    BatchStream,
    ClaimStream,
    CompensatedStream,
    CountedStream,
    PoissonStream,
    TemperedStableStream,
    counted_claims,
)
from ruincore.models.structure import FEATURES, State, Structure
from ruincore.models.uncertain import Uncertain, map_members

MODELS: dict[str, type[Model]] = {
    model.__name__: model
    for model in (
        CompoundPoisson,
        CompoundNegativeBinomial,
        Portfolio,
        GammaProcess,
        InverseGaussianProcess,
        TemperedStableProcess,
        Renewal,
        MarkovRenewal,
        Resampled,
        MarkovModulated,
        ManagedReserve,
    )
}

__all__ = [
    "FEATURES",
    "MODELS",
    "BatchStream",
    "ClaimStream",
    "CompensatedStream",
    "CompoundNegativeBinomial",
    "CompoundPoisson",
    "CountedStream",
    "GammaProcess",
    "InverseGaussianProcess",
    "LevyModel",
    "ManagedReserve",
    "MarkovModulated",
    "MarkovRenewal",
    "Model",
    "Modulated",
    "PoissonStream",
    "Portfolio",
    "Renewal",
    "RenewalStructure",
    "Resampled",
    "State",
    "Structure",
    "TemperedStableProcess",
    "TemperedStableStream",
    "Uncertain",
    "counted_claims",
    "map_members",
    "premium_parameter",
    "variance_parameter",
]

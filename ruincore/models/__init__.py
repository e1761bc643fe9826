"""Risk models: immutable values that know their exponent. `MODELS` lists those that users build."""

from ruincore.models.base import Model
from ruincore.models.levy import CompoundPoisson, GammaProcess, InfiniteActivity, InverseGaussianProcess, LevyModel
from ruincore.models.regimes import Environment, MarkovModulated, Modulated, Resampled, environment_of
from ruincore.models.renewal import Renewal

MODELS: dict[str, type[Model]] = {
    model.__name__: model
    for model in (CompoundPoisson, GammaProcess, InverseGaussianProcess, Renewal, Resampled, MarkovModulated)
}

__all__ = [
    "MODELS",
    "CompoundPoisson",
    "Environment",
    "GammaProcess",
    "InfiniteActivity",
    "InverseGaussianProcess",
    "LevyModel",
    "MarkovModulated",
    "Model",
    "Modulated",
    "Renewal",
    "Resampled",
    "environment_of",
]

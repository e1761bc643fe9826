"""Lévy models with infinitely many small claims in any period. Each is a tempered stable process."""

import math
from dataclasses import dataclass
from typing import Any, Self

from ruincore import checks
from ruincore.checks import non_negative, positive
from ruincore.errors import RuinError
from ruincore.models.base import premium_parameter, variance_parameter
from ruincore.models.levy import LevyModel
from ruincore.models.streams import ClaimStream, CompensatedStream, TemperedStableStream
from ruincore.parameters import parameter


@dataclass(frozen=True)
class SmallClaims(LevyModel):
    """A model with a single stream of claims, whose Lévy measure is intensity · x^(−1−index) e^(−rate·x) dx."""

    @property
    def measure(self) -> tuple[float, float, float]:
        """The intensity, the index and the rate."""
        stream: Any = self.structure.states[0].streams[0]
        return stream.intensity, stream.index, stream.decay


@dataclass(frozen=True)
class GammaProcess(SmallClaims):
    """Claims whose total over the time t is Gamma(shape · t, rate), with ν(dx) = shape · e^(−rate·x) dx/x.

    Attributes:
        shape: per unit of time.
        rate: per unit of money.
        premium: c, per unit of time.
        variance: σ² of a Brownian motion added to the reserve, per unit of time.

    Examples:
        >>> import ruincore as rc
        >>> round(float(rc.ruin_probability(rc.GammaProcess(shape=1, rate=1, premium=1.25), x=0)), 6)
        0.8
    """

    label = "Gamma process"
    shape: float = parameter("Shape per unit of time", positive, time=-1)
    rate: float = parameter("Rate", positive, money=-1)
    premium: float = premium_parameter()
    variance: float = variance_parameter()

    @classmethod
    def example(cls) -> Self:
        return cls(1.0, 1.0, 1.3, 0.25)

    @property
    def claim_streams(self) -> tuple[ClaimStream, ...]:
        return (TemperedStableStream(self.shape, 0.0, self.rate),)


@dataclass(frozen=True)
class InverseGaussianProcess(SmallClaims):
    """Claims whose total over the time t is InverseGaussian(mean · t, shape · t²).

    Attributes:
        mean: the expected claims per unit of time.
        shape: of the claims of one unit of time, whose variance is mean³/shape.
        premium: c, per unit of time.
        variance: σ² of a Brownian motion added to the reserve, per unit of time.

    Examples:
        >>> import ruincore as rc
        >>> round(rc.InverseGaussianProcess(mean=1, shape=2, premium=1.3).loading, 6)
        0.3
    """

    label = "Inverse Gaussian process"
    mean: float = parameter("Mean claims per unit of time", positive, money=1, time=-1)
    shape: float = parameter("Shape", positive, money=1, time=-2)
    premium: float = premium_parameter()
    variance: float = variance_parameter()

    @classmethod
    def example(cls) -> Self:
        return cls(1.0, 2.0, 1.3, 0.25)

    @property
    def claim_streams(self) -> tuple[ClaimStream, ...]:
        return (TemperedStableStream(math.sqrt(self.shape / (2 * math.pi)), 0.5, self.shape / (2 * self.mean**2)),)


def _index(name: str, value: Any) -> float:
    if not (number := non_negative(name, value)) < 2 or number == 1:
        raise RuinError(f"{name} must be below 1, or between 1 and 2, not {number:g}.")
    return number


@dataclass(frozen=True)
class TemperedStableProcess(SmallClaims):
    """Claims with the Lévy measure ν(dx) = intensity · x^(−1−index) e^(−rate·x) dx.

    It stands for the general Lévy measure of Gatto (2014) and of Constantinescu and others (2020).

    With an index above 1 the jumps are compensated to mean 0, and `premium` is the drift of the reserve. There are then
    no expected claims to put a loading on. A capital of 0 is lost at once, though without diffusion never by creeping.

    Attributes:
        index: from 0, the gamma process, through ½, the inverse Gaussian one, to below 2, but not 1.
        intensity: how often claims come.
        rate: how fast large claims grow rare. With 0 this is the stable process, whose tail falls as x^−index.
        premium: c, per unit of time.
        variance: σ² of a Brownian motion added to the reserve, per unit of time.

    Examples:
        >>> import ruincore as rc
        >>> model = rc.TemperedStableProcess(index=0.3, intensity=0.6, rate=1, premium=1.5, variance=0.2)
        >>> round(float(rc.ruin_probability(model, x=4, t=5)), 6)
        0.007588
        >>> round(float(rc.ruin_probability(rc.TemperedStableProcess(1.5, 0.3, rate=0, premium=1), x=20)), 6)
        0.088359
    """

    label = "Tempered stable process"
    index: float = parameter("Index", _index)
    intensity: float = parameter("Intensity", positive, time=-1)
    rate: float = parameter("Rate", checks.non_negative, money=-1)
    premium: float = premium_parameter()
    variance: float = variance_parameter()

    @classmethod
    def example(cls) -> Self:
        return cls(0.3, 0.6, 1.0, 1.2, 0.2)

    def _check_together(self) -> None:
        if not self.index and not self.rate:
            raise RuinError("index and rate cannot both be 0: there would be infinitely many large claims.")

    def rescaled(self, money: float = 1.0, time: float = 1.0) -> Self:
        """The unit of the intensity holds money to the power `index`."""
        scaled = super().rescaled(money, time)
        return scaled.replace(intensity=scaled.intensity * money**self.index)

    @property
    def claim_streams(self) -> tuple[ClaimStream, ...]:
        stream = TemperedStableStream if self.index < 1 else CompensatedStream
        return (stream(self.intensity, self.index, self.rate),)

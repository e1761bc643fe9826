"""Reinsurance treaties, and the model that each leaves to the insurer."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ruincore import checks
from ruincore.capital.scales import large_claim
from ruincore.claims import Capped, ClaimLaw, TwoSided
from ruincore.errors import RuinError
from ruincore.models import CompoundPoisson, Model, Modulated, Renewal
from ruincore.models.base import any_model
from ruincore.numerics.arrays import Array


@dataclass(frozen=True)
class Treaty(ABC):
    """Cover at the price (1 + loading) × the expected ceded claims. Regimes pay it in proportion to their premiums."""

    loading: float

    label: ClassVar[str]
    whole: ClassVar[float]  # the retention that cedes nothing

    def __post_init__(self) -> None:
        object.__setattr__(self, "loading", checks.finite("loading", self.loading))
        if self.loading < 0:
            raise RuinError(f"The reinsurer's loading must be zero or positive, not {self.loading:g}.")

    @abstractmethod
    def _retained(self, model: Model, retention: float) -> Model:
        """The model with the retained risk. Its premiums keep their ratios, but their level is not yet set."""

    @abstractmethod
    def _ceded(self, model: Model, retention: float) -> float:
        """The expected ceded claims per unit of time."""

    @abstractmethod
    def span(self, model: Model, level: float, t: float) -> tuple[float, float]:
        """The least and the greatest retention worth trying."""

    @abstractmethod
    def spaced(self, low: float, high: float, count: int) -> Array: ...

    @abstractmethod
    def describe(self, retention: float) -> str:
        """The cover in the market's words."""

    def checked_retention(self, retention: object) -> float:
        return checks.positive("The retention", retention)

    def price(self, model: Model, retention: float) -> float:
        """The reinsurance premium per unit of time."""
        if retention == self.whole:
            return 0.0
        if math.isinf(any_model("model", model).expected_claims):
            raise RuinError("Reinsurance has no finite price, as the claims have no mean. Cap the claims first.")
        return (1 + self.loading) * self._ceded(model, self.checked_retention(retention))

    def net(self, model: Model, retention: float, price: float | None = None) -> Model:
        """The insurer's model after reinsurance: the retained claims, and the premium less the price."""
        price = self.price(model, retention) if price is None else price
        if retention == self.whole:
            return model
        if price >= model.mean_premium:
            raise RuinError(
                f"At retention={retention:g} the reinsurance costs {price:.6g}, which leaves nothing of the premium "
                f"{model.mean_premium:.6g}. Retain more, or lower the reinsurer's loading."
            )
        return self._retained(model, retention).with_premium(model.mean_premium - price)


@dataclass(frozen=True)
class QuotaShare(Treaty):
    """The insurer keeps the same share, the retention, of every claim and of the diffusion."""

    label = "Quota share"
    whole = 1.0

    def _retained(self, model: Model, retention: float) -> Model:
        return model.rescaled(money=retention)

    def checked_retention(self, retention: object) -> float:
        if (share := super().checked_retention(retention)) > 1:
            raise RuinError(f"The retention is the share kept, at most 1, not {share:g}. Give 0.6 for 60%.")
        return share

    def describe(self, retention: float) -> str:
        return f"Quota share keeping {100 * retention:.4g}%"

    def _ceded(self, model: Model, retention: float) -> float:
        return (1 - retention) * max(model.expected_claims, 0.0)

    def span(self, model: Model, level: float, t: float) -> tuple[float, float]:
        return 0.05, 1.0

    def spaced(self, low: float, high: float, count: int) -> Array:
        return np.linspace(low, high, count)


@dataclass(frozen=True)
class ExcessOfLoss(Treaty):
    """The insurer keeps each claim up to the retention, and all of the diffusion. The cover above it is unlimited."""

    limit: float = math.inf

    label = "Excess of loss"
    whole = math.inf

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.limit != math.inf:
            object.__setattr__(self, "limit", checks.positive("The limit", self.limit))

    def describe(self, retention: float) -> str:
        limit = checks.amount(self.limit) if math.isfinite(self.limit) else "unlimited"
        return f"Layer {limit} xs {checks.amount(retention)}"

    def _retained(self, model: Model, retention: float) -> Model:
        if isinstance(model, Modulated):
            return model.replace(regimes=[self._retained(regime, retention) for regime in model.regimes])
        assert isinstance(model, CompoundPoisson | Renewal)
        if math.isfinite(self.limit):
            raise RuinError("A layer with a limit is not available yet.")
        return model.replace(claims=_capped(model.claims, retention))

    def _ceded(self, model: Model, retention: float) -> float:
        if isinstance(model, Modulated):
            ceded = [self._ceded(regime, retention) for regime in model.regimes]
            return float(model.environment.stationary @ np.take(ceded, model.environment.numbers))
        if not isinstance(model, CompoundPoisson | Renewal):
            raise RuinError(
                f"Excess-of-loss cover needs a law of single claims, which the {model.label.lower()} lacks. "
                "Use a quota share."
            )
        return model.claim_frequency * float(model.claims.tail_integral(retention)) if model.claim_frequency else 0.0

    def span(self, model: Model, level: float, t: float) -> tuple[float, float]:
        """From a small claim to one so rare that ceding it hardly matters at this level."""
        self._ceded(model, 1.0)  # refuses a model without single claims
        claims = model.claim_frequency * t if math.isfinite(t) else 1000
        high = large_claim(model, max(10 * claims / level, 100))
        return min(large_claim(model, 2), high) / 4, high

    def spaced(self, low: float, high: float, count: int) -> Array:
        return np.geomspace(low, high, count)


TREATIES: dict[str, type[Treaty]] = {kind.__name__: kind for kind in (QuotaShare, ExcessOfLoss)}


def _capped(law: ClaimLaw, limit: float) -> ClaimLaw:
    if isinstance(law, TwoSided):
        return law.replace(claims=_capped(law.claims, limit))
    if isinstance(law, Capped):
        return law.replace(limit=min(law.limit, limit))
    return Capped(law, limit)

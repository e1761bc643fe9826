"""Treaties: covers that are priced by a loading, and whose retention is still open."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ruincore import checks
from ruincore.book.cover_base import a_limit
from ruincore.book.covers import Cession, Cover, Layer
from ruincore.book.net import check_lines, net_book, price_of, retained
from ruincore.errors import RuinError
from ruincore.models import Model
from ruincore.models.base import any_model
from ruincore.numerics.arrays import Array
from ruincore.parameters import Parameterised, parameter


@dataclass(frozen=True)
class Treaty(Parameterised, ABC):
    """The base of `QuotaShare` and `ExcessOfLoss`: cover at the price (1 + loading) × the expected ceded claims.

    At a given retention a treaty is a `Cession` or a `Layer`, which `cover` returns.

    Attributes:
        loading: the reinsurer's loading, such as 0.3 for 30%.

    Examples:
        >>> import ruincore as rc
        >>> gross = rc.CompoundPoisson(10, rc.Exponential(1), premium=15)
        >>> treaty = rc.QuotaShare(loading=0.25)
        >>> round(treaty.price(gross, retention=0.6), 6), round(treaty.net(gross, retention=0.6).premium, 6)
        (5.0, 10.0)
    """

    loading: float = parameter("Reinsurer's loading", checks.non_negative, percent=True)

    whole: ClassVar[float]  # the retention that cedes nothing

    @abstractmethod
    def cover(self, retention: float, price: float | None = None) -> Cover:
        """The treaty at this retention. A quoted `price` takes the place of the one that the loading gives."""

    @abstractmethod
    def span(self, model: Model, level: float, t: float) -> tuple[float, float]:
        """The least and the greatest retention worth trying."""

    @abstractmethod
    def spaced(self, low: float, high: float, count: int) -> Array:
        """Retentions from `low` to `high`, in steps that suit this kind of treaty."""

    def describe(self, retention: float) -> str:
        """The cover in the market's words."""
        return self._cover(retention).name

    def checked_retention(self, retention: object) -> float:
        """The retention as a float. One that this kind of treaty cannot have raises a `RuinError`."""
        return checks.positive("retention", retention)

    def _cover(self, retention: float, price: float | None = None) -> Cover:
        return Cession(0, loading=0, price=price) if retention == self.whole else self.cover(retention, price)

    def price(self, model: Model, retention: float) -> float:
        """The reinsurance premium per unit of time."""
        return price_of(any_model("model", model), self._cover(retention))

    def retained(self, model: Model, retention: float) -> Model:
        """The claims that the insurer keeps, as a model with a premium of 0."""
        return retained(any_model("model", model), [self._cover(retention)])

    def net(self, model: Model, retention: float, price: float | None = None) -> Model:
        """The insurer's model after reinsurance: the retained claims, and the premium less the price.

        A quoted `price` per unit of time takes the place of the one that the loading gives.
        """
        return net_book(any_model("model", model), [self._cover(retention, price)])


@dataclass(frozen=True)
class QuotaShare(Treaty):
    """The insurer keeps the same share, the retention, of every claim and of the diffusion.

    Attributes:
        loading: the reinsurer's loading on the expected ceded claims.

    Examples:
        >>> import ruincore as rc
        >>> gross = rc.CompoundPoisson(10, rc.Exponential(1), premium=15)
        >>> round(rc.QuotaShare(0.25).net(gross, retention=0.6).expected_claims, 6)
        6.0
    """

    label = "Quota share"
    whole = 1.0

    def checked_retention(self, retention: object) -> float:
        if (share := super().checked_retention(retention)) > 1:
            raise RuinError(f"retention is the share kept, at most 1, not {share:g}. Give 0.6 for 60%.")
        return share

    def cover(self, retention: float, price: float | None = None) -> Cession:
        return Cession(round(1 - self.checked_retention(retention), 15), loading=self.loading, price=price)

    def span(self, model: Model, level: float, t: float) -> tuple[float, float]:
        return 0.05, 1.0

    def spaced(self, low: float, high: float, count: int) -> Array:
        return np.linspace(low, high, count)


@dataclass(frozen=True)
class ExcessOfLoss(Treaty):
    """The layer "limit xs retention": of each claim X the reinsurer pays min((X − retention)⁺, limit).

    The insurer keeps the rest, and all of the diffusion. The limit holds for each claim, however many there are.

    Attributes:
        loading: the reinsurer's loading on the expected ceded claims.
        limit: the most that the reinsurer pays of one claim.

    Examples:
        >>> import ruincore as rc
        >>> gross = rc.CompoundPoisson(1, rc.Pareto(2.5, 1.5), premium=1.4)
        >>> net = rc.ExcessOfLoss(loading=0.5, limit=16).net(gross, retention=4)
        >>> round(net.premium, 4), round(float(rc.ruin_probability(net, 15.5)), 4)
        (1.214, 0.0426)
    """

    limit: float = parameter("Limit", a_limit, money=1, default=math.inf)

    label = "Excess of loss"
    whole = math.inf

    def cover(self, retention: float, price: float | None = None) -> Layer:
        return Layer(self.checked_retention(retention), self.limit, price=price, loading=self.loading)

    def span(self, model: Model, level: float, t: float) -> tuple[float, float]:
        """From a small claim to one so rare that it causes a tenth of the ruin allowed, at most."""
        check_lines(model, [Layer(0)])
        claims = model.claim_frequency * t if math.isfinite(t) else 1000  # about as many as ultimate ruin takes
        high = large_claim(model, max(10 * claims / level, 100))
        return min(large_claim(model, 2), high) / 4, high

    def spaced(self, low: float, high: float, count: int) -> Array:
        return np.geomspace(low, high, count)


def large_claim(model: Model, count: float) -> float:
    """About the largest of `count` claims."""
    hazard = math.log(min(max(count, 2.0), 1e200))
    return max((float(law.losses.inverse_hazard(hazard)) for law in model.claim_laws), default=0.0)


TREATIES: dict[str, type[Treaty]] = {kind.__name__: kind for kind in (QuotaShare, ExcessOfLoss)}

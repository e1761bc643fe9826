"""Reinsurance treaties, and the model that each leaves to the insurer."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ruincore import checks
from ruincore.capital.scales import large_claim
from ruincore.claims import Capped, ClaimLaw, NetOfLayer, TwoSided
from ruincore.errors import RuinError
from ruincore.models import Model
from ruincore.models.base import any_model
from ruincore.numerics.arrays import Array


@dataclass(frozen=True)
class Treaty(ABC):
    """The base of `QuotaShare` and `ExcessOfLoss`: cover at the price (1 + loading) × the expected ceded claims.

    The price is paid continuously, out of the premium. Each line of a portfolio pays for what it cedes, and regimes
    pay in proportion to their premiums. On a `ManagedReserve` a treaty changes the risk, and leaves the barrier.

    Attributes:
        loading: the reinsurer's loading, such as 0.3 for 30%.

    Examples:
        >>> import ruincore as rc
        >>> gross = rc.CompoundPoisson(10, rc.Exponential(1), premium=15)
        >>> treaty = rc.QuotaShare(loading=0.25)
        >>> round(treaty.price(gross, retention=0.6), 6), round(treaty.net(gross, retention=0.6).premium, 6)
        (5.0, 10.0)
    """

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
    def spaced(self, low: float, high: float, count: int) -> Array:
        """Retentions from `low` to `high`, in steps that suit this kind of treaty."""

    @abstractmethod
    def describe(self, retention: float) -> str:
        """The cover in the market's words."""

    def checked_retention(self, retention: object) -> float:
        """The retention as a float. One that this kind of treaty cannot have raises a `RuinError`."""
        return checks.positive("retention", retention)

    def price(self, model: Model, retention: float) -> float:
        """The reinsurance premium per unit of time."""
        if retention == self.whole:
            return 0.0
        ceded = self._ceded(any_model("model", model), self.checked_retention(retention))
        if math.isinf(ceded):
            raise RuinError(
                "This cover has no finite price, as the claims have no mean. Cap them, or give the layer a limit."
            )
        return (1 + self.loading) * ceded

    def retained(self, model: Model, retention: float) -> Model:
        """The claims that the insurer keeps, as a model with a premium of 0."""
        model = any_model("model", model).with_premium(0.0)
        return model if retention == self.whole else self._retained(model, self.checked_retention(retention))

    def net(self, model: Model, retention: float, price: float | None = None) -> Model:
        """The insurer's model after reinsurance: the retained claims, and the premium less the price.

        A quoted `price` per unit of time takes the place of the one that the loading gives.
        """
        price = self.price(model, retention) if price is None else checks.non_negative("price", price)
        premium = any_model("model", model).mean_premium
        if price and price >= premium:
            remedy = "Retain more, or lower its price." if premium else "If it is paid for already, quote a price of 0."
            raise RuinError(
                f"The cover “{self.describe(retention)}” costs {checks.amount(price)}, which leaves nothing of the "
                f"premium {checks.amount(premium)}. {remedy}"
            )
        if retention == self.whole:
            return model.with_premium(premium - price) if price else model
        retention = self.checked_retention(retention)
        kept = self._retained(model, retention)
        if price and len(model.structure.states) == 1 and (by_line := self._paid_by_line(model, retention, price)):
            premiums = iter(by_line)
            return kept.map_parts(lambda line: line.with_premium(next(premiums)))
        return kept.with_premium(premium - price)

    def _paid_by_line(self, model: Model, retention: float, price: float) -> list[float] | None:
        """Each line's premium once it has paid for its own share of the ceded claims; None if one cannot."""
        lines: list[Model] = []
        model.map_parts(lambda line: lines.append(line) or line)  # type: ignore[func-returns-value]
        ceded = np.array([self._ceded(line, retention) for line in lines]) if len(lines) > 1 else np.zeros(1)
        if not 0 < ceded.sum() < math.inf:
            return None
        left = np.array([line.mean_premium for line in lines]) - price * ceded / ceded.sum()
        return left.tolist() if (left >= 0).all() else None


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

    def describe(self, retention: float) -> str:
        return f"Quota share keeping {100 * retention:.4g}%"

    def _retained(self, model: Model, retention: float) -> Model:
        return model.map_parts(lambda part: part.rescaled(money=retention))

    def _ceded(self, model: Model, retention: float) -> float:
        return (1 - retention) * max(model.expected_claims, 0.0)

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

    limit: float = math.inf

    label = "Excess of loss"
    whole = math.inf

    def __post_init__(self) -> None:
        super().__post_init__()
        if not (isinstance(self.limit, float) and self.limit == math.inf):
            object.__setattr__(self, "limit", checks.positive("limit", self.limit))

    def describe(self, retention: float) -> str:
        limit = checks.amount(self.limit) if math.isfinite(self.limit) else "unlimited"
        return f"Layer {limit} xs {checks.amount(retention)}"

    def _net_law(self, law: ClaimLaw, retention: float) -> ClaimLaw:
        if isinstance(law, TwoSided):
            return law.replace(claims=self._net_law(law.claims, retention))
        if isinstance(law, Capped) and law.limit <= retention + self.limit:  # no claim passes the top of the layer
            return law.replace(limit=min(law.limit, retention))
        return Capped(law, retention) if math.isinf(self.limit) else NetOfLayer(law, retention, self.limit)

    def _retained(self, model: Model, retention: float) -> Model:
        _need_single_claims(model)
        return model.with_claims(lambda law: self._net_law(law, retention))

    def _ceded(self, model: Model, retention: float) -> float:
        _need_single_claims(model)
        return math.fsum(
            stream.frequency * float(law.tail_integral(retention, retention + self.limit))
            for stream in model.structure.average_streams
            for law in stream.laws
        )

    def span(self, model: Model, level: float, t: float) -> tuple[float, float]:
        """From a small claim to one so rare that it causes a tenth of the ruin allowed, at most."""
        _need_single_claims(model)
        claims = model.claim_frequency * t if math.isfinite(t) else 1000  # about as many as ultimate ruin takes
        high = large_claim(model, max(10 * claims / level, 100))
        return min(large_claim(model, 2), high) / 4, high

    def spaced(self, low: float, high: float, count: int) -> Array:
        return np.geomspace(low, high, count)


def _need_single_claims(model: Model) -> None:
    if math.isinf(model.claim_frequency):
        raise RuinError(
            "Excess-of-loss cover needs a law of single claims, which a process of infinitely many small claims lacks. "
            "Use a quota share."
        )


TREATIES: dict[str, type[Treaty]] = {kind.__name__: kind for kind in (QuotaShare, ExcessOfLoss)}

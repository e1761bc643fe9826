"""Laws cut from another law by a limit, a reporting threshold, a deductible or layers of reinsurance."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Self

from ruincore import checks
from ruincore.caching import cached_property
from ruincore.checks import non_negative, positive
from ruincore.claims.base import ClaimLaw
from ruincore.claims.heavy import Lognormal
from ruincore.claims.piecewise import PiecewiseLinear
from ruincore.claims.rising import RisingMap
from ruincore.errors import RuinError
from ruincore.parameters import parameter

_MOST_EDGES = 200


@dataclass(frozen=True)
class Capped(PiecewiseLinear):
    """min(X, limit): what a policy limit or excess-of-loss cover leaves. Its tail is light, whatever X's is.

    Attributes:
        claims: the law of X.
        limit: the most that is paid for one claim.

    Examples:
        >>> import ruincore as rc
        >>> round(rc.Capped(rc.Pareto(shape=2, scale=1), limit=9).mean, 6)
        0.9
    """

    label = "Capped"
    limit: float = parameter("Limit", positive, money=1, contractual=True)

    @classmethod
    def example(cls) -> Self:
        return cls(Lognormal.example(), 10.0)

    @property
    def bends(self) -> dict[float, float]:
        return {self.limit: 0.0}


@dataclass(frozen=True)
class Truncated(PiecewiseLinear):
    """X given X > threshold: the claims that pass a reporting threshold, at their full amounts.

    Attributes:
        claims: the law of X.
        threshold: claims up to this amount are not reported.

    Examples:
        >>> import ruincore as rc
        >>> round(rc.Truncated(rc.Exponential(1), threshold=3).mean, 6)
        4.0
    """

    label = "Above a threshold"
    threshold: float = parameter("Threshold", non_negative, money=1)

    @classmethod
    def example(cls) -> Self:
        return cls(Lognormal(-1.5, 1.0), 0.5)

    @property
    def bends(self) -> dict[float, float]:
        return {}

    @property
    def floor(self) -> float:
        return self.threshold


@dataclass(frozen=True)
class Excess(PiecewiseLinear):
    """X − deductible given X > deductible: the payments that a deductible leaves.

    Attributes:
        claims: the law of X.
        deductible: what the policyholder bears of each claim.

    Examples:
        >>> import ruincore as rc
        >>> round(rc.Excess(rc.Pareto(shape=2, scale=1), deductible=3).mean, 6)
        4.0
    """

    label = "Above a deductible"
    deductible: float = parameter("Deductible", non_negative, money=1)

    @classmethod
    def example(cls) -> Self:
        return cls(Lognormal.example(), 0.25)

    @property
    def bends(self) -> dict[float, float]:
        return {0.0: 0.0} | {self.deductible: 1.0}

    @property
    def floor(self) -> float:
        return self.deductible

    @cached_property
    def simplest(self) -> ClaimLaw:
        memoryless = (form := self.claims.gamma_form) is not None and form[0] == 1
        return self.claims.simplest if memoryless else super().simplest

    def inflated(self, factor: float) -> ClaimLaw:
        """The payments grow by `factor`. Under a limit on the whole claim the deductible stays, as that limit does."""
        claims = self.claims.inflated(factor)
        return self.rescaled(factor) if claims == self.claims.rescaled(factor) else self.replace(claims=claims)


@dataclass(frozen=True)
class NetOfLayer(PiecewiseLinear):
    """What the layer "limit xs retention" leaves to the insurer: X − min((X − retention)⁺, limit).

    The part of a claim above the layer comes back to the insurer, so a heavy tail stays heavy.

    Attributes:
        claims: the law of the gross claim X.
        retention: where the layer starts.
        limit: the most that it pays for one claim.

    Examples:
        >>> import ruincore as rc
        >>> rc.NetOfLayer(rc.Discrete([1, 5, 30], [0.5, 0.25, 0.25]), retention=2, limit=8).mean
        6.5
    """

    label = "Net of a layer"
    retention: float = parameter("Retention", positive, money=1, contractual=True)
    limit: float = parameter("Limit", positive, money=1, contractual=True)

    @classmethod
    def example(cls) -> Self:
        return cls(Lognormal.example(), 2.0, 4.0)

    @property
    def bends(self) -> dict[float, float]:
        return {self.retention: 0.0} | {self.retention + self.limit: 1.0}


@dataclass(frozen=True)
class Retained(PiecewiseLinear):
    """What a tower of layers leaves of a claim: all of it up to the first edge, and then a share of each band.

    Attributes:
        claims: the law of the gross claim.
        edges: the amounts at which the bands start, in rising order.
        shares: the part that the insurer keeps of each band. The last band has no end.
    """

    label = "Net of a tower"
    edges: tuple[float, ...] = parameter(
        "Bands start at", partial(checks.items, check=non_negative, most=_MOST_EDGES), "list", money=1, contractual=True
    )
    shares: tuple[float, ...] = parameter(
        "Shares kept", partial(checks.items, check=checks.probability, most=_MOST_EDGES), "list"
    )

    @classmethod
    def example(cls) -> Self:
        return cls(Lognormal.example(), (1.0, 2.0, 6.0), (0.25, 0.0, 1.0))

    def _check_together(self) -> None:
        checks.same_length("edges", self.edges, "shares", self.shares)
        if any(low >= high for low, high in pairwise(self.edges)):
            raise RuinError(f"edges must rise, which {checks.shown(list(self.edges))} do not.")
        if self.cumulative_hazard(0.0) > 600:
            raise RuinError("The layers take the whole of every claim. Retain some of it.", code="nothing-left")

    @property
    def bends(self) -> dict[float, float]:
        return dict(zip(self.edges, self.shares, strict=True))


def net_of_layers(law: ClaimLaw, layers: Iterable[tuple[float, float, float]]) -> ClaimLaw:
    """What layers (retention, limit, share), side by side, leave of each claim: one law, however many they are."""
    return law.with_losses(partial(_net_of, RisingMap.net_of(layers)))


def _net_of(left: RisingMap, law: ClaimLaw) -> ClaimLaw:
    bends = dict(zip(left.knots.tolist(), left.slopes.tolist(), strict=True))
    if bends[0] == 1:
        del bends[0]
    if isinstance(law, Capped):  # bands above a policy limit are never reached
        bends = {edge: kept for edge, kept in bends.items() if edge < law.limit}
        if next(reversed(bends.values()), 1.0) == 0:
            law = law.claims
    edges, shares = tuple(bends), tuple(bends.values())
    if not bends:
        return law
    if edges[0] and shares == (0,):
        return Capped(law, edges[0])
    if edges[0] and shares == (0, 1):
        return NetOfLayer(law, edges[0], edges[1] - edges[0])
    return Retained(law, edges, shares)

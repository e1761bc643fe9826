"""Reinsurance as it is sold: cessions, layers and stop losses."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ruincore import checks
from ruincore.book.cover_base import (
    MAX_COVERS,
    ROUNDING,
    Cover,
    ExcessCover,
    a_limit,
    a_share,
    checked_covers,
    gaps,
    is_empty,
    percent,
)
from ruincore.errors import RuinError
from ruincore.models.levy import MAX_LINES
from ruincore.numerics.arrays import Array, floats
from ruincore.parameters import parameter

MAX_REINSTATEMENTS = 100


def _line(name: str, value: Any) -> str:
    if not isinstance(value, str) or not value.strip():
        raise RuinError(f"{name} must be the name of a line, not {checks.shown(value)}.")
    return value.strip()


def _lines(name: str, value: Any) -> tuple[str, ...]:
    return tuple(dict.fromkeys(checks.items(name, [value] if isinstance(value, str) else value, _line, MAX_LINES)))


def _rates(name: str, value: Any) -> tuple[float, ...]:
    if isinstance(value, int | float):
        raise RuinError(f"{name} must list each one's rate, such as [0, 1] for one free and one at 100%, not {value}.")
    rates = () if is_empty(value) else checks.items(name, value, checks.non_negative, MAX_REINSTATEMENTS)
    if (highest := max(rates, default=0.0)) >= 10:
        raise RuinError(f"{name} are multiples of the price, and {highest:g} is too high for one. Give 1 for 100%.")
    return rates


def _price_parameter() -> Any:
    return parameter("Quoted price", checks.optional(checks.non_negative), money=1, time=-1, default=None)


def _lines_parameter() -> Any:
    return parameter("Lines", checks.optional(_lines), "names", default=None)


@dataclass(frozen=True, repr=False)
class Cession(Cover):
    """A quota share: the reinsurer takes a share of every claim, of the diffusion and of the premium.

    Attributes:
        share: the share ceded, such as 0.4 for 40%.
        commission: the share of the ceded premium that the reinsurer gives back.
        lines: the names of the lines covered; None for all.
        loading: if given, the price is (1 + loading) × the expected ceded claims, in place of a share of the premium.
        price: a quoted price per unit of time, in place of both.
        applied: False switches the cover off, and keeps its details.

    Examples:
        >>> import ruincore as rc
        >>> gross = rc.CompoundPoisson(10, rc.Exponential(1), premium=15)
        >>> net = rc.Terms(covers=[rc.Cession(0.4, commission=0.25)]).net(gross)
        >>> round(net.expected_claims, 6), round(net.premium, 6)
        (6.0, 10.5)
    """

    label = "Quota share"
    share: float = parameter("Share ceded", a_share, percent=True)
    commission: float = parameter("Commission", a_share, percent=True, default=0.0)
    lines: tuple[str, ...] | None = _lines_parameter()
    loading: float | None = parameter(
        "Reinsurer's loading", checks.optional(checks.non_negative), percent=True, default=None
    )
    price: float | None = _price_parameter()
    applied: bool = parameter("Applied", checks.flag, "flag", default=True)

    @classmethod
    def example(cls) -> Self:
        return cls(0.2, 0.25)

    def _check_together(self) -> None:
        if self.commission and not self.follows_premium:
            raise RuinError(
                f"“{self.name}” has a commission, so its price is a share of the premium. It cannot have a loading or "
                "a quoted price too: keep one.",
                code="contradictory-terms",
            )

    @property
    def follows_premium(self) -> bool:
        """Whether its price is its share of the premium, less the commission."""
        return self.loading is None and self.price is None

    @property
    def name(self) -> str:
        return f"Quota share keeping {percent(1 - self.share)}{self._on_lines}"

    @property
    def on_each_claim(self) -> bool:
        return True

    def _details(self) -> Iterator[str]:
        yield from super()._details()
        if self.follows_premium:
            yield f"at a {percent(self.commission)} commission" if self.commission else "without commission"


@dataclass(frozen=True, repr=False)
class Layer(ExcessCover):
    """Excess of loss: "limit xs retention" of each claim that the cessions leave.

    The year's total in the layer bears the annual deductible, and then the annual limit. A layer with any annual term
    needs a `Year` or a `Plan`.

    Attributes:
        retention: where the layer starts.
        limit: the most that it holds of one claim.
        share: the part placed.
        annual_deductible: what the insurer bears of the year's total in the layer, at 100%.
        annual_limit: the most that the layer pays in a year, at 100%.
        reinstatements: the rate of each, paid pro rata to amount. `[0, 1]` is one free and one at 100%, so three limits
            in all, and `[]` is one limit. With None they are free and unlimited.
        price: the quoted price per unit of time, for the share placed.
        loading: without a quote, the price and the expected reinstatement premium come to (1 + loading) × the expected
            recovery.
        lines: the names of the lines covered; None for all.
        minimum_rate_on_line: without a quote, the price is at least this share of the limit placed.
        applied: False switches the cover off, and keeps its details.

    Examples:
        >>> import ruincore as rc
        >>> layer = rc.Layer(retention=10, limit=40, reinstatements=[0, 1], price=12)
        >>> layer.most, [float(part) for part in layer.settled(60)]
        (120.0, [60.0, 0.5])
    """

    label = "Layer"
    retention: float = parameter("Retention", checks.non_negative, money=1)
    limit: float = parameter("Limit", a_limit, money=1, default=math.inf)
    share: float = parameter("Share placed", a_share, percent=True, default=1.0)
    annual_deductible: float = parameter("Annual deductible", checks.non_negative, money=1, default=0.0)
    annual_limit: float = parameter("Annual limit", a_limit, money=1, default=math.inf)
    reinstatements: tuple[float, ...] | None = parameter(
        "Reinstatements", checks.optional(_rates), "list", default=None
    )
    price: float | None = _price_parameter()
    loading: float = parameter("Reinsurer's loading", checks.non_negative, percent=True, default=0.0)
    lines: tuple[str, ...] | None = _lines_parameter()
    minimum_rate_on_line: float = parameter("Minimum rate on line", a_share, percent=True, time=-1, default=0.0)
    applied: bool = parameter("Applied", checks.flag, "flag", default=True)

    @classmethod
    def example(cls) -> Self:
        return cls(2.0, 4.0, loading=0.3)

    def _check_together(self) -> None:
        super()._check_together()
        if self.reinstatements is None:
            return
        if math.isinf(self.limit):
            raise RuinError(
                f"“{self.name}” has reinstatements but no limit to reinstate. Give it a limit.",
                code="contradictory-terms",
            )
        if math.isfinite(self.annual_limit) and not math.isclose(self.annual_limit, self.most, rel_tol=ROUNDING):
            raise RuinError(
                f"The reinstatements of “{self.name}” make its annual limit {checks.amount(self.most)}, not "
                f"{checks.amount(self.annual_limit)}. Give only one of the two.",
                code="contradictory-terms",
            )

    @property
    def most(self) -> float:
        """The most that it pays in a year, at 100%."""
        return self.annual_limit if self.reinstatements is None else (len(self.reinstatements) + 1) * self.limit

    @property
    def on_each_claim(self) -> bool:
        return not self.annual_deductible and math.isinf(self.most)

    def settled(self, total: ArrayLike) -> tuple[Array, Array]:
        """From the year's total in the layer: the recovery, and the reinstatement premium over the price."""
        used = np.clip(floats(total) - self.annual_deductible, 0, self.most)
        if not self.reinstatements:
            return self.share * used, np.zeros_like(used)
        paid = np.cumsum([0, *self.reinstatements])
        return self.share * used, np.interp(used / self.limit, np.arange(paid.size), paid)

    def _details(self) -> Iterator[str]:
        if self.annual_deductible:
            yield f"annual deductible {checks.amount(self.annual_deductible)}"
        if (rates := self.reinstatements) is not None:
            each = [f"at {percent(rate)}" if rate else "free" for rate in rates]
            listed = f" ({', '.join(each if len(set(each)) > 1 else each[:1])})" * bool(rates)
            yield f"{len(rates) or 'no'} reinstatement{'s' * (len(rates) > 1)}{listed}"
        elif math.isfinite(self.annual_limit):
            yield f"annual limit {checks.amount(self.annual_limit)}"
        yield from super()._details()


@dataclass(frozen=True, repr=False)
class StopLoss(ExcessCover):
    """Cover for "limit xs retention" of the year's claims that the other covers leave. It needs a `Year` or a `Plan`.

    Attributes:
        retention: where the cover starts, as an amount.
        limit: the most that it pays in a year, at 100%.
        share: the part placed.
        price: the quoted price for a year, for the share placed.
        loading: without a quote, the price is (1 + loading) × the expected recovery.
        minimum_rate_on_line: without a quote, the price is at least this share of the limit placed.
        applied: False switches the cover off, and keeps its details.

    Examples:
        >>> import ruincore as rc
        >>> rc.StopLoss(retention=120, limit=50, share=0.9, price=4).describe()
        'Stop loss 50 xs 120, 90% placed, at a quoted price of 4'
    """

    label = "Stop loss"
    lines = None
    retention: float = parameter("Retention", checks.non_negative, money=1)
    limit: float = parameter("Limit", a_limit, money=1, default=math.inf)
    share: float = parameter("Share placed", a_share, percent=True, default=1.0)
    price: float | None = _price_parameter()
    loading: float = parameter("Reinsurer's loading", checks.non_negative, percent=True, default=0.0)
    minimum_rate_on_line: float = parameter("Minimum rate on line", a_share, percent=True, time=-1, default=0.0)
    applied: bool = parameter("Applied", checks.flag, "flag", default=True)

    @classmethod
    def example(cls) -> Self:
        return cls(2.0, 4.0, loading=0.5)

    @property
    def most(self) -> float:
        """The most that it pays in a year, at 100%."""
        return self.limit

    @property
    def on_each_claim(self) -> bool:
        return False

    def settled(self, total: ArrayLike) -> tuple[Array, Array]:
        """From the year's retained claims: the recovery, and no reinstatement premium."""
        recovery = self.share * self.of_claim(total)
        return recovery, np.zeros_like(recovery)


__all__ = ["COVERS", "MAX_COVERS", "Cession", "Cover", "ExcessCover", "Layer", "StopLoss", "checked_covers", "gaps"]

COVERS: dict[str, type[Cover]] = {kind.__name__: kind for kind in (Cession, Layer, StopLoss)}

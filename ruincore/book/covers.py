"""Reinsurance as it is sold: cessions, layers and stop losses, and the checks of a list of them."""

import dataclasses
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ruincore import checks
from ruincore.errors import RuinError
from ruincore.models.levy import MAX_LINES
from ruincore.notes import Note
from ruincore.numerics.arrays import Array, floats
from ruincore.parameters import Parameterised, parameter

MAX_COVERS = 30
MAX_REINSTATEMENTS = 100
_ROUNDING = 1e-9  # relative: thirds add up to the whole, and a layer meets the next, in any unit of money


def a_limit(name: str, value: Any) -> float:
    return math.inf if isinstance(value, float) and value == math.inf else checks.positive(name, value)


def _share(name: str, value: Any) -> float:
    if (share := checks.non_negative(name, value)) > 1:
        hint = f" Give {share / 100:g} for {share:g}%." * (share <= 100)
        raise RuinError(f"{name} must be at most 1, not {share:g}.{hint}", code="share-above-one")
    return share


def _line(name: str, value: Any) -> str:
    if not isinstance(value, str) or not value.strip():
        raise RuinError(f"{name} must be the name of a line, not {checks.shown(value)}.")
    return value.strip()


def _lines(name: str, value: Any) -> tuple[str, ...]:
    return tuple(dict.fromkeys(checks.items(name, [value] if isinstance(value, str) else value, _line, MAX_LINES)))


def _is_empty(value: Any) -> bool:
    return isinstance(value, list | tuple) and not value


def _rates(name: str, value: Any) -> tuple[float, ...]:
    if isinstance(value, int | float):
        raise RuinError(f"{name} must list each one's rate, such as [0, 1] for one free and one at 100%, not {value}.")
    rates = () if _is_empty(value) else checks.items(name, value, checks.non_negative, MAX_REINSTATEMENTS)
    if (highest := max(rates, default=0.0)) >= 10:
        raise RuinError(f"{name} are multiples of the price, and {highest:g} is too high for one. Give 1 for 100%.")
    return rates


def _price_parameter() -> Any:
    return parameter("Quoted price", checks.optional(checks.non_negative), money=1, time=-1, default=None)


def _lines_parameter() -> Any:
    return parameter("Lines", checks.optional(_lines), "names", default=None)


def _percent(share: float) -> str:
    return f"{100 * share:.4g}%"


class Cover(Parameterised):
    """The base of `Cession`, `Layer` and `StopLoss`. A cover is an immutable value: `replace` gives a changed copy.

    Covers apply by kind, whatever their order: cessions; then layers, side by side on the claim that is left; then
    stop losses.

    Examples:
        >>> import ruincore as rc
        >>> layer = rc.Layer(retention=10, limit=40, loading=0.3)
        >>> layer.describe(), layer.indexed(1.1).name
        ('Layer 40 xs 10, at a 30% loading', 'Layer 44 xs 11')
    """

    share: float
    price: float | None
    loading: float | None
    applied: bool
    lines: tuple[str, ...] | None

    @property
    def name(self) -> str:
        """The cover in the market's words, without its price."""
        raise NotImplementedError

    @property
    def on_each_claim(self) -> bool:
        """Whether what it pays of a claim depends on that claim alone, so that the net book is an ordinary model."""
        raise NotImplementedError

    def describe(self) -> str:
        """The cover with its terms and the way it is priced."""
        return ", ".join([self.name, *self._details()])

    def _details(self) -> Iterator[str]:
        if self.price is not None:
            yield f"at a quoted price of {checks.amount(self.price)}"
        elif self.loading is not None:
            yield f"at a {_percent(self.loading)} loading"

    @property
    def _on_lines(self) -> str:
        return f" on {' and '.join(self.lines)}" if self.lines else ""

    def covers_line(self, line: str | None) -> bool:
        return self.lines is None or line in self.lines

    def indexed(self, factor: float) -> Self:
        """The cover with its retention, limits and deductible multiplied by `factor`. A quoted price stays."""
        return self.rescaled(checks.positive("factor", factor)).replace(price=self.price)

    def price_for(self, recovery: float, reinstating: float = 0.0) -> float:
        """The quoted price, or else the loading's for this expected recovery.

        `reinstating` is the expected reinstatement premium as a multiple of the price.
        """
        if self.price is not None:
            return self.price
        if math.isinf(recovery):
            raise RuinError(
                f"“{self.name}” has no finite price, as the claims have no mean. Cap them, or give a limit or a quote.",
                code="no-price",
            )
        return (1 + (self.loading or 0.0)) * recovery / (1 + reinstating)

    @property
    def given(self) -> dict[str, Any]:
        """The parameters that differ from their defaults."""
        values = {field: getattr(self, field.name) for field in dataclasses.fields(self)}
        return {field.name: value for field, value in values.items() if value != field.default}

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(f'{name}={value!r}' for name, value in self.given.items())})"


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
    share: float = parameter("Share ceded", _share, percent=True)
    commission: float = parameter("Commission", _share, percent=True, default=0.0)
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
        return f"Quota share keeping {_percent(1 - self.share)}{self._on_lines}"

    @property
    def on_each_claim(self) -> bool:
        return True

    def _details(self) -> Iterator[str]:
        yield from super()._details()
        if self.follows_premium:
            yield f"at a {_percent(self.commission)} commission" if self.commission else "without commission"


class ExcessCover(Cover):
    """What a layer and a stop loss share: a part placed of "limit xs retention"."""

    retention: float
    limit: float
    loading: float
    minimum_rate_on_line: float

    def _check_together(self) -> None:
        if not self.share:
            raise RuinError(f"No share of “{self.name}” is placed. Give one above 0, or switch the cover off.")
        if self.minimum_rate_on_line and math.isinf(self.limit):
            raise RuinError(
                f"“{self.name}” has no limit, so it has no rate on line. Give it a limit, or no minimum rate.",
                code="contradictory-terms",
            )

    @property
    def name(self) -> str:
        limit = checks.amount(self.limit) if math.isfinite(self.limit) else "unlimited"
        placed = f", {_percent(self.share)} placed" * (0 < self.share < 1)
        return f"{self.label} {limit} xs {checks.amount(self.retention)}{self._on_lines}{placed}"

    def _details(self) -> Iterator[str]:
        yield from super()._details()
        if self.minimum_rate_on_line and self.price is None:
            yield f"at least {_percent(self.minimum_rate_on_line)} on line"

    def of_claim(self, amount: ArrayLike) -> Array:
        """The part of an amount that lies between the retention and the top, at 100%."""
        return np.clip(floats(amount) - self.retention, 0, self.limit)

    def price_for(self, recovery: float, reinstating: float = 0.0) -> float:
        price = super().price_for(recovery, reinstating)
        if self.price is None and self.minimum_rate_on_line:
            return max(price, self.minimum_rate_on_line * self.share * self.limit)
        return price

    def rate_on_line(self, price: float) -> float:
        """The price over the limit placed; NaN without a limit."""
        return price / (self.share * self.limit) if math.isfinite(self.limit) else math.nan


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
    share: float = parameter("Share placed", _share, percent=True, default=1.0)
    annual_deductible: float = parameter("Annual deductible", checks.non_negative, money=1, default=0.0)
    annual_limit: float = parameter("Annual limit", a_limit, money=1, default=math.inf)
    reinstatements: tuple[float, ...] | None = parameter(
        "Reinstatements", checks.optional(_rates), "list", default=None
    )
    price: float | None = _price_parameter()
    loading: float = parameter("Reinsurer's loading", checks.non_negative, percent=True, default=0.0)
    lines: tuple[str, ...] | None = _lines_parameter()
    minimum_rate_on_line: float = parameter("Minimum rate on line", _share, percent=True, time=-1, default=0.0)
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
        if math.isfinite(self.annual_limit) and not math.isclose(self.annual_limit, self.most, rel_tol=_ROUNDING):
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
            each = [f"at {_percent(rate)}" if rate else "free" for rate in rates]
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
    share: float = parameter("Share placed", _share, percent=True, default=1.0)
    price: float | None = _price_parameter()
    loading: float = parameter("Reinsurer's loading", checks.non_negative, percent=True, default=0.0)
    minimum_rate_on_line: float = parameter("Minimum rate on line", _share, percent=True, time=-1, default=0.0)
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


COVERS: dict[str, type[Cover]] = {kind.__name__: kind for kind in (Cession, Layer, StopLoss)}


def a_cover(name: str, value: Any) -> Cover:
    if not isinstance(value, Cover):
        raise RuinError(f"{name} must be a Cession, a Layer or a StopLoss, not {checks.shown(value)}.")
    return value


def checked_covers(name: str, value: Any) -> tuple[Cover, ...]:
    """A list of covers, or a single one. Those in force must not take more than the whole of any amount."""
    value = [value] if isinstance(value, Cover) else value
    covers = () if _is_empty(value) else checks.items(name, value, a_cover, MAX_COVERS)
    for side_by_side in _side_by_side(covers):
        for start in (_span(cover)[0] * (1 + _ROUNDING) for cover in side_by_side):
            there = [cover for cover in side_by_side if _span(cover)[0] <= start < _span(cover)[1]]
            if (total := math.fsum(cover.share for cover in there)) > 1 + _ROUNDING:
                where = f" from {checks.amount(start)} up" * bool(start)
                raise RuinError(
                    f"{' and '.join(f'“{cover.name}”' for cover in there)} overlap: together they take "
                    f"{_percent(total)}{where}. Move one, or lower its share.",
                    code="covers-overlap",
                )
    return covers


def gaps(covers: Iterable[Cover]) -> tuple[Note, ...]:
    """A note for each stretch between two layers in force, or two stop losses, that none of them covers."""
    found = []
    for side_by_side in _side_by_side(covers):
        below, *rest = sorted(side_by_side, key=_span)
        for cover in rest:
            top, start = _span(below)[1], _span(cover)[0]
            if start > top * (1 + _ROUNDING):
                between = f"from {checks.amount(top)} to {checks.amount(start)}"
                found.append(f"There is a gap {between}, between “{below.name}” and “{cover.name}”.")
            below = max(below, cover, key=lambda each: _span(each)[1])
    return tuple(Note("gap-between-covers", text) for text in dict.fromkeys(found))


def _span(cover: Cover) -> tuple[float, float]:
    return (cover.retention, cover.retention + cover.limit) if isinstance(cover, ExcessCover) else (0.0, math.inf)


def _side_by_side(covers: Iterable[Cover]) -> Iterator[list[Cover]]:
    """The covers in force of one kind on one line. None stands for the lines that no cover names."""
    in_force = [cover for cover in covers if cover.applied]
    for kind in COVERS.values():
        for line in dict.fromkeys([None, *(line for cover in in_force for line in cover.lines or ())]):
            if group := [cover for cover in in_force if isinstance(cover, kind) and cover.covers_line(line)]:
                yield group

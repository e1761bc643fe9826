"""What all covers share, and the checks of a list of them."""

import dataclasses
import math
from collections.abc import Iterable, Iterator
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ruincore import checks
from ruincore.errors import RuinError
from ruincore.notes import Note
from ruincore.numerics.arrays import Array, floats
from ruincore.parameters import Parameterised

MAX_COVERS = 30
ROUNDING = 1e-9  # relative: thirds add up to the whole, and a layer meets the next, in any unit of money


def a_limit(name: str, value: Any) -> float:
    return math.inf if isinstance(value, float) and value == math.inf else checks.positive(name, value)


def a_share(name: str, value: Any) -> float:
    if (share := checks.non_negative(name, value)) > 1:
        hint = f" Give {share / 100:g} for {share:g}%." * (share <= 100)
        raise RuinError(f"{name} must be at most 1, not {share:g}.{hint}", code="share-above-one")
    return share


def is_empty(value: Any) -> bool:
    return isinstance(value, list | tuple) and not value


def percent(share: float) -> str:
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
            yield f"at a {percent(self.loading)} loading"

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
        placed = f", {percent(self.share)} placed" * (0 < self.share < 1)
        return f"{self.label} {limit} xs {checks.amount(self.retention)}{self._on_lines}{placed}"

    def _details(self) -> Iterator[str]:
        yield from super()._details()
        if self.minimum_rate_on_line and self.price is None:
            yield f"at least {percent(self.minimum_rate_on_line)} on line"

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


def a_cover(name: str, value: Any) -> Cover:
    if not isinstance(value, Cover):
        raise RuinError(f"{name} must be a Cession, a Layer or a StopLoss, not {checks.shown(value)}.")
    return value


def checked_covers(name: str, value: Any) -> tuple[Cover, ...]:
    """A list of covers, or a single one. Those in force must not take more than the whole of any amount."""
    value = [value] if isinstance(value, Cover) else value
    covers = () if is_empty(value) else checks.items(name, value, a_cover, MAX_COVERS)
    for side_by_side in _side_by_side(covers):
        for start in (_span(cover)[0] * (1 + ROUNDING) for cover in side_by_side):
            there = [cover for cover in side_by_side if _span(cover)[0] <= start < _span(cover)[1]]
            if (total := math.fsum(cover.share for cover in there)) > 1 + ROUNDING:
                where = f" from {checks.amount(start)} up" * bool(start)
                raise RuinError(
                    f"{' and '.join(f'“{cover.name}”' for cover in there)} overlap: together they take "
                    f"{percent(total)}{where}. Move one, or lower its share.",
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
            if start > top * (1 + ROUNDING):
                between = f"from {checks.amount(top)} to {checks.amount(start)}"
                found.append(f"There is a gap {between}, between “{below.name}” and “{cover.name}”.")
            below = max(below, cover, key=lambda each: _span(each)[1])
    return tuple(Note("gap-between-covers", text) for text in dict.fromkeys(found))


def _span(cover: Cover) -> tuple[float, float]:
    return (cover.retention, cover.retention + cover.limit) if isinstance(cover, ExcessCover) else (0.0, math.inf)


def _side_by_side(covers: Iterable[Cover]) -> Iterator[list[Cover]]:
    """The covers in force of one kind on one line. None stands for the lines that no cover names."""
    in_force = [cover for cover in covers if cover.applied]
    for kind in dict.fromkeys(cover.label for cover in in_force):
        for line in dict.fromkeys([None, *(line for cover in in_force for line in cover.lines or ())]):
            if group := [cover for cover in in_force if cover.label == kind and cover.covers_line(line)]:
                yield group

"""The user's own terms: a programme of covers, and expenses."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

from ruincore import checks
from ruincore.book import net
from ruincore.book.covers import COVERS, Cession, Cover, Layer, checked_covers, gaps
from ruincore.book.treaties import TREATIES, ExcessOfLoss, QuotaShare, Treaty
from ruincore.errors import RuinError
from ruincore.models import Model
from ruincore.models.base import any_model
from ruincore.models.spec import from_spec
from ruincore.notes import Note
from ruincore.parameters import Parameterised, parameter

_OF_ONE_TREATY = ("treaty", "retention", "quoted_price")


def _expense_share(name: str, value: Any) -> float:
    if (share := checks.non_negative("The expense share", value)) >= 1:
        raise RuinError(
            f"Expenses must be below 100% of the premium, not {100 * share:g}%. Give 0.2 for 20%.",
            code="share-above-one",
        )
    return share


@dataclass(frozen=True, init=False)
class Terms(Parameterised):
    """What stands between a gross model and the insurer's reserve: covers, and expenses. `Terms()` changes nothing.

    In continuous time only the covers on each claim count. `left_out` lists the others, which need a `Year`.

    Args:
        treaty: `QuotaShare(loading)` or `ExcessOfLoss(loading, limit)`. It becomes the first of the covers.
        retention: the treaty's: the share kept, or the amount per claim at which the layer starts.
        quoted_price: the treaty's price per unit of time. With None, its loading sets it.
        expense_share: expenses as a share of the gross premium. They are paid with or without cover.
        applied: False switches all covers off, and keeps their details.
        covers: any number of `Cession`, `Layer` and `StopLoss`.

    Examples:
        >>> import ruincore as rc
        >>> gross = rc.CompoundPoisson(10, rc.Exponential(1), premium=15)
        >>> terms = rc.Terms(covers=[rc.Cession(0.4, commission=0.25), rc.Layer(2, price=1)], expense_share=0.1)
        >>> round(terms.price(gross), 6), round(terms.net(gross).premium, 6)
        (5.5, 8.0)
    """

    label = "Terms"
    covers: tuple[Cover, ...] = parameter("Covers", checked_covers, "models", default=())
    expense_share: float = parameter("Expenses", _expense_share, percent=True, default=0.0)

    def __init__(
        self,
        treaty: Treaty | None = None,
        retention: float | None = None,
        quoted_price: float | None = None,
        expense_share: float = 0.0,
        applied: bool = True,
        covers: Sequence[Cover] = (),
    ) -> None:
        given = zip(_OF_ONE_TREATY, (treaty, retention, quoted_price), strict=True)
        changes = {name: value for name, value in given if value is not None}
        if covers and changes and None in (treaty, retention) and (old := Terms(covers=covers)).treaty:
            covers = old.replace(**changes).covers  # `dataclasses.replace` passes a part of a treaty beside its cover
            treaty = retention = quoted_price = None
        if isinstance(treaty, Treaty):
            covers = [treaty.cover(retention, quoted_price), *checked_covers("covers", covers)]  # type: ignore[arg-type]
        elif treaty is not None:
            raise RuinError(
                f"treaty must be QuotaShare(loading), ExcessOfLoss(loading) or None, not {checks.shown(treaty)}. "
                "Give covers as Terms(covers=[...])."
            )
        elif retention is not None or quoted_price is not None:
            raise RuinError("A retention or a quoted price needs a treaty, such as ExcessOfLoss(0.3).")
        if not checks.flag("applied", applied):
            covers = [cover.replace(applied=False) for cover in checked_covers("covers", covers)]
        vars(self).update(covers=covers, expense_share=expense_share)
        self.__post_init__()

    def replace(self, **changes: Any) -> Self:
        """A copy with some arguments changed. `applied` switches all covers on or off."""
        given: dict[str, Any] = {"covers": self.covers, "expense_share": self.expense_share}
        if changes.get("applied") is True:
            given["covers"] = [cover.replace(applied=True) for cover in self.covers]
        if self.treaty and changes.keys() & _OF_ONE_TREATY:
            given |= {name: getattr(self, name) for name in (*_OF_ONE_TREATY, "applied")} | {"covers": ()}
        return type(self)(**given | changes)

    @property
    def _as_treaty(self) -> tuple[Treaty, float, float | None] | tuple[None, None, None]:
        treaty: Treaty
        match self.covers:
            case [Cession(loading=float(loading)) as cover]:
                treaty, retention = QuotaShare(loading), round(1 - cover.share, 15)
            case [Layer() as layer]:
                treaty, retention = ExcessOfLoss(layer.loading, layer.limit), layer.retention
            case _:
                return None, None, None
        only = self.covers[0].replace(applied=True)
        is_same = retention > 0 and treaty.cover(retention, only.price) == only
        return (treaty, retention, only.price) if is_same else (None, None, None)

    @property
    def treaty(self) -> Treaty | None:
        """The only cover as a treaty, if it is one. `retention` and `quoted_price` go with it."""
        return self._as_treaty[0]

    @property
    def retention(self) -> float | None:
        return self._as_treaty[1]

    @property
    def quoted_price(self) -> float | None:
        return self._as_treaty[2]

    @property
    def applied(self) -> bool:
        """False if there are covers, and all are switched off."""
        return bool(self.in_force) or not self.covers

    @property
    def in_force(self) -> tuple[Cover, ...]:
        """The covers that are switched on."""
        return tuple(cover for cover in self.covers if cover.applied)

    @property
    def left_out(self) -> tuple[Cover, ...]:
        """The covers in force that depend on the year's total. `net` leaves out both what they pay and their price."""
        return tuple(cover for cover in self.in_force if not cover.on_each_claim)

    @property
    def cedes(self) -> bool:
        """Whether a cover on each claim is in force."""
        return bool(net.on_each_claim(self.covers))

    @property
    def change_nothing(self) -> bool:
        """Whether the net model is the gross one."""
        return not self.cedes and not self.expense_share

    @property
    def notes(self) -> tuple[Note, ...]:
        """The gaps between the layers in force."""
        return gaps(self.covers)

    def price(self, model: Model) -> float:
        """What the covers on each claim cost per unit of time, for this gross model."""
        model = any_model("model", model)
        return math.fsum(net.price_of(model, cover, self.covers) for cover in net.on_each_claim(self.covers))

    def after_expenses(self, model: Model) -> Model:
        """The model without cover: all the claims, and the premium less the expenses."""
        return net.net_book(any_model("model", model), (), self.expense_share)

    def net(self, model: Model) -> Model:
        """The insurer's model: the retained claims, and the premium less the expenses and the `price`."""
        return net.net_book(any_model("model", model), self.covers, self.expense_share)

    def retained(self, model: Model) -> Model:
        """The claims that the insurer keeps, as a model with a premium of 0."""
        return net.retained(any_model("model", model), self.covers)

    def premium_kept(self, model: Model) -> float:
        """The share of a further unit of gross premium that the expenses and the cessions leave."""
        unit = any_model("model", model).with_premium(1.0)
        return 1 - self.expense_share - net.premium_ceded(unit, self.covers)

    def gross_premium(self, model: Model, net_premium: float) -> float:
        """The premium to charge for the gross model's claims, so that `net_premium` is left."""
        if (kept := self.premium_kept(model)) <= 0:
            raise RuinError(
                "No premium is enough, as the expenses and the cessions take all of it.", code="cover-too-dear"
            )
        return (net_premium + self.price(model) - net.premium_ceded(model, self.covers)) / kept

    def describe(self) -> str:
        """The covers in force, or all if none is, such as "Layer 40 xs 10, at a 30% loading"."""
        return "; ".join(cover.describe() for cover in self.in_force or self.covers) or "No reinsurance"

    def to_data(self) -> dict[str, Any]:
        """The terms as a dict fit for JSON, without the entries that have their default."""
        covers = [{"model": type(cover).__name__} | cover.given for cover in self.covers]
        return {name: value for name, value in (("covers", covers), ("expense_share", self.expense_share)) if value}

    @classmethod
    def from_data(cls, data: Any) -> Self:
        """The terms that `to_data` wrote, or a single treaty. It may come from a link, so all of it is checked."""
        if not isinstance(data, dict):
            raise RuinError(f"terms must map names to values, not {checks.shown(data)}.")
        known = (*cls.parameters(), *_OF_ONE_TREATY, *ExcessOfLoss.parameters(), "applied")
        entries = {checks.one_of("An entry of terms", name, known): value for name, value in data.items()}
        if isinstance(entries.get("covers"), list):
            entries["covers"] = [from_spec(spec, models=COVERS) for spec in entries["covers"]]
        of_treaty = {name: entries.pop(name) for name in ExcessOfLoss.parameters() if name in entries}
        if entries.get("treaty") is not None:
            if "loading" not in of_treaty and entries.get("quoted_price") is None:
                raise RuinError('The treaty needs a "loading" or a "quoted_price".')
            entries["treaty"] = from_spec({"model": entries["treaty"], "loading": 0.0} | of_treaty, models=TREATIES)
        elif of_treaty:
            raise RuinError('The terms give a loading or a limit, but no "treaty".')
        return cls(**entries)

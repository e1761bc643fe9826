"""The user's own terms: a treaty at a given retention and price, and expenses."""

import dataclasses
import math
from dataclasses import dataclass
from typing import Any, Self

from ruincore import checks
from ruincore.capital.treaties import TREATIES, ExcessOfLoss, Treaty
from ruincore.errors import RuinError
from ruincore.models import Model
from ruincore.models.base import any_model

_ENTRIES = ("treaty", "loading", "limit", "retention", "quoted_price", "expense_share", "applied")


@dataclass(frozen=True)
class Terms:
    """What stands between a gross model and the insurer's reserve: a treaty, and expenses.

    The net premium is (1 − `expense_share`) × the gross premium, less the treaty's price. `Terms()` changes nothing.

    Attributes:
        treaty: `QuotaShare(loading)`, `ExcessOfLoss(loading, limit)`, or None for no reinsurance.
        retention: the share kept under a quota share, or the amount per claim at which a layer starts.
        quoted_price: the treaty's price per unit of time. With None, the treaty's loading sets it.
        expense_share: expenses as a share of the gross premium. They are paid with or without the treaty.
        applied: False switches the treaty off, and keeps its details.

    Examples:
        >>> import ruincore as rc
        >>> gross = rc.CompoundPoisson(10, rc.Exponential(1), premium=15)
        >>> terms = rc.Terms(rc.QuotaShare(0.25), retention=0.6, expense_share=0.1)
        >>> round(terms.price(gross), 6), round(terms.net(gross).premium, 6)
        (5.0, 8.5)
    """

    treaty: Treaty | None = None
    retention: float | None = None
    quoted_price: float | None = None
    expense_share: float = 0.0
    applied: bool = True

    def __post_init__(self) -> None:
        share = checks.non_negative("The expense share", self.expense_share)
        if share >= 1:
            raise RuinError(f"Expenses must be below 100% of the premium, not {100 * share:g}%. Give 0.2 for 20%.")
        vars(self).update(expense_share=share, applied=checks.flag("applied", self.applied))
        if self.treaty is None:
            if self.retention is not None or self.quoted_price is not None:
                raise RuinError("A retention or a quoted price needs a treaty, such as ExcessOfLoss(0.3).")
            return
        if not isinstance(self.treaty, Treaty):
            raise RuinError(
                f"treaty must be QuotaShare(loading), ExcessOfLoss(loading) or None, not {checks.shown(self.treaty)}."
            )
        vars(self).update(retention=self.treaty.checked_retention(self.retention))
        if self.quoted_price is not None:
            vars(self).update(quoted_price=checks.non_negative("The quoted price", self.quoted_price))

    def replace(self, **changes: Any) -> Self:
        """A copy with some attributes changed."""
        return dataclasses.replace(self, **changes)

    @property
    def cedes(self) -> bool:
        """Whether a treaty is in force."""
        return self.treaty is not None and self.applied

    @property
    def change_nothing(self) -> bool:
        """Whether the net model is the gross one."""
        return not self.cedes and not self.expense_share

    def price(self, model: Model) -> float:
        """What the treaty in force costs per unit of time, for this gross model."""
        if self.treaty is None or self.retention is None or not self.applied:
            return 0.0
        return self.treaty.price(model, self.retention) if self.quoted_price is None else self.quoted_price

    def after_expenses(self, model: Model) -> Model:
        """The model without the treaty: all the claims, and the premium less the expenses."""
        if not self.expense_share or not any_model("model", model).mean_premium:
            return any_model("model", model)
        return model.with_premium((1 - self.expense_share) * model.mean_premium)

    def net(self, model: Model) -> Model:
        """The insurer's model: the retained claims, and the premium less the expenses and the treaty's price."""
        model = self.after_expenses(model)
        if self.treaty is None or self.retention is None or not self.applied:
            return model
        return self.treaty.net(model, self.retention, self.quoted_price)

    def retained(self, model: Model) -> Model:
        """The claims that the insurer keeps, as a model with a premium of 0."""
        if self.treaty is None or self.retention is None or not self.applied:
            return any_model("model", model).with_premium(0.0)
        return self.treaty.retained(model, self.retention)

    def gross_premium(self, model: Model, net_premium: float) -> float:
        """The premium to charge for the gross model's claims, so that `net_premium` is left."""
        return (net_premium + self.price(model)) / (1 - self.expense_share)

    def describe(self) -> str:
        """The treaty in a few words, applied or not, such as "Layer 40 xs 10, at a 30% loading"."""
        if self.treaty is None or self.retention is None:
            return "No reinsurance"
        if self.quoted_price is None:
            return f"{self.treaty.describe(self.retention)}, at a {100 * self.treaty.loading:.4g}% loading"
        return f"{self.treaty.describe(self.retention)}, at a quoted price of {checks.amount(self.quoted_price)}"

    def to_data(self) -> dict[str, Any]:
        """The terms as a dict fit for JSON, without the entries that have their default."""
        data: dict[str, Any] = {}
        if self.treaty is not None:
            data = {"treaty": type(self.treaty).__name__, "loading": self.treaty.loading, "retention": self.retention}
        if isinstance(self.treaty, ExcessOfLoss) and math.isfinite(self.treaty.limit):
            data["limit"] = self.treaty.limit
        others = ("quoted_price", "expense_share", "applied")
        return data | {name: getattr(self, name) for name in others if getattr(self, name) != getattr(Terms, name)}

    @classmethod
    def from_data(cls, data: Any) -> Self:
        """The terms that `to_data` wrote. The data may come from a file or a link, so all of it is checked."""
        if not isinstance(data, dict):
            raise RuinError(f"terms must map names to values, not {checks.shown(data)}.")
        entries = {checks.one_of("An entry of terms", name, _ENTRIES): value for name, value in data.items()}
        of_treaty = {name: entries.pop(name) for name in ("loading", "limit") if name in entries}
        if entries.get("treaty") is None:
            if of_treaty:
                raise RuinError('The terms give a loading or a limit, but no "treaty".')
            return cls(**entries)
        kind = TREATIES[checks.one_of("The treaty", entries.pop("treaty"), TREATIES)]
        if "limit" in of_treaty and kind is not ExcessOfLoss:
            raise RuinError("A quota share has no limit. Remove it, or use ExcessOfLoss.")
        if "loading" not in of_treaty and entries.get("quoted_price") is None:
            raise RuinError('The treaty needs a "loading" or a "quoted_price".')
        return cls(kind(**{"loading": 0.0} | of_treaty), **entries)

"""Doubt about the model: several models, of which one is the truth."""

import copy
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, Self, cast

from ruincore import checks
from ruincore.caching import cached_property
from ruincore.claims import Exponential
from ruincore.errors import RuinError
from ruincore.models.base import MAX_MEMBERS, Model, Possibilities, a_model
from ruincore.models.levy import CompoundPoisson
from ruincore.parameters import parameter


def _member(name: str, value: Any) -> Model:
    if a_model(name, value).period is not None:
        raise RuinError(f"{name} is a plan. Put the doubt inside it: each year's book can be Uncertain.")
    return value


def _best(name: str, value: Any) -> Model:
    if _member(name, value).is_uncertain:
        raise RuinError(f"{name} is the one best estimate, so it cannot be Uncertain itself.")
    return value


@dataclass(frozen=True)
class Uncertain(Model):
    """A model that is not known: one member is the truth, drawn once and kept for ever.

    So ψ is the weighted mean of the members' ψ. So are `mean_premium` and `expected_claims`, and a loading is on that
    mean. It can be the risk of a `ManagedReserve`, or a line of a `Portfolio`, whose lines are drawn independently.

    Attributes:
        members: the models that may be true.
        weights: the probability of each. By default they are equally likely.
        best: the best estimate, if there is one. It has no weight, and follows every change of the members.
        doubt: the recipe that made the members from `best`, if a fit did. A new premium or unit of money keeps it.

    Examples:
        >>> import ruincore as rc
        >>> low, best, high = (rc.CompoundPoisson(rate, rc.Exponential(1), premium=1.25) for rate in (0.9, 1, 1.1))
        >>> doubtful = rc.Uncertain([low, best, high], weights=[0.25, 0.5, 0.25], best=best)
        >>> [round(float(rc.ruin_probability(model, 25)), 4) for model in (best, doubtful)]
        [0.0054, 0.0138]
    """

    label = "Uncertain model"
    doubt = cast(Any, None)  # no parameter: it takes no part in comparisons, and most changed copies lose it
    members: tuple[Model, ...] = parameter("Members", partial(checks.items, check=_member, most=MAX_MEMBERS), "models")
    weights: tuple[float, ...] | None = parameter(
        "Weights", checks.optional(partial(checks.weights, most=MAX_MEMBERS)), "weights", default=None
    )
    best: Model | None = parameter("Best estimate", checks.optional(_best), "model", default=None)

    @classmethod
    def example(cls) -> Self:
        members = tuple(CompoundPoisson(rate, Exponential(1.0), 1.3) for rate in (0.8, 1.0, 1.2))
        return cls(members, (0.25, 0.5, 0.25), members[1])

    def _check_together(self) -> None:
        if self.weights is not None:
            checks.same_length("members", self.members, "weights", self.weights)
        self._check_member_count()

    @cached_property
    def _nested_count(self) -> int:
        """Members are computed one at a time, so each may be as large as any model."""
        return max(inner._nested_count for inner in self._inner_models)

    @property
    def _member_count(self) -> int:
        return sum(member._member_count for member in self.members)

    @property
    def is_uncertain(self) -> bool:
        return True

    @cached_property
    def _possibilities(self) -> Possibilities:
        weights = self.weights or (1 / len(self.members),) * len(self.members)
        pairs = zip(weights, self.members, strict=True)
        return tuple((weight * share, model) for weight, one in pairs if weight for share, model in one.possibilities)

    @property
    def best_estimate(self) -> Model | None:
        return self.best

    def with_doubt(self, recipe: Any) -> Self:
        """An equal model whose `doubt` is this recipe."""
        same = copy.copy(self)
        vars(same)["doubt"] = recipe
        return same

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {"doubt": self.doubt}

    @property
    def plain(self) -> Model:
        if all(inner.plain is inner for inner in self._inner_models):
            return self
        return self._mapped("model", lambda inner: inner.plain)

    def with_premium(self, premium: float) -> Self:
        """Members that charge one premium all get this one. Unequal premiums keep their ratios."""
        premiums = [inner.mean_premium for inner in self._inner_models]
        if self.mean_premium and not math.isclose(min(premiums), max(premiums), rel_tol=1e-12):
            return super().with_premium(premium).with_doubt(self.doubt)
        return self._mapped("model", lambda inner: inner.with_premium(premium)).with_doubt(self.doubt)

    def rescaled(self, money: float = 1.0, time: float = 1.0) -> Self:
        scaled = self._mapped("model", lambda inner: inner.rescaled(money, time))
        return scaled.with_doubt(self.doubt if time == 1 else None)


def map_members(model: Model, change: Callable[[Model], Model]) -> Model:
    """The model with each of its `possibilities` and its best estimate changed. Any doubt comes out on the outside."""
    if not model.is_uncertain:
        return change(model)
    weights, members = zip(*model.possibilities, strict=True)
    best = model.best_estimate
    return Uncertain(tuple(map(change, members)), weights, best and change(best))

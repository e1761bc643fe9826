"""A reserve that earns interest and pays dividends."""

from dataclasses import dataclass, replace
from typing import Any, Self

from ruincore import checks
from ruincore.claims import Exponential
from ruincore.errors import RuinError
from ruincore.models.base import Model, a_model
from ruincore.models.levy import CompoundPoisson
from ruincore.models.structure import Structure
from ruincore.parameters import parameter


def _risk(name: str, value: Any) -> Model:
    if a_model(name, value).period is not None:
        raise RuinError(f"{name} is a plan, whose years have their own interest and payout.")
    if value.plain is not value:
        raise RuinError(f"{name} is a ManagedReserve already. Give its own risk, with one interest and one barrier.")
    return value


@dataclass(frozen=True)
class ManagedReserve(Model):
    """The reserve of `risk`, with investment income and dividends.

    Between claims a reserve u grows at the rate c + interest · u, less the dividends above the barrier. The loading,
    the expected claims and the exponent κ remain those of the risk.

    Attributes:
        risk: any other model.
        interest: the force of interest that the reserve earns, per unit of time: log(1.05) for 5% a year.
        barrier: the reserve above which dividends are paid; None for no dividends.
        dividend_rate: what is paid per unit of time above the barrier. With None, all that is above it is paid out
            at once, and ultimate ruin is certain.

    Examples:
        >>> import ruincore as rc
        >>> risk = rc.CompoundPoisson(claim_rate=1, claims=rc.Exponential(1), premium=1.1)
        >>> [round(float(rc.ruin_probability(model, 10)), 3) for model in (risk, rc.ManagedReserve(risk, 0.05))]
        [0.366, 0.024]
    """

    label = "Interest and dividends"
    risk: Model = parameter("Risk", _risk, "model")
    interest: float = parameter("Investment return", checks.non_negative, time=-1, default=0.0)
    barrier: float | None = parameter("Dividend barrier", checks.optional(checks.non_negative), money=1, default=None)
    dividend_rate: float | None = parameter(
        "Dividend rate", checks.optional(checks.non_negative), money=1, time=-1, default=None
    )

    @classmethod
    def example(cls) -> Self:
        return cls(CompoundPoisson(1.0, Exponential(1.0), 1.1), 0.05)

    def _check_together(self) -> None:
        if self.dividend_rate is not None and self.barrier is None:
            raise RuinError("dividend_rate needs a barrier, above which it is paid. Give barrier=0 to pay it always.")

    def _describe(self) -> Structure:
        dividends = {} if self.dividend_rate == 0 else {"barrier": self.barrier, "dividend_rate": self.dividend_rate}
        return replace(self.risk.structure, interest=self.interest, **dividends)  # type: ignore[arg-type]

    @property
    def plain(self) -> Model:
        return self.risk

    def with_premium(self, premium: float) -> Self:
        return self.replace(risk=self.risk.with_premium(premium))

    @property
    def _riskless(self) -> bool:
        """Dividends can take away the premium that would have covered a claim."""
        return self.risk.riskless if self.structure.barrier is None else super()._riskless

    @property
    def _why_ruin_is_certain(self) -> str | None:
        if self.structure.barrier is None:
            return None if self.interest else self.risk.why_ruin_is_certain
        if self.risk.riskless:  # whether the barrier leaves room for ruin is for a method to find
            return None
        if self.dividend_rate is None:
            return "the reserve can never grow beyond the barrier"
        if not self.interest and self.with_premium(max(self.mean_premium - self.dividend_rate, 0)).drift <= 0:
            return "the premium less the dividends does not exceed the expected claims"
        return None

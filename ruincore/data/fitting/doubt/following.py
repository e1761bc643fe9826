"""Recognising a fitted law after the user's edits, without holding the law or any of its claims."""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ruincore import checks
from ruincore.claims import ClaimLaw
from ruincore.data.fitting.doubt.stored import numbers
from ruincore.parameters import Parameterised, parameter

_HAZARDS = 9.1 * np.geomspace(0.005, 1, 16).reshape(4, 4)
_ALIKE = 2e-3  # as far as an edit that was typed to four digits can bend a law


@dataclass(frozen=True)
class Outline(Parameterised):
    """A law's typical amount in each of four bands of its quantiles."""

    first: float = parameter("The first band's amount", checks.positive)
    others: tuple[float, ...] = parameter("The logs of the others over it", numbers(3))

    @classmethod
    def of(cls, law: ClaimLaw) -> Self:
        logs = np.log(law.inverse_hazard(_HAZARDS).clip(1e-35, 1e35)).mean(axis=1)
        return cls(math.exp(logs[0]), tuple(round(float(log), 4) for log in logs[1:] - logs[0]))

    def scale_of(self, law: ClaimLaw) -> float | None:
        """The factor by which `law` is larger, or None if it has another shape."""
        other = self.of(law)
        if law.can_be_negative or len(self.others) != 3 or not np.allclose(other.others, self.others, 0, _ALIKE):
            return None
        return 1.0 if math.isclose(other.first, self.first) else other.first / self.first


def unlimited(law: ClaimLaw) -> tuple[ClaimLaw, float]:
    """The law inside a policy limit, and that limit, which is infinite if there is none."""
    fields = vars(law)
    return (fields["claims"], fields["limit"]) if [*law.parameters()] == ["claims", "limit"] else (law, math.inf)


def uncut(law: ClaimLaw) -> tuple[ClaimLaw, list[Any]]:
    """The law inside any threshold and deductible, and the amounts of those."""
    fields = {name: getattr(law, name) for name in law.parameters()}
    if "claims" not in fields:
        return law, []
    inner, cuts = uncut(fields.pop("claims"))
    return inner, [*cuts, *fields.values()]

"""The laws that a member's claims may follow, and how one is drawn. Amounts are in the unit of the recipe's line."""

import contextlib
import math
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import special

from ruincore import checks
from ruincore.claims import ClaimLaw, Discrete, Mixture, Uniform
from ruincore.data.fitting.doubt.coordinates import COORDINATES, PARETO
from ruincore.data.fitting.doubt.points import gamma_factor
from ruincore.data.fitting.doubt.stored import listing, numbers
from ruincore.data.fitting.severity import payment_law, within_cap
from ruincore.errors import RuinError
from ruincore.numerics.arrays import Array
from ruincore.parameters import Parameterised, parameter

HEAVIEST = 0.9  # the largest generalised Pareto ξ that is drawn where every member needs a mean
_HEAVIEST_OTHERWISE = 5.0
_LEAST_SHAPE = 0.2  # as a share of the estimate
_MOST_GROUPS = 40


@dataclass(frozen=True)
class Candidate(Parameterised):
    """A family from `floor` up, with its estimate and covariance; or groups of claims; or groups below such a tail.

    A group is a uniform law that stands for several claims, so that no single one is held.
    """

    weight: float = parameter("Probability", checks.probability)
    family: str | None = parameter("Family", checks.optional(partial(checks.one_of, choices=COORDINATES)), default=None)
    floor: float = parameter("Where the family starts", checks.non_negative, default=0.0)
    centre: tuple[float, ...] = parameter("Estimate", numbers(3), default=())
    root: tuple[float, ...] = parameter("Lower triangle of the covariance's root, by rows", numbers(6), default=())
    lightest: float = parameter("The least ξ that is drawn", checks.finite, default=0.0)
    tail_share: float = parameter("The share of the claims that the family describes", checks.probability, default=1.0)
    groups: tuple[tuple[float, ...], ...] = parameter(
        "Each group's share, ends and tilt", listing(numbers(4), _MOST_GROUPS), default=()
    )

    def _check_together(self) -> None:
        size = COORDINATES[self.family].size if self.family else 0
        fitting = (len(self.centre), len(self.root)) == (size, size * (size + 1) // 2)
        grouped = all(len(group) == 4 and 0 < group[0] <= 1 for group in self.groups)
        if not (
            fitting
            and grouped
            and (self.centre[0] > 0 and self.root[0] > 0 if size else self.groups)
            and self.tail_share
        ):
            raise RuinError("A law's estimate, covariance or groups do not fit its family.")

    @property
    def beyond_bound(self) -> float:
        """The chance of a power tail heavier than `HEAVIEST`."""
        if self.family != PARETO:
            return 0.0
        variance = (self.root[0] / self.centre[0]) ** 2
        return float(special.gammaincc(1 / variance, (1 + HEAVIEST) / self.centre[0] / variance))

    def law(self, normal: Array, unit: float, deductible: float, cap: float, need_mean: bool) -> ClaimLaw:
        """The law of a payment for three normal draws. `cap` is in money, and `deductible` in the `unit`."""
        parts = [_piece(low * unit, high * unit) for _, low, high, _ in self.groups]
        shares = [share * math.exp(tilt * normal[2]) for share, _, _, tilt in self.groups]
        if self.family:
            heaviest = HEAVIEST if need_mean and math.isinf(cap) else _HEAVIEST_OTHERWISE
            parts.append(self._paid(self.family, normal, heaviest, 0.0 if self.groups else deductible, unit))
            shares.append(self.tail_share)
        law = parts[0] if len(parts) == 1 else Mixture(tuple(share / sum(shares) for share in shares), tuple(parts))
        return within_cap(law, cap)

    def _paid(self, family: str, normal: Array, heaviest: float, deductible: float, unit: float) -> ClaimLaw:
        """Far above a threshold, a draw may leave the family's range. It is then moved towards the estimate."""
        for share in 0.8 ** np.arange(20):
            with contextlib.suppress(RuinError, ArithmeticError):
                return payment_law(self._drawn(family, share * normal, heaviest), self.floor, deductible).rescaled(unit)
        estimate = COORDINATES[family].law(self.floor, *self.centre)
        return payment_law(estimate, self.floor, deductible).rescaled(unit)

    def _drawn(self, family: str, normal: Array, heaviest: float) -> ClaimLaw:
        """The shape has a gamma law, and the other coordinates are normal given the shape."""
        size, shape, spread = len(self.centre), self.centre[0], self.root[0]
        if family == PARETO:
            drawn = min(max(shape * gamma_factor((spread / shape) ** 2, normal[0]), 1 + self.lightest), 1 + heaviest)
        else:  # a lower shape is a heavier tail
            drawn = shape * max(gamma_factor((spread / shape) ** 2, -normal[0]), _LEAST_SHAPE)
        root = np.zeros((size, size))
        root[np.tril_indices(size)] = self.root
        others = np.array(self.centre[1:]) + root[1:] @ np.append((drawn - shape) / spread, normal[1:size])
        law = COORDINATES[family].law(self.floor, drawn, *others.tolist())
        if family == "Burr" and law.tail_index < 1 / heaviest:
            return law.replace(shape1=1 / (heaviest * drawn))
        return law


def _piece(low: float, high: float) -> ClaimLaw:
    return Uniform(low, high) if high > low * (1 + 1e-5) else Discrete((high,), (1.0,))

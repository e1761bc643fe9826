"""Integrals of a claim law's tail G(y) = P(X > y) against polynomials, for atoms, densities and mixtures of both."""

import numpy as np

from ruincore.claims import ClaimLaw
from ruincore.methods.exact.managed.polynomials import basis, integration, projection
from ruincore.numerics.arrays import Array
from ruincore.numerics.panels import dyadic_edges, resolve
from ruincore.numerics.quadrature import unit_rule
from ruincore.parameters import remembered
from ruincore.progress import heartbeat

_MOST_BREAKS = 100
_LAST_HAZARD = 250.0  # a tail of e^−250 is far below any probability that is resolved
_BATCH = 1500  # intervals at a time, which bounds the memory


@remembered
def typical_claim(law: ClaimLaw) -> float:
    """The mean of the claims, each cut at their 95% quantile. It is finite for every law."""
    return float(law.tail_integral(0.0, law.quantile(0.95)))


class ClaimTail:
    """The tail as a staircase of atoms, integrated exactly, plus a continuous part, integrated by Gauss rules."""

    def __init__(self, law: ClaimLaw) -> None:
        self._law = law = law.condensed
        self._atoms, weights = law.atoms
        self._steps = np.append(np.cumsum(weights[::-1])[::-1], 0.0)
        self._cuts = None
        last = self._atoms[-1] if weights.size else 0.0
        if law.tail(last) > 0 or self._steps[0] < 1 - 1e-10:
            size, breaks = typical_claim(law), law.breakpoints
            if breaks.size > _MOST_BREAKS:
                heaviest = self._atoms[np.argsort(weights)[-_MOST_BREAKS // 4 :]]
                breaks = np.concatenate([np.setdiff1d(breaks, self._atoms), heaviest, [last]])
            with np.errstate(over="ignore"):
                end = max(min(float(law.inverse_hazard(_LAST_HAZARD)), 1e100 * size), last)
            edges = dyadic_edges(size, end, breaks)
            edges = edges[(edges == 0) | (edges > 1e-11 * size)]
            # The constant keeps `resolve` from chasing the rounding noise that subtracting the atoms leaves.
            cuts = resolve(lambda y: self._continuous(y) + self._steps[0] * (y < last), edges)
            self._cuts = np.append(cuts, np.inf)

    def _continuous(self, y: Array) -> Array:
        return self._law.tail(y) - self._steps[np.searchsorted(self._atoms, y, side="right")]

    def coefficients(self, start: Array, width: Array, count: int) -> Array:
        """The first Legendre coefficients of G on each interval from `start` ≥ 0 to `start + width`."""
        result = np.zeros((start.size, count))
        for first in range(0, start.size, _BATCH):
            heartbeat()
            batch = slice(first, first + _BATCH)
            if self._atoms.size:
                result[batch] += self._of_atoms(start[batch], width[batch], count)
            if self._cuts is not None:
                result[batch] += self._of_density(self._cuts, start[batch], width[batch], count)
        return result

    def _of_atoms(self, start: Array, width: Array, count: int) -> Array:
        points, weights = self._law.atoms
        first, last = (np.searchsorted(points, end, side="right") for end in (start, start + width))
        interval, atom = _pairs(first, last)
        s = np.minimum((points[atom] - start[interval]) / width[interval], 1)
        result = _sum_by(interval, basis(s, count + 1) * weights[atom, None], start.size) @ integration(count)
        result[:, 0] += self._steps[last]
        return result

    def _of_density(self, cuts: Array, start: Array, width: Array, count: int) -> Array:
        s, weights = unit_rule(count // 2 + 10)  # `resolve` leaves a polynomial of degree below 20 on each panel
        first = np.searchsorted(cuts, start, side="right") - 1
        last = np.searchsorted(cuts, start + width)
        whole = last <= first + 1
        interval, panel = _pairs(first, np.where(whole, first, last))
        low, high = (np.clip((cuts[panel + side] - start[interval]) / width[interval], 0, 1) for side in (0, 1))
        nodes = low[:, None] + (high - low)[:, None] * s
        masses = self._continuous(start[interval, None] + width[interval, None] * nodes) * weights
        terms = (masses[:, None, :] @ basis(nodes, count))[:, 0] * (high - low)[:, None]
        result = _sum_by(interval, terms, start.size)
        result[whole] = self._continuous(start[whole, None] + width[whole, None] * s) @ projection(s.size, count)
        return result


@remembered
def _claim_tail(law: ClaimLaw) -> ClaimTail:
    return ClaimTail(law)


def tail_coefficients(law: ClaimLaw, start: Array, width: Array, count: int) -> Array:
    """The first Legendre coefficients of the law's tail on each interval from `start` ≥ 0 to `start + width`."""
    return _claim_tail(law).coefficients(start, width, count)


def _pairs(first: Array, last: Array) -> tuple[Array, Array]:
    """Every (i, k) with first[i] ≤ k < last[i]."""
    counts = last - first
    owners = np.repeat(np.arange(counts.size), counts)
    return owners, np.arange(owners.size) + (last - np.cumsum(counts))[owners]


def _sum_by(owners: Array, rows: Array, size: int) -> Array:
    return np.stack([np.bincount(owners, column, size) for column in rows.T], axis=1).astype(float)

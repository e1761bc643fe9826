"""Which of a path's next events are switches of regime, and to which."""

import math

import numpy as np

from ruincore.methods.simulation.dynamics import Dynamics
from ruincore.numerics.arrays import Array


class EventChain:
    """A stay in a regime holds a geometric number of claims, so the work follows the switches and not the claims."""

    def __init__(self, dynamics: Dynamics) -> None:
        totals, claim_rates = np.cumsum(dynamics.switching, axis=1), dynamics.claim_rates
        switch_rates = totals[:, -1]
        with np.errstate(divide="ignore", over="ignore"):
            self._claims_per_hazard = np.minimum(1 / np.log1p(switch_rates / claim_rates), 1e200)
        self._bounds = np.ascontiguousarray((totals[:, :-1] / totals[:, -1:]).T)  # down a column, for the next regime
        self._alternates = len(totals) == 2 and not dynamics.switching.diagonal().any()
        self._switch_share = float(dynamics.shares @ switch_rates / (dynamics.shares @ (switch_rates + claim_rates)))

    def switches(self, rng: np.random.Generator, regime: Array, events: int) -> tuple[Array, Array]:
        """For the next events of paths now in `regime`: the change in the regime's number, and which are switches."""
        width = regime.size
        changes, is_switch = np.zeros((events, width), dtype=np.intp), np.zeros((events, width), dtype=bool)
        column, row = np.arange(width), np.full(width, -1.0)
        while column.size:
            visited = self._visits(rng, regime, math.ceil(self._switch_share * (events - 1 - row.min())))
            claims = rng.standard_exponential(visited[1:].shape) * self._claims_per_hazard[visited[:-1]]
            rows = row + np.cumsum(np.floor(claims) + 1, axis=0)
            inside = np.flatnonzero(rows < events)
            places = (rows * width + column).ravel()[inside].astype(np.intp)
            changes.ravel()[places], is_switch.ravel()[places] = np.diff(visited, axis=0).ravel()[inside], True
            short = np.flatnonzero(rows[-1] < events - 1)
            column, row, regime = column[short], rows[-1, short], visited[-1, short]
        return changes, is_switch

    def _visits(self, rng: np.random.Generator, regime: Array, stays: int) -> Array:
        """The present regimes, and under them those of the next stays."""
        if self._alternates:
            return regime ^ (np.arange(stays + 1) & 1)[:, None]
        visited = np.empty((stays + 1, regime.size), dtype=np.intp)
        visited[0] = regime
        for stay, uniform in enumerate(rng.random((stays, regime.size))):
            (uniform >= self._bounds.take(visited[stay], axis=1)).sum(axis=0, out=visited[stay + 1])
        return visited

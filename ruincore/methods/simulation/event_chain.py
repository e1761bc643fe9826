"""The states that a path visits, and which of its next events are switches of regime."""

import math

import numpy as np

from ruincore.methods.simulation.dynamics import Dynamics
from ruincore.numerics.arrays import Array

_WIDE = 512  # paths times states, from which a row's arithmetic outweighs NumPy's overhead


class ChainWalk:
    """Draws the steps of a Markov chain whose row i is proportional to the chances of each state after state i."""

    def __init__(self, chances: Array) -> None:
        totals = np.cumsum(chances, axis=1)
        self._bounds = np.ascontiguousarray((totals[:, :-1] / totals[:, -1:]).T)  # down a column, for the next state
        self._alternates = len(chances) == 2 and not chances.diagonal().any()

    def __call__(self, rng: np.random.Generator, start: Array, steps: int) -> Array:
        """The states `start`, and under them those after each step."""
        states = self._bounds.shape[1]
        if self._alternates:
            return start ^ (np.arange(steps + 1) & 1)[:, None]
        pieces = min(_WIDE // (start.size * states), math.isqrt(steps))
        if pieces < 4:
            return self._follow(start, rng.random((steps, start.size)))
        # A few long walks are cut into pieces. All pieces are followed at once from every state, and then joined.
        uniforms = rng.random((math.ceil(steps / pieces), pieces, start.size, 1))
        branches = self._follow(np.broadcast_to(np.arange(states), (pieces, start.size, states)), uniforms)
        walk, columns = [start[None]], np.arange(start.size)
        for piece in range(pieces):
            walk.append(branches[1:, piece, columns, walk[-1][-1]])
        return np.concatenate(walk)[: steps + 1]

    def _follow(self, start: Array, uniforms: Array) -> Array:
        visited = np.empty((len(uniforms) + 1, *start.shape), dtype=np.intp)
        visited[0] = start
        for step, uniform in enumerate(uniforms):
            (uniform >= self._bounds.take(visited[step], axis=1)).sum(axis=0, out=visited[step + 1])
        return visited


class EventChain:
    """A stay in a regime holds a geometric number of claims, so the work follows the switches and not the claims."""

    def __init__(self, dynamics: Dynamics) -> None:
        switch_rates, claim_rates = dynamics.switching.sum(axis=1), dynamics.claim_rates
        with np.errstate(divide="ignore", over="ignore"):
            self._claims_per_hazard = np.minimum(1 / np.log1p(switch_rates / claim_rates), 1e200)
        self._visits = ChainWalk(dynamics.switching)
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

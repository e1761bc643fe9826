"""The exact method for ruin within t of a model with many members. Inversion would seek complex roots for each.

Without diffusion the loss Y falls only by the premium. Once above x, it stays there or comes down through x. So with
f its density and h(u) = E[Y(u)⁻]/u (Seal 1974; Takács 1955),

    ψ(x, t) = P(Y(t) > x) + ∫₀ᵗ h(u) f(x, t − u) du.

Both f and h come from e^(uκ) on a grid, so a member costs a few FFTs. Below, t is the unit of time.
"""

import math
from dataclasses import dataclass
from functools import partial
from typing import cast

import numpy as np
from scipy import ndimage, optimize

from ruincore.claims import ClaimLaw
from ruincore.methods import averaging
from ruincore.methods.base import Effort, Estimate, Method, Query
from ruincore.methods.exact import Exact
from ruincore.methods.exact.accuracy import misses_tolerance
from ruincore.methods.exact.period_ends.loss import period_loss
from ruincore.models import Model
from ruincore.numerics.arrays import Array
from ruincore.numerics.quadrature import unit_rule
from ruincore.parameters import remembered
from ruincore.progress import portion
from ruincore.totals.grid import Grid, rule, smoothed_out
from ruincore.totals.losses import Complement, CountedLoss
from ruincore.totals.reading import NOISE, Curve, Refinable
from ruincore.totals.sizes import sizes_of
from ruincore.totals.tables import SplineTable

TOLERANCE = 1e-4
FEWEST_MEMBERS = 32
_ACCEPTS = frozenset({"uncertain", "heavy-tails", "batches", "several-streams"})
_MOST_HORIZONS, _MOST_CAPITALS = 10, 2000
_FEWEST_JUMPS, _LIGHT_ATOM = 30, 0.005  # so many jumps by amounts no likelier than this smooth out any spike
_NODES, _CELLS_BELOW_ZERO = 16, 256  # at the first fineness
_BAND = 4.0  # capitals within this factor share a grid,
_CELLS_TO_CAPITAL = 160  # which has so many cells up to the largest
_MOST_CELLS, _FINEST = 2**15, 3
_DISCOUNTS = np.array([20.0, 30.0])  # so high that the time after t counts for nothing


def solver_for(method: Method, query: Query) -> Method:
    """`ManyMembers` in place of the exact method where it is the quicker; otherwise the method itself."""
    return ManyMembers(method.tolerance) if isinstance(method, Exact) and takes(method, query) else method


def takes(method: Method, query: Query) -> bool:
    model = query.model
    is_plain = query.counts_all_ruin and query.when == "within" and query.observed == "always"
    is_small = 0 < query.t.size <= _MOST_HORIZONS and query.x.size <= _MOST_CAPITALS and math.isfinite(query.t[0])
    if type(method) is not Exact or not (is_plain and is_small and model.structure.features <= _ACCEPTS):
        return False
    return (method.tolerance or TOLERANCE) >= TOLERANCE and len(model.possibilities) >= FEWEST_MEMBERS


@dataclass(frozen=True)
class ManyMembers(Exact):
    """Points that it cannot bring within the tolerance go to inversion, member by member."""

    accepts = _ACCEPTS

    def _obstacle(self, query: Query) -> str | None:
        return averaging.why_not(Exact(), query)

    def estimate(self, query: Query, effort: Effort) -> Estimate:
        tolerance, found = self.tolerance or TOLERANCE, np.full((3, *query.shape), np.nan)
        with np.errstate(divide="ignore"):
            tops = query.model.mean_premium * _BAND ** np.ceil(
                np.log(query.x / query.model.mean_premium) / math.log(_BAND)
            )
        bands = [(column, t, top) for column, t in enumerate(query.t.tolist()) for top in np.unique(tops).tolist()]
        for number, (column, t, top) in enumerate(bands):
            if curves := ruin_up_to(query.model, t, top):
                x, report = query.x[tops == top], portion(effort.progress, number, len(bands))
                found[:, tops == top, column] = *curves.at(x, tolerance, None, report), curves.deciding_members(x)
        left, notes = np.isnan(found[0]) | misses_tolerance(query, Estimate(*found[:2]), tolerance), tuple[str, ...]()
        if left.any():
            rows, columns = left.any(axis=1), left.any(axis=0)
            rest = averaging.estimate(Exact(tolerance), query.replace(x=query.x[rows], t=query.t[columns]), effort)
            found[np.ix_(range(3), rows, columns)] = rest.value, rest.error, rest.diagnostics["deciding_members"]
            notes = rest.notes
        return Estimate(found[0], found[1], notes, {"deciding_members": found[2]})


@remembered
def _losses(model: Model, t: float) -> list[tuple[float, CountedLoss]] | None:
    """The members' losses up to t, if this way takes them all."""
    if math.isinf(t):
        return None
    losses = [(weight, cast(CountedLoss, period_loss(member, t))) for weight, member in model.possibilities]
    return losses if all(_is_smooth(loss) for _, loss in losses) else None


def _is_smooth(loss: CountedLoss) -> bool:
    """Whether f has no spikes that the nodes could miss. Atoms make them, and so do claims that crowd at one size."""

    def spread_out(law: ClaimLaw) -> Array:
        weights = law.atoms[1][law.atoms[0] > 0]
        return np.full(1, max(sizes_of(law).paid - weights[weights > _LIGHT_ATOM].sum(), 0.0))

    laws = [stream.law for stream in loss.streams]
    if any(law.atoms[0].size or sizes_of(law).cluster[1] > 0.5 for law in laws):
        return -_exponent(loss, np.zeros(1), spread_out)[0] >= _FEWEST_JUMPS
    return bool(laws)


@remembered
def ruin_up_to(model: Model, t: float, top: float) -> Refinable | None:
    """ψ for the capitals from about a quarter of `top` up to it; None if this way cannot give it."""
    members = []
    for weight, loss in _losses(model, t) or ():
        if not top:
            members.append((weight, partial(_without_capital, loss)))
            continue
        usual = cast(Grid, loss.grid(top, 0))
        step = (usual.start + usual.span - _lowest(loss)) / usual.cells
        sharper = max(math.ceil(math.log2(step * _CELLS_TO_CAPITAL / top)), 0)
        if usual.cells << sharper > _MOST_CELLS // 4:
            return None
        members.append((weight, partial(_curve, loss, top, sharper)))
    return Refinable(members) if members else None


def _exponent(loss: CountedLoss, s: Array, complement: Complement) -> Array:
    """κ(−s), so that E[e^(−sY(u))] = e^(uκ(−s))."""
    return sum((stream.exponent_given(complement(stream.law)) for stream in loss.streams), loss.income * s)


def _lowest(loss: CountedLoss) -> float:
    """A loss below which there is next to no probability, at any time up to t."""
    return max(min(loss.floor, -loss.width), -loss.income)


def _at_times(times: Array, exponent: Array, shift: Array | float = 0.0) -> Array:
    """e^(uκ + shift), with a row for each time u. Most high frequencies have died out."""
    logs = times[:, None] * exponent + shift
    return np.exp(logs, out=np.zeros_like(logs), where=logs.real > -45)


def _profit_rates(loss: CountedLoss, times: Array, fineness: int) -> Array:
    """h at these times. E[(y − Y)⁺] has the transform e^(uκ)/s², which is inverted at y = 0 alone."""
    grid = Grid.over(_lowest(loss), 0.0, _CELLS_BELOW_ZERO << fineness)
    weights = (1 - smoothed_out(-1j * grid.s * grid.step)) / grid.s**2 / grid.span
    weights[0] /= 2
    next_period = 2 * grid.span * math.exp(-2 * grid.span * grid.s[0].real)
    exponent = _exponent(loss, grid.s, loss.complements(grid, fineness))
    return ((_at_times(times, exponent) @ weights).real - next_period) / times


def _without_capital(loss: CountedLoss, fineness: int) -> Curve | None:
    if fineness > _FINEST:
        return None
    ruin = 1 - _profit_rates(loss, np.ones(1), fineness)[0] / loss.income
    return Curve(lambda x: np.full(x.shape, ruin), 0.0, 0.0, NOISE)


@remembered
def _discounted_profit(loss: CountedLoss, fineness: int) -> Array:
    """∫₀^∞ e^(−qu) h(u) du at the `_DISCOUNTS`. It is 1/s, where κ(−s) = q."""
    rules = {}
    for law in (stream.law for stream in loss.streams):
        points, weights = (part.ravel() for part in rule(sizes_of(law).edges(fineness)))
        rules[id(law)] = points, weights * sizes_of(law).tail(points)

    def gap(log: float, q: float) -> float:
        s = np.exp([log])
        return _exponent(loss, s, lambda law: s * (np.exp(-s * rules[id(law)][0]) @ rules[id(law)][1]))[0] - q

    low = math.log(_DISCOUNTS[0] / 2 / loss.income)  # κ(−s) is below the premium times s
    high = max(math.log(30 / loss.width), low)
    while gap(high, _DISCOUNTS[-1]) < 0:
        low, high = high if gap(high, _DISCOUNTS[0]) < 0 else low, high + 1
    return np.exp([-optimize.brentq(gap, low, high, (q,), xtol=1e-10) for q in _DISCOUNTS])


def _curve(loss: CountedLoss, top: float, sharper: int, fineness: int) -> Curve | None:
    """ψ up to `top`. The nodes in u crowd at both ends, and two corrections make up for what they miss there."""
    usual, count = loss.grid(top, fineness + sharper), round(_NODES * 2 ** (fineness + sharper / 3))
    if usual is None or usual.cells > _MOST_CELLS or fineness > _FINEST:
        return None
    grid = Grid.over(_lowest(loss), max(top, loss.floor + 1.5 * loss.width), usual.cells)
    exponent, shift = _exponent(loss, grid.s, loss.complements(grid, fineness)), grid.s * grid.start
    nodes, weights = unit_rule(count)
    times, weights = np.sin(np.pi / 2 * nodes) ** 2, weights * np.pi / 2 * np.sin(np.pi * nodes)
    rates = _profit_rates(loss, np.append(times, [0.99, 1]), fineness + sharper // 2)
    rates, last, rise = rates[:-2], rates[-1], (rates[-2] - rates[-1]) / 0.01

    # Near u = 1, f has the spikes of the first claims. So the tangent of h there is integrated in closed form.
    at_start, at_end = np.exp(shift), np.exp(exponent + shift)
    mean = (at_end - at_start) / exponent
    returns = last * mean + rise * (at_end - mean) / exponent
    returns += (weights * (rates - last - rise * (1 - times))) @ _at_times(1 - times, exponent, shift)
    # Near u = 0, no grid resolves h. Its Laplace transform shows the mass and the moment that are missing.
    missed = _discounted_profit(loss, fineness) - np.exp(-_DISCOUNTS[:, None] * times) @ (weights * rates)
    returns += at_end * (missed[0] + np.diff(missed) / np.diff(_DISCOUNTS) * (exponent - _DISCOUNTS[0]))
    density, table = grid.spline(returns) / grid.step, SplineTable(grid, grid.start, grid.spline(at_end))

    def at(x: Array) -> Array:
        places = (x[None] - grid.start) / grid.step
        return table.tail(x) + ndimage.map_coordinates(density, places, order=3, mode="nearest", prefilter=False)

    return Curve(at, grid.step, 0.0, NOISE * (1 - _lowest(loss) / loss.width / 10), 0.0)

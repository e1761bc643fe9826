"""Ruin at the ends of a sequence of periods, which may differ, and may earn interest and pay tax.

With the loss Y, the interest i and the share k of a profit that is kept, a capital u closes at u + min(P, kP), where
P = iu − Y. Let V be the capital that the later periods need. The periods from this one on then ruin u with probability

    ψ(u) = E[T(iu + min(u − V, (u − V)/k))],

where T is the tail of Y. The walk goes backwards with V on a lattice that keeps its mean. That leaves an error in the
square of the step, which Richardson's extrapolation takes out.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, sparse

from ruincore.numerics.arrays import Array
from ruincore.numerics.lattices import common_step
from ruincore.progress import Progress, heartbeat, portion
from ruincore.totals.losses import PeriodLoss
from ruincore.totals.reading import NOISE, Curve, Refinable
from ruincore.totals.tables import Table

_CELLS_IN_WIDTH = 64
_MOST_FIRST_CELLS = 768
_MAX_CELLS = 2**16
_MAX_BAND = 1e7  # entries of the matrix that tax on interest needs: 80 MB
_MAX_WORK = 8e8  # operations on those matrices in one walk: about two seconds
_TIE = 1e-9  # cells, so that rounding does not turn a capital of 0 into ruin
_STENCIL = np.arange(4)


@dataclass(frozen=True)
class Period:
    """A period's loss, the `interest` on the opening capital, and the share of a profit that is `kept`."""

    loss: PeriodLoss
    interest: float = 0.0
    kept: float = 1.0


Walks = Sequence[tuple[float, Sequence[Period]]]  # each with its probability


def _cubic(places: Array, size: int) -> tuple[Array, Array]:
    """The entries of a sequence, and their weights, that interpolate it at these places."""
    first = np.clip(np.floor(places).astype(int) - 1, 0, size - 4)
    a, b, c, d = places - first - _STENCIL[:, None]
    return first[:, None] + _STENCIL, np.stack([-b * c * d / 6, a * c * d / 2, -a * b * d / 2, a * b * c / 6], axis=1)


def _between(rows: Array, places: Array) -> Array:
    entries, weights = _cubic(places, rows.shape[1])
    return np.einsum("rpk,pk->rp", rows[:, entries], weights)


def _reaches(periods: Sequence[Period], highest: float, deviations: float) -> list[float]:
    """The most capital that each period can open with. From more, ruin is taken to be as likely as from that."""
    reaches, sure, usual, spread = [highest], highest, highest, 0.0
    for period in periods[:-1]:
        loss, growth = period.loss, 1 + period.kept * period.interest
        sure, usual = growth * sure - period.kept * loss.floor, growth * usual - period.kept * loss.centre
        spread = math.hypot(growth * spread, period.kept * loss.deviation)
        reaches.append(max(min(sure, usual + deviations * spread), loss.width))
    return reaches


def _opening(period: Period, table: Table, masses: Array, step: float, cells: int) -> Array:
    """The mean of ψ over each cell, from the `masses` of V at the lattice points. They have a row for each horizon."""
    growth, kept = 1 + period.interest, max(period.kept, 1e-9)
    size = math.ceil(growth * cells) + 2
    band = max(math.ceil((period.interest * cells * step - period.loss.floor) / step), 0) + 8
    gaps = step * np.arange(-band, size + 1)
    kernel = table.lattice_tail(gaps if period.interest else np.minimum(gaps, gaps / kept))
    masses = np.pad(masses, ((0, 0), (0, max(size + band + 1 - masses.shape[1], 0))))
    beyond = np.cumsum(masses[:, ::-1], axis=1)[:, ::-1][:, band + 1 : band + 1 + size]  # no profit reaches these
    length = fft.next_fast_len(2 * (size + band), real=True)
    spectrum = fft.rfft(masses[:, : size + band], length) * fft.rfft(kernel, length)
    ruin = fft.irfft(spectrum, length)[:, band : band + size] + beyond
    if not period.interest:
        return ruin[:, :cells]
    middles = np.arange(cells) + 0.5
    ruin = _between(ruin, growth * middles - 0.5)
    if kept == 1:
        return ruin
    # The profit starts at a loss of iu, so what tax changes is no convolution. It varies slowly with u, though.
    earned = step * np.arange(max(math.ceil(period.interest * cells) + 1, 4))[:, None]
    rises = step * np.arange(band + 1)
    change = table.lattice_tail(earned - rises / kept) - table.lattice_tail(earned - rises)
    entries, weights = _cubic(period.interest * middles, earned.size)
    by_cell = sparse.csr_array((weights.ravel(), entries.ravel(), 4 * np.arange(cells + 1)), (cells, earned.size))
    return ruin + np.einsum("rjd,jd->rj", sliding_window_view(masses[:, 1 : cells + band], band, 1), by_cell @ change)


def _regridded(means: Array, ratio: float, wanted: float) -> Array:
    """Cell means on cells that are `ratio` times shorter, which is a power of 2. So many of those are `wanted`."""
    if ratio > 1:
        offsets, owners = np.modf((np.arange(math.ceil(wanted) + 6) + 0.5) / ratio)
        slopes = np.gradient(means, axis=1, edge_order=2)
        return means[:, owners.astype(int)] + slopes[:, owners.astype(int)] * (offsets - 0.5)
    if ratio < 1:
        merged = round(1 / ratio)
        means = np.pad(means, ((0, 0), (0, -means.shape[1] % merged)), "edge")
        return means.reshape(len(means), -1, merged).mean(axis=2)
    return means


def _walk(
    periods: Sequence[Period], tables: Sequence[Table], reaches: Array, steps: Array, horizons: Sequence[int]
) -> tuple[Array, Array]:
    """For each horizon: the mass of V at 0 after the first period, and the cell means of what the rest adds to ψ."""
    ruin, later_step, later_reach = np.zeros((0, 1)), steps[-1], 0.0
    for index in range(len(periods) - 1, -1, -1):
        heartbeat()
        step, cells = steps[index], math.ceil(reaches[index] / steps[index]) + 6
        ruin = _regridded(ruin, later_step / step, later_reach / step)
        if index + 1 in horizons:
            ruin = np.vstack([np.zeros(ruin.shape[1]), ruin])
        masses, at_zero = -np.diff(ruin, axis=1, prepend=1.0), 1 - ruin[:, 0]
        masses[:, 0] *= index > 0  # the first period reads that part off the tail, which may jump
        ruin = _opening(periods[index], tables[index], masses, step, cells) + ruin[:, -1:]
        later_step, later_reach = step, reaches[index]
    return at_zero, ruin


def _unit(periods: Sequence[Period], reach: float) -> float | None:
    """An amount of which every change of the capital is a multiple, if there is one that is not too small."""
    if not all(period.loss.unit and not period.interest and period.kept == 1 for period in periods):
        return None
    unit = common_step(np.array([period.loss.unit for period in periods]))
    span = reach + max(abs(period.loss.floor) for period in periods)
    return unit if unit and span / unit < _MAX_CELLS / 2 else None


def _curve(periods: Sequence[Period], horizons: Sequence[int], highest: float, fineness: int) -> Curve | None:
    """ψ up to `highest`, with a row for each horizon."""
    periods, growth = periods[: horizons[-1]], 1 + periods[0].interest
    first_reaches, reaches = (np.array(_reaches(periods, highest, 4.5 + more / 2)) for more in (0, fineness))
    resolving = [min(period.loss.width / _CELLS_IN_WIDTH, period.loss.detail) for period in periods]
    wanted = np.maximum(resolving, first_reaches / _MOST_FIRST_CELLS)
    steps = wanted[0] * 2.0 ** (np.round(np.log2(wanted / wanted[0])) - fineness)
    if unit := _unit(periods, first_reaches.max()):
        steps = np.full(len(periods), unit)
    tops, work = dict[PeriodLoss, float](), 0.0
    for period, reach, step in zip(periods, reaches, steps, strict=True):
        cells, top = reach / step, (1 + period.interest) * (reach + 20 * step * (len(periods) > 1))
        band = (period.interest * reach - period.loss.floor) / step * (period.interest > 0 and period.kept < 1)
        work += cells * band * (4 + len(horizons) / 2 + 100 * period.interest)
        if len(periods) > 1 and fineness > 1 and (cells > _MAX_CELLS or cells * band > _MAX_BAND or work > _MAX_WORK):
            return None
        tops[period.loss] = max(top, tops.get(period.loss, top))
    made = {loss: table for loss, top in tops.items() if (table := loss.table(top, fineness))}
    if len(made) < len(tops):
        return None
    tables = [made[period.loss] for period in periods]
    first, blur = tables[0], max(table.blur for table in tables)
    noise = NOISE * sum(1 + abs(period.loss.floor) / period.loss.width / 10 for period in periods)
    if len(periods) == 1:
        return Curve(lambda x: first.tail(growth * x)[None], first.step, blur, noise, 0.0)
    if unit:  # the walk is then exact, and ψ is flat on each cell
        sure, rest = _walk(periods, tables, reaches, steps, horizons)
        return Curve(
            lambda x: sure[:, None] * first.tail(x) + rest[:, (x / unit + _TIE).astype(int)], 0.0, blur, noise, 0.0
        )
    (fine_zero, fine), (coarse_zero, coarse) = (_walk(periods, tables, reaches, k * steps, horizons) for k in (1, 2))
    at_zero = (4 * fine_zero - coarse_zero)[:, None] / 3

    def at(x: Array) -> Array:
        later = 4 * _between(fine, x / steps[0] - 0.5) - _between(coarse, x / (2 * steps[0]) - 0.5)
        return at_zero * first.tail(growth * x) + later / 3

    stairs = max(period.loss.stairs for period in periods)  # which the lattice smooths
    blur = max(blur, min(stairs, 2 * math.sqrt(np.sum(steps**2))))
    return Curve(at, max(first.step, steps[0]), blur, noise, 0.0)


def ruin_curves(walks: Walks, horizons: Sequence[int], highest: float) -> Refinable:
    """ψ for the capitals up to `highest`, with a row for each horizon. These are rising numbers of periods."""
    return Refinable([(weight, partial(_curve, periods, horizons, highest)) for weight, periods in walks])


def scale_of(walks: Walks) -> float:
    return sum(weight * periods[0].loss.width for weight, periods in walks)


def ruin(up_to: Callable[[float], Refinable], scale: float, x: Array, tolerance: float, progress: Progress) -> Array:
    """ψ, its error and the number of members that decide it, each shaped x by horizons.

    Capitals of a like size share a walk. It reaches a round multiple of the scale, so that a search can use it again.
    """
    parts, left = list[list[Array]](), x.size
    while left:
        highest = scale * 2.0 ** math.ceil(math.log2(max(x[left - 1] / scale, 1)))
        first = 0 if highest <= 16 * scale else int(np.searchsorted(x, highest / 16))
        curves, report = up_to(highest), portion(progress, len(parts), len(parts) + 1 + (first > 0))
        parts.append([*curves.at(x[first:left], tolerance, None, report), curves.deciding_members(x[first:left])])
        left = first
    return np.concatenate(parts[::-1], axis=2).transpose(0, 2, 1)

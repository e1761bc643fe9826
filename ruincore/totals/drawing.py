"""A period's claims by simulation, at a cost that hardly grows with their number.

The large claims are drawn one by one, from the largest down, so that they are the same whatever counts as large. Given
their number, the others come from tables of the sums of 1, 2, 4, … claims.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy import fft

from ruincore.caching import cached_property
from ruincore.claims.rising import RisingMap
from ruincore.models import CountedStream
from ruincore.numerics.arrays import Array
from ruincore.numerics.lattices import common_step
from ruincore.progress import heartbeat
from ruincore.totals.grid import cell_integrals
from ruincore.totals.sizes import sizes_of

Key = tuple[int, ...]  # of a stream of random numbers: the seed, and then what it is for

_LARGE_CLAIMS = 0.25  # expected in a period, unless a layer needs more
_FEW_CLAIMS = 40.0  # up to which all are drawn one by one, where the total has atoms that tables would blur
_LONGEST_TABLE = 4096
_QUANTILES, _EXTREME = 2048, 32  # read in even steps, but for this many at each end


def generator(key: Key, *more: int) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(key[0], spawn_key=(*key[1:], *more)))


class _Sum:
    """A law on a lattice. Unless the lattice is `exact`, a draw is spread over the cell about its point."""

    def __init__(self, start: float, step: float, masses: Array, exact: bool) -> None:
        below = np.cumsum(masses)
        first, last = np.searchsorted(below, [1e-13, below[-1] - 1e-13])
        self._start, self._step, self._exact = start + first * step, step, exact
        self._masses = masses[first : last + 1] / masses[first : last + 1].sum()

    def doubled(self) -> "_Sum":
        """The law of the sum of two. Coarsening a long one keeps its mean."""
        size = 2 * self._masses.size - 1
        length = fft.next_fast_len(size, real=True)
        masses = fft.irfft(fft.rfft(self._masses, length) ** 2, length)[:size]
        masses[masses < 1e-16] = 0
        if size <= _LONGEST_TABLE * (16 if self._exact else 1):
            return _Sum(2 * self._start, self._step, masses, self._exact)
        return _Sum(2 * self._start, 2 * self._step, np.convolve(masses, [0.5, 1, 0.5])[1::2], False)

    @cached_property
    def _below(self) -> Array:
        return np.append(0.0, np.cumsum(self._masses))

    def _places(self, uniforms: Array) -> Array:
        return np.interp(uniforms, self._below, np.arange(self._below.size) - 0.5)

    @cached_property
    def _quantiles(self) -> tuple[Array, Array]:
        places = self._places(np.linspace(0, 1, _QUANTILES + 1))
        return places, np.diff(places)

    def at(self, uniforms: Array) -> Array:
        if self._exact:
            return self._start + self._step * np.searchsorted(self._below[1:-1], uniforms, side="right")
        (places, rises), scaled = self._quantiles, uniforms * _QUANTILES
        cells = scaled.astype(np.intp)
        found = places[cells] + rises[cells] * (scaled - cells)
        extreme = np.flatnonzero(np.abs(scaled - _QUANTILES / 2) > _QUANTILES / 2 - _EXTREME)
        found[extreme] = self._places(uniforms[extreme])
        return self._start + self._step * found


class ClaimSampler:
    """The claims of a stream, of which `net` is kept. Each claim above `lowest` is drawn by itself."""

    def __init__(self, stream: CountedStream, net: RisingMap, lowest: float) -> None:
        self._rate, self._law, self._net = stream.rate, stream.law.simplest, net
        self._spread = getattr(stream, "dispersion", 1.0) - 1
        self._sizes = sizes_of(stream.law)
        self._threshold = min(lowest, self._sizes.exceeded(_LARGE_CLAIMS / stream.rate))
        has_atoms = self._law.atoms[0].size or (net.slopes[net.knots < self._threshold] == 0).any()
        if has_atoms and stream.rate <= _FEW_CLAIMS and not self._lattice:
            self._threshold = 0.0
        self._large = float(self._law.tail(self._threshold))
        self._sums: list[_Sum] = []

    @property
    def work(self) -> float:
        """In the steps by which simulations count it."""
        return 3 + math.log2(1 + self._rate) / 3 + 2 * self._rate * self._large

    @cached_property
    def _lattice(self) -> float | None:
        if not self._law.is_atomic:
            return None
        points = self._net(self._law.atoms[0][self._law.atoms[0] <= self._threshold])
        step = common_step(points)
        return step if step and points[-1] / step <= _LONGEST_TABLE else None

    @cached_property
    def _hazards(self) -> tuple[Array, Array]:
        return self._sizes.hazards_from(self._threshold)

    def _one_small(self) -> _Sum:
        law, net, top = self._law, self._net, float(self._net(self._threshold))
        if not top:
            return _Sum(0.0, 0.0, np.ones(1), True)
        if step := self._lattice:
            points, weights = (each[law.atoms[0] <= self._threshold] for each in law.atoms)
            return _Sum(0.0, step, np.bincount(np.rint(net(points) / step).astype(int), weights), True)

        def tail(kept: Array) -> Array:
            return np.maximum(law.tail(np.minimum(net.inverse(kept), self._threshold)) - self._large, 0)

        # Rounding to the lattice keeps the mean, and adds a variance of at most a quarter of a cell squared.
        cells = int(np.clip(100 * math.sqrt(self._rate), _LONGEST_TABLE / 4, 16 * _LONGEST_TABLE))
        edges = np.union1d(net(self._sizes.edges(1)), [*net.images, math.inf])
        above = cell_integrals(tail, edges, top / cells, cells).sum(axis=1) * cells / top / (1 - self._large)
        return _Sum(0.0, top / cells, np.maximum(-np.diff(above, prepend=1, append=0), 0), False)

    def _small(self, counts: Array, rng: np.random.Generator) -> Array:
        total = np.zeros(counts.size)
        for digit in range(int(counts.max(initial=0)).bit_length()):
            if digit == len(self._sums):
                self._sums.append(self._sums[-1].doubled() if digit else self._one_small())
            runs = np.flatnonzero(counts & (1 << digit))
            total[runs] += self._sums[digit].at(rng.random(counts.size)[runs])
        return total

    def _large_ones(self, counts: Array, rng: np.random.Generator) -> Iterator[tuple[Array, Array]]:
        """The runs that have one more large claim, and its amount, by Rényi's (1953) form of order statistics.

        `counts` goes down by the claims that are drawn.
        """
        runs = np.flatnonzero(counts)
        spacing, end = np.zeros(runs.size), -math.log1p(-self._large) if self._large < 1 else math.inf
        while runs.size:
            heartbeat()
            spacing += rng.standard_exponential(counts.size)[runs] / counts[runs]
            large = spacing < end
            runs, spacing = runs[large], spacing[large]
            counts[runs] -= 1
            yield runs, np.interp(-np.log(-np.expm1(-np.maximum(spacing, 1e-300))), *self._hazards)
            more = counts[runs] > 0
            runs, spacing = runs[more], spacing[more]

    def draw(self, key: Key, factor: Array) -> Iterator[tuple[Array | slice, Array, Array | None]]:
        """For each factor on the claim rate, a run. It yields runs, what is kept of their claims, and those claims.

        The last of the three is None for the total of the small claims.
        """
        rng, rates = generator(key, 0), self._rate * factor
        counts = rng.poisson(rng.gamma(rates / self._spread, self._spread) if self._spread else rates)
        for runs, amounts in self._large_ones(counts, generator(key, 1)):
            yield runs, self._net(amounts), amounts
        yield slice(None), self._small(counts, rng), None

"""Finite horizons for claims on a lattice, where atoms put kinks in ψ that inversion cannot follow.

Seal's (1974) formula, for Poisson claims or batches without diffusion,
where the claims are multiples of h:

    ψ(x, t) = P(S(t) > x + ct) + Σ P(S(τ) = jh) φ(t − τ),    τ = (jh − x)/c,    x < jh ≤ x + ct,

where φ(u) = E[(1 − S(u)/cu)⁺] is survival without capital (Takács 1955). Every term is positive.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from scipy import fft, special

from ruincore.claims import ClaimLaw
from ruincore.methods.base import Query
from ruincore.models.streams import BatchStream, CountedStream, blended
from ruincore.numerics import lattices
from ruincore.numerics.arrays import EPSILON, Array
from ruincore.numerics.special import log1p_ratio
from ruincore.parameters import remembered
from ruincore.progress import heartbeat

_FEATURES = {"heavy-tails", "several-streams", "batches"}
_MOST_CELLS = 2**15
_LARGEST_TABLE = 1.2e7  # numbers: about 100 MB
_ALLOWANCE = 1.5e9  # operations on cells for one query: a few seconds


@remembered
def claim_step(law: ClaimLaw) -> float | None:
    """The largest h of which every claim is a multiple, if there is one that is not minute."""
    points, weights = law.atoms
    return lattices.common_step(points) if weights.sum() > 1 - 1e-12 else None


def _most_claims(expected: float) -> int:
    """A Poisson count exceeds this with a probability below 1e-11."""
    return math.ceil(expected + 7 * math.sqrt(expected) + 12)


def _survival_nodes(expected: float) -> float:
    """400 nodes a claim interpolate the survival probability to 3e-6."""
    return min(1000 + 400 * expected, 100_000)


def _poisson(means: Array, count: int) -> Iterator[Array]:
    """The probabilities of 0, 1, ... claims; by logarithms while a product could start from underflow."""
    current, safe = np.exp(-means), means.max(initial=0) < 600
    for n in range(count):
        heartbeat()
        yield current
        if safe or n % 16:
            current = current * means / (n + 1)
        else:
            current = np.exp(special.xlogy(n + 1, means) - means - math.lgamma(n + 2))


def _convolutions(masses: Array, first: Array, count: int, added: Array | float = 0.0, fading: float = 1.0) -> Array:
    """Rows with row[n + 1] = masses ∗ row[n] + added·fading^n, cut to their length."""
    length = fft.next_fast_len(2 * masses.size, real=True)
    spectrum, rows = fft.rfft(masses, length), np.empty((count, masses.size))
    rows[0] = first
    for n in range(count - 1):
        heartbeat()
        rows[n + 1] = fft.irfft(fft.rfft(rows[n], length) * spectrum, length)[: masses.size] + added * fading**n
    return rows


def jump_rate(stream: CountedStream) -> float:
    """How often the loss jumps: once for a whole batch."""
    return stream.batch_rate if isinstance(stream, BatchStream) else stream.rate


def _batch_tails(tails: Array, dispersion: float, tilt: float) -> Array:
    """The tails of a batch's total, from those of one claim. `tilt` is per cell; NaN if it is too strong for them.

    With T(z) the generating function of the tails and w = (d − 1)(1 − z)T(z), the batch has T(z)(d − 1) log(1 + w)/
    (w log d). The FFT takes it on a circle small enough that e^−36 wraps round, which multiplies rounding by 100.
    """
    length = fft.next_fast_len(8 * tails.size, real=True)
    log_radius = tilt - 36 / length
    scales = np.exp(np.minimum(log_radius * np.arange(tails.size), 700))
    generating = fft.rfft(tails * scales, length)
    inner = -(dispersion - 1) * np.expm1(log_radius - 2j * np.pi * np.arange(generating.size) / length) * generating
    if inner[0].real <= -1:
        return np.full(tails.size, np.nan)
    batch = fft.irfft(generating * log1p_ratio(inner), length)[: tails.size]
    return batch / scales * (dispersion - 1) / math.log(dispersion)


class Lattice:
    """Seal's formula for one model, within one allowance of work."""

    def __init__(self, streams: Sequence[CountedStream], premium: float, tolerance: float) -> None:
        self._streams, self._premium, self._tolerance, self._allowance = streams, premium, tolerance, _ALLOWANCE
        self._rate = math.fsum(map(jump_rate, streams))
        self._law = blended([(stream.rate, stream.law) for stream in streams]).simplest

    @classmethod
    def fitting(cls, query: Query, tolerance: float) -> "Lattice | None":
        """The lattice, if the query is for plain ruin by counted claims with atoms."""
        structure = query.model.structure
        plain = query.when == "within" and query.observed == "always" and not query.discount and not query.deficit
        if not (plain and structure.features <= _FEATURES and query.model.has_atoms):
            return None
        streams = [stream for stream in structure.states[0].streams if isinstance(stream, CountedStream)]
        return cls(streams, structure.states[0].premium, tolerance)

    def holds_every_claim(self, x: float, t: float) -> bool:
        """Whether the claims are multiples of a step that is coarse enough for this capital and horizon."""
        step = claim_step(self._law)
        return step is not None and (x + self._premium * t) / step < _MOST_CELLS

    def solve(self, x: Array, t: Array, tilt: float) -> tuple[Array, Array] | None:
        """Values and errors on x × t, or None if that is too much work. `tilt` keeps small values above rounding."""
        law, reach = self._law, x[-1] + self._premium * t[-1]
        step = claim_step(law)
        if step and self.holds_every_claim(x[-1], t[-1]):
            return self._seal(x, t, step, tilt)
        # Spread each claim over its two neighbouring nodes, keeping its mean; the heaviest atom lies on a node.
        atom = float(law.atoms[0][np.argmax(law.atoms[1])])
        step = min(reach / 1000, law.mean / 10)
        step = atom / math.ceil(atom / step) if atom > step else step
        found, coarse = None, self._seal(x, t, step, tilt)
        while coarse and reach / step < _MOST_CELLS and (fine := self._seal(x, t, step := step / 3, tilt)):
            found = fine[0], np.abs(fine[0] - coarse[0]) + 2 * fine[1] + coarse[1] + self._kink_error(fine[0], step)
            if (found[1] <= self._tolerance * found[0]).all():
                break
            coarse = fine
        return found

    def _kink_error(self, value: Array, step: float) -> Array:
        """Two lattices can err alike beside an atom that lies on neither; this is the size of that error."""
        points, weights = self._law.atoms
        offsets = np.abs(points / step - np.round(points / step))
        return value * step * float(np.max(offsets * weights)) / self._law.mean

    def _tails(self, step: float, cells: int, tilt: float) -> Array:
        """P(X > jh) for one jump on the lattice, from any stream."""
        nodes, total = step * np.arange(cells + 1), np.zeros(cells)
        for stream in self._streams:
            law = stream.law.simplest
            if step == claim_step(self._law):
                tails = law.tail(nodes[:-1] + step / 2)
            else:
                tails = law.tail_integral(nodes[:-1], nodes[1:]) / step
            if isinstance(stream, BatchStream):
                tails = _batch_tails(np.maximum(tails, 0), stream.dispersion, tilt * step)
            total += jump_rate(stream) / self._rate * tails
        return np.minimum.accumulate(np.clip(total, 0, 1))

    def _seal(self, x: Array, t: Array, step: float, tilt: float) -> tuple[Array, Array] | None:
        rate, premium = self._rate, self._premium
        cells = int((x[-1] + premium * t[-1]) / step) + 2
        if cells > 3 * _MOST_CELLS:
            return None
        nodes, tails = step * np.arange(cells), self._tails(step, cells, tilt)
        if np.isnan(tails).any():
            return None
        masses = -np.diff(tails, prepend=1.0)
        with np.errstate(divide="ignore"):
            tilted, tilted_tails = (np.exp(np.log(part) + tilt * nodes) for part in (masses, tails))
        growth = max(float(tilted.sum()), 1.0)
        count = _most_claims(rate * growth * t[-1])
        span = premium * t[-1] / step + 1
        work = (
            count * (60 * cells + 4 * x.size * (span + 500) + 8 * _survival_nodes(rate * t[-1]))
            + 6 * x.size * t.size * span
        )
        if count * cells > _LARGEST_TABLE or work > self._allowance:
            return None
        self._allowance -= work

        # Under the tilt, n claims weigh growth^n e^(−tilt·amount), which turns Poisson(λτ) into Poisson(λτ·growth).
        sums = _convolutions(tilted / growth, nodes == 0, count)
        exceeding = _convolutions(tilted / growth, np.zeros(cells), count, tilted_tails / growth, 1 / growth)
        ends = ((x[:, None] + premium * t) / step).astype(int)
        value = sum(p * row[ends] for p, row in zip(_poisson(rate * growth * t, count), exceeding, strict=True))
        bound = np.exp(rate * (growth - 1) * t - tilt * nodes[ends])
        noise = EPSILON * (100 if any(isinstance(stream, BatchStream) for stream in self._streams) else 1)
        value, error = value * bound, 20 * noise * bound * np.abs(exceeding).max()
        times, survival, interpolation = self._survival(masses, step, t[-1])
        for i, capital in enumerate(x):
            first, last = int(capital / step) + 1, ends[i, -1] + 1
            delays = np.maximum(nodes[first:last] - capital, 0) / premium
            weights = _poisson(rate * growth * delays, count)
            bounds = np.exp(rate * (growth - 1) * delays - tilt * nodes[first:last])
            returns = bounds * sum(p * row[first:last] for p, row in zip(weights, sums, strict=True))
            for j, used in enumerate(ends[i] + 1 - first):
                value[i, j] += returns[:used] @ np.interp(t[j] - delays[:used], times, survival)
                error[i, j] += interpolation * returns[:used].sum() + 4 * noise * bounds[:used].sum()
        return value, error + 1e-9 * value

    def _survival(self, masses: Array, step: float, horizon: float) -> tuple[Array, Array, float]:
        """φ on a mesh that includes all its kinks, and a bound on the error of interpolating it."""
        rate, premium = self._rate, self._premium
        income = premium * horizon
        mesh = step / math.ceil(step * _survival_nodes(rate * horizon) / income)
        incomes = mesh * np.arange(1, int(income / mesh) + 3)
        cells = np.minimum((incomes / step).astype(int), masses.size - 1)
        masses, count = masses[: cells[-1] + 1], _most_claims(rate * horizon)
        nodes, survival = step * np.arange(masses.size), np.zeros(incomes.size)
        sums = _convolutions(masses, nodes == 0, count)
        for probability, row in zip(_poisson(rate * incomes / premium, count), sums, strict=True):
            survival += probability * (np.cumsum(row)[cells] - np.cumsum(row * nodes)[cells] / incomes)
        curvature = 4 * (rate * (1 - masses[0])) ** 2
        return np.append(0, incomes / premium), np.append(1, survival), curvature * (mesh / premium) ** 2 / 8

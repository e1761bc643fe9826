"""The loss Y(t) at one moment, by its transform E[e^(−sY(t))] = start · e^(tF(s)) · 1."""

import math

import numpy as np
from scipy import fft, linalg

from ruincore.caching import cached_property
from ruincore.claims import ClaimLaw
from ruincore.methods.exact.ripples import strong_returns
from ruincore.models import CountedStream, Model, RenewalStructure, State
from ruincore.notes import Note
from ruincore.numerics.arrays import Array
from ruincore.numerics.lattices import common_step
from ruincore.progress import heartbeat
from ruincore.totals.losses import Complement, CountedLoss, PeriodLoss, counted_streams
from ruincore.totals.tables import SplineTable, Table

MAX_PHASES = 50
_LEFT_OUT = 70.0  # the loss lies below `floor` with a probability under e^−70
_NEGLIGIBLE = -45.0  # the log of a transform's value, relative to the largest, that need not be computed
_CHUNK = 8192  # values of a transform between two reports of progress


def loss_obstacle(model: Model) -> str | None:
    structure = model.structure
    if any(gains.heavy_tailed for gains in _gains(model)):
        return Note("heavy-gains", "needs gains with a light tail to find the loss at a period's end.")
    if isinstance(structure, RenewalStructure):
        counts = [wait.phase_count for wait in structure.waits]
        if None in counts or sum(filter(None, counts)) > MAX_PHASES:
            return Note("waits", f"needs waits of phase type with at most {MAX_PHASES} phases in all.")
    return None


def period_loss(model: Model, t: float) -> PeriodLoss:
    """The law of the loss up to t, for a model without doubt that `loss_obstacle` lets pass."""
    if (streams := counted_streams(model)) is None:
        return Loss(model, t)
    state = model.structure.states[0]
    return CountedLoss([stream.scaled(t) for stream in streams], t * state.premium, t * state.variance)


def _gains(model: Model) -> list[ClaimLaw]:
    return [side[1] for law in model.claim_laws if (side := law.gain_side)]


def _complement(law: ClaimLaw, s: Array) -> Array:
    pieces = []
    for start in range(0, s.size, _CHUNK):
        heartbeat()
        pieces.append(s[start : start + _CHUNK] * law.simplest.tail_transform(s[start : start + _CHUNK]))
    return np.concatenate(pieces)


def _complement_on_line(law: ClaimLaw, s: Array) -> Array:
    """The same for evenly spaced s from the real axis up, where atoms can be summed by FFT."""
    return sum((weight * _part_on_line(part, s) for weight, part in law.parts), np.zeros_like(s))


def _part_on_line(law: ClaimLaw, s: Array) -> Array:
    if not law.is_atomic or law.can_be_negative or s.size < 1024:
        return _complement(law, s)
    (points, weights), cells = law.atoms, 2 * (s.size - 1)
    step = 2 * math.pi / (s[1].imag * cells)
    near = points * s[0].real < 50
    nodes = np.round(points[near] / step)
    offsets, term = points[near] / step - nodes, weights[near] * np.exp(-s[0].real * points[near])
    places, total, factor = nodes.astype(np.int64) % cells, np.zeros_like(s), np.ones_like(s)
    # A Taylor series about the nearest grid point, in which |frequency × offset| ≤ π/2. On a lattice it has one term.
    for order in range(1, 2 if np.abs(offsets).max(initial=0) < 1e-9 else 22):
        heartbeat()
        total += factor * fft.rfft(np.bincount(places, term, cells))
        term, factor = term * offsets, factor * (-1j * s.imag * step / order)
    return np.concatenate([_complement(law, s[:256]), 1 - total[256:]])  # free of cancellation where it matters


def _state_exponent(state: State, s: Array, complement: Complement) -> Array:
    """κ(−s) within one state."""
    total = s * (state.premium + state.variance * s / 2)
    for stream in state.streams:
        if isinstance(stream, CountedStream):
            total = total + stream.exponent_given(complement(stream.law))
        else:
            total = total - s * stream.tail_transform(s)
    return total


class Loss(PeriodLoss):
    """Claims less premiums up to the time t, for a model that `loss_obstacle` lets pass.

    Its transform is good to the last digits and can be tilted, which small probabilities need.
    """

    def __init__(self, model: Model, t: float) -> None:
        self.model, self.t, self._structure = model, t, model.structure
        self._start = self._structure.start
        if isinstance(self._structure, RenewalStructure):
            phases = [wait.phases for wait in self._structure.waits if wait.phases]
            self._entries = linalg.block_diag(*(initial for initial, _ in phases))  # from a state to its first phase
            self._waiting = linalg.block_diag(*(generator for _, generator in phases))
            self._owners = np.repeat(np.arange(len(phases)), [initial.size for initial, _ in phases])
            self._start = self._structure.start @ self._entries
        self.size = self._start.size

    def _matrices(self, s: Array, complement: Complement) -> Array:
        """t·F(s)."""
        structure = self._structure
        exponents = np.stack([_state_exponent(state, s, complement) for state in structure.states], axis=-1)
        if not isinstance(structure, RenewalStructure):
            return self.t * (structure.generator + exponents[..., None] * np.eye(self.size))
        exits = -self._waiting.sum(axis=1, keepdims=True) * (structure.transitions @ self._entries)[self._owners]
        lost = np.stack([complement(law) for law in structure.claims], axis=-1)[:, self._owners, None]
        return self.t * (self._waiting + exits - lost * exits + exponents[:, :1, None] * np.eye(self.size))

    def _logs(self, matrices: Array, growth: Array) -> Array:
        """The log of start · e^matrix · 1, where the entries of e^(matrix − growth) are of a moderate size."""
        shifted, values = matrices - growth[:, None, None] * np.eye(self.size), np.zeros(len(matrices), matrices.dtype)
        # The logarithmic norm bounds each value, and most are too small to need their matrix exponential.
        diagonal = np.diagonal(shifted, axis1=1, axis2=2)
        needed = np.flatnonzero(
            (np.abs(shifted).sum(axis=-1) - np.abs(diagonal) + diagonal.real).max(axis=-1) > _NEGLIGIBLE
        )
        for part in np.array_split(needed, 1 + needed.size * self.size // _CHUNK):
            heartbeat()
            values[part] = linalg.expm(shifted[part]).sum(axis=-1) @ self._start if part.size else 0
        return growth + np.log(np.where(values == 0, 1e-300, values))

    def log_transform(self, s: Array) -> Array:
        """log E[e^(−sY)] for real s."""
        matrices = self._matrices(s, lambda law: _complement(law, s))
        if self.size == 1:
            return matrices[:, 0, 0]
        with np.errstate(all="ignore"):
            return self._logs(matrices, np.linalg.eigvals(matrices).real.max(axis=-1))

    def log_transform_on_line(self, s: Array) -> Array:
        """log E[e^(−sY)] for the s of a `Window`."""
        matrices = self._matrices(s, lambda law: _complement_on_line(law, s))
        if self.size == 1:
            return matrices[:, 0, 0]
        return self._logs(matrices, np.full(s.size, np.linalg.eigvals(matrices[0]).real.max()))

    @cached_property
    def claim_size(self) -> float:
        """The size of a fairly large claim; for stable processes, of one that comes about once in t."""
        sizes = [float(law.losses.quantile(0.75)) for law in self.model.claim_laws]
        candidates = np.geomspace(1e-40, 1e40, 321)
        for stream in self._structure.average_streams:
            if not stream.laws:
                weighted = stream.tail(candidates) * candidates  # largest at the sizes that bring most of the claims
                by_count = stream.tail_index < 1 or "compensated" in stream.features
                usual = weighted * self.t > candidates / 4 if by_count else weighted >= weighted.max() / 2
                sizes.append(float(candidates[usual].max(initial=candidates[0])))
        return max(sizes, default=0.0)

    @cached_property
    def income(self) -> float | None:
        """The premium up to t, if nothing but claims is left to chance."""
        premiums = {state.premium for state in self._structure.states}
        return None if self.model.fluctuates or len(premiums) > 1 else self.t * premiums.pop()

    @cached_property
    def floor(self) -> float:  # type: ignore[override]
        """A loss below which there is next to no probability, by Chernoff's bound on the left tail."""
        highest = min((gains.tilt_limit for gains in _gains(self.model)), default=math.inf)
        spread = math.sqrt(self.t * max(state.variance for state in self._structure.states))
        s = np.unique(np.minimum(np.geomspace(1e-7, 1e3, 81) / (max(self.claim_size, spread) or 1), highest))
        bounds = -(self.log_transform(s) + _LEFT_OUT) / s
        bounded = not (self.model.fluctuates or self.model.two_sided)
        sure = -self.t * max(state.premium for state in self._structure.states) if bounded else -math.inf
        return max(float(bounds[np.isfinite(bounds)].max(initial=-math.inf)), sure)

    @cached_property
    def width(self) -> float:  # type: ignore[override]
        """About the distance from the floor to the bulk of the law, and no less than a claim."""
        return max(self.mean - self.floor if math.isfinite(self.mean) else 0.0, self.claim_size)

    @cached_property
    def centre(self) -> float:  # type: ignore[override]
        return self.mean if math.isfinite(self.mean) else self.floor + self.width

    @cached_property
    def deviation(self) -> float:  # type: ignore[override]
        return self.width

    def rough_quantile(self, level: float) -> float:
        return self.centre + self.width * math.sqrt(-math.log(level) / 10) + self.claim_size * -math.log(level)

    def table(self, highest: float, fineness: int) -> Table | None:
        if (grid := self.grid(highest, fineness)) is None or (fineness > 1 and grid.cells * self.size**2 > 2**18):
            return None
        density = grid.spline(np.exp(self.log_transform_on_line(grid.s) + grid.s * grid.start))
        atom = 1 - self.chance_above_floor
        density -= grid.spline(atom * np.exp(grid.s * (grid.start - self.floor)))
        atoms = np.array([self.floor]), np.array([atom])
        return SplineTable(grid, self.floor, density, atoms, self.hidden_detail(0.5 / grid.step))

    @cached_property
    def mean(self) -> float:
        structure, rates = (
            self._structure,
            np.array([state.expected_claims - state.premium for state in self._structure.states]),
        )
        if self.size == 1 or math.isinf(self.model.expected_claims):
            return (self.model.expected_claims - self.model.mean_premium) * self.t
        if isinstance(structure, RenewalStructure):
            rates = (
                rates[0] - self._waiting.sum(axis=1) * np.array([law.mean for law in structure.claims])[self._owners]
            )
        # The mean time in each state is a block of one matrix exponential (Van Loan 1978).
        switching = self._matrices(np.zeros(1), lambda law: np.zeros(1))[0]
        block = np.block([[switching, np.eye(self.size)], [np.zeros((self.size, 2 * self.size))]])
        return self.t * float(self._start @ linalg.expm(block)[: self.size, self.size :] @ rates)

    @cached_property
    def chance_above_floor(self) -> float:
        """P(Y > floor): that of any claim where the floor is the whole premium, and otherwise 1."""
        if self.income != -self.floor or math.isinf(self.model.claim_frequency):
            return 1.0
        matrices = self._matrices(np.zeros(1), lambda law: np.full(1, 1 - law.zero_probability))
        if self.size == 1:
            return -math.expm1(matrices[0, 0, 0])
        absorbing = np.pad(np.column_stack([matrices[0], -matrices[0].sum(axis=1)]), ((0, 1), (0, 0)))
        return float(self._start @ linalg.expm(absorbing)[:-1, -1])

    @cached_property
    def step(self) -> float | None:
        """The h of which the loss plus the `income` is always a multiple, if there is one."""
        laws = [*(law.losses for law in self.model.claim_laws), *_gains(self.model)]
        if self.income is None or math.isinf(self.model.claim_frequency) or not laws:
            return None
        if any(law.atoms[1].sum() < 1 - 1e-12 for law in laws):
            return None
        return common_step(np.concatenate([law.atoms[0] for law in laws]))

    def hidden_detail(self, resolved: float) -> float:
        """How far, in money, ripples above this frequency may move the law's tail.

        Claims of nearly one size, or on a lattice, cause ripples that two grids can both be too coarse to show.
        """
        shift = self.step or 0.0
        variance = min(state.variance for state in self._structure.states)
        streams = [stream for stream in self._structure.average_streams if isinstance(stream, CountedStream)]
        smooth = [stream for stream in streams if not strong_returns(stream.law)[0].size]
        for stream in streams:
            frequencies, heights = strong_returns(stream.law)
            damping = -variance * frequencies**2 / 2
            # With several states a path may meet few claims, so no claims are taken to damp the ripples.
            if self.size == 1 and frequencies.size:
                damping += stream.exponent_given(1 - heights)
                for other in smooth:
                    damping += other.exponent_given(_complement(other.law, 1j * frequencies).real / 2)
            shifts = 2 * math.pi / frequencies * np.exp(self.t * damping)
            shift = max(shift, float(shifts[frequencies > resolved].max(initial=0.0)))
        return shift

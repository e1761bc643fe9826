"""Any model under an exponential tilt, in the one form that the path sampler needs."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from ruincore.errors import RuinError
from ruincore.methods.base import Query, unaccepted
from ruincore.methods.simulation.streams import Stream, merged, stable_size, tilted_streams
from ruincore.methods.simulation.waits import TiltedWait
from ruincore.models import Model
from ruincore.models.chains import stationary_law
from ruincore.models.renewal_structure import RenewalStructure
from ruincore.models.streams import TemperedStableStream
from ruincore.models.structure import RISKS, Structure
from ruincore.notes import Note
from ruincore.numerics.arrays import Array
from ruincore.parameters import remembered

# The path sampler draws these. Interest and dividends are laid over its paths by `managed`.
DRAWN_RISKS = RISKS | {"compensated"}
MANAGED_RISKS = DRAWN_RISKS | {"interest", "dividends"}

_CUTOFF_SHARE = 1 / 16  # of the smallest amount that matters; against exact, no bias shows in 100,000 runs
_LEAST_START = 0.25  # under a tilt, each first regime keeps about this share of its probability, or more
_ROUNDING = 1e-10  # the relative error that a sum of a million amounts stays within


class Dynamics:
    """How the loss moves under the measure e^(vY − κ(v)t) h(J_t)/E[h(J_0)] dP, for the tilt v and the Perron vector h.

    Claims are tilted by v, the drift gains σ²v, regimes switch at the rates q_ij h_j/h_i (Constantinescu and others
    2020, Algorithm 1), and renewal waits are tilted by σ²v²/2 − cv − κ(v). All is read from `model.structure`, whose
    states are the regimes here. Build it with `dynamics_of`. It pickles, so it can be part of a `Batch`.

    Attributes:
        parts: each regime's streams of claims. A renewal state has one, at the rate of one claim in a mean wait.
        streams: each regime's parts, merged into one stream.
        drifts, variances: the drift and the σ² of each regime's loss between claims.
        steady: whether the smallest of infinitely many claims may be replaced by a lower premium. It is False for a
            capital of 0, where ruin depends on the premium itself.
        switching: the rates of switching. With `epochs`, a redraw of the same regime is a switch too.
        waits, transitions: for renewal arrivals, each state's wait and the chances of the state after its claim.
        shares: the share of the time in each regime, in the long run.
        start: the law of the first regime. The tilt weighs it by h_i, but keeps some paths in each: those that start
            in a safe regime carry much of the ruin from a small capital, and would be too rare to be seen.
        start_log_ratios: the log of the tilted law of the first regime over `start`.
        growth: κ(v).
        log_worth: log(h_i/E[h(J_0)]) for each regime. It is taken off the log weight of a path that stops there.
        log_worth_at_claim: the same just after a claim, where a renewal model has yet to draw its next state.
        log_ratio_per_claim: 0, unless no tilt of a renewal model's waits can balance that of its claims.
    """

    def __init__(self, model: Model, tilt: float, cutoff: float, epochs: bool, steady: bool = False) -> None:
        if reason := unaccepted(model, MANAGED_RISKS):
            raise RuinError(f"The path sampler {reason}")
        self.model, self.tilt, self.cutoff, self.epochs, self.steady = model, tilt, cutoff, epochs, steady
        structure = model.structure
        self.variances = np.array([state.variance for state in structure.states], dtype=float)
        self.drifts = self.variances * tilt - np.array([state.premium for state in structure.states])
        self.waits: tuple[TiltedWait, ...] = ()
        self.growth = self.log_ratio_per_claim = 0.0
        self.switching, self.transitions = np.zeros((2, self.drifts.size, self.drifts.size))
        if isinstance(structure, RenewalStructure):
            worth, worth_at_claim = self._set_renewal(structure)
        else:
            worth = worth_at_claim = self._set_chain(structure)
        self.streams = [merged(parts) for parts in self.parts]

        start = structure.start
        worth, worth_at_claim = worth / (start @ worth), worth_at_claim / (start @ worth)
        self.log_worth, self.log_worth_at_claim = np.log(worth), np.log(worth_at_claim)
        self.start, self.start_log_ratios = start * worth, np.zeros(worth.size)
        if (worth[start > 0] < _LEAST_START).any():
            favour = np.maximum(worth, _LEAST_START) / (start @ np.maximum(worth, _LEAST_START))
            self.start, self.start_log_ratios = start * favour, np.log(worth / favour)

    def __reduce__(self) -> tuple[Any, ...]:
        return dynamics_of, (self.model, self.tilt, self.cutoff, self.epochs, self.steady)

    def _set_chain(self, structure: Structure) -> Array:
        self.parts = [
            tilted_streams(state.streams, self.tilt, self.cutoff, state.premium * self.steady)
            for state in structure.states
        ]
        self.drifts += [sum(part.drift for part in parts) for parts in self.parts]
        self.variances += [sum(part.variance for part in parts) for parts in self.parts]
        worth, self.shares = np.ones(self.drifts.size), structure.stationary
        if self.tilt:
            growth, worth, left = structure.perron(self.tilt)
            self.growth, self.shares = float(growth), left * worth
        rates = np.maximum(structure.generator, 0)
        if self.epochs and structure.resampling_rate:
            rates = np.tile(structure.resampling_rate * structure.stationary, (worth.size, 1))
        self.switching = rates * worth / worth[:, None]
        return worth

    def _set_renewal(self, structure: RenewalStructure) -> tuple[Array, Array]:
        """Here h is the Perron vector of E[e^(vX_i − uW_i)] p_ij, whose root is 1 for u = κ(v) + cv − σ²v²/2."""
        tilt, chances, u, worth = self.tilt, structure.transitions, 0.0, np.ones(self.drifts.size)
        if tilt:
            wait_tilt = structure.wait_tilt(tilt)
            imbalance, worth, _ = structure.balance(tilt, wait_tilt)
            u, self.growth = float(wait_tilt), float(wait_tilt + structure.states[0].exponent(tilt))
            self.log_ratio_per_claim = float(imbalance) if abs(imbalance) > 1e-12 else 0.0
        self.waits = tuple(TiltedWait(wait, u) for wait in structure.waits)
        pairs = zip(self.waits, structure.claims, strict=True)
        self.parts = [(Stream(1 / wait.mean, claim.tilted_sampler(tilt), claim),) for wait, claim in pairs]
        self.transitions = chances * worth / (chances @ worth)[:, None]
        times = stationary_law(self.transitions) * [wait.mean for wait in self.waits]
        self.shares = times / times.sum()
        return worth, chances @ worth

    def log_worth_between(self, regimes: Array, ages: Array) -> Array:
        """`log_worth` for renewal paths that stop within a wait, which has lasted for `ages`."""
        result = self.log_worth[regimes]
        for state, wait in enumerate(self.waits):
            here = np.flatnonzero(regimes == state)
            result[here] += wait.log_worth(ages[here])
        return result

    def with_slack(self, levels: Array, period: float | None = None) -> Array:
        """Capitals raised by a trifle where a loss can equal them, so that rounding does not turn a tie into ruin."""
        if not self.model.has_atoms:
            return levels
        span = max([period or 0.0, *(wait.law.mean for wait in self.waits)])
        atoms = np.abs(np.concatenate([law.atoms[0] for law in self.model.claim_laws]))
        smallest = atoms.min(where=atoms > 0, initial=atoms.max())
        return levels + _ROUNDING * (levels + smallest + self.model.mean_premium * span)

    @property
    def claim_rates(self) -> Array:
        return np.array([stream.rate for stream in self.streams])

    @property
    def step_rate(self) -> float:
        """The work of one path in a unit of time, in steps. Measured, regimes make a claim half as dear again."""
        claims = float(self.shares @ [stream.rate * stream.steps for stream in self.streams])
        switches = float(self.shares @ self.switching.sum(axis=1))
        return claims * (1.5 if switches or len(self.waits) > 1 else 1) + 3 * switches

    @property
    def notes(self) -> tuple[str, ...]:
        """What a result must say about these paths."""
        if not _tempered_streams(self.model):
            return ()
        text = (
            f"Claims below {self.cutoff:.3g}, of which there are infinitely many, are merged into fewer with "
            "the same total mean and variance. The cutoff is set to keep the bias well under the standard error."
        )
        return (Note("small-claims-merged", text),)


@remembered
def dynamics_of(
    model: Model, tilt: float = 0.0, cutoff: float | None = None, epochs: bool = False, steady: bool = False
) -> Dynamics:
    """The model under a tilt. A process with infinitely many claims needs the `cutoff` that `cutoff_for` gives."""
    return Dynamics(model, tilt, cutoff_below(model, (), 1.0) if cutoff is None else cutoff, epochs, steady)


def dynamics_for(query: Query, tilt: float = 0.0, runs: int | None = None) -> Dynamics:
    """The query's model under a tilt, with its small claims merged as far as the query and the runs allow."""
    steady = bool(query.x[0] > 0 and query.model.structure.barrier != 0)
    return dynamics_of(query.model, tilt, cutoff_for(query, runs), query.observed == "epochs", steady)


def _tempered_streams(model: Model) -> list[TemperedStableStream]:
    return [stream for stream in model.structure.average_streams if isinstance(stream, TemperedStableStream)]


def why_no_cutoff(query: Query) -> str | None:
    """The obstacle of a sampler for which no cutoff is small enough, as the least claim decides."""
    if query.cause != "any" and "compensated" in query.model.structure.features:
        return Note("event", "cannot tell creeping from the smallest compensated jumps, which it draws as a diffusion.")
    states = [state for state in query.model.structure.states if not state.premium and not state.fluctuates]
    if query.x[0] == 0 and any(math.isinf(stream.frequency) for state in states for stream in state.streams):
        return "cannot follow a capital of 0 without premium, which the least of infinitely many claims would ruin."
    return None


def cutoff_below(model: Model, amounts: Iterable[float], t: float) -> float:
    """The size below which claims are merged: small beside a large claim, and beside these amounts where positive.

    A stable process has no claim size of its own. Without amounts, its largest claim within the time t stands in.
    """
    streams = _tempered_streams(model)
    if not streams:
        return math.inf
    scale = min((amount for amount in amounts if amount > 0), default=math.inf)
    # Without a profit, the small claims alone use up the capital. Their spread, which the cutoff must resolve, is
    # then only about 1 − index times their mean.
    if model.drift <= 0:
        scale *= min([1.0, *(2 * (1 - stream.index) for stream in streams if stream.index < 1)])
    scale = min([scale, *(1 / stream.decay for stream in streams if stream.decay)])
    if math.isinf(scale):
        scale = min(stable_size(stream, 1 / t) for stream in streams)
    return _CUTOFF_SHARE * float(scale)


def cutoff_for(query: Query, runs: int | None = None) -> float:
    """The size below which claims are merged: small beside every amount in the query, and smaller for many runs.

    Two moments are kept, so the bias falls about as the cutoff to the power 2.5, and the error as runs^−0.5.
    """
    structure, first = query.model.structure, query.period or float(query.t[query.t > 0].min(initial=math.inf))
    amounts = [query.x[query.x > 0].min(initial=math.inf), query.deficit, structure.barrier or 0.0]
    if query.x[0] == 0:  # the premium is then all that stands between a claim and ruin
        amounts += [state.premium * first for state in structure.states if state.premium]
    return cutoff_below(query.model, amounts, first if first < math.inf else 1.0) * min(1.0, (1e5 / (runs or 1)) ** 0.2)

"""Lundberg's inequality, for every light-tailed model and every horizon."""

import math
from dataclasses import dataclass

import numpy as np

from ruincore import checks
from ruincore.methods.approximations.base import PLAIN_FEATURES, approximate, needs_adjustment_coefficient, note_where
from ruincore.methods.base import Effort, Estimate, Method, Query, needs_light_tails
from ruincore.models import Model, RenewalStructure
from ruincore.models.tilts import critical_speed, decay_rate, tilt_for_speed
from ruincore.notes import Note
from ruincore.numerics.arrays import Array, floats
from ruincore.numerics.roots import solve_increasing

_MOST_TILTS = {True: 4000, False: 300}  # solved for on one grid: more for a Lévy model (True), whose κ is cheap
# The most that a tilt may give log M(v) of a renewal claim. The waits' transform, which balances it, then stays above
# e⁻²⁰, where every law gives it accurately.
_LARGEST_CUMULANT = 20.0
_BALANCED = 1e-6  # a growth per claim, in logs, that is only the error of the root


@dataclass(frozen=True)
class LundbergBound(Method):
    """Lundberg's inequality ψ(x, t) ≤ Ω(v) e^(−vx + t·max(κ(v), 0)), for every light-tailed model and every horizon.

    It comes from stopping the martingale e^(vY − κt) h at ruin, where h is the Perron vector's entry for the present
    state, and Ω = E[h(0)]/min h. With one state Ω = 1, unless diffusion can ruin within a renewal wait. The tilt is the
    largest v with κ(v) ≤ 0, or in the short horizon the v with κ′(v) = x/t (Gatto 2014, Lemma 3.6). In the long
    horizon that v has κ(v) < 0, and Ω(v) e^(−vx + tκ(v)) bounds ruin after t.

    Attributes:
        as_printed: give Theorem 2 of Constantinescu and others (2020) with its factors γ_i, which is never tighter.

    Examples:
        >>> import ruincore as rc
        >>> model = rc.CompoundPoisson(1, rc.Exponential(1), premium=2)
        >>> round(float(rc.ruin_probability(model, 2, method=rc.LundbergBound())), 4)
        0.3679
    """

    name = "lundberg-bound"
    label = "Lundberg bound"
    kind = "bound"
    source = "Gatto (2014), Lemma 3.6; for regimes, Constantinescu and others (2020), Theorem 2"
    formula = "ψ(x) ≤ Ω e^(−rx); with κ′(v) = x/t, Ω e^(−vx + tκ(v)) bounds ruin within a short t, and after a long one"
    handles = frozenset({"cause", "after", "epochs", "periods"})
    accepts = PLAIN_FEATURES | {"compensated"}

    as_printed: bool = False

    def __post_init__(self) -> None:
        checks.flag("as_printed", self.as_printed)

    def _obstacle(self, query: Query) -> str | None:
        model, structure = query.model, query.model.structure
        if reason := needs_light_tails(model):
            return reason
        if self.as_printed:
            if structure.resampling_rate is None or structure.features & {"small-claims", "batches"}:
                return "gives Theorem 2 as printed only for resampled regimes that are compound Poisson."
            return needs_adjustment_coefficient(model)
        if model.has_diffusion and any(state.wait and not state.wait.simplest.phases for state in structure.states):
            return "needs waits of phase type where there is diffusion, to bound ruin between two claims."
        return None

    def log_constant(self, model: Model) -> float:
        """log Ω for the infinite horizon."""
        rate = decay_rate(model)
        return _printed_factor(model, rate) if self.as_printed else float(_log_factor(model, floats(rate)))

    def estimate(self, query: Query, effort: Effort) -> Estimate:
        model, rate = query.model, decay_rate(query.model)
        x, t = np.broadcast_arrays(query.x[:, None], query.t)
        factor = self.log_constant(model)
        logs = factor - rate * x
        after = query.when == "after"
        timed = x < t * critical_speed(model) if after else x / t > critical_speed(model)
        # Ruin that is first seen after t can follow an unseen one, so it needs a martingale that holds within a wait.
        if timed.any() and not self.as_printed and not (after and query.period and model.structure.is_renewal):
            logs[timed] = np.fmin(logs[timed], _large_deviation(model, x[timed], t[timed], after))
        notes = [note_where(query, (logs >= 0) & (x > 0), "the bound is 1, which says nothing.", "capped")]
        if rate >= model.tilt_limit:
            text = f"κ has no positive root, so the bound uses the end of its domain, {rate:.6g}, for r."
            notes.append(Note("no-root", text))
        if query.cause != "any":
            notes.append(Note("any-cause", "The bound is that for ruin from any cause."))
        return approximate(query, np.exp(np.minimum(logs, 0)), notes)


def _log_factor(model: Model, v: Array) -> Array:
    """log Ω(v), or NaN at a tilt for which the martingale could not be found."""
    structure = model.structure
    if isinstance(structure, RenewalStructure):
        return _renewal_log_factor(structure, v)
    if structure.is_levy:
        return np.zeros(v.shape)
    vector = structure.perron(v)[1]
    return np.log(vector @ structure.start) - np.log(vector.min(axis=-1))


def _renewal_log_factor(structure: RenewalStructure, v: Array) -> Array:
    """At a claim, h is that of the next state. Within a wait W it is h_i E[e^(−u·rest of W)]/E[e^(−uW)].

    Only diffusion can ruin within a wait. The rest of a wait of phase type is then taken from its worst phase.
    """
    u = structure.wait_tilt(v)
    growth, vector, _ = structure.balance(v, u)
    least = vector.min(axis=-1)
    for state, wait in enumerate(structure.waits):
        if structure.states[state].variance and wait.phases:
            start, rates = wait.phases
            system = u[..., None, None] * np.eye(start.size) - rates
            rests = np.linalg.solve(system, -rates.sum(axis=1))
            least = np.minimum(least, np.exp(growth) * vector[..., state] * rests.min(axis=-1) / (rests @ start))
    return np.where(growth < _BALANCED, np.log(vector @ structure.start) - np.log(least), np.nan)


def _large_deviation(model: Model, x: Array, t: Array, after: bool) -> Array:
    """The log of the bound at v_y. A large grid averages the bounds of two tabulated tilts, which is a bound too."""
    speeds, most = x / t, _MOST_TILTS[model.structure.is_levy]
    nodes = np.unique(speeds)
    if nodes.size > most:
        spread = np.geomspace(nodes[nodes > 0][0], nodes[-1], most // 2)
        nodes = np.union1d(spread, nodes[:: 2 * nodes.size // most])
    tilts = _renewal_tilts(model, nodes) if model.structure.is_renewal else tilt_for_speed(model, nodes)
    tilts = np.minimum(tilts, decay_rate(model)) if after else tilts
    terms = _log_factor(model, tilts), tilts, np.maximum(model.exponent(tilts), -np.inf if after else 0)
    factor, tilt, growth = (np.interp(speeds, nodes, term) for term in terms)
    return factor - tilt * x + growth * t


def _renewal_tilts(model: Model, speeds: Array) -> Array:
    """The v with κ′(v) = speed, held where the claims' cumulants stay below `_LARGEST_CUMULANT`."""
    laws = [law.simplest for law in model.claim_laws]
    strongest = min(float(solve_increasing(law.cumulant, _LARGEST_CUMULANT, 0.0, model.tilt_limit)) for law in laws)
    return solve_increasing(lambda v: model.exponent(v, 1), speeds, 0.0, strongest)


def _printed_factor(model: Model, rate: float) -> float:
    """log max_i (q − κ_i(ω*))/q · max(γ_i, 1), with γ_i = (1 + ω*/α_i,−)/M_i(ω*) for the claims of regime i."""
    q, factors = model.structure.resampling_rate, []
    assert q is not None
    for state in model.structure.states:
        claim_rate = sum(stream.frequency for stream in state.streams)
        events = claim_rate + q
        mean_descent = (state.premium + math.sqrt(state.premium**2 + 2 * state.variance * events)) / (2 * events)
        growth = 1 + rate * float(state.jump_tail_transform(-rate)) / claim_rate if claim_rate else 1.0
        factors.append((1 - float(state.exponent(rate)) / q) * max((1 + rate * mean_descent) / growth, 1.0))
    return math.log(max(factors))

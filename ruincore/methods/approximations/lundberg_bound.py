"""Lundberg's inequality, for every light-tailed model and every horizon."""

import math
from dataclasses import dataclass
from typing import cast

import numpy as np

from ruincore import checks
from ruincore.methods.approximations.base import approximate, needs_adjustment_coefficient, note_where
from ruincore.methods.base import Effort, Estimate, Method, Query, needs_light_tails
from ruincore.models import CompoundPoisson, LevyModel, Model, Modulated, Renewal, Resampled
from ruincore.models.tilts import critical_speed, decay_rate, tilt_for_speed
from ruincore.numerics.arrays import Array, floats
from ruincore.numerics.roots import solve_increasing


@dataclass(frozen=True)
class LundbergBound(Method):
    """ψ(x, t) ≤ Ω(v) e^(−vx + t·max(κ(v), 0)) for every v ≥ 0, by stopping e^(vY − κt) h_J at ruin.

    The tilt is the largest v with κ(v) ≤ 0, or v_y with κ′(v_y) = x/t in the short horizon. With regimes, h is the
    Perron vector and Ω = E[h_J(0)]/min h. Otherwise Ω = 1: renewal arrivals have the martingale at their claims,
    which is where ruin happens. `as_printed` gives Theorem 2 with its factors γ_i, which is never tighter.
    """

    name = "lundberg-bound"
    label = "Lundberg bound"
    kind = "bound"
    source = "Gatto (2014), Lemma 3.6; for regimes, Constantinescu and others (2020), Theorem 2"
    formula = "ψ(x) ≤ Ω e^(−rx), and ψ(x, t) ≤ Ω e^(−vx + tκ(v)) with κ′(v) = x/t in the short horizon"
    handles = frozenset({"cause", "epochs", "two-sided"})

    as_printed: bool = False

    def __post_init__(self) -> None:
        checks.flag("as_printed", self.as_printed)

    def _obstacle(self, query: Query) -> str | None:
        model = query.model
        if (reason := needs_light_tails(model)) or not self.as_printed:
            return reason
        if isinstance(model, Resampled) and all(isinstance(regime, CompoundPoisson) for regime in model.regimes):
            return needs_adjustment_coefficient(model)
        return "with as_printed=True is for a Resampled model of compound Poisson regimes. Use as_printed=False."

    def estimate(self, query: Query, effort: Effort) -> Estimate:
        model, rate = query.model, decay_rate(query.model)
        x, t = np.broadcast_arrays(query.x[:, None], query.t)
        factor = _printed_factor(cast(Resampled, model), rate) if self.as_printed else _log_factor(model, floats(rate))
        logs = factor - rate * x
        short = x / t > critical_speed(model)
        if short.any() and not self.as_printed:
            logs[short] = np.fmin(logs[short], _short_horizon(model, x[short], t[short]))
        notes = [note_where(query, (logs >= 0) & (x > 0), "the bound is 1, which says nothing. Use exact there.")]
        if rate >= model.tilt_limit:
            notes.append(f"κ has no positive root, so the bound uses the end of its domain, {rate:.6g}, for r.")
        if query.cause != "any":
            notes.append("The bound is that for ruin from any cause.")
        return approximate(query, np.exp(np.minimum(logs, 0)), notes)


def _log_factor(model: Model, v: Array) -> Array:
    """log Ω(v), or NaN at a tilt for which the martingale could not be found."""
    if isinstance(model, Modulated):
        vector = model.environment.perron(v)[1]
        return np.log(vector @ model.environment.start) - np.log(vector.min(axis=-1))
    if isinstance(model, Renewal):
        growth = model.claims.simplest.cumulant(v) + model.waits.simplest.cumulant(-model.wait_tilt(v))
        return np.where(growth < 1e-6, 0.0, np.nan)
    return np.zeros(v.shape)


def _short_horizon(model: Model, x: Array, t: Array) -> Array:
    """The log of the bound at v_y. A large grid averages the bounds of two tabulated tilts, which is a bound too."""
    speeds, most = x / t, 4000 if isinstance(model, LevyModel) else 300
    nodes = np.unique(speeds)
    if nodes.size > most:
        spread = np.geomspace(nodes[0], nodes[-1], most // 2)
        nodes = np.union1d(spread, nodes[:: 2 * nodes.size // most])
    tilts = _renewal_tilts(model, nodes) if isinstance(model, Renewal) else tilt_for_speed(model, nodes)
    terms = _log_factor(model, tilts), tilts, np.maximum(model.exponent(tilts), 0)
    factor, tilt, growth = (np.interp(speeds, nodes, term) for term in terms)
    return factor - tilt * x + growth * t


def _renewal_tilts(model: Renewal, speeds: Array) -> Array:
    """v_y, held where M(v) ≤ e²⁰. The waits' transform is then at least e⁻²⁰, which every law gives accurately."""
    strongest = solve_increasing(model.claims.simplest.cumulant, 20.0, 0.0, model.tilt_limit)
    return solve_increasing(lambda v: model.exponent(v, 1), speeds, 0.0, strongest)


def _printed_factor(model: Resampled, rate: float) -> float:
    """log max_i (q − κ_i(ω*))/q · max(γ_i, 1), with γ_i = (1 + ω*/α_i,−)/M_i(ω*)."""
    factors = []
    for regime in cast(tuple[CompoundPoisson, ...], model.environment.regimes):
        events = regime.claim_rate + model.rate
        descent = 2 * events / (regime.premium + math.sqrt(regime.premium**2 + 2 * regime.variance * events))
        growth = float(regime.claims.simplest.transform(-rate)) if regime.claim_rate else 1.0
        factors.append((1 - float(regime.exponent(rate)) / model.rate) * max((1 + rate / descent) / growth, 1.0))
    return math.log(max(factors))

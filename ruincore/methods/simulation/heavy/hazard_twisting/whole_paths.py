"""Hazard rate twisting of the claims on whole paths: Algorithms 1 and 2 of Boots and Shahabuddin."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ruincore import checks
from ruincore.errors import RuinError
from ruincore.methods.base import Effort, Estimate, Query, unaccepted
from ruincore.methods.simulation.dynamics import DRAWN_RISKS, Dynamics, why_no_cutoff
from ruincore.methods.simulation.heavy.grids import bands, columns
from ruincore.methods.simulation.heavy.hazard_twisting.stopping import (
    CutPaths,
    paper_cutoff,
    shortest_cutoff,
    time_per_decay,
)
from ruincore.methods.simulation.heavy.hazard_twisting.twisted_claims import LARGE_CLAIMS, TwistedClaims
from ruincore.methods.simulation.heavy.ladder import loading_obstacle
from ruincore.methods.simulation.heavy.many_claims import with_unseen_ruin
from ruincore.methods.simulation.heavy.path_claims import least_hazard, path_dynamics
from ruincore.methods.simulation.heavy.twisted_law import check_settings
from ruincore.methods.simulation.passages import tally_ruin
from ruincore.methods.simulation.paths import PathSampler
from ruincore.methods.simulation.runner import Batch, Simulation, planned_runs, simulate, work_obstacle
from ruincore.methods.simulation.tally import Tally
from ruincore.models.structure import RISKS
from ruincore.notes import Note
from ruincore.numerics.arrays import Array

_BAND_RATIO = 4.0  # horizons this close share their paths, and so their weight w
USUAL_DELTA = 0.001  # our choice: the paper gives no δ
_FIRST_CUTOFF = 10  # the default cut-off starts at no more than this many times `shortest_cutoff`
_BIAS_SHARE = 1 / 3  # the cut-off doubles until the bias is this share of the standard error
_LONGEST_PATH, _MOST_WORK = 3e4, 5e8  # the steps of one path, and of all, at which the doubling ends anyway
_PILOT_WORK, _PILOT_RUNS = 2e6, (400, 5000)  # a pilot run takes about a tenth of a second, within these numbers of runs


@dataclass(frozen=True, eq=False)
class _WholePaths:
    claims: TwistedClaims
    query: Query

    @property
    def work(self) -> float:
        return 2 + _steps(self.claims.dynamics, self.query) + self.query.x.size

    def __call__(self, rng: np.random.Generator, runs: int) -> Tally:
        horizon, period = float(self.query.t[-1]), self.query.period
        return tally_ruin(PathSampler(self.claims.dynamics, rng, runs, horizon, self.claims, period=period), self.query)


@dataclass(frozen=True)
class HazardTwisting(Simulation):
    """Paths whose heavy-tailed claims are drawn by weighted delayed hazard rate twisting.

    It is equation (4) of Boots and Shahabuddin (2001), in their Algorithm 2 for a finite horizon and Algorithm 1 for
    the infinite one. Arrivals, states and light-tailed claims keep their laws. The diagnostics `b`, `w` and `theta`
    give each point's twist. The infinite horizon adds `delta`, the `cutoff` time, `k0` if paths stop at a number of
    claims, and the size of the `truncation_bias`, which is counted in the error.

    Attributes:
        b: twisting starts where the cumulative hazard is b log Λ(x). By default the tail there is w/Λ(x).
        w: the weight, which is about the share of claims that are twisted. By default 1.5 claims a path.
        delta: δ, which sets k₀ = max(−a(x) log δ/μ, 50) for t = ∞, at the largest capital x. By default a pilot run
            sets it, to keep the bias under the standard error.
        remainder: add an estimate of ruin after the cut-off. The paper leaves that ruin out.
        stop: "claims" stops a path after k₀ claims, as the paper does. "time" stops it at their mean time, which also
            suits claims that cannot be counted.

    Examples:
        >>> import ruincore as rc
        >>> model = rc.CompoundPoisson(0.25, rc.Weibull(0.5, 1), premium=1)
        >>> published = rc.HazardTwisting(b=2.1, delta=0.001, remainder=False, stop="claims")
        >>> rc.ruin_probability(model, 100, method=published, runs=1000).diagnostics["k0"]
        76
    """

    name = "hazard-twisting"
    label = "Hazard twisting"
    source = "Boots and Shahabuddin (2001), Algorithms 1 and 2"
    formula = "ψ(x, t) = Ẽ[∏ f(Xᵢ)/f̃(Xᵢ); T ≤ t], where f̃ has the hazard rate of f over Λ(x) beyond a delay"
    handles = frozenset({"cause", "discount", "deficit", "epochs", "periods"})
    accepts = DRAWN_RISKS
    default_runs = 300_000  # as in the paper's Table 1

    b: float | None = None
    w: float | None = None
    delta: float | None = None
    remainder: bool = True
    stop: Literal["time", "claims"] = "time"

    def __post_init__(self) -> None:
        check_settings(self.b, self.w)
        if self.delta is not None and not 0 < checks.finite("delta", self.delta) < 1:
            raise RuinError(f"delta must lie strictly between 0 and 1, not {self.delta:g}. Try {USUAL_DELTA:g}.")
        checks.flag("remainder", self.remainder)
        checks.one_of("stop", self.stop, ("time", "claims"))

    def _obstacle(self, query: Query) -> str | None:
        model = query.model
        if not model.heavy_tailed:
            return "needs heavy-tailed claims."
        if not query.has_infinite_horizon:
            return why_no_cutoff(query) or work_obstacle(self.run_work(query))
        if reason := unaccepted(model, RISKS, "without a finite horizon"):
            return reason
        if reason := loading_obstacle(model):
            return reason
        if query.cause != "any" or query.discount or query.deficit or query.observed != "always":
            return "takes a cause, a discount, a deficit, epochs or period ends only for a finite horizon."
        if self.stop == "claims" and model.structure.features & {"small-claims", "batches"}:
            return "can stop after k₀ claims only where claims come one at a time. Let it stop at a time."
        return work_obstacle(self.run_work(query))

    def run_work(self, query: Query) -> float:
        """A pilot run may yet lengthen the paths for the infinite horizon."""
        later = self._cut_paths(query, self._first_cutoff(query)).work if query.has_infinite_horizon else 0.0
        return 2 + _steps(path_dynamics(query), query) + query.x.size + later

    def _first_cutoff(self, query: Query) -> float:
        time = paper_cutoff(query.model, query.x[-1], self.delta or USUAL_DELTA)
        return time if self.delta else min(time, _FIRST_CUTOFF * shortest_cutoff(query.model))

    def _cut_paths(self, query: Query, time: float) -> CutPaths:
        dynamics, counted = path_dynamics(query), self.stop == "claims"
        return CutPaths.of(dynamics, query.x, time, counted=counted, remainder=self.remainder, b=self.b, w=self.w)

    def _settle_cutoff(self, query: Query, effort: Effort, other_work: float) -> tuple[CutPaths, Array]:
        """The paths for the infinite horizon, and their relative bias at each capital."""
        paths, rng = self._cut_paths(query, self._first_cutoff(query)), np.random.default_rng(effort.seed)
        if paths.unbiased:
            return paths, np.zeros(query.x.size)
        while True:
            runs = planned_runs(paths.work + other_work, effort, self.default_runs)
            if effort.progress is not None:
                effort.progress(0.0)
            pilot = paths.pilot(rng, max(min(int(np.clip(_PILOT_WORK / paths.work, *_PILOT_RUNS)), runs), 2))
            error = np.maximum(pilot.deviation / math.sqrt(runs), effort.relative_error or 0.0)
            longest = min(_LONGEST_PATH, _MOST_WORK / (effort.runs or 1))
            if self.delta or (pilot.bias <= _BIAS_SHARE * error).all() or 2 * paths.work > longest:
                return paths, pilot.bias
            paths = self._cut_paths(query, 2 * paths.time)

    def estimate(self, query: Query, effort: Effort) -> Estimate:
        dynamics, ultimate = path_dynamics(query), np.isinf(query.t)
        draws: list[tuple[_WholePaths | CutPaths, Array]] = []
        for band in bands(query.t, _BAND_RATIO):
            part = query.replace(t=query.t[band])
            hazard = least_hazard(dynamics, part.x[-1] + part.deficit)
            claims = TwistedClaims.towards(dynamics, hazard, part.t[-1], LARGE_CLAIMS, self.b, self.w)
            draws.append((_WholePaths(claims, part), band))
        if ultimate.any():
            cut, bias = self._settle_cutoff(query, effort, sum(draw.work for draw, _ in draws))
            draws.append((cut, ultimate))
        batches = [Batch(draw, draw.work, columns(query, band), skewed=True) for draw, band in draws]
        found = simulate(query.shape, batches, effort, self.default_runs, dynamics.notes)
        found = with_unseen_ruin(found, query, math.exp(LARGE_CLAIMS))
        diagnostics = dict(found.diagnostics)
        for draw, band in draws:
            for name, setting in draw.claims.twist.settings.items():
                diagnostics.setdefault(name, np.empty(query.shape))[:, band] = setting
        found = replace(found, diagnostics=diagnostics)
        return _with_bias(found, query, cut, bias[:, None] * ultimate) if ultimate.any() else found


def _steps(dynamics: Dynamics, query: Query) -> float:
    """The work of one path up to the last finite horizon."""
    return (dynamics.step_rate + 1 / (query.period or math.inf)) * query.t[np.isfinite(query.t)].max(initial=0)


def _with_bias(found: Estimate, query: Query, cut: CutPaths, share: Array) -> Estimate:
    """The estimate with the bias of its infinite horizon, given as a share of each value, stated and counted."""
    end = f"after k₀ = {cut.most_claims:,} claims" if cut.most_claims else f"at the time {cut.time:.4g}"
    bias, note = np.minimum(share * found.value, 1.0), f"For t = ∞, paths stop {end}"
    if cut.unbiased:
        note += ", and ladder heights add later ruin without bias."
    else:
        later = "taken from the compound Poisson model with the same claims and drift" if cut.remainder else "left out"
        note += f", and later ruin is {later}. A pilot run puts the bias at up to {100 * share.max():.2g}%"
        if (bias > found.error).any():
            note += ", which exceeds the standard error. The error includes it. A smaller δ lowers it."
        else:
            note += ", which is under the standard error."
    delta = math.exp(-cut.time / time_per_decay(query.model, query.x[-1]))
    diagnostics = {**found.diagnostics, "delta": delta, "cutoff": cut.time, "truncation_bias": bias}
    diagnostics |= {"k0": cut.most_claims} if cut.most_claims else {}
    return Estimate(found.value, np.hypot(found.error, bias), (Note("paths-stop", note), *found.notes), diagnostics)

"""Hazard rate twisting of the claims on whole paths: Algorithms 1 and 2 of Boots and Shahabuddin."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ruincore import checks
from ruincore.errors import RuinError
from ruincore.methods.base import Effort, Estimate, Method, Query
from ruincore.methods.simulation.dynamics import Dynamics, cutoff_for, dynamics_of
from ruincore.methods.simulation.heavy.grids import bands, columns
from ruincore.methods.simulation.heavy.hazard_twisting.stopping import (
    CutPaths,
    paper_cutoff,
    shortest_cutoff,
    time_per_decay,
)
from ruincore.methods.simulation.heavy.hazard_twisting.twisted_claims import LARGE_CLAIMS, TwistedClaims, least_hazard
from ruincore.methods.simulation.heavy.hazard_twisting.twisted_law import check_settings
from ruincore.methods.simulation.heavy.ladder import loading_obstacle
from ruincore.methods.simulation.heavy.many_claims import with_unseen_ruin
from ruincore.methods.simulation.passages import tally_ruin
from ruincore.methods.simulation.paths import PathSampler
from ruincore.methods.simulation.runner import Batch, planned_runs, simulate, work_obstacle
from ruincore.methods.simulation.tally import Tally
from ruincore.numerics.arrays import Array

_DEFAULT_RUNS = 300_000
_BAND_RATIO = 4.0
_PAPER_DELTA = 0.001
_FIRST_CUTOFF = 10  # the default cut-off starts at no more than this many times the shortest,
_BIAS_SHARE = 1 / 3  # and doubles until the bias is this share of the standard error,
_LONGEST_PATH, _MOST_WORK = 3e4, 5e8  # or the steps of one path or of all would exceed these
_PILOT_WORK, _PILOT_RUNS = 2e6, (400, 5000)


@dataclass(frozen=True, eq=False)
class _WholePaths:
    claims: TwistedClaims
    query: Query

    @property
    def work(self) -> float:
        return 2 + self.claims.dynamics.step_rate * self.query.t[-1] + self.query.x.size

    def __call__(self, rng: np.random.Generator, runs: int) -> Tally:
        return tally_ruin(
            PathSampler(self.claims.dynamics, rng, runs, float(self.query.t[-1]), self.claims), self.query
        )


@dataclass(frozen=True)
class HazardTwisting(Method):
    """Paths whose heavy-tailed claims are drawn by weighted delayed hazard rate twisting, equation (4).

    Arrivals and light-tailed regimes keep their laws. The diagnostics `b`, `w` and `theta` give each point's twist.
    The infinite horizon adds `delta`, the `cutoff` time and the size of the `truncation_bias`, counted in the error.

    Attributes:
        b: twisting starts where the cumulative hazard is b log Λ(x). By default the tail there is w/Λ(x).
        w: the weight, which is about the share of claims that are twisted. By default 1.5 claims a path.
        delta: paths for t = ∞ stop after −a(x) log δ/μ claims. By default a pilot run sets it, to keep the bias
            under the standard error.
        remainder: add an estimate of ruin after the cut-off. False gives Algorithm 1 as published.
    """

    name = "hazard-twisting"
    label = "Hazard twisting"
    kind = "simulation"
    source = "Boots and Shahabuddin (2001), Algorithms 1 and 2"
    formula = "ψ(x, t) = Ẽ[∏ f(Xᵢ)/f̃(Xᵢ); T ≤ t], where f̃ has the hazard rate of f over Λ(x) beyond a delay"
    handles = frozenset({"cause", "discount", "deficit", "epochs", "two-sided"})

    b: float | None = None
    w: float | None = None
    delta: float | None = None
    remainder: bool = True

    def __post_init__(self) -> None:
        check_settings(self.b, self.w)
        if self.delta is not None and not 0 < checks.finite("delta", self.delta) < 1:
            raise RuinError(f"delta must lie strictly between 0 and 1, not {self.delta:g}. The paper uses 0.001.")
        checks.flag("remainder", self.remainder)

    def _obstacle(self, query: Query) -> str | None:
        model = query.model
        if not model.heavy_tailed:
            return "needs heavy-tailed claims. Use importance-sampling, which is the twist for light tails."
        work = _dynamics(query).step_rate * query.t[np.isfinite(query.t)].max(initial=0)
        if not query.has_infinite_horizon:
            return work_obstacle(work)
        if reason := loading_obstacle(model, "exact, or a finite horizon t"):
            return reason
        if query.cause != "any" or query.discount or query.deficit or query.observed != "always" or model.two_sided:
            return (
                "takes a cause, a discount, a deficit, epochs or negative claims only for a finite horizon. "
                "Use a finite t, or exact."
            )
        return work_obstacle(max(work, self._cut_paths(query, self._first_cutoff(query)).work))

    def _first_cutoff(self, query: Query) -> float:
        time = paper_cutoff(query.model, query.x[-1], self.delta or _PAPER_DELTA)
        return time if self.delta else min(time, _FIRST_CUTOFF * shortest_cutoff(query.model))

    def _cut_paths(self, query: Query, time: float) -> CutPaths:
        return CutPaths.of(_dynamics(query), query.x, time, self.remainder, self.b, self.w)

    def _settle_cutoff(self, query: Query, effort: Effort, other_work: float) -> tuple[CutPaths, Array]:
        """The paths for the infinite horizon, and their relative bias at each capital."""
        paths, rng = self._cut_paths(query, self._first_cutoff(query)), np.random.default_rng(effort.seed)
        if paths.unbiased:
            return paths, np.zeros(query.x.size)
        while True:
            runs = planned_runs(paths.work + other_work, effort, _DEFAULT_RUNS)
            if effort.progress is not None:
                effort.progress(0.0)
            pilot = paths.pilot(rng, max(min(int(np.clip(_PILOT_WORK / paths.work, *_PILOT_RUNS)), runs), 2))
            error = np.maximum(pilot.deviation / math.sqrt(runs), effort.relative_error or 0.0)
            longest = min(_LONGEST_PATH, _MOST_WORK / (effort.runs or 1))
            if self.delta or (pilot.bias <= _BIAS_SHARE * error).all() or 2 * paths.work > longest:
                return paths, pilot.bias
            paths = self._cut_paths(query, 2 * paths.time)

    def estimate(self, query: Query, effort: Effort) -> Estimate:
        dynamics, ultimate = _dynamics(query), np.isinf(query.t)
        draws: list[tuple[_WholePaths | CutPaths, Array]] = []
        for band in bands(query.t, _BAND_RATIO):
            part = query.replace(t=query.t[band])
            hazard = least_hazard(query.model, part.x[-1] + part.deficit)
            claims = TwistedClaims.towards(dynamics, hazard, part.t[-1], LARGE_CLAIMS, self.b, self.w)
            draws.append((_WholePaths(claims, part), band))
        if ultimate.any():
            cut, bias = self._settle_cutoff(query, effort, sum(draw.work for draw, _ in draws))
            draws.append((cut, ultimate))
        batches = [Batch(draw, draw.work, columns(query, band)) for draw, band in draws]
        found = simulate(query.shape, batches, effort, _DEFAULT_RUNS, dynamics.notes)
        found = with_unseen_ruin(found, query, math.exp(LARGE_CLAIMS))
        diagnostics = dict(found.diagnostics)
        for draw, band in draws:
            for name, setting in draw.claims.twist.settings.items():
                diagnostics.setdefault(name, np.empty(query.shape))[:, band] = setting
        found = replace(found, diagnostics=diagnostics)
        return _with_bias(found, query, cut, bias[:, None] * ultimate) if ultimate.any() else found


def _dynamics(query: Query) -> Dynamics:
    return dynamics_of(query.model, 0.0, cutoff_for(query), query.observed == "epochs")


def _with_bias(found: Estimate, query: Query, cut: CutPaths, share: Array) -> Estimate:
    """The estimate with the bias of its infinite horizon, given as a share of each value, stated and counted."""
    bias, note = np.minimum(share * found.value, 1.0), f"For t = ∞, paths stop at the time {cut.time:.4g}"
    if cut.unbiased:
        note += ", and ladder heights add later ruin without bias."
    else:
        later = "taken from the compound Poisson model with the same claims and drift" if cut.remainder else "left out"
        note += f", and later ruin is {later}. A pilot run puts the bias at up to {100 * share.max():.2g}%"
        if (bias > found.error).any():
            note += ", which exceeds the standard error. The error includes it. Use a smaller delta, or exact."
        else:
            note += ", which is under the standard error."
    delta = math.exp(-cut.time / time_per_decay(query.model, query.x[-1]))
    diagnostics = {**found.diagnostics, "delta": delta, "cutoff": cut.time, "truncation_bias": bias}
    return Estimate(found.value, np.hypot(found.error, bias), (note, *found.notes), diagnostics)

"""Hold the 95% interval of every sampler that applies against the exact value."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

import ruincore as rc
from benchmarks.random_cases import random_case
from benchmarks.sweep_exact import Finding
from ruincore.methods.duration import expected_seconds
from ruincore.methods.solve import why_not
from ruincore.methods.table import METHODS

RUNS = 4000
MOST_SECONDS = 0.25  # a sampler that expects to take longer is passed over: mostly long paths at t = ∞
# The time average of the dual process is biased, and has no interval that should cover.
SAMPLERS = [name for name, method in METHODS.items() if method.kind == "simulation" and name != "dual-time-average"]
CONDITIONAL = ("conditional-jump", "conditional-ladder", "asmussen-kroese")


def _random_event(model: rc.Model, seed: int) -> dict[str, Any]:
    rng = np.random.default_rng(seed)
    cause = str(rng.choice(["any", "creeping", "jump"], p=[0.7, 0.15, 0.15])) if model.has_diffusion else "any"
    return {"cause": cause, "when": "after" if rng.random() < 0.2 else "within"}


def check_samplers(kind: str, seed: int) -> Iterator[Finding]:
    """Each model at its horizon. A third are asked about t = ∞ too, as are all that Asmussen–Kroese takes."""
    case = random_case(kind, seed, most_claims=100)
    model, name = case.model, f"{kind} {seed}"
    yield from _check(name, model, case.x, case.t, _random_event(model, seed) if model.loading > 0.1 else {}, seed)
    if model.drift > 0 and (seed % 3 == 0 or (model.heavy_tailed and not why_not("asmussen-kroese", model, case.x))):
        yield from _check(name, model, case.x, math.inf, {}, seed)


def _row(name: str, model: rc.Model, t: float) -> str:
    if name in CONDITIONAL and not model.heavy_tailed:
        return f"{name}, light tails"
    return "dual, t = ∞" if name == "dual" and math.isinf(t) else name


def _check(case: str, model: rc.Model, x: float, t: float, event: dict[str, Any], seed: int) -> Iterator[Finding]:
    try:
        truth = rc.ruin_probability(model, x, t, method="exact", **event)
    except rc.RuinError:
        return
    if not 0 < truth.error < 1e-3 * truth.value:
        return
    for name in SAMPLERS:
        if name == "conditional-ladder" and math.isinf(t):
            continue  # there it is the estimator of Asmussen and Kroese
        runs = RUNS // 10 if name == "dual" and math.isinf(t) else RUNS  # its runs are long batches
        try:
            seconds = expected_seconds(name, model, x, t, runs=runs, **event)
        except rc.RuinError:  # too much work
            continue
        if seconds is None or seconds > MOST_SECONDS:
            continue
        try:
            found = rc.ruin_probability(model, x, t, method=name, runs=runs, seed=seed, **event)
        except rc.RuinError:
            yield _row(name, model, t), {"refused": 1}, ""
            continue
        (low, high), score = found.interval, abs(found.value - truth.value) / (found.error + truth.error + 1e-300)
        covered = low - truth.error <= truth.value <= high + truth.error
        far = not covered and (score > 4 if found.value > 0 else truth.value > 3 * high)
        counts = {"intervals": 1, "covering": int(covered), "beyond 4 SE": int(far)}
        counts["with no note"] = int(far and not found.notes)
        detail = f"{name} on {case}, t = {t:.3g}: {found.value:.3e} ± {found.error:.1e}, not {truth.value:.3e}"
        yield _row(name, model, t), counts, f"{detail} {found.notes}" if far else ""

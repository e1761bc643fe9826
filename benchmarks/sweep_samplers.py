"""Hold the 95% interval of every sampler that applies against the exact value."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

import ruincore as rc
from benchmarks.random_cases import random_case
from benchmarks.sweep_exact import Finding
from ruincore.methods.solve import why_not
from ruincore.methods.table import METHODS

RUNS = 4000
# The time average of the dual process is biased, and has no interval that should cover.
SAMPLERS = [name for name, method in METHODS.items() if method.kind == "simulation" and name != "dual-time-average"]
CONDITIONAL = ("conditional-jump", "conditional-ladder", "asmussen-kroese")


def _random_event(model: rc.Model, seed: int) -> dict[str, Any]:
    rng = np.random.default_rng(seed)
    cause = str(rng.choice(["any", "creeping", "jump"], p=[0.7, 0.15, 0.15])) if model.has_diffusion else "any"
    return {"cause": cause, "when": "after" if rng.random() < 0.2 else "within"}


def check_samplers(kind: str, seed: int) -> Iterator[Finding]:
    case = random_case(kind, seed, most_claims=100)
    model = case.model
    t = math.inf if model.loading > 0.1 and seed % 3 == 0 else case.t
    event = _random_event(model, seed) if math.isfinite(t) and model.loading > 0.1 else {}
    try:
        truth = rc.ruin_probability(model, case.x, t, method="exact", **event)
    except rc.RuinError:
        return
    if not 0 < truth.error < 1e-3 * truth.value:
        return
    endless = math.isinf(t) or event.get("when") == "after"  # crude and dual paths then take far longer
    for name in SAMPLERS:
        if why_not(name, model, case.x, t, **event) or (name in ("crude", "dual") and endless):
            continue
        row = name + (", light tails" if name in CONDITIONAL and not model.heavy_tailed else "")
        try:
            found = rc.ruin_probability(model, case.x, t, method=name, runs=RUNS, seed=seed, **event)
        except rc.RuinError:
            yield row, {"refused": 1}, ""
            continue
        (low, high), score = found.interval, abs(found.value - truth.value) / (found.error + truth.error + 1e-300)
        covered = low - truth.error <= truth.value <= high + truth.error
        far = not covered and (score > 4 if found.value > 0 else truth.value > 3 * high)
        counts = {"intervals": 1, "covering": int(covered), "beyond 4 SE": int(far)}
        counts["with no note"] = int(far and not found.notes)
        detail = f"{name} on {kind} {seed}: {found.value:.3e} ± {found.error:.1e}, not {truth.value:.3e} {found.notes}"
        yield row, counts, detail if far else ""

"""Count how often a reported error fails to cover the true one, and how often 95% intervals cover.

python -m benchmarks.sweep [--cases N] [--first SEED] [--only exact|samplers] [--verbose]
"""

import argparse
import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import numpy as np
import pandas as pd
from tqdm import tqdm

import ruincore as rc
from benchmarks.closed_forms import exponential_claims
from benchmarks.random_cases import KINDS, random_case, spread
from ruincore.methods.base import Query
from ruincore.methods.exact.method import promised_tolerance
from ruincore.methods.solve import why_not
from ruincore.methods.table import METHODS

CLOSED_FORM = "closed form"
RUNS = 4000
SAMPLERS = [name for name, method in METHODS.items() if method.kind == "simulation" and name != "dual-time-average"]
CONDITIONAL = ("conditional-jump", "conditional-ladder", "asmussen-kroese")
Finding = tuple[str, dict[str, int], str]  # the row of a table, its counts, and a description if something is amiss


def _random_event(model: rc.Model, seed: int) -> dict[str, Any]:
    rng = np.random.default_rng(seed)
    cause = str(rng.choice(["any", "creeping", "jump"], p=[0.7, 0.15, 0.15])) if model.has_diffusion else "any"
    return {"cause": cause, "when": "after" if rng.random() < 0.2 else "within"}


def _judge_exact(kind: str, seed: int, model: rc.Model, found: rc.Result, truth: Any, slack: Any) -> Finding:
    promised = found.value > (1e-11 if model.heavy_tailed else 1e-40)
    tolerance = promised_tolerance(Query(model, found.x, found.t), found.value)
    uncovered = np.abs(found.value - truth) > np.maximum(found.error, slack)
    rough = promised & (found.error > tolerance * found.value)
    counts = {"values": found.value.size, "not covered": int(uncovered.sum()), "short of tolerance": int(rough.sum())}
    return kind, counts, f"{kind} {seed}: {counts}" if uncovered.any() or rough.any() else ""


def check_exact(kind: str, seed: int) -> Iterator[Finding]:
    """Hold exact against a closed form, or against itself in other units, on other nodes and at a finer tolerance."""
    if kind == CLOSED_FORM:
        rng = np.random.default_rng(seed)
        rate = spread(rng, 1 / 6, 0.9) if rng.random() < 0.75 else spread(rng, 1.11, 2)
        x, t, money, time = (
            spread(rng, 0.01, 120),
            spread(rng, 0.01, 300),
            spread(rng, 1e-3, 1e9),
            spread(rng, 1e-5, 100),
        )
        model: rc.Model = rc.CompoundPoisson(rate, rc.Exponential(1), 1).rescaled(money, time)
        within, after = exponential_claims(rate, x, t)
        yield _judge_exact(
            kind, seed, model, rc.ruin_probability(model, x * money, t * time, method="exact"), within, 0
        )
        found = rc.ruin_probability(model, x * money, t * time, method="exact", when="after")
        yield _judge_exact(kind, seed, model, found, after, 0)
        return
    case = random_case(kind, seed)
    model, event = case.model, _random_event(case.model, seed)
    xs, ts = case.x * np.array([0, 0.6, 1, 1.37]), case.t * np.array([0.6, 1, math.inf, 1.29])
    found = rc.ruin_probability(model, xs[:3], ts[:3], method="exact", **event)
    finer = rc.Exact(tolerance=2e-5 if model.has_atoms else 2e-7)
    plain = model.rescaled(1 / case.money, 1 / case.time)
    other = rc.ruin_probability(plain, xs / case.money, ts / case.time, method=finer, **event)
    yield _judge_exact(kind, seed, model, found, other.value[:3, :3], other.error[:3, :3])


def check_samplers(kind: str, seed: int) -> Iterator[Finding]:
    """Hold the interval of every sampler that applies against the exact value."""
    case = random_case(kind, seed, most_claims=100)
    model = case.model
    t = math.inf if model.loading > 0.1 and seed % 3 == 0 else case.t
    event = _random_event(model, seed) if math.isfinite(t) and model.loading > 0.1 else {}
    truth = rc.ruin_probability(model, case.x, t, method="exact", **event)
    if not truth.error < 1e-3 * truth.value:
        return
    for name in SAMPLERS:
        endless = math.isinf(t) or event.get("when") == "after"  # crude paths then take minutes to give up
        if why_not(name, model, case.x, t, **event) or (name == "crude" and endless):
            continue
        try:
            found = rc.ruin_probability(model, case.x, t, method=name, runs=RUNS, seed=seed, **event)
        except rc.RuinError:
            yield name, {"refused": 1}, ""
            continue
        if name in CONDITIONAL and not model.heavy_tailed:
            name += ", light tails"
        (low, high), score = found.interval, abs(found.value - truth.value) / (found.error + truth.error + 1e-300)
        covered = low - truth.error <= truth.value <= high + truth.error
        far = not covered and (score > 4 if found.value > 0 else truth.value > 3 * high)
        counts = {"intervals": 1, "covering": int(covered), "beyond 4 SE": int(far)}
        counts["of them with no note"] = int(far and not found.notes)
        detail = f"{name} on {kind} {seed}: {found.value:.3e} ± {found.error:.1e}, not {truth.value:.3e} {found.notes}"
        yield name, counts, detail if far else ""


def _run(job: tuple[str, str, int]) -> list[Finding]:
    part, kind, seed = job
    return list((check_exact if part == "exact" else check_samplers)(kind, seed))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--cases", type=int, default=100, help="random models of each kind")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--only", choices=["exact", "samplers"])
    parser.add_argument("--verbose", action="store_true", help="list each failure with its kind and seed")
    options = parser.parse_args()
    for part in [options.only] if options.only else ["exact", "samplers"]:
        kinds = (CLOSED_FORM, *KINDS) if part == "exact" else KINDS
        jobs = [(part, kind, options.first + seed) for seed in range(options.cases) for kind in kinds]
        rows: dict[str, Counter[str]] = defaultdict(Counter)
        with ProcessPoolExecutor() as pool:
            for findings in tqdm(pool.map(_run, jobs), total=len(jobs), desc=part, disable=None):
                for row, counts, detail in findings:
                    rows[row].update(counts)
                    if detail and options.verbose:
                        tqdm.write(detail)
        table = pd.DataFrame(rows).T.fillna(0).astype(int).sort_index()
        table.loc["all"] = table.sum()
        if part == "samplers":
            table["coverage"] = (table["covering"] / table["intervals"]).map("{:.1%}".format)
        print(table.to_string(), end="\n\n")


if __name__ == "__main__":
    main()

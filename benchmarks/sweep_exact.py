"""Hold `exact`, and the searches for capital and premium, against references."""

import math
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.random import Generator

import ruincore as rc
from benchmarks.random_cases import Case, spread
from benchmarks.sweep_families import FAMILIES, Family
from ruincore.methods.base import Estimate, Query
from ruincore.methods.exact import managed
from ruincore.methods.exact.accuracy import promised_tolerance
from ruincore.numerics.arrays import Array

Finding = tuple[str, dict[str, int], str]  # the row of a table, its counts, and a description if something is amiss
BY_NAME = {family.name: family for family in FAMILIES}
_CAPITALS = np.linspace(0, 1.37, 16)
_HORIZONS = np.array([0.31, 0.47, 0.6, 0.79, 1, math.inf])


def draw(name: str, seed: int) -> tuple[Case, Case, dict[str, Any], Generator]:
    """A case in the reference's units, the same in random units, and an event."""
    family, rng = BY_NAME[name], np.random.default_rng([zlib.crc32(name.encode()), seed])
    case, event = family.draw(rng), dict[str, Any]()
    if "cause" in family.events and case.model.has_diffusion and rng.random() < 0.3:
        event["cause"] = str(rng.choice(["creeping", "jump"]))
    if "after" in family.events and rng.random() < 0.2:
        event["when"] = "after"
    if "discount" in family.events and rng.random() < (0.7 if case.model.structure.barrier else 0.25):
        event["discount"] = spread(rng, 0.01, 3) / case.t
    if "observed" in family.events:
        event["observed"] = case.t * _HORIZONS[0] / (1 if rng.random() < 0.7 else int(rng.integers(2, 9)))
    return case, case.in_random_units(rng), event, rng


def check_exact(name: str, seed: int) -> Iterator[Finding]:
    family, (case, scaled, event, rng) = BY_NAME[name], draw(name, seed)
    if family.source == "second engine" and managed.model_obstacle(case.model):
        return
    yield _check_grid(family, seed, case, scaled, event)
    if family.searched and seed % 2 == 0:
        yield from _check_searches(family, seed, case, scaled, rng)


def _check_grid(family: Family, seed: int, case: Case, scaled: Case, event: dict[str, Any]) -> Finding:
    row, label = f"{family.name} ({family.source})", f"{family.name!r} {seed} {event}"
    endless = event.get("when") == "after" or "observed" in event or family.on_second_engine
    horizons = _HORIZONS[:-1] if endless else _HORIZONS
    query = Query(case.model, case.x * _CAPITALS, case.t * horizons, **event)
    if family.source == "second engine" and "observed" not in event and managed.ENGINE.why_not(query):
        return row, {}, ""
    truth, slack = family.reference(case.model, query.x, query.t, **event)
    try:
        found = _computed(family, scaled, scaled.x * _CAPITALS, scaled.t * horizons, event)
    except rc.RuinError as error:
        return row, {"refused": 1}, f"{label}: {error}"

    tolerance = promised_tolerance(query, np.nan_to_num(truth)) * truth
    # A value counts if it is no edge case, lies where `exact` promises accuracy, and the reference is that accurate.
    smallest = 1e-11 if case.model.heavy_tailed else 1e-40
    counted = (found.error > 0) & (truth > smallest) & (truth < 1 - 1e-9) & (slack <= tolerance)
    # Any value at all fails if it misses by more than both errors together.
    miss = np.abs(found.value - truth)
    outside = miss > found.error + slack + 4e-16 * np.abs(truth)
    counts = {
        "values": int(counted.sum()),
        "outside": int(outside.sum()),
        "with no note": 0 if found.notes else int(outside.sum()),
        "short of tolerance": int((counted & (found.error > tolerance)).sum()),
    }
    if not outside.any():
        return row, counts, ""
    i, j = np.unravel_index(np.argmax(np.where(outside, miss / (found.error + slack + 1e-300), 0)), miss.shape)
    detail = f"{found.value[i, j]:.10g} ± {found.error[i, j]:.1e}, not {truth[i, j]:.10g} ± {slack[i, j]:.1e}"
    return row, counts, f"{label}: {case.model} at x={float(query.x[i])!r}, t={float(query.t[j])!r}: {detail}"


def _computed(family: Family, case: Case, x: Array, t: Array, event: dict[str, Any]) -> Estimate:
    if family.on_second_engine:
        return managed.solve(Query(case.model, x, t), 1e-4 if case.model.has_atoms else 1e-6)
    powers = {"discount": -1, "observed": 1}
    event = {key: value * case.time ** powers[key] if key in powers else value for key, value in event.items()}
    found = rc.ruin_probability(case.model, x, t, method="exact", **event)
    return Estimate(found.value, found.error, found.notes)


def _check_searches(family: Family, seed: int, case: Case, scaled: Case, rng: Generator) -> Iterator[Finding]:
    """By the reference, the level must be crossed between the answer less its error and the answer plus it."""
    level, finite_only = spread(rng, 1e-4, 0.1), family.source in ("Takács and Seal", "Borovkov and Dickson")
    t = case.t if finite_only or (rng.random() < 0.6 and family.source != "Pollaczek–Khinchine") else math.inf
    model, horizon = case.model, np.array([t])
    for search in ("value_at_ruin", "required_premium"):
        label = f"{family.name!r} {seed}: {search} of {model} at x={case.x!r}, level={level!r}, t={t!r}"
        try:
            if search == "value_at_ruin":
                found, unit = rc.value_at_ruin(scaled.model, level, t * scaled.time, method="exact"), scaled.money
            else:
                found = rc.required_premium(scaled.model, scaled.x, level, t * scaled.time, method="exact")
                unit = scaled.money / scaled.time
        except rc.RuinError as error:
            yield search, {"refused": 1}, f"{label}: {error}"
            continue
        if math.isinf(found.value):
            continue
        ends = (found.value + np.array([-1, 1]) * (found.error + 1e-14 * found.value)) / unit
        # A premium far above the claims would make the references slow.
        if not ends[0] > 0 or (search == "required_premium" and ends[1] > 20 * model.expected_claims):
            continue
        if search == "value_at_ruin":
            truth, slack = (part[:, 0] for part in family.reference(model, ends, horizon))
        else:
            pairs = [family.reference(model.with_premium(end), np.array([case.x]), horizon) for end in ends]
            truth, slack = np.array(pairs)[:, :, 0, 0].T
        outside = bool(truth[0] + slack[0] < level or truth[1] - slack[1] > level)
        counts = {
            "values": int((slack <= (1e-4 if model.has_atoms else 1e-5) * level).all()),
            "outside": int(outside),
            "with no note": int(outside and not found.notes),
        }
        yield search, counts, f"{label}: between {ends.tolist()} ψ is {truth.tolist()} ± {slack}" if outside else ""

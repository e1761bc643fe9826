"""Random plans: the exact walk against simulation and a finer walk, and simulation against drawing each claim."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

import ruincore as rc
from benchmarks import plans_claim_by_claim as claim_by_claim
from benchmarks.random_cases import random_law, spread
from benchmarks.sweep_exact import Finding

KINDS = tuple(f"plan {terms} {tail}" for terms in ("exact", "annual") for tail in ("light", "heavy", "atoms"))
RUNS = 40_000


def _sometimes(rng: Generator, low: float, high: float) -> float:
    return rng.uniform(low, high) * (rng.random() < 0.5)


def _line(rng: Generator, tail: str, most_claims: float) -> rc.CompoundNegativeBinomial:
    rate, law = spread(rng, 0.3, most_claims), random_law(rng, tail).rescaled(spread(rng, 0.3, 3))
    variance = rate * rng.random() * (rng.random() < 0.1)
    line = rc.CompoundNegativeBinomial(rate, 1 + _sometimes(rng, 0.1, 5), law, 1, variance)
    return line.with_loading(0.25 + rng.uniform(-0.5, 3) / (1 + rate) ** 0.5)


def _covers(rng: Generator, book: rc.Portfolio, annual: bool) -> Iterator[rc.Cover]:
    def some_lines() -> tuple[str] | None:
        return (str(rng.choice(book.line_names)),) if rng.random() < 0.4 else None

    if rng.random() < 0.3:
        yield rc.Cession(rng.uniform(0.1, 0.6), rng.uniform(0.1, 0.3), some_lines())
    retention = spread(rng, 0.5, 5)
    for number in range(rng.integers(annual, 3)):
        limit = retention * spread(rng, 0.3, 10)
        layer = rc.Layer(retention, limit, 1 - _sometimes(rng, 0, 0.5), loading=0.3, lines=some_lines())
        if annual and (not number or rng.random() < 0.5):
            rates = rng.choice([0, 0.5, 1], rng.integers(3)).tolist()
            terms = {"reinstatements": rates} if rng.random() < 0.6 else {"annual_limit": limit * spread(rng, 0.5, 5)}
            layer = layer.replace(annual_deductible=_sometimes(rng, 0, limit), **terms)
        yield layer
        retention += limit
    if rng.random() < 0.35:
        claims = book.expected_claims
        limit = claims * spread(rng, 0.1, 3) if rng.random() < 0.8 else np.inf
        yield rc.StopLoss(claims * rng.uniform(0.8, 1.5), limit, 1 - _sometimes(rng, 0, 0.3), price=claims / 20)


def random_plan(kind: str, seed: int) -> rc.Plan:
    """Books with annual terms stay small enough for each claim to be drawn."""
    rng, (_, terms, tail) = np.random.default_rng([seed, KINDS.index(kind)]), kind.split()
    book = rc.Portfolio(tuple(_line(rng, tail, 30 if terms == "annual" else 3e4) for _ in range(rng.integers(1, 4))))
    covers = tuple(_covers(rng, book, terms == "annual"))
    members = tuple(book.rescaled(time=rng.uniform(0.9, 1.1)).with_premium(book.premium) for _ in range(3))
    year = rc.Year(
        rc.Uncertain(members, (0.2, 0.3, 0.5)) if rng.random() < 0.15 else book,
        covers,
        expenses=0.2,
        shock=_sometimes(rng, 0.01, 0.25),
        reserves=_sometimes(rng, 0.2, 3) * book.expected_claims,
        reserve_volatility=_sometimes(rng, 0.01, 0.25),
        interest=_sometimes(rng, 0, 0.08),
        tax=_sometimes(rng, 0.1, 0.4),
        payout=min(_sometimes(rng, 0.1, 1.2), 1),
    )
    rates = (_sometimes(rng, -0.15, 0.25), _sometimes(rng, 0, 0.08), _sometimes(rng, -0.03, 0.08))
    plan = rc.Plan.grown(year, int(rng.choice([1, 2, 3, 5, 10])), *rates, indexed=bool(rng.random() < 0.3))
    return plan.quoted().rescaled(spread(rng, 1e-3, 1e9))


def check_plan(kind: str, seed: int, runs: int = RUNS) -> Iterator[Finding]:
    """At the capital that a simulation with another seed gives for a level of 1% to 10%, and a little off it."""
    plan, name = random_plan(kind, seed), f"{kind} {seed}"
    level = spread(np.random.default_rng(seed), 0.01, 0.1)
    x = 1.003 * float(rc.value_at_ruin(plan, level, method="crude", runs=4000, seed=seed + 1))
    sampled = rc.ruin_probability(plan, x, method="crude", runs=runs, seed=seed)
    if plan.is_simulated:
        row, (value, error) = (
            "plans, crude against each claim drawn",
            (each[-1] for each in claim_by_claim.ruin(plan, x, runs, seed)),
        )
    else:
        exact, finer = (rc.ruin_probability(plan, x, method=rc.Exact(tolerance)) for tolerance in (None, 3e-6))
        row, value, error = "plans, crude against exact", float(exact.value), float(exact.error)
        outside = abs(value - finer.value) > error + finer.error
        counts = {"values": 1, "outside": int(outside), "with no note": int(outside and not exact.notes)}
        counts["short of tolerance"] = int(error > 1e-4 * value + 1e-9)
        detail = f"{name}: {value:.7e} ± {error:.1e}, and finer {finer.value:.7e} ± {finer.error:.1e}"
        yield "plans, exact against a finer walk", counts, detail if outside or counts["short of tolerance"] else ""
    score = abs(sampled.value - value) / np.hypot(max(float(sampled.error), 1 / runs), error)
    counts = {"intervals": 1, "covering": int(score < 1.96), "beyond 4 SE": int(score > 4)}
    yield row, counts, f"{name}: {sampled.value:.4e} ± {sampled.error:.1e}, not {value:.4e}" if score > 4 else ""

"""Ruin probabilities, capitals and retentions in continuous time."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

import ruincore as rc
from benchmarks.jobs import Budgeted
from benchmarks.measuring import Job
from ruincore.views import environment

PAPER_GRID = 0.04 * np.arange(251), 0.08 * np.arange(188)
paper_model = rc.CompoundPoisson.example


def square_grid(x: float, t: float, points: int = 100) -> tuple[ArrayLike, ArrayLike]:
    return np.linspace(0, x, points), np.linspace(0, t, points)


def solving(build: Callable[[], rc.Model], x: ArrayLike, t: ArrayLike, method: str = "exact", **options: Any) -> Job:
    """A job that builds its model anew, so that no table is left from the run before."""
    return lambda: rc.ruin_probability(build(), x, t, method=method, **options)


def poisson(law: Callable[[], rc.ClaimLaw], claim_rate: float = 1.0, loading: float = 0.25) -> Callable[[], rc.Model]:
    return lambda: rc.CompoundPoisson(claim_rate, law(), 1).with_loading(loading)


def regimes(count: int) -> Callable[[], rc.Model]:
    rates = np.linspace(0.3, 1.5, count)
    return lambda: rc.Resampled(
        tuple(rc.CompoundPoisson(rate, rc.Exponential(1), 1, 1) for rate in rates), (1 / count,) * count, 0.75
    )


def _environment_tables() -> None:
    model = rc.Resampled.example()
    environment.by_speed(model, 175, 0.75 * 4.0 ** np.arange(-1, 4))
    environment.by_capital(model, 175 - 12.5 * np.arange(5))


def _phase_type_curves() -> None:
    for number in range(20):
        rc.ruin_probability(rc.CompoundPoisson(1, rc.HypoExponential((1, 10 + number)), 2), np.linspace(0, 50, 1000))


def _with_interest(claim_rate: float, x: float) -> Job:
    risk = poisson(lambda: rc.Lognormal(8.5, 1), claim_rate, 0.1)
    return solving(lambda: rc.ManagedReserve(risk(), 0.03), np.linspace(0, x, 100), np.linspace(0.2, 10, 50))


def _retentions(law: Callable[[], rc.ClaimLaw]) -> Job:
    return lambda: rc.compare_retentions(poisson(law, 150, 0.1)(), rc.ExcessOfLoss(0.3), 5e6, 0.005, 1)


def _million_claims() -> Job:
    amounts = np.random.default_rng(0).lognormal(10, 1.5, 10**6)
    return _retentions(lambda: rc.Empirical(amounts))


def jobs() -> list[Budgeted]:
    pareto, lognormal = poisson(lambda: rc.Pareto(2.5, 1.5)), poisson(lambda: rc.Lognormal(-0.5, 1))
    amounts = np.random.default_rng(0).pareto(1.5, 2000) + 1
    empirical = poisson(lambda: rc.Empirical(amounts), 200, 0.2)
    motor = poisson(lambda: rc.Gamma(0.5, 0.000125), 20_000, 0.05)
    return [
        ("Exact surface, 251 × 188", 3, solving(paper_model, *PAPER_GRID)),
        ("Saddlepoint surface, same grid", 12, solving(paper_model, *PAPER_GRID, "saddlepoint")),
        ("A million tilted paths at (5, 10)", 12, solving(paper_model, 5, 10, "importance-sampling", runs=10**6)),
        (
            "Sampled surface, 40,000 paths a tilt",
            400,
            solving(paper_model, *PAPER_GRID, "importance-sampling", runs=40_000),
        ),
        ("Dual process, same grid, 2^20 paths", 400, solving(paper_model, *PAPER_GRID, "dual", runs=2**20)),
        ("Exact Pareto surface, 100 × 100", 25, solving(pareto, *square_grid(200, 200))),
        ("Exact lognormal surface, 100 × 100", 25, solving(lognormal, *square_grid(100, 200))),
        ("Exact two-regime surface, 100 × 100", 16, solving(rc.Resampled.example, *square_grid(200, 1000))),
        ("Both regime tables, without simulation", 5, _environment_tables),
        (
            "Algorithm A at u = t = 1000, to 1%",
            16,
            solving(
                poisson(lambda: rc.Pareto(1.5, 1), 1 / 3, 0.5), 1000, 1000, "conditional-jump", relative_error=0.01
            ),
        ),
        ("ψ(x) at 1,000 capitals, for 20 phase-type models", 1, _phase_type_curves),
        ("Exact 30 × 30 surface, 20 regimes", 25, solving(regimes(20), *square_grid(100, 500, 30))),
        ("With interest, 100 × 50, 250 claims a year", 8, _with_interest(250, 1.5e6)),
        ("With interest, 100 × 50, 10,000 claims a year", 16, _with_interest(10_000, 3e6)),
        ("Retentions, 150 lognormal claims a year", 10, _retentions(lambda: rc.Lognormal(10, 1.5))),
        ("Retentions, a million empirical claims", 40, _million_claims()),
        ("Ruin at 10 year ends, 2,000 empirical claims", None, solving(empirical, 200, 10, observed=1)),
        ("Exact surface, 20,000 claims a year", None, solving(motor, *square_grid(4e6, 5))),
        ("Exact point, 2,000 empirical claims", None, solving(empirical, 200, 1)),
        ("Exact surface, 2,000 empirical claims", None, solving(empirical, *square_grid(500, 5))),
        ("One-year capital, 2,000 empirical claims", None, lambda: rc.value_at_ruin(empirical(), 0.005, 1)),
    ]


def memory_jobs() -> list[Budgeted]:
    return [("Retentions, a million empirical claims", 400, _million_claims())]

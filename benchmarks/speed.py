"""Time the jobs that users wait for, what they would run instead, and the same jobs at ten times the size.

The yardstick is the CPU time of 10 million standard exponential draws. The exit status is 1 if a budget is missed.

python -m benchmarks.speed [--only jobs|explore|memory|alternatives|scaling]
"""

import argparse
import sys
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

import ruincore as rc
from benchmarks import alternatives
from benchmarks.explore_rerun import prepare_rerun
from benchmarks.measuring import Job, cpu_seconds, peak_megabytes, yardstick
from ruincore.scenario import PRESETS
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


def _jobs() -> list[tuple[str, float | None, Job]]:
    """Each job's name, its budget in yardsticks if it has one, and the job."""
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


def time_jobs() -> pd.DataFrame:
    return _timed(_jobs())


def time_explore() -> pd.DataFrame:
    return _timed((f"Explore's rerun: {name}", 6, prepare_rerun(name)) for name in PRESETS)


def _timed(jobs: Iterable[tuple[str, float | None, Job]]) -> pd.DataFrame:
    """The yardstick is taken on both sides of each job, because a shared machine changes its speed."""
    rows = []
    for name, budget, job in jobs:
        before, seconds = yardstick(), cpu_seconds(job)
        unit = (before + yardstick()) / 2
        verdict = "" if budget is None else "met" if seconds <= budget * unit else "MISSED"
        rows.append((name, f"{seconds:.3f}", f"{unit:.3f}", f"{seconds / unit:.1f}", budget or "", verdict))
    return pd.DataFrame(rows, columns=["Job", "CPU s", "Yardstick s", "Yardsticks", "Budget", "Verdict"])


def time_alternatives() -> pd.DataFrame:
    """Each alternative is timed on a sample, and scaled to the whole job."""
    points = [(2.0, 1.04), (5.0, 10.0), (9.0, 4.0)]
    gap = max(abs(alternatives.mpmath_point(*at) / rc.ruin_probability(paper_model(), *at).value - 1) for at in points)
    each_point = cpu_seconds(lambda: [alternatives.mpmath_point(*at) for at in points], 1) / len(points)
    surface = each_point * PAPER_GRID[0].size * PAPER_GRID[1].size, cpu_seconds(solving(paper_model, *PAPER_GRID))
    rows = [(f"mpmath point by point (off by {gap:.0e}), against the exact surface", *surface)]
    for x, t in [(5, 10), (20, 10)]:
        tilted = rc.ruin_probability(paper_model(), x, t, method="importance-sampling", runs=10**6)
        needed = float(tilted.value * (1 - tilted.value) / tilted.error**2)
        loop = cpu_seconds(partial(alternatives.plain_loop, x, t, 20_000)) * needed / 20_000
        name = f"A Python loop of {needed:.2g} crude paths at ({x}, {t}), against a million tilted"
        rows.append((name, loop, cpu_seconds(solving(paper_model, x, t, "importance-sampling", runs=10**6))))
    table = [(name, f"{other:,.0f}", f"{ours:.2f}", f"{other / ours:,.0f}") for name, other, ours in rows]
    return pd.DataFrame(table, columns=["Instead", "CPU s", "ruincore CPU s", "Ratio"])


def _claims_file(rows: int) -> bytes:
    rng = np.random.default_rng(0)
    days = np.datetime64("2015-01-01") + rng.integers(3650, size=rows)
    return pd.DataFrame({"date": days, "amount": rng.lognormal(8, 1, rows).round(2)}).to_csv(index=False).encode()


def _scaled_jobs(times: int) -> dict[str, Job]:
    grid = square_grid(10, 15, round(200 * times**0.5))
    amounts, file = np.random.default_rng(0).lognormal(0, 1, 10_000 * times), _claims_file(100_000 * times)
    return {
        "Exact surface, 40,000 points": solving(paper_model, *grid),
        "Saddlepoint surface, 40,000 points": solving(paper_model, *grid, "saddlepoint"),
        "Sampled surface, 40,000 points": solving(paper_model, *grid, "importance-sampling", runs=10_000),
        "Tilted paths, a million runs": solving(paper_model, 5, 10, "importance-sampling", runs=10**6 * times),
        "Exact point, 10,000 empirical claims": solving(poisson(lambda: rc.Empirical(amounts), 200, 0.1), 100, 1),
        "Exact point, 2,000 claims a year": solving(poisson(lambda: rc.Gamma(0.5, 1), 2000 * times, 0.02), 100, 1),
        "Exact 30 × 30 surface, 2 regimes": solving(regimes(2 * times), *square_grid(100, 500, 30)),
        "Reading a CSV, 100,000 rows": lambda: rc.read_claims(file),
        "Fitting every law, 10,000 claims": lambda: rc.fit_claims(amounts, years=10),
    }


def measure_memory() -> pd.DataFrame:
    megabytes = peak_megabytes(_million_claims())
    row = "Retentions, a million empirical claims", f"{megabytes:.0f}", 400, "met" if megabytes <= 400 else "MISSED"
    return pd.DataFrame([row], columns=["Job", "MB", "Budget", "Verdict"])


def measure_scaling() -> pd.DataFrame:
    rows = []
    for (name, usual), large in zip(_scaled_jobs(1).items(), _scaled_jobs(10).values(), strict=True):
        seconds = [f"{cpu_seconds(job):.2f}" for job in (usual, large)]
        rows.append((name, *seconds, *(f"{peak_megabytes(job):.0f}" for job in (usual, large))))
    return pd.DataFrame(rows, columns=["Job", "CPU s", "CPU s at 10×", "MB", "MB at 10×"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parts = {
        "jobs": time_jobs,
        "explore": time_explore,
        "memory": measure_memory,
        "alternatives": time_alternatives,
        "scaling": measure_scaling,
    }
    parser.add_argument("--only", choices=parts)
    only, missed = parser.parse_args().only, False
    for name in [only] if only else parts:
        table = parts[name]()
        missed |= bool((table == "MISSED").any(axis=None))
        print(table.to_string(index=False), end="\n\n", flush=True)
    sys.exit(missed)


if __name__ == "__main__":
    main()

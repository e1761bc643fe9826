"""Time the jobs that users wait for, what they would run instead, and the same jobs at ten times the size.

The yardstick is the CPU time of 10 million standard exponential draws. The exit status is 1 if a budget is missed.

python -m benchmarks.speed [--only jobs|explore|memory|alternatives|scaling] [--topics ...]
"""

import argparse
import importlib
import pkgutil
import sys
from collections.abc import Callable, Iterable, Iterator
from functools import partial

import numpy as np
import pandas as pd

import ruincore as rc
from benchmarks import alternatives, jobs
from benchmarks.explore_rerun import prepare_rerun
from benchmarks.jobs import Budgeted
from benchmarks.jobs.ruin import PAPER_GRID, paper_model, poisson, regimes, solving, square_grid
from benchmarks.measuring import Job, cpu_seconds, peak_megabytes, yardstick
from ruincore.scenario import PRESETS

TOPICS = [module.name for module in pkgutil.iter_modules(jobs.__path__)]


def _listed(kind: str, topics: list[str]) -> Iterator[Budgeted]:
    for topic in topics:
        yield from getattr(importlib.import_module(f"benchmarks.jobs.{topic}"), kind, list)()


def time_jobs(topics: list[str]) -> pd.DataFrame:
    return _timed(_listed("jobs", topics))


def time_explore() -> pd.DataFrame:
    return _timed((f"Explore's rerun: {name}", 6, prepare_rerun(name)) for name in PRESETS)


def _verdict(used: float, budget: float | None) -> str:
    return "" if budget is None else "met" if used <= budget else "MISSED"


def _timed(listed: Iterable[Budgeted]) -> pd.DataFrame:
    """The yardstick is taken on both sides of each job, because a shared machine changes its speed."""
    rows = []
    for name, budget, job in listed:
        before, seconds = yardstick(), cpu_seconds(job)
        unit = (before + yardstick()) / 2
        verdict = _verdict(seconds / unit, budget)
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


def measure_memory(topics: list[str]) -> pd.DataFrame:
    rows = []
    for name, budget, job in _listed("memory_jobs", topics):
        megabytes = peak_megabytes(job)
        rows.append((name, f"{megabytes:.0f}", budget or "", _verdict(megabytes, budget)))
    return pd.DataFrame(rows, columns=["Job", "MB", "Budget", "Verdict"])


def measure_scaling() -> pd.DataFrame:
    rows = []
    for (name, usual), large in zip(_scaled_jobs(1).items(), _scaled_jobs(10).values(), strict=True):
        seconds = [f"{cpu_seconds(job):.2f}" for job in (usual, large)]
        rows.append((name, *seconds, *(f"{peak_megabytes(job):.0f}" for job in (usual, large))))
    return pd.DataFrame(rows, columns=["Job", "CPU s", "CPU s at 10×", "MB", "MB at 10×"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parts: dict[str, Callable[[], pd.DataFrame]] = {
        "jobs": lambda: time_jobs(options.topics),
        "explore": time_explore,
        "memory": lambda: measure_memory(options.topics),
        "alternatives": time_alternatives,
        "scaling": measure_scaling,
    }
    parser.add_argument("--only", choices=parts)
    parser.add_argument("--topics", nargs="+", choices=TOPICS, default=TOPICS, help="of the jobs and the memory")
    options, missed = parser.parse_args(), False
    for name in [options.only] if options.only else parts:
        table = parts[name]()
        missed |= bool((table == "MISSED").any(axis=None))
        print(table.to_string(index=False), end="\n\n", flush=True)
    sys.exit(missed)


if __name__ == "__main__":
    main()

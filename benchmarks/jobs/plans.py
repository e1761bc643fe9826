"""Plans, the yearly total, and the allocation of capital."""

import numpy as np

import ruincore as rc
from benchmarks.jobs import Budgeted
from benchmarks.measuring import Job

TOWER = (
    rc.Layer(200_000, 300_000, reinstatements=(1, 1), price=60_000),
    rc.Layer(500_000, 1.5e6, reinstatements=(1,), price=40_000),
)
LARGE_LINE = 220.0, 8.9, 1.5  # claim rate, meanlog, sdlog
TOTALS = [(200.0 + number, 8.5, 1.5) for number in range(20)]


def _two_lines(rate: float = 1.0, size: float = 0.0, tail: float = 0.0) -> rc.Portfolio:
    motor = rc.CompoundNegativeBinomial(200 * rate, 3, rc.Lognormal(8 + size, 1.2), 1.75e6)
    return rc.Portfolio((motor, rc.CompoundPoisson(20 * rate, rc.Pareto(2.5 + tail, 60_000), 1.25e6)))


def _in_doubt() -> rc.Uncertain:
    draws = np.random.default_rng(0).normal(0, [0.05, 0.05, 0.2], (64, 3)).tolist()
    return rc.Uncertain(tuple(_two_lines(1 + rate, size, tail) for rate, size, tail in draws))


def five_years(book: rc.Model) -> rc.Plan:
    terms = {"shock": 0.05, "reserves": 3e6, "reserve_volatility": 0.1, "interest": 0.03, "tax": 0.25, "payout": 0.4}
    year = rc.Year(book, (rc.Layer(250_000, 2e6, loading=0.4),), expenses=0.25, **terms)
    return rc.Plan.grown(year, 5, growth=0.05, inflation=0.04, rate_change=0.03)


def tower_years(small_claims: float = 0.0, runs: int = 10**6) -> Job:
    def job() -> rc.Result:
        lines = [rc.CompoundPoisson(LARGE_LINE[0], rc.Lognormal(*LARGE_LINE[1:]), 6.5e6)]
        lines += [rc.CompoundPoisson(small_claims, rc.Gamma(0.8, 1e-3), 900 * small_claims)] if small_claims else []
        return rc.ruin_probability(rc.Plan((rc.Year(rc.Portfolio(tuple(lines)), TOWER),)), 1e6, runs=runs)

    return job


def yearly_totals() -> list[float]:
    return [float(rc.value_at_risk(rc.CompoundPoisson(rate, rc.Lognormal(*law), 0), 0.005)) for rate, *law in TOTALS]


def _twenty_lines() -> rc.Portfolio:
    laws = [
        (rc.Lognormal(7 + k / 10, 1.2), rc.Gamma(2, 1e-3 / (1 + k)), rc.Pareto(3, 2000 + 300 * k))[k % 3]
        for k in range(20)
    ]
    return rc.Portfolio(tuple(rc.CompoundPoisson(20 + 5 * k, law, 1).with_loading(0.15) for k, law in enumerate(laws)))


def jobs() -> list[Budgeted]:
    return [
        ("The 99.5% yearly total, for 20 models", 7, yearly_totals),
        ("Capital for a five-year plan of two lines", 15, lambda: rc.value_at_ruin(five_years(_two_lines()), 0.005)),
        ("The same under doubt, 64 members", 150, lambda: rc.value_at_ruin(five_years(_in_doubt()), 0.005)),
        ("A million years of a tower, 220 claims a year", 25, tower_years()),
        ("The same with 20,000 small claims a year", 30, tower_years(20_000)),
        ("Allocation among 20 lines", None, lambda: rc.allocate_capital(_twenty_lines(), 0.005)),
    ]


def memory_jobs() -> list[Budgeted]:
    return [("A million years of a tower, 20,000 small claims a year", 400, tower_years(20_000))]

"""Synthetic claims files, to try fitting without data of one's own."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ruincore.claims import Burr, ClaimLaw, Gamma, Lognormal

SAMPLE_NAME = "synthetic-claims.csv"
LOSS_RUN_NAME = "synthetic-loss-run.csv"
_LAST_YEAR = 2024


def synthetic_claims_file(dispersed: bool = False) -> bytes:
    """Ten years of made-up claims as CSV: 120 a year, from a Burr law with tail index 2.4.

    With `dispersed`, some years are worse than others: the yearly counts are negative binomial with dispersion 11.
    """
    rng = np.random.default_rng(2015)
    first, end = np.datetime64("2015-01-01"), np.datetime64("2025-01-01")
    calendar, weights = np.arange(first, end), None
    if dispersed:  # a gamma factor of shape k on a Poisson mean m gives the dispersion 1 + m/k
        weights = rng.gamma(12, size=10)[calendar.astype("datetime64[Y]").astype(int) % 10]
        weights /= weights.sum()
    days = np.sort(rng.choice(calendar, rng.poisson(1200), p=weights))
    amounts = 12_000 * np.expm1(rng.standard_exponential(days.size) / 1.6) ** (1 / 1.5)
    rows = (f"S{row:04d},{day},{amount:.2f}" for row, (day, amount) in enumerate(zip(days, amounts, strict=True), 1))
    return "\n".join(["Claim,Loss date,Amount", *rows, ""]).encode()


@dataclass(frozen=True)
class SyntheticLine:
    """A growing line as it will be in 2025, and how its claims of earlier years look at the end of 2024.

    A claim is reported after an exponential time with the mean `delay`, in years, and closed after another with the
    mean `settlement`. Until then it is carried at the share `estimate` of its final amount. Each year's claim rate
    has a gamma factor with the coefficient of variation `swing`.
    """

    claim_rate: float
    law: ClaimLaw
    exposure: float
    growth: float
    inflation: float
    delay: float
    settlement: float
    estimate: float
    swing: float = 0.0

    def exposures(self, years: int) -> dict[int, float]:
        return {_LAST_YEAR + 1 - age: round(self.exposure / (1 + self.growth) ** age) for age in range(years, -1, -1)}

    def development(self, years: int) -> list[float]:
        """The expected final total of a year's reported claims over their total today, latest year first."""
        ages = np.arange(years)[:, None] + (np.arange(365) + 0.5) / 365
        unreported, unsettled = np.exp(-ages / self.delay), np.exp(-ages / self.settlement)
        still_open = self.settlement / (self.settlement - self.delay) * (unsettled - unreported)
        factors = 1 / (1 - (1 - self.estimate) * still_open.sum(axis=1) / (1 - unreported).sum(axis=1))
        return [factor for factor in factors.round(3).tolist() if factor > 1]

    def rows(self, name: str, years: int, rng: np.random.Generator) -> list[tuple[str, str, str, str, str]]:
        """The loss date, line, report date, status and amount of each claim that is known."""
        exposures = np.array([*self.exposures(years).values()][:-1])
        swings = rng.gamma(self.swing**-2, self.swing**2, years) if self.swing else 1.0
        ages = np.repeat(np.arange(years, 0, -1), rng.poisson(self.claim_rate * exposures / self.exposure * swings))
        losses = (_LAST_YEAR + 1 - 1970 - ages).astype("datetime64[Y]").astype("datetime64[D]") + rng.integers(
            365, size=ages.size
        )
        waits = (
            (365.25 * rng.exponential([self.delay, self.settlement], (ages.size, 2))).cumsum(axis=1).round().astype(int)
        )
        reports, end = losses + waits[:, 0], np.datetime64(f"{_LAST_YEAR}-12-31")
        is_open = losses + waits[:, 1] > end
        amounts = self.law.sample(rng, ages.size) / (1 + self.inflation) ** ages * np.where(is_open, self.estimate, 1)
        columns = (
            losses.astype(str),
            reports.astype(str),
            np.where(is_open, "Open", "Closed"),
            np.maximum(amounts, 0.01),
        )
        known = zip(*(column[reports <= end].tolist() for column in columns), strict=True)
        return [(loss, name, report, status, f"{amount:.2f}") for loss, report, status, amount in known]


LOSS_RUN_LINES = {
    "Motor": SyntheticLine(420, Gamma(1.2, 1.2 / 3500), 6000, 0.08, 0.04, 0.08, 0.5, 0.8, 0.05),
    "Property": SyntheticLine(110, Burr(1.7, 1.5, 11_000), 2400, 0.05, 0.03, 0.12, 0.8, 0.75, 0.15),
    "Liability": SyntheticLine(45, Lognormal(9.4, 1.2), 900, 0.1, 0.06, 0.9, 2.0, 0.6),
}


def loss_run_options(lines: Mapping[str, SyntheticLine], years: int) -> dict[str, Any]:
    """The true options of `fit_lines` for a loss run of these lines."""
    return {
        "exposure": {name: line.exposures(years) for name, line in lines.items()},
        "inflation": {name: line.inflation for name, line in lines.items()},
        "development": {name: line.development(years) for name, line in lines.items()},
        "to_year": _LAST_YEAR + 1,
    }


LOSS_RUN_OPTIONS = loss_run_options(LOSS_RUN_LINES, 10)


def synthetic_loss_run(lines: Mapping[str, SyntheticLine] = LOSS_RUN_LINES, years: int = 10, seed: int = 1) -> bytes:
    """A made-up loss run as CSV, valued at the end of 2024: growing lines, with open and unreported claims."""
    rng = np.random.default_rng([2015, seed])
    rows = sorted(row for name, line in lines.items() for row in line.rows(name, years, rng))
    texts = (f"S{number:05d},{name},{loss},{','.join(rest)}" for number, (loss, name, *rest) in enumerate(rows, 1))
    return "\n".join(["Claim,Line,Loss date,Reported,Status,Incurred", *texts, ""]).encode()

"""The known models from which insurers' synthetic data are drawn."""

import math
from dataclasses import dataclass

import numpy as np

import ruincore as rc
from ruincore.data import synthetic
from ruincore.data.fitting import ClaimsFit, LinesFit, fit_lines

Line = tuple[float, float, rc.ClaimLaw]  # the claim rate, the dispersion and the law


@dataclass(frozen=True)
class Clean:
    """A finished, level history. The insurer knows its policy limit."""

    name: str
    law: rc.ClaimLaw
    rate: float
    years: int
    dispersion: float = 1.0
    limit: float | None = None

    @property
    def lines(self) -> list[Line]:
        return [(self.rate, self.dispersion, self.law if self.limit is None else rc.Capped(self.law, self.limit))]

    def fit(self, rng: np.random.Generator) -> ClaimsFit:
        extra = self.dispersion - 1
        counts = rng.poisson(rng.gamma(self.rate / extra, extra, self.years) if extra else self.rate, self.years)
        amounts = np.minimum(self.law.sample(rng, counts.sum()), self.limit or math.inf)
        years = np.repeat(2025 - self.years + np.arange(self.years), counts)
        return rc.fit_claims(amounts, years, period=(2025 - self.years, 2024), limit=self.limit)


@dataclass(frozen=True)
class LossRun:
    """Three growing lines with open and unreported claims. The insurer knows the exposure, inflation and factors."""

    name: str
    years: int

    @property
    def lines(self) -> list[Line]:
        return [
            (each.claim_rate, 1 + each.claim_rate * each.swing**2, each.law)
            for each in synthetic.LOSS_RUN_LINES.values()
        ]

    def fit(self, rng: np.random.Generator) -> LinesFit:
        claims = rc.read_claims(synthetic.synthetic_loss_run(years=self.years, seed=int(rng.integers(2**31))))
        return fit_lines(claims, **synthetic.loss_run_options(synthetic.LOSS_RUN_LINES, self.years))


Truth = Clean | LossRun

TRUTHS: list[Truth] = [
    Clean("Gamma", rc.Gamma(2, 0.001), 200, 10),
    Clean("Exponential", rc.Exponential(0.001), 2000, 5),
    Clean("Inverse Gaussian", rc.InverseGaussian(3000, 1500), 1000, 10, 15),
    Clean("Weibull", rc.Weibull(0.6, 5000), 10, 10),
    Clean("Lognormal", rc.Lognormal(8, 1), 20, 5, 2),
    Clean("Wide lognormal", rc.Lognormal(8, 1.6), 100, 10, 4),
    Clean("Capped lognormal", rc.Lognormal(8, 1.8), 500, 5, 8, limit=200_000),
    Clean("Pareto", rc.Pareto(2.2, 6000), 50, 20),
    Clean("Burr", rc.Burr(1.6, 1.6, 4000), 150, 3, 3),
    Clean("Gamma and Pareto", rc.Mixture((0.97, 0.03), (rc.Gamma(1.5, 0.001), rc.Pareto(2.8, 40_000))), 300, 5, 2),
    LossRun("Loss run", 10),
    LossRun("Short loss run", 5),
]
# Every five years, one event that costs about half of a usual year's claims.
CATASTROPHE = Clean("Catastrophes", rc.Mixture((0.999, 0.001), (rc.Lognormal(8, 1), rc.Lognormal(12.8, 0.8))), 200, 10)

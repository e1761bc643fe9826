"""A synthetic claims file, to try fitting without data of one's own."""

import numpy as np

SAMPLE_NAME = "synthetic-claims.csv"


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

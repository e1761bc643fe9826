"""How often the 90% of `capital_band` holds the capital that the truth needs, when the law is the right one."""

import numpy as np

import ruincore as rc
from benchmarks.calibration.lattice import LEVEL
from benchmarks.calibration.truths import Clean

TRUTHS = [
    Clean("Gamma", rc.Gamma(2, 0.001), 100, 5, 6),
    Clean("Exponential", rc.Exponential(0.001), 200, 5, 2),
    Clean("Exponential", rc.Exponential(0.001), 30, 10),
]


def covered(truth: Clean, rng: np.random.Generator, resamples: int = 64) -> int:
    """−1, 0 or 1, as the true capital lies below, in or above the band."""
    fit = truth.fit(rng)
    premium, frequency = 1.1 * fit.yearly_total, fit.frequency
    counts = {"dispersion": frequency.suggested_dispersion, "claim_rate": frequency.next_rate}
    low, high = rc.capital_band(fit, truth.name, premium, resamples=resamples, **counts).middle_90  # type: ignore[arg-type]
    model = rc.CompoundNegativeBinomial(truth.rate, truth.dispersion, truth.law, premium)
    needed = float(rc.value_at_ruin(model, LEVEL, 1))
    return (needed > high) - (needed < low)


def report(insurers: int, seed: int) -> None:
    print("| Truth | Claims × years | Dispersion | Below | In the band | Above |\n|---|" + "--:|" * 5)
    for place, truth in enumerate(TRUTHS):
        sides = [covered(truth, np.random.default_rng([seed, place, number])) for number in range(insurers)]
        counts = " | ".join(str(sides.count(side)) for side in (-1, 0, 1))
        print(f"| {truth.name} | {truth.rate:g} × {truth.years} | {truth.dispersion:g} | {counts} |", flush=True)

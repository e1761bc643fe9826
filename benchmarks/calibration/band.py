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


def covered(truth: Clean, rng: np.random.Generator) -> int:
    """−1, 0 or 1, as the true capital lies below, in or above a band of 64 models.

    A model needs more than the true capital if its chance of ruin there is too high, which saves a search for each.
    """
    fit = truth.fit(rng)
    best = fit.model(premium=1.1 * fit.yearly_total, law=truth.name)
    model = rc.CompoundNegativeBinomial(truth.rate, truth.dispersion, truth.law, best.premium)
    needed = float(rc.value_at_ruin(model, LEVEL, 1))
    drawn = fit.doubt(best, law=truth.name).members(best, need_mean=False)
    share = np.mean([float(rc.ruin_probability(each, needed, 1)) > LEVEL for each in drawn])
    return int(share < 0.05) - int(share > 0.95)


def report(insurers: int, seed: int) -> None:
    print("| Truth | Claims × years | Dispersion | Below | In the band | Above |\n|---|" + "--:|" * 5)
    for place, truth in enumerate(TRUTHS):
        sides = [covered(truth, np.random.default_rng([seed, place, number])) for number in range(insurers)]
        counts = " | ".join(str(sides.count(side)) for side in (-1, 0, 1))
        print(f"| {truth.name} | {truth.rate:g} × {truth.years} | {truth.dispersion:g} | {counts} |", flush=True)

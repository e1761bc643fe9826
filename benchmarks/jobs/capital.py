"""The capital functions on a fit's doubt, in continuous time."""

from collections.abc import Callable

import numpy as np
import pandas as pd

import ruincore as rc
from benchmarks.measuring import Job


def jobs() -> list[tuple[str, float | None, Job]]:
    rng = np.random.default_rng(1)
    dates = pd.Timestamp("2015-01-01") + pd.to_timedelta(rng.integers(3653, size=2000), "D")
    claims = rc.read_claims(pd.DataFrame({"date": dates, "amount": 1e4 * rng.pareto(2, dates.size)}))

    def in_doubt(question: Callable[[rc.Model], object]) -> Job:
        return lambda: question(rc.fit_claims(claims).predictive(loading=0.1))

    return [
        ("Fit 2,000 claims; capital under doubt, at any moment", 60, in_doubt(lambda m: rc.value_at_ruin(m, 0.005, 1))),
        ("The same for five years", 60, in_doubt(lambda m: rc.value_at_ruin(m, 0.005, 5))),
        ("The same, five adverse stresses", None, in_doubt(lambda m: rc.stress_test(m, 2e6, 0.005, 1, adverse=True))),
    ]

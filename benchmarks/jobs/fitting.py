"""From claims to a capital that allows for the doubt."""

import numpy as np

import ruincore as rc
from benchmarks.measuring import Job
from ruincore.data.synthetic import LOSS_RUN_OPTIONS, synthetic_loss_run


def jobs() -> list[tuple[str, float | None, Job]]:
    amounts, years = 1e4 * np.random.default_rng(1).pareto(2, 2000), 2015 + np.arange(2000) % 10
    loss_run = rc.read_claims(synthetic_loss_run())

    def capital(model: rc.Model) -> object:
        return rc.value_at_ruin(model, 0.005, 1, observed=1)

    return [
        (
            "Fit 2,000 claims; capital under doubt, at the year's end",
            15,
            lambda: capital(rc.fit_claims(amounts, years).predictive(loading=0.1)),
        ),
        (
            "The same for a loss run of three lines",
            None,
            lambda: capital(rc.fit_lines(loss_run, **LOSS_RUN_OPTIONS).predictive(loading=0.1)),
        ),
    ]

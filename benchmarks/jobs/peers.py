"""The yearly total and the tower by gemact and aggregate, beside ours. A peer that is not installed is left out.

Each peer's lattice is the quickest of those tried that give the total to about 1e-4. A job's name has its error.
"""

import importlib
import importlib.util
import logging
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from benchmarks.jobs import Budgeted
from benchmarks.jobs.plans import LARGE_LINE, TOTALS, TOWER, tower_years, yearly_totals

_TOWER_YEARS = 10_000


def _peer(name: str) -> Any:
    module = importlib.import_module(name)
    logging.disable(logging.WARNING)
    if name == "gemact":
        importlib.import_module("twiggy").emitters.clear()
    return module


def _gemact_model(rate: float, meanlog: float, sdlog: float, **settings: Any) -> Any:
    gemact = _peer("gemact")
    return gemact.LossModel(
        frequency=gemact.Frequency(dist="poisson", par={"mu": rate}),
        severity=gemact.Severity(dist="lognormal", par={"shape": sdlog, "scale": math.exp(meanlog)}),
        **settings,
    )


def gemact_totals(nodes: int = 2**15, step: float = 1000.0) -> list[float]:
    lattice = {"n_sev_discr_nodes": nodes, "n_aggr_dist_nodes": nodes, "sev_discr_step": step}
    return [float(_gemact_model(*total, aggr_loss_dist_method="fft", **lattice).ppf(0.995)) for total in TOTALS]


def aggregate_totals(log2: int = 15, step: float = 500.0) -> list[float]:
    def total(rate: float, meanlog: float, sdlog: float) -> float:
        law = {"sev_name": "lognorm", "sev_a": sdlog, "sev_scale": math.exp(meanlog)}
        model = _peer("aggregate").Aggregate("total", exp_en=rate, freq_name="poisson", **law)
        model.update(log2=log2, bs=step, normalize=False)
        return float(model.q(0.995))

    return [total(*each) for each in TOTALS]


def gemact_tower() -> Any:
    gemact = _peer("gemact")
    layers = [
        gemact.Layer(layer.limit, layer.retention, n_reinst=len(layer.reinstatements or ()), reinst_percentage=1)
        for layer in TOWER
    ]
    policy = gemact.PolicyStructure(layers=layers)
    return _gemact_model(
        *LARGE_LINE, policystructure=policy, aggr_loss_dist_method="mc", n_sim=_TOWER_YEARS, random_state=1
    )


def _totals(peer: str, job: Callable[[], list[float]]) -> Budgeted:
    off = np.abs(np.divide(job(), yearly_totals()) - 1).max()
    return f"{peer}: the 99.5% yearly total, for 20 models (off by {off:.0e})", None, job


def jobs() -> list[Budgeted]:
    peers = {"gemact": gemact_totals, "aggregate": aggregate_totals}
    found = [_totals(peer, job) for peer, job in peers.items() if importlib.util.find_spec(peer)]
    if found:
        found.append(("ruincore: the same", 7, yearly_totals))
    if importlib.util.find_spec("gemact"):
        found.append((f"gemact: {_TOWER_YEARS:,} years of the tower", None, gemact_tower))
        found.append(("ruincore: a million years of it", 25, tower_years()))
    return found

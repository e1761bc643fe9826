"""Seeded random models of every kind, with a capital and a horizon that suit them. Tests and the sweep share them.

Claims average from 1e-3 to 1e9, come at rates from 0.01 to 100,000, and carry loadings from −50% to +500%.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

import ruincore as rc
from ruincore.models import LevyModel

KINDS = (
    "poisson light",
    "poisson heavy",
    "poisson atoms",
    "levy light",
    "regimes light",
    "regimes heavy",
    "regimes atoms",
    "renewal light",
    "renewal heavy",
    "renewal atoms",
)
# Kinds that fewer methods take.
GENERAL_KINDS = (
    "batches light",
    "batches heavy",
    "batches atoms",
    "portfolio light",
    "portfolio heavy",
    "portfolio atoms",
    "tempered light",
    "types light",
    "types heavy",
    "gains light",
    "gains heavy",
    "managed light",
    "managed heavy",
    "managed atoms",
    "stable light",
    "stable heavy",
    "uncertain light",
    "uncertain heavy",
)


@dataclass(frozen=True)
class Case:
    model: rc.Model
    x: float
    t: float
    money: float = 1.0  # about one claim
    time: float = 1.0  # about one wait

    def in_random_units(self, rng: Generator) -> "Case":
        money, time = spread(rng, 1e-3, 1e9), 1 / spread(rng, 0.01, 1e5)
        return Case(self.model.rescaled(money, time), self.x * money, self.t * time, money, time)


def spread(rng: Generator, low: float, high: float) -> float:
    """Uniform on a log scale."""
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def random_law(rng: Generator, tail: str) -> rc.ClaimLaw:
    """A law of mean 1."""
    makers: dict[str, list[Callable[[], rc.ClaimLaw]]] = {
        "light": [
            lambda: rc.Exponential(1),
            lambda: rc.Gamma(spread(rng, 0.1, 30), 1),
            lambda: rc.HypoExponential(tuple(spread(rng, 0.1, 10) for _ in range(3))),
            lambda: rc.HyperExponential((0.9, 0.1), (1, spread(rng, 0.01, 10))),
            rc.PhaseType.example,
            lambda: rc.InverseGaussian(1, spread(rng, 0.1, 20)),
            lambda: rc.Weibull(spread(rng, 1, 5), 1),
            lambda: rc.Mixture((0.7, 0.3), (rc.Gamma(3, spread(rng, 0.3, 9)), rc.Exponential(1))),
        ],
        "heavy": [
            lambda: rc.Pareto(spread(rng, 1.1, 6), 1),
            lambda: rc.Weibull(spread(rng, 0.25, 0.95), 1),
            lambda: rc.Lognormal(0, spread(rng, 0.3, 2.2)),
            lambda: rc.Burr(spread(rng, 1, 3), spread(rng, 1.1, 3), 1),
            lambda: rc.Excess(rc.Lognormal(0, spread(rng, 0.5, 2)), spread(rng, 0.1, 5)),
        ],
        "atoms": [
            lambda: rc.Empirical(rng.integers(1, 15, rng.integers(1, 8))),
            lambda: rc.Empirical(rng.lognormal(0, 1, int(spread(rng, 3, 1000)))),
            lambda: rc.Capped(random_law(rng, "heavy"), spread(rng, 0.5, 100)),
            lambda: rc.Capped(random_law(rng, "light"), spread(rng, 0.5, 10)),
        ],
    }
    law = makers[tail][rng.integers(len(makers[tail]))]()
    return law.rescaled(1 / law.mean)


def random_variance(rng: Generator) -> float:
    return spread(rng, 0.01, 3) if rng.random() < 0.4 else 0.0


def _poisson(rng: Generator, tail: str) -> rc.CompoundPoisson:
    return rc.CompoundPoisson(spread(rng, 0.3, 3), random_law(rng, tail), spread(rng, 0.5, 3), random_variance(rng))


def _levy(rng: Generator, tail: str) -> LevyModel:
    if rng.random() < 0.5:
        return rc.GammaProcess(spread(rng, 0.3, 3), 1, 1, random_variance(rng))
    return rc.InverseGaussianProcess(1, spread(rng, 0.2, 5), 1, random_variance(rng))


def _renewal(rng: Generator, tail: str) -> rc.Renewal:
    phases = int(rng.choice([1, 2, 3, 5, 10]))
    waits = [
        rc.Gamma(phases, phases),
        rc.HyperExponential((0.8, 0.2), (2, spread(rng, 0.1, 5))),
        rc.Mixture((0.5, 0.5), (rc.Gamma(2, 3), rc.Gamma(3, spread(rng, 1, 9)))),
        rc.PhaseType.example(),
    ]
    return rc.Renewal(waits[rng.choice(4, p=[0.4, 0.2, 0.2, 0.2])], random_law(rng, tail), 1)


def _regimes(rng: Generator, tail: str) -> rc.Model:
    count, speed = int(rng.choice([2, 2, 3, 5])), spread(rng, 0.01, 100)
    regimes: list[LevyModel] = [_poisson(rng, tail)]
    for draw in rng.random(count - 1):
        regime = _levy(rng, "light") if draw < 0.15 else _poisson(rng, "light")
        regimes.append(regime.replace(claim_rate=0) if draw > 0.85 else regime)
    if rng.random() < 0.5:
        return rc.Resampled(tuple(regimes), tuple(rng.dirichlet(np.full(count, 2.0))), speed)
    rates = rng.exponential(speed, (count, count)) * (rng.random((count, count)) < 0.5)
    rates += speed * np.roll(np.eye(count), 1, axis=1)
    start = None if rng.random() < 0.5 else tuple(np.eye(count)[rng.integers(count)])
    return rc.MarkovModulated(tuple(regimes), (rates - np.diag(rates.sum(axis=1))).tolist(), start)


def _batches(rng: Generator, tail: str) -> LevyModel:
    dispersion = 1 + spread(rng, 0.01, 20)
    return rc.CompoundNegativeBinomial(spread(rng, 0.3, 3), dispersion, random_law(rng, tail), 1, random_variance(rng))


def _portfolio(rng: Generator, tail: str) -> LevyModel:
    other = (_poisson if rng.random() < 0.6 else _batches)(rng, "light").rescaled(spread(rng, 0.1, 3))
    return rc.Portfolio((_poisson(rng, tail), other))


def _tempered(rng: Generator, tail: str) -> LevyModel:
    return rc.TemperedStableProcess(rng.uniform(0.02, 0.9), spread(rng, 0.1, 1), 1, 1, random_variance(rng))


def _claim_types(rng: Generator, tail: str) -> rc.Model:
    waits, claims = [_renewal(rng, "light").waits for _ in range(2)], [random_law(rng, tail), random_law(rng, "light")]
    transitions = rng.dirichlet((1, 1), 2).tolist()
    return rc.MarkovRenewal(tuple(waits), tuple(claims), transitions, 1, random_variance(rng))


def _gains(rng: Generator, tail: str) -> LevyModel:
    phases = int(rng.integers(1, 4))
    claims = rc.TwoSided(random_law(rng, tail), rc.Gamma(phases, phases * spread(rng, 1, 5)), rng.uniform(0.05, 0.4))
    return rc.CompoundPoisson(spread(rng, 0.3, 3), claims, 1, random_variance(rng))


def _insured_risk(rng: Generator, tail: str) -> rc.Model:
    return (_poisson if rng.random() < 0.6 else _batches if rng.random() < 0.5 else _portfolio)(rng, tail)


def _in_doubt(rng: Generator, tail: str) -> rc.Model:
    best = _poisson(rng, tail)
    members = tuple(best.replace(claim_rate=best.claim_rate * spread(rng, 0.6, 1.6)) for _ in range(5))
    return rc.Uncertain(members, tuple(rng.dirichlet(np.full(5, 0.5))), best)


def _stable_motion(rng: Generator, tail: str) -> Case:
    """An index above 1 takes no loading, so the drift is drawn itself."""
    index, t = rng.uniform(1.02, 1.98), spread(rng, 0.05, 10)
    drift = spread(rng, 0.02, 3) if rng.random() < 0.9 else 0.0
    intensity = spread(rng, 0.1, 1) * (2 - index)
    model = rc.TemperedStableProcess(index, intensity, float(tail == "light"), drift, random_variance(rng))
    return Case(model, spread(rng, 0.2, 6) * (1 + math.sqrt(t)), t)


_FAMILIES: dict[str, Callable[[Generator, str], rc.Model]] = {
    "poisson": _poisson,
    "levy": _levy,
    "renewal": _renewal,
    "regimes": _regimes,
    "batches": _batches,
    "portfolio": _portfolio,
    "tempered": _tempered,
    "types": _claim_types,
    "gains": _gains,
    "managed": _insured_risk,
    "uncertain": _in_doubt,
}


def priced(rng: Generator, model: rc.Model, most_claims: float) -> Case:
    """The model at a random loading, with a horizon that holds from 0.05 to `most_claims` claims."""
    draw = rng.random()
    model = model.with_loading(0 if draw < 0.07 else -spread(rng, 0.01, 0.5) if draw < 0.25 else spread(rng, 0.01, 5))
    t = spread(rng, 0.05, most_claims if rng.random() < 0.3 else min(most_claims, 100))
    x = spread(rng, 0.02, 10) * (1 + math.sqrt(t)) + max(-model.drift, 0) * t * rng.uniform(0, 1.3)
    return Case(model, x, t)


def unit_case(kind: str, rng: Generator, most_claims: float = 1e5) -> Case:
    """A case in units in which a claim and a wait are about 1."""
    family, tail = kind.split()
    if family == "stable":
        return _stable_motion(rng, tail)
    case = priced(rng, _FAMILIES[family](rng, tail), most_claims)
    if family != "managed":
        return case
    interest = spread(rng, 0.01, 1) / max(case.t, 5) if rng.random() < 0.7 else 0.0
    barrier = (1 + case.x) * spread(rng, 0.5, 3) if rng.random() < 0.6 or not interest else None
    rate = case.model.mean_premium * spread(rng, 0.02, 2) if barrier and rng.random() < 0.5 else None
    return Case(rc.ManagedReserve(case.model, interest, barrier, rate), case.x, case.t)


def random_case(kind: str, seed: int, most_claims: float = 1e5) -> Case:
    """A case of one of the `KINDS` or `GENERAL_KINDS`, in random units of money and time."""
    rng = np.random.default_rng([(KINDS + GENERAL_KINDS).index(kind), seed])
    return unit_case(kind, rng, most_claims).in_random_units(rng)

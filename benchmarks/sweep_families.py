"""The families of models on which `exact` is swept, each with the independent reference that holds its true values."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator

import ruincore as rc
from benchmarks.random_cases import Case, priced, random_law, random_variance, spread, unit_case
from benchmarks.references import Reference, seal, series
from benchmarks.references.phase_type import phase_type
from benchmarks.references.second_engine import second_engine


@dataclass(frozen=True)
class Family:
    """`draw` gives a case in units of about one claim and one wait. `events` are those that the reference knows."""

    name: str
    source: str
    draw: Callable[[Generator], Case]
    reference: Reference
    events: tuple[str, ...] = ()
    searched: bool = True  # whether the capital and the premium are swept too
    on_second_engine: bool = False  # whether the engine for interest and dividends answers, in place of `exact`


def _nudged(rng: Generator) -> float:
    """A factor that is 1, or misses it by anything from a rounding error to a few percent."""
    return 1.0 if rng.random() < 0.3 else 1 + spread(rng, 1e-12, 0.05)


def _nearly_repeated(rng: Generator) -> rc.ClaimLaw:
    """A phase-type law of mean 1 whose rates are equal or nearly so."""
    phases = int(rng.integers(2, 6))
    laws = [
        rc.Mixture((0.4, 0.6), (rc.Gamma(phases, 1), rc.Gamma(phases + int(rng.integers(2)), _nudged(rng)))),
        rc.HypoExponential(tuple(_nudged(rng) for _ in range(phases))),
        rc.HypoExponential((1,) * phases + (100, 100 * _nudged(rng))),
        rc.HyperExponential((0.3, 0.3, 0.4), (1, _nudged(rng), spread(rng, 0.2, 5))),
    ]
    law = laws[rng.integers(len(laws))]
    return law.rescaled(1 / law.mean)


def _phase_law(rng: Generator) -> rc.ClaimLaw:
    return _nearly_repeated(rng) if rng.random() < 0.5 else rc.Gamma(phases := int(rng.integers(1, 4)), phases)


def _repeated_waits(rng: Generator) -> Case:
    return priced(rng, rc.Renewal(_nearly_repeated(rng), _phase_law(rng), 1, random_variance(rng)), 100)


def _like_regimes(rng: Generator) -> Case:
    """A chain that steps round regimes of which all but one are alike."""
    count, law, variance = int(rng.integers(3, 7)), rc.Gamma(int(rng.integers(1, 3)), 1), random_variance(rng)
    rates = [spread(rng, 0.5, 2), *(_nudged(rng) for _ in range(count - 1))]
    regimes = tuple(rc.CompoundPoisson(rate, law, 1, variance) for rate in rates)
    generator = spread(rng, 0.05, 10) * (np.roll(np.eye(count), 1, axis=1) - np.eye(count))
    return priced(rng, rc.MarkovModulated(regimes, generator.tolist()), 100)


def _claim_types(rng: Generator) -> Case:
    count = int(rng.integers(2, 4))
    waits, claims = ([rc.Gamma(int(rng.integers(1, 4)), spread(rng, 1, 4)) for _ in range(count)] for _ in range(2))
    transitions = rng.dirichlet(np.ones(count), count).tolist()
    return priced(rng, rc.MarkovRenewal(tuple(waits), tuple(claims), transitions, 1, random_variance(rng)), 100)


def _gains(rng: Generator) -> Case:
    law = rc.TwoSided(_phase_law(rng), _phase_law(rng).rescaled(spread(rng, 0.2, 1)), rng.uniform(0.05, 0.4))
    if rng.random() < 0.3:
        return priced(rng, rc.Renewal(rc.Gamma(2, 2), law, 1), 100)
    return priced(rng, rc.CompoundPoisson(1, law, 1, random_variance(rng)), 100)


def _dividends(rng: Generator) -> Case:
    regimes = [rc.CompoundPoisson(spread(rng, 0.5, 2), _phase_law(rng), 1, random_variance(rng)) for _ in range(2)]
    case = priced(rng, regimes[0] if rng.random() < 0.7 else rc.Resampled(tuple(regimes), (0.3, 0.7), 1), 1000)
    rate = case.model.mean_premium * rng.uniform(0.02, 0.9) if rng.random() < 0.5 else None
    return replace(case, model=rc.ManagedReserve(case.model, 0, case.x * spread(rng, 0.3, 3), rate))


def _interest(rng: Generator) -> Case:
    case = priced(rng, rc.CompoundPoisson(1, rc.Exponential(1), 1), 300)
    return replace(case, model=rc.ManagedReserve(case.model, 1 / round(spread(rng, 1, 400))))


def _within_tens_of_claims(rng: Generator, model: rc.Model) -> Case:
    """A horizon in which ripples have not yet faded."""
    t, loading = spread(rng, 1, 60), spread(rng, 0.01, 1) if rng.random() < 0.8 else -spread(rng, 0.01, 0.3)
    return Case(model.with_loading(loading), spread(rng, 0.3, 3) * (1 + math.sqrt(t)) * model.expected_claims, t)


def _narrow_gamma(rng: Generator) -> Case:
    shape = spread(rng, 10, 3000)
    return _within_tens_of_claims(rng, rc.CompoundPoisson(1, rc.Gamma(shape, shape), 1))


def _whole_numbers(rng: Generator) -> rc.ClaimLaw:
    if rng.random() < 0.3:  # nearly all of one size
        return rc.Discrete((1, int(rng.integers(2, 30))), (1 - (rare := spread(rng, 1e-3, 0.1)), rare))
    return rc.Empirical(rng.integers(1, 12, rng.integers(1, 7)))


def _counts(rng: Generator, law: rc.ClaimLaw) -> rc.Model:
    if rng.random() < 0.6:
        return rc.CompoundPoisson(1, law, 1)
    return rc.CompoundNegativeBinomial(1, 1 + spread(rng, 0.05, 5), law, 1)


def _lattice(rng: Generator) -> Case:
    return _within_tens_of_claims(rng, _counts(rng, _whole_numbers(rng)))


def _known_totals(rng: Generator) -> Case:
    shape = spread(rng, 0.5, 300)
    return _within_tens_of_claims(
        rng, _counts(rng, _whole_numbers(rng) if rng.random() < 0.4 else rc.Gamma(shape, shape))
    )


def _run_off(rng: Generator) -> Case:
    case = _known_totals(rng)
    return Case(case.model.with_premium(0), case.x + case.t * case.model.expected_claims, case.t)


def _small_claims(rng: Generator) -> Case:
    models = [
        rc.GammaProcess(spread(rng, 0.3, 3), 1, 1),
        rc.InverseGaussianProcess(1, spread(rng, 0.3, 3), 1),
        rc.TemperedStableProcess(float(rng.choice([0, 0.5])), spread(rng, 0.3, 2), 1, 1),
    ]
    return _within_tens_of_claims(rng, models[rng.integers(3)])


def _regular_waits(rng: Generator) -> Case:
    phases = round(spread(rng, 2, 50))
    return _within_tens_of_claims(rng, rc.Renewal(rc.Gamma(phases, phases), rc.Exponential(1), 1))


def _exponential(rng: Generator) -> Case:
    rate = spread(rng, 1 / 6, 0.9) if rng.random() < 0.75 else spread(rng, 1.11, 2)
    return Case(rc.CompoundPoisson(rate, rc.Exponential(1), 1), spread(rng, 0.01, 80), spread(rng, 0.01, 200))


def _narrow_laws(rng: Generator) -> Case:
    width = spread(rng, 0.02, 0.3)
    laws: list[Any] = [
        rc.Lognormal(0, width),
        rc.Uniform(1 - 2 * width, 1 + 2 * width),
        rc.Weibull(1 / width, 1),
        rc.Mixture((0.5, 0.5), (rc.Gamma(width**-2, width**-2), rc.Gamma(width**-2, width**-2 / 2))),
        rc.Empirical(rng.lognormal(0, width, 600)),
        rc.Capped(random_law(rng, "heavy"), spread(rng, 0.1, 1)),
        rc.NetOfLayer(random_law(rng, "heavy"), spread(rng, 0.3, 2), spread(rng, 1, 20)),
    ]
    law = laws[rng.integers(len(laws))]
    variance = spread(rng, 1e-3, 0.3) if rng.random() < 0.2 else 0.0
    return _within_tens_of_claims(rng, rc.CompoundPoisson(1, law.rescaled(1 / law.mean), 1, variance))


def _of_kinds(family: str) -> Callable[[Generator], Case]:
    return lambda rng: unit_case(f"{family} {rng.choice(['light', 'heavy', 'atoms'])}", rng)


def _stable_motion(rng: Generator) -> Case:
    return unit_case(f"stable {rng.choice(['light', 'heavy'])}", rng)


_witnessed = partial(Family, source="second engine", reference=second_engine, events=("cause", "after", "discount"))
_of_phases = partial(Family, source="phase-type", reference=phase_type, events=("cause", "discount"))
_by_seal = partial(Family, source="Takács and Seal", reference=seal.seal)

FAMILIES = (
    _witnessed("Poisson, light tails", draw=partial(unit_case, "poisson light")),
    _witnessed("Poisson, heavy tails", draw=partial(unit_case, "poisson heavy")),
    _witnessed("Poisson, atoms", draw=partial(unit_case, "poisson atoms")),
    _witnessed("Narrow laws and layers", draw=_narrow_laws),
    _witnessed("Negative binomial", draw=_of_kinds("batches")),
    _witnessed("Portfolios", draw=_of_kinds("portfolio")),
    _witnessed("Regimes", draw=_of_kinds("regimes")),
    _of_phases("Nearly repeated waits", draw=_repeated_waits),
    _of_phases("Like regimes", draw=_like_regimes),
    _of_phases("Markov renewal", draw=_claim_types),
    _of_phases("Gains", draw=_gains),
    _of_phases("Dividends", draw=_dividends, searched=False),
    _by_seal("Narrow gamma claims", draw=_narrow_gamma),
    _by_seal("Lattice claims", draw=_lattice),
    _by_seal("Gamma and inverse Gaussian", draw=_small_claims),
    _by_seal("Premium 0", draw=_run_off, searched=False),
    _by_seal("Narrow gamma claims, second engine", draw=_narrow_gamma, searched=False, on_second_engine=True),
    _by_seal("Lattice claims, second engine", draw=_lattice, searched=False, on_second_engine=True),
    Family("Period ends", "Sparre Andersen", _known_totals, seal.period_ends, ("observed",), searched=False),
    Family("Regular waits", "Borovkov and Dickson", _regular_waits, series.borovkov_dickson),
    Family("Interest", "Albrecher and others", _interest, series.with_interest, ("discount",)),
    Family("Tempered stable", "Pollaczek–Khinchine", partial(unit_case, "tempered light"), series.pollaczek_khinchine),
    Family("Exponential claims", "Asmussen", _exponential, series.asmussen, ("after",), searched=False),
    Family("Stable motion", "Pollaczek–Khinchine", _stable_motion, series.pollaczek_khinchine),
)

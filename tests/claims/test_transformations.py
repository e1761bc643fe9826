"""Laws under layers, inflation and condensing, against the same done claim by claim."""

import math
from dataclasses import dataclass

import numpy as np
import pytest

import ruincore as rc
from ruincore.claims import net_of_layers
from ruincore.claims.base import positive_law
from ruincore.parameters import parameter

AMOUNTS = np.array([0.5, 1, 2, 2, 3.3, 7, 10, 40])
TOWERS = [
    [(2, math.inf, 1)],
    [(2, 5, 1)],
    [(0, 2, 1)],
    [(1, 1, 0.6), (1, 1, 0.4), (2, 8, 0.75), (20, math.inf, 1)],
    [(0.1, 0.2, 1), (0.3, 3, 1)],
]


def left(amounts, layers):
    return amounts - sum(share * np.clip(amounts - retention, 0, limit) for retention, limit, share in layers)


@pytest.mark.parametrize("layers", TOWERS)
def test_a_tower_leaves_what_each_claim_leaves(layers):
    net, expected = net_of_layers(rc.Capped(rc.Empirical(AMOUNTS), 30), layers), left(np.minimum(AMOUNTS, 30), layers)
    assert (net.mean, net.moment(2)) == pytest.approx((expected.mean(), (expected**2).mean()))
    points, weights = net.atoms
    assert weights.sum() == pytest.approx(1) and weights @ points == pytest.approx(expected.mean())
    assert net.tail(points) == pytest.approx(1 - np.cumsum(weights), abs=1e-12)
    mean = 1 - sum(share * (math.exp(-low) - math.exp(-low - limit)) for low, limit, share in layers)
    assert net_of_layers(rc.Exponential(1), layers).mean == pytest.approx(mean, rel=1e-10)


def test_layers_cannot_take_more_than_there_is():
    with pytest.raises(rc.RuinError, match="more than the whole of an amount above 2"):
        net_of_layers(rc.Exponential(1), [(1, 2, 0.7), (2, 2, 0.7)])
    with pytest.raises(rc.RuinError, match="whole of every claim"):
        net_of_layers(rc.Exponential(1), [(0, math.inf, 1)])


@dataclass(frozen=True)
class Wrapper(rc.ClaimLaw):
    claims: rc.ClaimLaw = parameter("Claims", positive_law, "law", money=1)

    def cumulative_hazard(self, x):
        return self.claims.cumulative_hazard(x)

    def log_density(self, x):
        return self.claims.log_density(x)


@pytest.mark.parametrize(
    "around",
    [
        lambda law: rc.Capped(law, 9),
        lambda law: rc.NetOfLayer(law, 2, 5),
        lambda law: rc.Excess(rc.Capped(law, 9), 1),
        lambda law: rc.Mixture([0.5, 0.5], [law, rc.Capped(law, 9)]),
        lambda law: rc.TwoSided(rc.Capped(law, 9), rc.Exponential(1), 0.1),
        lambda law: net_of_layers(law, TOWERS[3]),
        lambda law: Wrapper(rc.Capped(law, 9)),
    ],
)
def test_inflation_leaves_limits_and_retentions_alone(around):
    assert around(rc.Pareto(2, 1)).inflated(1.5) == around(rc.Pareto(2, 1.5))


def test_condensing_keeps_the_moments_and_the_lattice():
    law = rc.Empirical(np.ceil(np.random.default_rng(0).lognormal(9, 1.5, 200_000)) * 5)
    small = rc.Capped(law, 1e9).condensed.claims
    assert small.atoms[0].size < 9000 < law.atoms[0].size and not (small.atoms[0] % 5).any()
    assert small.mean == pytest.approx(law.mean, rel=1e-12)
    assert small.moment(2) == pytest.approx(law.moment(2), rel=1e-6)


@pytest.mark.parametrize(
    "parts",
    [
        [rc.Uniform(0, 1), rc.Uniform(1, 3), rc.GeneralizedPareto(0.5, 2, 3)],
        [rc.Lognormal(0, 0.02), rc.Pareto(1.2, 1e-4), rc.Lognormal(12, 0.05)],
    ],
)
def test_a_heavy_mixture_has_the_mean_of_its_parts_transforms(parts):
    weights, s = [0.9, 0.0999, 0.0001], np.geomspace(1e-8, 1e5, 40) * (1 + 30j)
    expected = sum(weight * part.tail_transform(s) for weight, part in zip(weights, parts, strict=True))
    assert rc.Mixture(weights, parts).tail_transform(s) == pytest.approx(expected, rel=1e-11, abs=0)

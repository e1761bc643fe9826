"""Where the heavy-tail samplers refuse, and which one is preferred."""

import math

import numpy as np
import pytest

import ruincore as rc
from ruincore.methods.choice import best_sampler
from ruincore.methods.simulation.heavy import ConditionalJump, HazardTwisting, HazardTwistingLadder
from ruincore.methods.solve import make_query

INF = math.inf
PARETO = rc.CompoundPoisson(1, rc.Pareto(2, 1), 2)
RENEWAL = rc.Renewal(rc.Gamma(2, 2), rc.Pareto(2, 1), 2)
BATCHES = rc.CompoundNegativeBinomial(1, 3, rc.Pareto(2, 1), 2)
LIGHT = PARETO.replace(claims=rc.Capped(rc.Pareto(2, 1), 10))


@pytest.mark.parametrize(
    ("method", "model", "t", "event", "words"),
    [
        ("conditional-jump", PARETO, INF, {}, "finite horizon.*asmussen-kroese"),
        ("conditional-jump", PARETO, 1e9, {}, "limit.*exact"),
        ("conditional-jump", PARETO, 1, {"discount": 0.1}, "discount"),
        ("conditional-jump", rc.ManagedReserve(PARETO, 0.05), 1, {}, "interest"),
        ("conditional-ladder", RENEWAL, 1, {}, "renewal.*conditional-jump"),
        ("conditional-ladder", PARETO.replace(variance=1), 1, {}, "diffusion.*conditional-jump"),
        ("conditional-ladder", PARETO.with_loading(-0.2), 1, {}, "loading.*-0.2.*conditional-jump"),
        ("conditional-ladder", PARETO.replace(claims=rc.Pareto(0.9, 1)), 1, {}, "loading.*conditional-jump"),
        ("asmussen-kroese", PARETO, 1, {}, "infinite horizon.*conditional-jump"),
        ("asmussen-kroese", PARETO.with_loading(1e-9), INF, {}, "loading.*exact"),
        ("hazard-twisting-ladder", RENEWAL, INF, {}, "renewal"),
        ("asmussen-kroese", BATCHES, INF, {}, "negative binomial.*hazard-twisting"),
        (HazardTwisting(stop="claims"), BATCHES, INF, {}, "one at a time"),
        (HazardTwistingLadder(w=1.5), PARETO, INF, {}, "w below 1/ρ − 1 = 1, not 1.5"),
        ("hazard-twisting", LIGHT, 1, {}, "heavy-tailed.*importance-sampling"),
        ("hazard-twisting", PARETO, 1e12, {}, "limit"),
        ("hazard-twisting", PARETO, INF, {"deficit": 1.0}, "only for a finite horizon"),
        ("hazard-twisting", PARETO, 1, {"when": "after"}, "after"),
    ],
)
def test_refusals_give_the_reason_and_a_way_out(method, model, t, event, words):
    with pytest.raises(rc.RuinError, match=words):
        rc.ruin_probability(model, 5, t, method=method, **event)


@pytest.mark.parametrize(
    ("method", "name", "value"),
    [
        (HazardTwisting, "b", 0.5),
        (HazardTwisting, "b", "2"),
        (HazardTwisting, "w", -0.1),
        (HazardTwisting, "delta", 0),
        (HazardTwisting, "delta", 1),
        (HazardTwisting, "remainder", "no"),
        (HazardTwisting, "stop", "never"),
        (HazardTwistingLadder, "w", math.nan),
        (ConditionalJump, "defensive", None),
    ],
)
def test_settings_are_checked(method, name, value):
    with pytest.raises(rc.RuinError, match=f"^{name}"):
        method(**{name: value})


@pytest.mark.parametrize(
    ("model", "t", "event", "name"),
    [
        (PARETO, [10], {}, "conditional-jump"),
        (PARETO, [INF], {}, "asmussen-kroese"),
        (PARETO, [10, INF], {}, "conditional-ladder"),
        (PARETO, [10], {"deficit": 1.0}, "hazard-twisting"),
        (RENEWAL, [10], {}, "conditional-jump"),
        (RENEWAL, [10, INF], {}, "hazard-twisting"),
        (RENEWAL, [10], {"when": "after"}, None),
        (LIGHT, [10], {}, "importance-sampling"),
    ],
)
def test_the_best_sampler(model, t, event, name):
    best = best_sampler(make_query(model, np.array([5.0]), np.array(t, dtype=float), **event))
    assert (best and best.name) == name

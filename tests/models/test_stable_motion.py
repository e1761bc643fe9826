"""`TemperedStableProcess` with an index between 1 and 2, whose jumps are compensated."""

import math

import mpmath
import numpy as np
import pytest

import ruincore as rc
from ruincore.methods.solve import why_not

STABLE, TEMPERED = rc.TemperedStableProcess(1.5, 0.3, 0, 1), rc.TemperedStableProcess(1.7, 0.3, 2, 0.5)
SMALL = rc.CompoundPoisson(1, rc.Exponential(2), 0.7)
MIXED = rc.Resampled([TEMPERED, SMALL], [0.4, 0.6], 1)


def exact(model, x, t=math.inf, **event):
    return rc.ruin_probability(model, x, t, method="exact", **event)


def inverse(transform, x):
    with mpmath.workdps(40):
        return float(mpmath.invertlaplace(transform, x, method="talbot"))


@pytest.mark.parametrize("index", [1.02, 1.5, 1.98])
@pytest.mark.parametrize("x", [0.01, 30])
def test_ultimate_ruin_is_furrers_mittag_leffler_function(index, x):
    weight = 1 / (0.3 * math.gamma(-index))
    truth = inverse(lambda s: s ** (index - 2) / (s ** (index - 1) + weight), x)
    found = exact(STABLE.replace(index=index).rescaled(1e6, 12), 1e6 * x)
    assert abs(found.value - truth) <= found.error + 1e-14 and found.error < 1e-5 * truth


@pytest.mark.parametrize(("index", "rate", "variance"), [(1.001, 1, 0), (1.4, 0.01, 0), (1.9, 3, 0.4)])
def test_tempered_ruin_and_creeping_follow_from_the_scale_function(index, rate, variance):
    def exponent(s):
        a, r = mpmath.mpf(index), mpmath.mpf(rate)
        return s + variance * s**2 / 2 + 0.3 * mpmath.gamma(-a) * ((r + s) ** a - r**a - a * r ** (a - 1) * s)

    model = rc.TemperedStableProcess(index, 0.3, rate, 1, variance)
    assert float(exact(model, 2)) == pytest.approx(inverse(lambda s: 1 / s - 1 / exponent(s), 2), rel=1e-7)
    creeping = variance / 2 * inverse(lambda s: s / exponent(s), 2)
    assert float(exact(model, 2, cause="creeping")) == pytest.approx(creeping, rel=1e-7)


def test_no_capital_is_lost_at_once_by_a_jump_without_deficit():
    for model in STABLE, TEMPERED:
        events = {}, {"cause": "jump"}, {"cause": "creeping"}, {"deficit": 0.1}, {"when": "after"}
        assert [float(exact(model, 0, 1, **event)) for event in events] == [1, 1, 0, 0, 0]
    at_zero, nearby = exact(MIXED, [0, 1e-11], 2).value
    assert 0.4 < at_zero < 1 and at_zero == pytest.approx(nearby, rel=1e-5)


def test_a_tilt_that_cannot_reach_the_capital_in_time_says_so():
    results = (rc.ruin_probability(TEMPERED, x, 1, method="importance-sampling", runs=400) for x in (1, 7))
    assert ["no-tilt" in [note.code for note in result.notes] for result in results] == [False, True]


def test_the_premium_is_the_drift_and_takes_no_loading():
    assert (STABLE.drift, STABLE.expected_claims, float(exact(TEMPERED.with_premium(0), 50))) == (1, 0, 1)
    with pytest.raises(rc.RuinError, match="Give the premium itself"):
        TEMPERED.with_loading(0.2)
    with pytest.raises(rc.RuinError, match="between 1 and 2, not 1"):
        STABLE.replace(index=1)
    assert why_not("crude", TEMPERED.replace(variance=1), 1, 1, cause="creeping").alternatives == ("exact",)


@pytest.mark.parametrize(
    ("method", "model", "x", "event"),
    [
        ("crude", STABLE.replace(index=1.95, premium=0), 4, {}),
        ("crude", STABLE, 1, {"deficit": 2}),
        ("crude", MIXED, 0, {}),
        ("crude", rc.Portfolio([STABLE.replace(intensity=0.02), SMALL]).with_premium(0), 2, {}),
        ("crude", rc.Portfolio([TEMPERED, SMALL]), 1.5, {"discount": 0.2}),
        ("importance-sampling", TEMPERED, 3, {}),
        ("dual", TEMPERED, 1, {}),
        ("conditional-jump", STABLE, 300, {}),
        ("hazard-twisting", STABLE, 300, {}),
    ],
)
@pytest.mark.slow
def test_samplers_agree_with_exact(method, model, x, event):
    found = rc.ruin_probability(model, x, 1.5, method=method, runs=5000, **event)
    assert abs(found.value - exact(model, x, 1.5, **event).value) < 4 * found.error < found.value / 3


@pytest.mark.slow
def test_a_dividend_rate_from_zero_is_a_lower_drift():
    found = rc.ruin_probability(rc.ManagedReserve(STABLE, 1e-9, 0, 0.6), 1, 1, runs=1000)
    assert found.method == "crude" and abs(found.value - exact(STABLE.with_premium(0.4), 1, 1).value) < 4 * found.error


@pytest.mark.parametrize("method", ["saddlepoint", "cramer-lundberg", "heavy-tail-asymptotic"])
def test_approximations_are_close_where_they_should_be(method):
    model, x = (STABLE, 1e4) if method == "heavy-tail-asymptotic" else (TEMPERED, 6)
    assert float(rc.ruin_probability(model, x, method=method)) == pytest.approx(float(exact(model, x)), rel=0.04)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "x", "t"), [(STABLE, 2, 5), (STABLE.replace(premium=0), 100, 3000), (TEMPERED, 0.7, 900)]
)
def test_sample_paths_are_ruined_as_often_as_they_should_be(model, x, t):
    paths, truth = rc.sample_paths(model, x, t, count=400), float(exact(model, x, t))
    assert np.mean([path.ruined for path in paths]) == pytest.approx(
        truth, abs=4 * math.sqrt(truth * (1 - truth) / 400)
    )
    assert {path.cause for path in rc.ruined_paths(model, 3 * x, t, count=5)} == {"jump"}

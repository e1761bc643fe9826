"""A model in doubt is the weighted mean of its members, for every method and wherever the doubt stands."""

import pickle

import numpy as np
import pytest

import ruincore as rc
from ruincore.methods.duration import expected_seconds
from ruincore.methods.solve import why_not
from ruincore.methods.table import METHODS
from ruincore.models import Uncertain, map_members
from ruincore.models.spec import from_spec, to_spec

RATES, WEIGHTS = np.array([0.9, 1.0, 1.1, 1.5]), np.array([0.3, 0.5, 0.198, 0.002])
MEMBERS = [rc.CompoundPoisson(rate, rc.Exponential(1), 1.25) for rate in RATES]
DOUBT = Uncertain(MEMBERS, WEIGHTS, best=MEMBERS[1])
SOUND = Uncertain(MEMBERS[:3], [0.3, 0.5, 0.2])
HEAVY = Uncertain([rc.CompoundPoisson(rate, rc.Pareto(2.5, 1.5), 1.5) for rate in (0.8, 1.2)], [0.7, 0.3])


def mean_over(model, x, t, **options):
    return sum(weight * rc.ruin_probability(one, x, t, **options).value for weight, one in model.possibilities)


def codes(result):
    return [note.code for note in result.notes]


def test_ultimate_ruin_is_the_mean_of_the_closed_forms_and_names_its_floor():
    x = np.array([0.0, 20.0, 400.0])
    truth = np.minimum(RATES / 1.25 * np.exp(np.outer(x, RATES / 1.25 - 1)), 1) @ WEIGHTS
    found = rc.ruin_probability(DOUBT, x)
    assert found.kind == "exact" and np.all(np.abs(found.value - truth) <= found.error + 1e-15)
    assert codes(found) == ["partly-certain-ruin"] and "0.2%" in found.notes[0]
    assert DOUBT.doomed_share == 0.002 and DOUBT.why_ruin_is_certain is None
    assert codes(rc.ruin_probability(DOUBT.with_premium(0.5), x)) == ["certain-ruin"]


def test_a_loss_on_average_does_not_make_ruin_certain():
    model = Uncertain([MEMBERS[1], MEMBERS[1].replace(claim_rate=5)])
    assert model.drift < 0
    assert float(rc.ruin_probability(model, 10)) == pytest.approx(0.5 + 0.4 * np.exp(-2))
    assert float(rc.ruin_probability(rc.ManagedReserve(model, 0, 0, 0.05), 10)) == pytest.approx(
        0.5 + 0.5 / 1.2 * np.exp(-10 / 6), rel=1e-5
    )


@pytest.mark.parametrize(
    "event", [{"when": "after"}, {"discount": 0.1}, {"deficit": 1}, {"observed": 2}, {"cause": "creeping"}], ids=str
)
def test_every_event_is_averaged_over_members_of_any_kind(event):
    model = Uncertain([MEMBERS[0], rc.CompoundPoisson.example(), rc.CompoundPoisson(0, rc.Exponential(1), 1)])
    x, t = [0, 3], [0, 4]
    assert rc.ruin_probability(model, x, t, **event).value == pytest.approx(mean_over(model, x, t, **event), rel=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", [name for name, method in METHODS.items() if method.kind in ("approximation", "bound")]
)
def test_an_approximation_is_the_mean_of_the_members_approximations(name):
    model, t = HEAVY if name == "heavy-tail-asymptotic" else SOUND, np.inf if name == "cramer-lundberg" else 30
    found = rc.ruin_probability(model, [5, 20], t, method=name)
    assert found.value == pytest.approx(mean_over(model, [5, 20], t, method=name)) and np.isnan(found.error).all()


def test_a_bound_counts_certain_ruin_in_full_and_one_member_is_enough_to_refuse():
    assert (
        0.002 < float(rc.ruin_probability(DOUBT, 100)) < float(rc.ruin_probability(DOUBT, 100, method="lundberg-bound"))
    )
    refusal = why_not("lundberg-bound", Uncertain([MEMBERS[0], HEAVY.members[0]]), 5, 5)
    assert refusal.code == "heavy-tails" and refusal.alternatives[0] == "exact"


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name, method in METHODS.items() if method.kind == "simulation"])
def test_every_sampler_finds_the_mean(name):
    model = SOUND if name in ("importance-sampling", "crude") or name.startswith("dual") else HEAVY
    t = 10 if name != "dual-time-average" and not why_not(name, model, 8, 10) else np.inf
    runs = 300 if name == "dual-time-average" else 6000
    found = rc.ruin_probability(model, 8, t, method=name, runs=runs)
    assert abs(found.value - rc.ruin_probability(model, 8, t).value) < 4 * found.error < found.value / 2
    assert found.diagnostics["runs"] == pytest.approx(runs, abs=3)
    assert expected_seconds(name, model, 8, t, runs=runs) > 0


@pytest.mark.slow
def test_the_standard_error_is_the_spread_over_seeds():
    model = Uncertain([MEMBERS[0].replace(claim_rate=rate) for rate in np.linspace(0.5, 1.3, 8)])
    results = [rc.ruin_probability(model, 7, 5, method="crude", runs=800, seed=seed) for seed in range(60)]
    assert np.std([r.value for r in results]) == pytest.approx(np.mean([r.error for r in results]), rel=0.25)
    assert not any("none-ruined" in codes(result) for result in results), "a member without a ruin is no news"


def test_a_relative_error_is_for_the_mean_and_no_ruin_gives_a_bound():
    shares = []
    found = rc.ruin_probability(DOUBT, 5, 5, method="crude", relative_error=0.02, progress=shares.append)
    assert 0.012 < found.error / found.value <= 0.02 and shares == sorted(shares)
    unseen = rc.ruin_probability(SOUND, 80, 1, method="crude", runs=3000)
    assert codes(unseen) == ["none-ruined"] and 3 / 3000 <= unseen.confidence_interval[1] <= 4 / 3000


@pytest.mark.slow
def test_a_member_in_which_no_ruin_was_seen_still_counts_in_the_error():
    model = Uncertain([MEMBERS[1], MEMBERS[1].replace(claim_rate=60)], [0.999, 0.001])
    found, truth = rc.ruin_probability(model, 10, 1, method="crude", runs=1000), rc.ruin_probability(model, 10, 1)
    assert found.value == pytest.approx(0.001) and 1e-4 < truth.value - found.value < found.error


def test_doubt_may_stand_inside_or_around_a_reserve_and_a_portfolio():
    other = Uncertain([rc.CompoundPoisson(0.1, rc.Gamma(2, rate), 0.4) for rate in (1, 2)], [0.25, 0.75])
    both = Uncertain(
        [rc.Portfolio([first, second]) for first in SOUND.members for second in other.members],
        np.outer(SOUND.weights, other.weights).ravel(),
    )
    earning = Uncertain([rc.ManagedReserve(member, 0.05) for member in SOUND.members], SOUND.weights)
    for inside, around in (rc.Portfolio([SOUND, other]), both), (rc.ManagedReserve(SOUND, 0.05), earning):
        assert map_members(inside, lambda member: member) == around
        assert float(rc.ruin_probability(inside, 6, 5)) == pytest.approx(mean_over(around, 6, 5))
        assert inside.with_loading(0.3).loading == pytest.approx(0.3)
    assert rc.Portfolio([DOUBT, MEMBERS[0]]).best_estimate == rc.Portfolio([MEMBERS[1], MEMBERS[0]])
    assert earning.plain == SOUND and SOUND.best_estimate is None


def test_all_members_keep_one_premium_and_the_best_estimate_follows():
    priced = DOUBT.with_doubt("recipe").with_premium(0).with_loading(0.1)
    premium = 1.1 * RATES @ WEIGHTS
    assert [model.mean_premium for model in (*priced.members, priced.best)] == pytest.approx([premium] * 5)
    assert pickle.loads(pickle.dumps(priced)).doubt == "recipe"
    capped = priced.with_claims(lambda law: rc.Capped(law, 3))
    assert capped.best.claims == capped.members[0].claims == rc.Capped(rc.Exponential(1), 3) and capped.doubt is None
    assert float(rc.ruin_probability(SOUND.rescaled(1000, 12), 5000, 24)) == pytest.approx(mean_over(SOUND, 5, 2))
    assert [from_spec(to_spec(model)) for model in (DOUBT, SOUND)] == [DOUBT, SOUND]
    assert rc.adjustment_coefficient(SOUND) == pytest.approx(1 - 1.1 / 1.25)


def test_sixty_four_large_members_stay_within_the_limits():
    law = rc.Mixture([0.2] * 5, [rc.Uniform(k, k + 1) for k in range(5)])
    book = rc.Portfolio([rc.CompoundPoisson(1, law, 3)] * 50)
    assert len(rc.ManagedReserve(Uncertain([book] * 64, best=book), 0.03).possibilities) == 64


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: Uncertain([]), "from 1 to"),
        (lambda: Uncertain(MEMBERS, [0.5, 0.5]), "they must match"),
        (lambda: Uncertain(MEMBERS[:2], [0.5, 0.6]), "add up to 1"),
        (lambda: Uncertain([rc.Exponential(1)]), r"members\[0\] must be a model"),
        (lambda: Uncertain(MEMBERS, best=SOUND), "cannot be Uncertain"),
        (lambda: rc.Portfolio([Uncertain(MEMBERS * 16)] * 3), "262,144 members"),
        (lambda: rc.Portfolio([Uncertain([rc.Renewal.example()])]), "Lévy model"),
        (lambda: rc.Resampled([SOUND], [1], 1), "members have the regimes"),
        (lambda: rc.ManagedReserve(Uncertain([rc.ManagedReserve.example()])), "ManagedReserve already"),
        (lambda: rc.adjustment_coefficient(DOUBT), "some of the members"),
        (lambda: rc.Portfolio([SOUND]).jump_tail(1), "no single Lévy measure"),
    ],
)
def test_what_cannot_be_in_doubt_is_named(build, cause):
    with pytest.raises(rc.RuinError, match=cause):
        build()


def test_paths_follow_one_member_each_and_ruined_ones_come_from_those_that_ruin():
    small, large = (rc.CompoundPoisson(1, rc.Discrete([size], [1]), 2.5) for size in (1, 2))
    model = Uncertain([small, large], [0.8, 0.2])
    sizes = [round(path.largest_claim) for path in rc.sample_paths(model, 50, 12, count=300)]
    assert sizes.count(2) / 300 == pytest.approx(0.2, abs=0.07) and set(sizes) == {1, 2}
    given_ruin = 0.2 * float(rc.ruin_probability(large, 0, 3)) / float(rc.ruin_probability(model, 0, 3))
    sizes = [round(path.largest_claim) for path in rc.ruined_paths(model, 0, 3, count=300)]
    assert sizes.count(2) / 300 == pytest.approx(given_ruin, abs=0.08) and given_ruin > 0.3

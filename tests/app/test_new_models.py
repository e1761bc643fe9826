"""The sidebar's forms for lines, states, interest, dividends and treaties, and for a model that is new to it."""

import math
from dataclasses import dataclass

import numpy as np
import pytest

import ruincore as rc
from ruincore.checks import positive
from ruincore.claims import LAWS
from ruincore.data.fitting import Doubt
from ruincore.models import MODELS, LevyModel, PoissonStream, premium_parameter, variance_parameter
from ruincore.parameters import parameter
from ruincore.scenario import PRESETS, Basis, Scenario, from_json, to_json

pytestmark = pytest.mark.slow


def scenario_of(app):
    assert not app.exception and not app.error, [*app.exception, *app.error][0].value
    return app.session_state["scenario"]


@dataclass(frozen=True)
class Storms(LevyModel):
    label = "Storms"
    storm_rate: float = parameter("Storm rate", positive, time=-1)
    damage: float = parameter("Mean damage", positive, money=1)
    premium: float = premium_parameter()
    variance: float = variance_parameter()

    @classmethod
    def example(cls):
        return cls(1.0, 1.0, 1.5)

    @property
    def claim_streams(self):
        return (PoissonStream(self.storm_rate, rc.Exponential(1 / self.damage)),)


def test_a_new_levy_model_is_one_class_and_one_table_line(visit, enter, monkeypatch, text_of, charts):
    monkeypatch.setitem(MODELS, "Storms", Storms)
    app = visit("explore", PRESETS["Textbook model"].scenario.with_input("explore.details", True))
    app.selectbox(key="model.kind").select("Storms").run()
    enter(app, "model.of.storm_rate", -1.0)
    assert "Storm rate must be above 0" in text_of(app)
    enter(app, "model.of.storm_rate", 0.5)
    scenario = scenario_of(enter(app, "model.of.damage", "2"))
    assert scenario.model == Storms(0.5, 2, 1.2) and from_json(to_json(scenario)) == scenario
    assert float(app.metric[1].value) == pytest.approx(math.exp(-15 / 12) / 1.2, rel=1e-3)
    assert charts(app) == 3


def test_lines_of_business_have_names(sidebar, enter, text_of):
    app = enter(sidebar("Three lines of business"), "model.of.count", 4)
    enter(app, "model.of.4.name", "Motor")
    assert "Names must differ" in text_of(app)
    enter(app, "model.of.4.name", "Marine")
    model = scenario_of(enter(app, "model.of.4.of.premium", "4m")).model
    assert model.names == ("Motor", "Property", "Liability", "Marine") and model.lines[3].premium == 4e6


def test_a_markov_renewal_model_gains_and_loses_states(sidebar, enter):
    app = enter(sidebar("Markov renewal arrivals"), "model.of.count", 3)
    model = scenario_of(enter(app, "model.of.3.claims.law.shape", 5.0)).model
    assert [law.mean for law in model.claims] == pytest.approx([0.5, 2.5, 6.25])
    assert scenario_of(enter(app, "model.of.count", 1)).model.transitions == ((1.0,),)


def test_interest_and_dividends_are_optional_parts(sidebar, enter, text_of):
    app, risk = sidebar("Textbook model"), PRESETS["Textbook model"].scenario.model
    assert "Investment return must be at least 0%, not -1%" in text_of(enter(app, "model.interest", -1.0))
    enter(app, "model.interest", 5.0)
    enter(app, "model.barrier", "20")
    enter(app, "model.dividend_rate", "0.1")
    assert scenario_of(enter(app, "model.of.premium", 0)).model == rc.ManagedReserve(
        risk.with_premium(0), 0.05, 20, 0.1
    )
    enter(app, "model.barrier", "")
    assert scenario_of(enter(app, "model.interest", 0.0)).model == risk.with_premium(0)


def test_what_is_folded_away_still_holds(sidebar, enter):
    app = enter(sidebar("Interest and dividends"), "terms.expenses", 5.0)
    before = scenario_of(app)
    for name in ("interest", "dividends", "terms"):
        app.session_state[f"box.{name}"] = False
    after = scenario_of(enter(app, "model.of.premium", 2))
    assert (after.model, after.terms) == (before.model.with_premium(2), before.terms)
    assert "model.barrier" not in [box.key for box in app.text_input]


def test_a_fit_is_a_short_summary_whose_caveats_follow_its_model(sidebar, enter, text_of):
    app, basis = sidebar("Textbook model"), Basis("fire.csv", "An exponential law.", ("Few claims.",))
    app.session_state["scenario"] = app.session_state["scenario"].replace(basis=basis)
    assert "fire.csv" in text_of(app.run()) and "Edit the claim law" in [box.label for box in app.expander]
    assert scenario_of(enter(app, "model.of.premium", 2)).basis == basis
    assert "edited after the fit" in scenario_of(enter(app, "model.of.claim_rate", 1.5)).basis.caveats[0]
    assert scenario_of(app.selectbox(key="model.of.claims.kind").select("Gamma").run()).basis is None
    assert scenario_of(app.button(key="undo").click().run()).basis.source == "fire.csv"


def test_a_new_line_keeps_the_fits_caveats(sidebar, enter):
    app, basis = sidebar("Textbook model"), Basis("fire.csv", "An exponential law.", ("Few claims.",))
    app.session_state["scenario"] = app.session_state["scenario"].replace(basis=basis, name="fire.csv (Exponential)")
    assert scenario_of(enter(app.run(), "model.kind", "Portfolio")).basis == basis
    after = scenario_of(enter(enter(app, "model.of.count", 2), "model.of.2.of.claims.kind", "Pareto"))
    assert "Few claims." in after.basis.caveats and any("added" in caveat for caveat in after.basis.caveats)
    assert (after.basis.summary, after.name) == (basis.summary, "fire.csv (Exponential)")


@dataclass(frozen=True)
class WithFee(rc.ClaimLaw):
    label = "With a fee"
    loss: rc.ClaimLaw = parameter("Loss", lambda _, law: law, "law", money=1)
    fee: float = parameter("Fee", positive, money=1)

    @classmethod
    def example(cls):
        return cls(rc.Exponential(1.0), 0.5)

    def cumulative_hazard(self, x):
        return self.loss.cumulative_hazard(np.maximum(np.asarray(x) - self.fee, 0))

    def log_density(self, x):
        return np.where(np.asarray(x) > self.fee, self.loss.log_density(np.asarray(x) - self.fee), -np.inf)


def test_a_new_law_that_wraps_another_gets_a_form(sidebar, enter, monkeypatch):
    monkeypatch.setitem(LAWS, "WithFee", WithFee)
    app = enter(sidebar("Textbook model"), "model.of.claims.kind", "WithFee")
    enter(enter(app, "model.of.claims.law.fee", "0,1"), "model.of.claims.law.loss.law.rate", 2)
    assert scenario_of(app).model.claims == WithFee(rc.Exponential(2), 0.1)
    assert scenario_of(enter(app, "model.of.claims.kind", "Exponential")).model.claims == rc.Exponential(2)


def test_a_fits_doubt_follows_premium_rate_and_scale_and_an_edit_that_loses_it_can_be_undone(sidebar, enter, text_of):
    claims = np.minimum(np.random.default_rng(1).lognormal(8, 1, 300), 2e4)
    fit, app = rc.fit_claims(claims, years=3, limit=2e4), sidebar()
    start = Scenario("Fit", fit.predictive(loading=0.2, law="Lognormal"), 1e5, 1, basis=Basis("a.csv")).shown.entered
    app.session_state["scenario"] = start
    app.run()
    for key, text in {"premium": "700k", "claim_rate": 120, "claims.mean": "5,000"}.items():
        kept = scenario_of(enter(app, f"model.of.{key}", text))
        assert kept.doubt == start.doubt
    assert (kept.model.claims.mean, kept.model.claims.limit) == pytest.approx((5000, 2e4))
    assert scenario_of(enter(app, "model.of.claims.law.claims.law.sdlog", 1.3)).doubt is None
    assert "The doubt about the model cannot be kept" in text_of(app)
    assert scenario_of(app.button(key="undo").click().run()) == kept


def test_doubt_can_be_stated_without_a_file(sidebar, enter):
    app = enter(enter(sidebar("Motor book"), "doubt.rate", "10%"), "doubt.mean", "2,5")
    assert scenario_of(enter(app, "model.of.claims.kind", "Lognormal")).doubt == Doubt.stated(0.1, 0.025)
    assert scenario_of(enter(enter(app, "doubt.rate", ""), "doubt.mean", 0)).doubt is None


def test_a_stable_index_above_1_makes_the_premium_a_drift(sidebar, enter, field, text_of):
    app = sidebar("Tempered stable process")
    assert enter(app, "model.of.index", 2).error
    assert scenario_of(enter(app, "model.of.index", "1,5")).model.index == 1.5
    assert field(app, "model.of.premium").label == "Drift c" and "Loading" not in text_of(app)
    for kind in ("CompoundPoisson", "Resampled", "Renewal"):
        assert type(scenario_of(enter(app, "model.kind", kind)).model).__name__ == kind


def test_scaling_fitted_claims_as_they_are_keeps_their_fit(sidebar, enter):
    fit, app = rc.fit_claims(np.random.default_rng(1).lognormal(8, 1, 300), years=3), sidebar()
    model = fit.predictive(loading=0.2, law="Empirical")
    app.session_state["scenario"] = start = Scenario("Fit", model, 1e5, 1, basis=Basis("a.csv", "A fit.")).shown.entered
    after = scenario_of(enter(app.run(), "model.of.claims.mean", "6k"))
    assert (after.doubt, after.basis.summary, after.model.claims.mean) == (start.doubt, "A fit.", pytest.approx(6000))

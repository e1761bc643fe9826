import math

import pytest

import ruincore as rc
from ruincore.scenario import PRESETS, Basis, Scenario
from ruincore.views.capital.question import Question

TEXTBOOK = PRESETS["Textbook model"].scenario.replace(x=25.0, unlimited=True)  # ψ(x) = exp(−x/6)/1.2
pytestmark = pytest.mark.slow

QUOTA = rc.Terms(rc.QuotaShare(0.15), 0.5, expense_share=0.025)  # leaves claims of mean 0.5 and a premium of 0.595
SIMULATED = rc.Renewal(rc.Weibull(2.0, 1.0), rc.Pareto(2.5, 1.5), 1.5)


def with_inputs(scenario, **inputs):
    return scenario.replace(inputs={f"capital.{name}": value for name, value in inputs.items()})


def shown(app):
    return {metric.label.replace("\\", ""): metric.value for metric in app.main.metric}


def press(app, label):
    next(button for button in app.main.button if button.label.startswith(label)).click().run()
    assert not app.exception and not app.error
    return app.session_state["scenario"]


def script_results(app):
    code, results = app.main.code[0].value, {}
    assert "ruincore." not in code.replace("# Written by ruincore", "")
    exec(code, results)
    return results


def test_it_opens_on_the_capital_for_the_shared_horizon(visit, text_of):
    app = visit("capital", PRESETS["Gatto and Baumgartner"].scenario.replace(t=1.0, time_unit="year", currency="EUR"))
    assert shown(app) == {
        "Capital needed for one year at 0.5%": "EUR 6.285",
        "Ruin with the capital held": f"{float(rc.ruin_probability(rc.CompoundPoisson.example(), 5, 1)):.2%}",
        "99.5% loss at the year's end": "EUR 5.575",
        "Tail value at ruin": "EUR 7.605",
    }
    assert "not enough" in text_of(app) and "EUR 1.285 more" in text_of(app) and "11.31" in text_of(app)


def test_the_capital_rounds_up_and_only_the_user_changes_the_one_held(visit, text_of, enter):
    app = visit("capital", with_inputs(TEXTBOOK, percent=1.0))
    assert shown(app)["Capital needed for ever at 1%"] == "26.54"  # 6 log(100/1.2) = 26.537
    enter(app, "capital.percent", 2.0)
    assert shown(app)["Capital needed for ever at 2%"] == "22.38" and app.session_state["scenario"].x == 25
    enter(app, "capital.percent", 4.0)
    assert press(app, "Hold the capital needed").x == 18.22  # 18.2193
    assert "is enough" in text_of(app)


@pytest.mark.parametrize(
    ("section", "label", "expression"),
    [
        ("capital", "Tail value at ruin", "tail.value"),
        ("premium", "Premium needed", "to_charge"),
        ("reinsurance", "Best retention", "study.best.retention"),
        ("severity", "Median deficit", "deficit.quantile(0.5)"),
    ],
)
def test_the_script_gives_the_numbers_on_screen(visit, section, label, expression):
    app = visit("capital", with_inputs(TEXTBOOK.replace(terms=QUOTA, x=16.0), section=section, treaty="excess-of-loss"))
    assert not app.error
    assert float(shown(app)[label]) == pytest.approx(eval(expression, script_results(app)), rel=5e-3)


@pytest.mark.parametrize(
    ("preset", "section", "expression"),
    [
        ("Textbook model", "year-end", "f'{math.ceil(100 * capital_at_ends.value) / 100}'"),
        ("Textbook model", "stress", "f'{math.ceil(10 * stresses.outcomes[1].capital) / 10}'"),
        ("Three lines of business", "lines", "f'{lines.shares[2] / lines.whole.value:.1%}'"),
        ("Interest and dividends", "dividends", "f'{math.ceil(1000 * best.value) / 1000}'"),
    ],
)
def test_the_script_gives_the_numbers_in_the_tables(visit, text_of, preset, section, expression):
    app = visit("capital", with_inputs(PRESETS[preset].scenario, section=section))
    assert not app.error and eval(expression, script_results(app) | {"math": math}) in text_of(app)


def test_gross_stands_beside_net(visit):
    app = visit("capital", TEXTBOOK.replace(terms=QUOTA))
    net, gross = (math.log(200 * mean / rate) / (1 / mean - 1 / rate) for mean, rate in ((0.5, 0.595), (1, 1.17)))
    assert app.main.metric[0].value == f"{math.ceil(100 * net) / 100:.2f}"
    assert app.main.metric[0].delta.replace("\\", "") == f"{math.ceil(100 * gross) / 100:.2f} without reinsurance"


def test_the_retention_found_can_be_applied(visit):
    app = visit("capital", with_inputs(TEXTBOOK.replace(x=29.0), section="reinsurance"))
    best = float(shown(app)["Best retention"])
    scenario = press(app, "Apply this treaty")
    assert scenario.terms.retention == best and scenario.x == 29 and scenario.model == TEXTBOOK.model
    assert 0.00498 < float(rc.ruin_probability(scenario.shown.net, 29)) <= 0.005
    assert float(shown(app)["Best retention"]) == best
    assert press(app, "Undo applying the treaty").terms == rc.Terms()


def test_a_search_keeps_the_other_covers_and_says_when_it_misses_the_level(visit, text_of):
    terms = rc.Terms(covers=[rc.Layer(1.0, 0.5, loading=0.3), rc.Layer(9.0, 1.0, price=0.001)])
    app = visit("capital", with_inputs(TEXTBOOK.replace(x=5.0, terms=terms), section="reinsurance"))
    assert "No retention keeps ruin within 0.5%" in text_of(app) and "Best retention" not in shown(app)
    first, second = press(app, "Apply this treaty").terms.covers
    assert first.limit == 0.5 and first.retention != 1 and second == terms.covers[1]


def test_no_treaty_is_recommended_where_the_capital_held_is_enough(visit, text_of):
    app = visit("capital", with_inputs(TEXTBOOK.replace(x=40.0), section="reinsurance"))
    assert shown(app)["Best retention"] == "No cover" and "enough without reinsurance" in text_of(app)
    assert not app.main.warning


def test_pins_compare_capital_and_a_fit_keeps_its_caveats(visit, text_of):
    pin = TEXTBOOK.replace(name="Dearer", model=TEXTBOOK.model.with_premium(1.25), unlimited=False)
    app = visit("capital", TEXTBOOK.replace(pins=(pin,), basis=Basis("claims.csv", caveats=("Only 12 claims.",))))
    assert "Pin 1: Dearer Gross: no reinsurance or expenses 25.38" in text_of(app)  # 5 log(160)
    assert "Only 12 claims" in app.main.warning[-1].value


def test_the_report_is_one_press_away_and_its_name_follows_its_contents(visit, enter, download):
    app = visit("capital", with_inputs(TEXTBOOK, **{f"stress.{name}": 0 for name in ("tail", "dispersion")}))
    name, content = download(app, "report.html")
    other, changed = download(enter(app, "x", 40), "report.html")
    assert b"is not enough" in content and b"With 40, the chance" in changed and name != other


def test_there_is_no_verdict_until_a_capital_is_entered(visit, text_of, enter):
    app = visit("capital", TEXTBOOK.replace(capital_entered=False))
    assert "no verdict" in text_of(app) and "capital held is" not in text_of(app)
    text = text_of(enter(app, "x", 31))
    assert "is enough for the risks modelled" in text and "stresses: severity +10%" in text


@pytest.mark.parametrize(
    ("section", "words"),
    [
        ("capital", "No capital is enough to keep ruin ever"),
        ("year-end", "No capital is enough"),
        ("premium", "from a premium of 1.2"),
        ("reinsurance", "No retention keeps ruin within"),
        ("stress", "no capital is enough"),
        ("dividends", "No barrier keeps it within"),
        ("severity", "the chance of ruin ever is 100%"),
    ],
)
def test_certain_ruin_is_explained(visit, text_of, section, words):
    scenario = with_inputs(TEXTBOOK.replace(model=TEXTBOOK.model.with_premium(0.9), runs=2000), section=section)
    app = visit("capital", scenario)
    assert not app.error and words in text_of(app)
    errors = visit("capital", scenario.replace(model=scenario.model.with_premium(0.0))).error
    assert ["premium" in error.value for error in errors] == [True] * (section in ("reinsurance", "dividends"))


def test_a_refusal_spoils_its_own_section_alone(visit):
    scenario = Scenario.of(rc.GammaProcess.example())
    app = visit("capital", with_inputs(scenario, section="reinsurance", treaty="excess-of-loss"))
    assert "quota share" in app.error[0].value
    assert "Best retention" in shown(app.selectbox(key="capital.treaty").set_value("quota-share").run())


def test_an_export_records_the_inputs():
    question = Question(TEXTBOOK.model, 0.01, 2.0)
    origin = question.source(rc.value_at_ruin(question.model, 0.01, 2), x=7.0, treaty=rc.QuotaShare(0.3))
    assert origin.method == "exact, with level=0.01, t=2.0, x=7.0, treaty=QuotaShare(loading=0.3)"


def test_a_simulated_model_keeps_its_capital_and_waits_for_buttons(visit, text_of):
    app = visit("capital", Scenario("Simulated", SIMULATED, 8.0, 1.0, runs=1000))
    assert shown(app)["Tail value at ruin"] == "–" and "cap the claims" in text_of(app) and not app.error
    assert float(shown(app)["Capital needed for time 1 at 0.5%"]) == pytest.approx(9.05, rel=0.1)
    assert "Simulated" in text_of(app) and "Simulate other horizons and levels" in [each.label for each in app.button]


def test_ruin_is_shown_where_the_capital_cannot_be_found_or_must_wait(visit, text_of):
    model = rc.ManagedReserve(rc.Renewal(rc.Gamma(2, 2), rc.Exponential(1), 2), interest=0.05)
    app = visit("capital", Scenario("Few runs", model, 1.0, 2.0, runs=100))
    assert "too small for the 100 runs" in app.error[0].value and "With 1, the chance of ruin" in text_of(app)
    app = visit("capital", Scenario("Many runs", model, 1.0, 2.0, runs=10**8))
    assert any(button.label.startswith("Simulate the capital needed (about") for button in app.button)


def test_the_capital_under_doubt_leads(visit, text_of):
    doubt, book = rc.Doubt.stated(0.1, 0), rc.CompoundPoisson(10.0, rc.Exponential(1.0), 13.0)
    app = visit("capital", Scenario("In doubt", book, 13.1, 1.0, time_unit="year", doubt=doubt))
    with_doubt, plain = (float(rc.value_at_ruin(model, 0.005, 1)) for model in (doubt.around(book), book))
    first, second = (float(each.value) for each in app.main.metric[:2])
    assert plain <= second < plain + 0.01 < 13.1 < with_doubt <= first < with_doubt + 0.01
    assert "is not enough" in text_of(app) and "What the doubt adds" in text_of(app)
    assert "Doubt.from_data" in app.main.code[0].value and "members" not in app.main.code[0].value


def test_an_event_that_is_not_in_the_data_is_added_as_a_line(visit, enter):
    book = rc.CompoundPoisson(10.0, rc.Exponential(1.0), 13.0)
    app = visit("capital", Scenario("Fitted", book, 5.0, 1.0, time_unit="year", basis=Basis("claims.csv")))
    enter(enter(app, "capital.event.cost", "40"), "capital.event.years", "50")
    scenario = press(app, "Add the event")
    assert scenario.model.line_names == ("Claims", "Catastrophe")
    assert (scenario.model.premium, scenario.model.expected_claims) == pytest.approx((13, 10.8))
    assert float(app.main.metric[0].value) > 40  # it alone comes within a year with a chance of 2%

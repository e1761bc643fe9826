import pytest

import ruincore as rc
from ruincore.scenario import PRESETS, Scenario
from ruincore.views.capital.needed import Question

TEXTBOOK = PRESETS["Textbook model"].scenario
SECTIONS = ("capital", "premium", "reinsurance", "severity")


def with_inputs(scenario, **inputs):
    return scenario.replace(inputs={f"capital.{name}": value for name, value in inputs.items()})


def shown(app):
    return {metric.label: metric.value for metric in app.main.metric}


def script_results(app):
    results = {}
    exec(app.main.code[0].value, results)
    return results


def test_it_opens_on_the_one_year_capital(visit, text_of):
    app = visit("capital", "Gatto and Baumgartner")
    assert shown(app) == {
        "Capital needed for one year at 0.5%": "6.285",
        "99.5% loss at the year's end": "5.574",
        "Tail value at ruin": "7.605",
    }
    assert "every moment" in text_of(app) and "11.31" in text_of(app) and not app.error


def test_inputs_travel_in_the_scenario(visit):
    app = visit("capital", TEXTBOOK)
    app.number_input(key="capital.percent").set_value(1.0).run()
    app.toggle(key="capital.unlimited").set_value(True).run()
    again = visit("capital", app.session_state["scenario"])
    assert shown(again)["Capital needed for ever at 1%"] == "26.54"  # 6 log(100/1.2)


@pytest.mark.parametrize(
    ("section", "label", "expression"),
    [
        ("capital", "Tail value at ruin", "tail.value"),
        ("premium", "Premium needed", "premium.value"),
        ("reinsurance", "Best retention", "study.best.retention"),
        ("severity", "Median deficit", "deficit.quantile(0.5)"),
    ],
)
def test_the_script_gives_the_numbers_on_screen(visit, section, label, expression):
    app = visit("capital", with_inputs(TEXTBOOK, section=section, unlimited=True, held=25.0))
    assert not app.error
    assert float(shown(app)[label]) == pytest.approx(eval(expression, script_results(app)), rel=5e-3)


@pytest.mark.parametrize("section", SECTIONS)
def test_certain_ruin_is_explained(visit, section):
    scenario = with_inputs(PRESETS["Unprofitable book"].scenario, section=section, unlimited=True)
    app = visit("capital", scenario)
    assert not app.error and shown(app)


def test_a_refusal_spoils_its_own_section_alone(visit):
    scenario = Scenario.of(rc.GammaProcess.example())
    app = visit("capital", with_inputs(scenario, section="reinsurance", treaty="excess-of-loss"))
    assert "quota share" in app.error[0].value
    assert "%" in shown(app.selectbox(key="capital.treaty").set_value("quota-share").run())["Best retention"]


def test_an_export_records_the_inputs():
    question = Question(TEXTBOOK.model, 0.01, 2.0)
    origin = question.source(rc.value_at_ruin(question.model, 0.01, 2), x=7.0, treaty=rc.QuotaShare(0.3))
    assert origin.method == "exact, with level=0.01, t=2.0, x=7.0, treaty=QuotaShare(loading=0.3)"


def test_a_tail_value_out_of_reach_leaves_the_capital(visit, text_of):
    model = rc.Renewal(rc.Weibull(2.0, 1.0), rc.Pareto(2.5, 1.5), 1.5)
    app = visit("capital", Scenario.of(model).replace(runs=4000))
    assert shown(app)["Tail value at ruin"] == "–" and "cap the claims" in text_of(app) and not app.error
    assert float(shown(app)["Capital needed for one year at 0.5%"]) == pytest.approx(9.05, rel=0.05)


def test_long_simulations_wait_for_a_button(visit, text_of):
    app = visit("capital", PRESETS["Claims and recoveries"].scenario.replace(runs=4000))
    assert "Simulated" in text_of(app) and len(shown(app)) == 3
    assert "Simulate other horizons and levels" in [button.label for button in app.button]

"""The page Plan. Its figures are held against plans that are written out here, year by year."""

import math

import pytest

import ruincore as rc
from ruincore import figures as fg
from ruincore.scenario import PRESETS, Scenario
from ruincore.scenario.plan import PlanAssumptions
from ruincore.views.plan.question import EXAMPLE

pytestmark = pytest.mark.slow

BOOK = rc.CompoundPoisson(10.0, rc.Exponential(0.1), 150.0)
NO_STRESS = {f"capital.stress.{name}": 0 for name in ("frequency", "severity", "tail", "dispersion", "premium")}
OWN = Scenario("Own", BOOK, 100.0, 1.0, time_unit="year", terms=rc.Terms(expense_share=0.2), inputs=NO_STRESS)
LAYER = rc.Layer(20, 30, loading=0.4)


def section(scenario, name, **changes):
    return scenario.replace(**changes).with_input("plan.section", name)


def headline(app):
    assert not app.error, app.error[0].value
    return app.main.metric[0].value


def needs(*years):
    capital = rc.value_at_ruin(rc.Plan(years), 0.005)
    return fg.format_required(float(capital), float(capital.error))


def press(app, label):
    next(button for button in app.button if button.label.startswith(label)).click().run()
    assert not app.exception
    return app.session_state["scenario"]


def script_results(app):
    exec(app.main.code[0].value, results := {})
    return results


def test_it_opens_on_an_example_that_leaves_the_users_model_alone(visit, text_of, charts, enter):
    app = visit("plan", PRESETS["Textbook model"].scenario.replace(inputs=NO_STRESS))
    assert EXAMPLE.name in text_of(app) and "The capital held is enough" in text_of(app) and charts(app) == 2
    assert "is not enough" in text_of(enter(app, "plan.inflation", "9%"))
    assert app.session_state["scenario"].plan is None
    assert press(app, "Use this model").plan == EXAMPLE.plan.replace(inflation=0.09)


def test_a_book_without_a_plan_still_gets_its_covers(visit, text_of):
    app = visit("plan", PRESETS["Textbook model"].scenario.with_input("plan.own-book", True))
    assert "unit of time has no name" in text_of(app) and not app.main.metric
    assert len(press(app, "Layer").terms.covers) == 1
    assert press(app, "Its unit of time is the year").time_unit == "year" and float(headline(app)) > 0


def test_the_rates_and_an_override_reach_the_answer_and_the_script(visit, enter):
    app = visit("plan", section(OWN, "assumptions").with_input("plan.overrides", True))
    first = rc.Year(BOOK, expenses=0.2)
    assert headline(app) == needs(*[first] * 5)
    for key, value in {"years": 3, "growth": "10", "2.growth": "0", "2.tax": "50%", "rate_change": "-2,5"}.items():
        enter(app, f"plan.{key}", value)
    second = rc.Year(BOOK.with_premium(150 * 0.975), expenses=0.2, tax=0.5)
    third = rc.Year(rc.CompoundPoisson(11, BOOK.claims, 165 * 0.975**2), expenses=0.2)
    assert headline(app) == needs(first, second, third)
    assert float(script_results(app)["capital"]) == pytest.approx(float(headline(app)), rel=1e-3)


def test_without_a_capital_there_is_no_verdict(visit, text_of, enter):
    app = visit("plan", OWN.replace(capital_entered=False))
    assert "no verdict" in text_of(app) and f"From a capital of {headline(app).rstrip('0')}" in text_of(app)
    assert "is not enough" in text_of(enter(app, "plan.capital", "50"))


def test_a_programme_is_kept_compared_and_brought_back(visit, text_of):
    terms = OWN.terms.replace(covers=[LAYER])
    app = visit("plan", section(OWN, "programme", terms=terms, plan=PlanAssumptions(2)))
    assert headline(app) == needs(*[rc.Year(BOOK, [LAYER], expenses=0.2)] * 2)
    press(app, "Keep to compare")
    assert len(press(app, "Quota share").terms.covers) == 2
    compared = {each.name: each for each in script_results(app)["compared"].outcomes}
    assert list(compared) == ["No reinsurance", "Programme A", "In force"]
    cost = 0.4 * 100 * (math.exp(-2) - math.exp(-5))
    assert compared["Programme A"].cost == pytest.approx(cost) and f" {cost:.2f} " in text_of(app)
    assert press(app, "Use Programme A").terms == terms


def test_the_standard_formula_stands_beside_the_first_year(visit, text_of, enter):
    terms = OWN.terms.replace(covers=[rc.Cession(0.2, commission=0.3)])
    app = visit("plan", section(OWN, "formula", terms=terms, plan=PlanAssumptions(2)))
    enter(app, "plan.segment.The book", "other motor")
    assert "28.8" in app.main.metric[2].delta.replace("\\", "")  # 3 × 8% × the net premium of 120
    assert "for premium risk alone" in text_of(app) and "leaves out catastrophe" in text_of(app)
    assert script_results(app)["segments"] == [{"segment": "other motor", "premium": 120, "reserves": 0}]


def test_the_bridge_starts_from_the_figure_on_capital(visit, switch, text_of):
    app = visit("capital", section(OWN, "bridge", plan=PlanAssumptions(2, shock=0.1)))
    plain = headline(app)
    answer = headline(switch(app, "plan"))
    steps = app.main.table[0].value.replace(r"\\|\u2060", "", regex=True)
    assert [*map(float, steps["Capital needed"].iloc[[0, -1]])] == [float(plain), float(answer)]
    assert float(plain) + sum(float(text.replace("−", "-")) for text in steps["Change"][1:]) == pytest.approx(
        float(answer)
    )
    assert "Shared shock" in text_of(app) and "Reserves" not in list(steps["Step"])


def test_a_quoted_layer_with_reinstatements_is_searched_and_applied(visit, text_of):
    layer = rc.Layer(40, 50, reinstatements=[1], price=3)
    scenario = section(OWN, "programme", terms=OWN.terms.replace(covers=[layer]), plan=PlanAssumptions(1), runs=20_000)
    app = visit("plan", scenario.with_input("plan.search", True).with_input("capital.criterion", "capital"))
    before = float(headline(app))
    press(app, "Search the retentions")
    assert "The quote implies a loading" in text_of(app)
    (found,) = press(app, "Apply this treaty").terms.covers
    assert (found.limit, found.reinstatements) == (50, (1,)) and found.retention < 40 and float(headline(app)) < before


def test_reserves_come_from_a_triangle(visit):
    """The factors are 1.5 and 1.1, so the two open years have 15.5 and 78 to come."""
    content = b"Year,Age,Cumulative paid\n" + b"".join(
        b"%d,%d,%g\n" % (2021 + row, age, amount)
        for row, amounts in enumerate([(100, 150, 165, 165), (100, 145, 159.5), (100, 155), (120,)])
        for age, amount in enumerate(amounts, 1)
    )
    app = visit("plan", section(OWN, "assumptions", plan=PlanAssumptions(1)))
    app.session_state["box.plan.triangle"] = True
    app.run().main.file_uploader[0].set_value(("triangle.csv", content, "text/csv"))
    app.session_state["box.plan.triangle"] = True
    app.run().session_state["box.plan.triangle"] = True
    plan = press(app, "Use these reserves").plan
    assert plan.reserves == pytest.approx(93.5) and 0 < plan.reserve_volatility < 0.2

import io

import openpyxl
import pytest

import ruincore as rc
from ruincore.cli import main
from ruincore.scenario import Scenario, to_link
from ruincore.scenario.plan import PlanAssumptions, Segment
from ruincore.views.plan import programme, yardstick
from ruincore.views.plan.question import PlanQuestion
from ruincore.views.reports import capital_report

LINES = rc.Portfolio(
    [rc.CompoundPoisson(10, rc.Exponential(0.2), 100), rc.CompoundPoisson(5, rc.Exponential(0.05), 200)],
    ["Motor", "Homes"],
)
COVERS = [rc.Cession(0.5, 0.3, lines=["Homes"]), rc.Layer(10, 20, 0.8, price=15)]
PLAN = PlanAssumptions(2, growth=0.1, reserves=90, reserve_volatility=0.1)
ONE_STRESS = {f"capital.stress.{name}": 0 for name in ("severity", "tail", "dispersion", "premium")}
SCENARIO = Scenario("Two lines", LINES, 40, 1, time_unit="year", terms=rc.Terms(covers=COVERS), plan=PLAN)
QUESTION = PlanQuestion.of(SCENARIO.shown)


@pytest.mark.slow
def test_a_link_gives_a_report_and_a_workbook_that_lead_with_the_plan(tmp_path, capsys):
    assert main(["run", to_link(SCENARIO.replace(inputs=ONE_STRESS)), "--capital-report", "--out", str(tmp_path)]) == 0
    assert "ruin within 2 years" in capsys.readouterr().out
    book = openpyxl.load_workbook(io.BytesIO((tmp_path / "capital-report.xlsx").read_bytes()))
    plan = rc.Plan.grown(rc.Year(LINES, COVERS, reserves=90, reserve_volatility=0.1), 2, growth=0.1)
    *_, last_step = book["The bridge"].values
    assert last_step[2] == pytest.approx(float(rc.value_at_ruin(plan, 0.005)), rel=1e-3)
    *_, second_year = book["Expected figures by year"].values
    assert second_year[1:3] == pytest.approx((330, 165))
    assert {"Assumptions", "The covers", "Programmes compared", "Stress tests", "The standard formula"} < {
        *book.sheetnames
    }


@pytest.mark.slow
def test_a_plan_that_the_book_has_outgrown_gives_way_to_the_books_report():
    report = capital_report(Scenario("No unit", LINES.lines[0], 40, 1, plan=PLAN, inputs=ONE_STRESS).shown)
    assert "ruin within time 1" in report.conclusion and b"The plan is left out" in report.document()


def test_the_standard_formula_takes_premiums_net_of_each_lines_covers():
    motor, homes = yardstick.volumes(QUESTION, (Segment("Motor", "other motor", 0.2),)).values()
    assert motor == {"segment": "other motor", "premium": pytest.approx(95), "reserves": pytest.approx(18)}
    assert homes == {"segment": "fire", "premium": pytest.approx(90), "reserves": pytest.approx(72)}
    with pytest.raises(rc.RuinError, match="add up to 70%"):
        yardstick.volumes(QUESTION, (Segment("Motor", "fire", 0.2), Segment("Homes", "fire", 0.5)))


def test_the_tower_draws_a_layer_where_it_pays_of_the_gross_claim():
    blocks = [mark for mark in programme.tower(QUESTION).panels[0].marks if mark.label == "20 xs 10"]
    assert [(mark.low[0], mark.high[0]) for mark in blocks] == [(20, 60), (10, 30)]
    behind_the_quota_share, alone = (mark.right[0] - mark.left[0] for mark in blocks)
    assert behind_the_quota_share == pytest.approx(alone / 2)

import html
import re

import pytest

import ruincore as rc
from ruincore.scenario import Basis, Scenario
from ruincore.views.capital import lines
from ruincore.views.capital.question import Question
from ruincore.views.capital.report import CapitalReport

BOOK = rc.CompoundPoisson(1.0, rc.Exponential(1e-6), 1.25e6)  # for ever at 0.5% it needs 5 log(160) = 25.3759 million
ONE_STRESS = {f"capital.stress.{name}": 0 for name in ("severity", "tail", "dispersion", "premium")}


def text_of(report):
    body = report.document().decode().partition("<body")[2]
    return re.sub(r"\s+", " ", html.unescape(re.sub(r"<[^>]*>", " ", body)))


def test_the_conclusion_comes_first_and_rounds_up():
    basis = Basis("<b>claims.csv</b>", "A fit.", tuple(f"Caveat {n}. {'Take care. ' * 20}" for n in range(40)))
    scenario = Scenario("Book", BOOK, 25.37e6, 1.0, unlimited=True, currency="EUR", basis=basis, inputs=ONE_STRESS)
    shares = []
    text = text_of(report := CapitalReport(scenario, shares.append))
    assert not report.refusals and shares == sorted(shares)
    conclusion = text[: text.index("Capital held against")]
    assert "not enough" in conclusion and "takes EUR 25.38 million, which is EUR 10,000 more" in conclusion
    assert "40 caveats" in conclusion and "Caveat 6." in text and "33 more are" in text
    assert "<b>claims.csv</b>" in text and "worst stress is frequency +10%" in text


def test_a_part_that_is_refused_leaves_the_rest():
    inputs = ONE_STRESS | {"capital.period": 5.0, "capital.percent": "nonsense"}
    scenario = Scenario("Book", BOOK, 2e7, 1.0, terms=rc.Terms(rc.QuotaShare(0.3), 0.8), inputs=inputs)
    text = text_of(report := CapitalReport(scenario))
    assert len(report.refusals) == 1 and "Not computed: No period ends" in text
    assert "is enough" in text and "at or below 0.5%" in text and "Reinsurance premium 0 260,000" in text


def test_a_long_simulation_is_left_to_the_page_and_parameters_are_short():
    model = rc.ManagedReserve(rc.CompoundPoisson(1.0, rc.Exponential(1 / 3), 4.0), interest=0.03)
    text = text_of(report := CapitalReport(Scenario("Book", model, 20.0, 2.0, runs=10**8, inputs=ONE_STRESS)))
    assert not report.refusals and "takes long to simulate" in text and "(rate: 0.3333)" in text


@pytest.mark.parametrize("money", [1e-3, 1.0, 1234.5, 1e9])
def test_the_shares_on_show_add_up_to_the_whole_on_show(money):
    line = rc.CompoundPoisson(1.0, rc.Exponential(1.0), 1.25).rescaled(money)
    question = Question(rc.Portfolio([line] * 3), 0.005, float("inf"))
    *shares, whole = lines.table(question, lines.allocation(question)).display()["Euler share"]
    assert sum(int(re.sub(r"\D", "", share)) for share in shares) == int(re.sub(r"\D", "", whole))
    assert 1 <= float(whole.replace(",", "")) / (25.37587 * money) < 1.001

import html
import io
import math
import re

import openpyxl
import pytest

import ruincore as rc
from ruincore.scenario import Basis, Scenario, Units
from ruincore.views.capital import lines, needed
from ruincore.views.capital.question import Question
from ruincore.views.reports import capital_report

BOOK = rc.CompoundPoisson(1.0, rc.Exponential(1e-6), 1.25e6)  # for ever at 0.5% it needs 5 log(160) = 25.3759 million
ONE_STRESS = {f"capital.stress.{name}": 0 for name in ("severity", "tail", "dispersion", "premium")}


def text_of(report):
    body = report.document().decode().partition("<body")[2]
    return re.sub(r"\s+", " ", html.unescape(re.sub(r"<[^>]*>", " ", body)))


@pytest.mark.slow
def test_the_conclusion_comes_first_and_rounds_up():
    basis = Basis("<b>claims.csv</b>", "A fit.", tuple(f"Caveat {n}. {'Take care. ' * 20}" for n in range(40)))
    scenario = Scenario("Book", BOOK, 25.37e6, 1.0, unlimited=True, currency="EUR", basis=basis, inputs=ONE_STRESS)
    shares = []
    text = text_of(report := capital_report(scenario.shown, shares.append))
    assert not report.refusals and shares == sorted(shares)
    conclusion = text[: text.index("The capital needed")]
    assert "not enough" in conclusion and "takes EUR 25.38 million, which is EUR 10,000 more" in conclusion
    assert "40 caveats" in conclusion and "Caveat 6." in text and "33 more are" in text
    assert "<b>claims.csv</b>" in text and "worst stress is frequency +10%" in text


@pytest.mark.slow
def test_a_part_that_is_refused_leaves_the_rest():
    inputs = ONE_STRESS | {"capital.period": 5.0, "capital.percent": "nonsense"}
    scenario = Scenario("Book", BOOK, 2e7, 1.0, terms=rc.Terms(rc.QuotaShare(0.3), 0.8), inputs=inputs)
    text = text_of(report := capital_report(scenario.shown))
    assert len(report.refusals) == 1 and "Not computed: No period ends" in text
    assert "is enough" in text and "at or below 0.5%" in text and "Reinsurance premium 0 260,000" in text


@pytest.mark.slow
def test_a_long_simulation_is_left_to_the_page_and_parameters_are_short():
    model = rc.ManagedReserve(rc.CompoundPoisson(1.0, rc.Exponential(1 / 3), 4.0), interest=0.03)
    text = text_of(report := capital_report(Scenario("Book", model, 20.0, 2.0, runs=10**8, inputs=ONE_STRESS).shown))
    assert not report.refusals and "takes long to simulate" in text and "(rate: 0.3333)" in text


@pytest.mark.slow
def test_there_is_no_verdict_on_a_capital_that_nobody_entered():
    scenario = Scenario("Book", BOOK, 26e6, 1.0, unlimited=True, inputs=ONE_STRESS, capital_entered=False)
    text = text_of(report := capital_report(scenario.shown))
    assert "takes a capital of 25.38 million" in report.conclusion and "no verdict" in report.conclusion
    assert not re.search("capital held is|fails|Surplus|Shortfall|26 million|26000000", text)


@pytest.mark.slow
def test_a_verdict_of_enough_names_the_failed_stresses_and_the_risks_left_out():
    """With 10% more claims, ψ(x) = 0.88 exp(−0.12x), which at 30 million is 2.4%."""
    report = capital_report(Scenario("Book", BOOK, 30e6, 1.0, unlimited=True, inputs=ONE_STRESS).shown)
    for words in ("enough for the risks modelled", "fails 1 of the 2 stresses: frequency +10%", "out reserve risk"):
        assert words in report.conclusion
    book = openpyxl.load_workbook(io.BytesIO(report.workbook()))
    assert book.sheetnames[:2] == ["Conclusion", "Assumptions"]
    assert ("Capital held", 30e6) in book["Assumptions"].values
    stressed = next(row for row in book["Stress tests"].values if row[0] == "Frequency +10%")
    assert stressed[3] == pytest.approx(0.88 * math.exp(-0.12 * 30), rel=1e-2)


@pytest.mark.parametrize(
    ("level", "ruin", "error", "text"),
    [
        (0.005, 6e-7, 1e-12, "less than 1 in 10,000"),
        (0.005, 0.0, 3e-4, "below 0.03%"),
        (0.005, 1.1e-4, 1e-12, "0.0110%"),
        (1e-5, 5e-5, 1e-12, "0.00500%"),  # above this level, so it must not read as negligible
    ],
)
def test_a_remote_chance_gets_no_digits(level, ruin, error, text):
    assert Question(BOOK, level, 1.0).chance(ruin, error).startswith(text)


@pytest.mark.parametrize(
    ("level", "t", "unit", "named"),
    [
        (0.005, 1, "year", True),
        (0.005, 12, "month", True),
        (0.005, 5, "year", False),
        (0.01, 1, "year", False),
        (0.005, 1, "", False),
    ],
)
def test_solvency_ii_is_named_only_beside_its_own_measure(level, t, unit, named):
    question = Question(BOOK, level, t, units=Units("", unit))
    words = needed.why_larger(question, rc.value_at_risk(BOOK, level, t), rc.ruin_probability(BOOK, 5e6, t))
    assert ("Solvency II" in words) == ("premium risk alone" in words) == named


def test_a_cover_with_annual_terms_is_said_to_be_left_out():
    terms = rc.Terms(covers=[rc.Cession(0.2), rc.Layer(2e6, 3e6, reinstatements=[1], price=1e5)])
    net_of, left_out = Question(BOOK, 0.005, 1.0, terms=terms).footing.split("Left out")
    assert "keeping 80%" in net_of and "Layer" not in net_of and "Layer 3,000,000 xs 2,000,000" in left_out


@pytest.mark.parametrize("money", [1e-3, 1.0, 1234.5, 1e9])
def test_the_shares_on_show_add_up_to_the_whole_on_show(money):
    line = rc.CompoundPoisson(1.0, rc.Exponential(1.0), 1.25).rescaled(money)
    question = Question(rc.Portfolio([line] * 3), 0.005, float("inf"))
    *shares, whole = lines.table(question, lines.allocation(question)).display()["Euler share"]
    assert sum(int(re.sub(r"\D", "", share)) for share in shares) == int(re.sub(r"\D", "", whole))
    assert 1 <= float(whole.replace(",", "")) / (25.37587 * money) < 1.001

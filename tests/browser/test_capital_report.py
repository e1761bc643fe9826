"""The capital report as a printer sees it, and as one click saves it."""

import re

import pytest

import ruincore as rc
from ruincore.scenario import PRESETS, Basis, Scenario, to_link
from ruincore.scenario.plan import PlanAssumptions
from ruincore.views.reports import capital_report

pytestmark = pytest.mark.slow

LINE = rc.CompoundNegativeBinomial(1.0, 2.0, rc.Exponential(1e-6), 1.6e6)
FULL = {
    "currency": "EUR",
    "time_unit": "year",
    "basis": Basis("claims.csv", "A long summary. " * 100, tuple(f"{n}. {'A long caveat. ' * 9}" for n in range(30))),
    "runs": 20_000,
}


def fullest_without_a_plan():
    model = rc.ManagedReserve(rc.Portfolio([LINE] * 7), barrier=3e7)
    terms = rc.Terms(rc.QuotaShare(0.3), 0.9, expense_share=0.05)
    return Scenario("A long name " * 10, model, 1.6e7, 1.0, terms=terms, **FULL)


def fullest_with_a_plan():
    layers = [rc.Layer(n * 1e6, 1e6, 0.9, reinstatements=[0, 1], loading=0.3, lines=["Line 1"]) for n in range(1, 6)]
    terms = rc.Terms(covers=[rc.Cession(0.1, 0.2), *layers, rc.StopLoss(2e7, 5e6, price=1e4)], expense_share=0.1)
    kept = [(f"Programme {name}", rc.Terms(covers=layers[:count])) for name, count in (("A", 2), ("B", 4))]
    rates = {"shock": 0.05, "reserves": 5e6, "reserve_volatility": 0.1, "tax": 0.2, "payout": 0.3}
    plan = PlanAssumptions(7, programmes=kept, **rates)
    model = rc.ManagedReserve(rc.Portfolio([LINE] * 7), 0.02)
    # The others take long, and their table is no taller than its chart.
    inputs = {f"capital.stress.{name}": 0 for name in ("tail", "severity", "dispersion", "frequency")}
    return Scenario("A long name " * 10, model, 2.2e7, 1.0, terms=terms, plan=plan, inputs=inputs, **FULL)


@pytest.mark.parametrize(
    ("scenario", "sections"),
    [
        (fullest_without_a_plan, {"Stress tests", "Lines of business", "Dividends"}),
        (fullest_with_a_plan, {"The plan, year by year", "Reinsurance programme", "Stress tests"}),
    ],
)
def test_the_fullest_report_prints_to_three_pages(browser, scenario, sections):
    page = browser.new_page()
    page.set_content(capital_report(scenario().shown).document().decode())
    headings, text = page.locator("h2").all_inner_texts(), page.inner_text("body")
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 680, "height": 1000})  # A4 within its margins
    overflowing = page.locator(".table").evaluate_all("all => all.filter(it => it.scrollWidth > it.clientWidth).length")
    printed = page.pdf(prefer_css_page_size=True)
    page.close()
    assert headings[0] == "Conclusion" and sections < set(headings)
    assert "Not computed" not in text and not overflowing
    assert len(re.findall(rb"/Type\s*/Page\b", printed)) == 3


def test_the_report_is_of_a_capital_that_was_typed_without_enter(tab):
    tab.open(to_link(PRESETS["Textbook model"].scenario.replace(unlimited=True), f"{tab.address}/capital"))
    tab.type("Initial capital x", "27,5")
    assert "With 27.5, the chance of ruin is 0.852%" in tab.download("Capital report").decode()  # exp(−27.5/6)/1.2

"""The capital report as a printer sees it."""

import re

import ruincore as rc
from ruincore.scenario import Basis, Scenario
from ruincore.views.reports import capital_report


def test_the_fullest_report_prints_to_three_pages(browser):
    book = [rc.CompoundNegativeBinomial(1.0, 2.0, rc.Exponential(1e-6), 1.3e6)] * 7
    model = rc.ManagedReserve(rc.Portfolio(book), barrier=3e7)
    basis = Basis("claims.csv", "A long summary. " * 100, tuple(f"{n}. {'A long caveat. ' * 9}" for n in range(30)))
    terms = rc.Terms(rc.QuotaShare(0.3), 0.9, expense_share=0.05)
    settings = {"currency": "EUR", "time_unit": "year", "terms": terms, "basis": basis, "runs": 2000}
    page = browser.new_page()
    page.set_content(
        capital_report(Scenario("A long name " * 10, model, 1.6e7, 1.0, **settings).shown).document().decode()
    )
    headings, text = page.locator("h2").all_inner_texts(), page.inner_text("body")
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 680, "height": 1000})  # A4 within its margins
    overflowing = page.locator(".table").evaluate_all("all => all.filter(it => it.scrollWidth > it.clientWidth).length")
    printed = page.pdf(prefer_css_page_size=True)
    page.close()
    assert headings[0] == "Conclusion" and {"Stress tests", "Lines of business", "Dividends"} < set(headings)
    assert "Not computed" not in text and not overflowing
    assert len(re.findall(rb"/Type\s*/Page\b", printed)) == 3

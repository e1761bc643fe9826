"""Files from outside the project, with the results that their authors expect."""

import json
from pathlib import Path

import pytest

import ruincore as rc

SHARED = Path(__file__).parents[3] / "shared"
LISTING = SHARED / "claims-files" / "expected.json"
EXPECTED = json.loads(LISTING.read_text()) if LISTING.exists() else {}

pytestmark = [pytest.mark.slow, pytest.mark.skipif(not EXPECTED, reason="the shared claims files are not here")]


@pytest.mark.parametrize("name", [name for name, expected in EXPECTED.items() if "count" in expected])
def test_an_untidy_file(name):
    claims = rc.read_claims(LISTING.with_name(name))
    found = {"count": claims.amounts.size, "sum": round(claims.amounts.sum(), 2)}
    if claims.dates is not None:
        found |= {"first": str(claims.dates.min()), "last": str(claims.dates.max())}
    assert found == EXPECTED[name]


@pytest.mark.parametrize("name", [name for name, expected in EXPECTED.items() if "asks_about" in expected])
def test_an_ambiguous_file(name):
    with pytest.raises(rc.AmbiguousFileError, match=EXPECTED[name]["asks_about"]):
        rc.read_claims(LISTING.with_name(name))


@pytest.mark.parametrize(
    ("name", "count", "total", "years_only"),
    [("danish_fire", 2167, 7335.486354, False), ("secura_re", 371, 827_577_453, True)],
)
def test_real_claims(name, count, total, years_only):
    claims = rc.read_claims(SHARED / "data" / f"{name}.csv")
    assert (claims.amounts.size, claims.years_only) == (count, years_only)
    assert claims.amounts.sum() == pytest.approx(total, rel=1e-9)


FIELD = SHARED / "field-files" / "expected.json"


@pytest.mark.parametrize(("name", "expected"), json.loads(FIELD.read_text()).items() if FIELD.exists() else [])
def test_a_file_from_the_field(name, expected):
    if "refused_for" in expected:
        with pytest.raises(rc.RuinError, match=expected["refused_for"]):
            rc.read_claims(FIELD.with_name(name))
        return
    claims = rc.read_claims(FIELD.with_name(name), expected.get("answer"))
    fit = rc.fit_claims(claims, limit=expected.get("limit"))
    found = {
        "count": claims.amounts.size,
        "sum": round(claims.amounts.sum(), 2),
        "mean_or_question": round(claims.amounts.mean(), 2),
        "rate": fit.frequency.rate,
        "answer": claims.amount_column,
        "limit": rc.fit_claims(claims).suggested_limit,
        "meanlog": round(fit["Lognormal"].estimate.meanlog, 3),
        "sdlog": round(fit["Lognormal"].estimate.sdlog, 3),
        "observed_total": fit.yearly_total,
    }
    if claims.dates is not None:
        found |= {"first": str(claims.dates.min()), "last": str(claims.dates.max())}
    assert {key: found[key] for key in expected} == expected
    assert fit.suggested.yearly_total >= 0.95 * fit.yearly_total


RUNS = SHARED / "loss-runs" / "expected.json"


@pytest.mark.parametrize(("name", "expected"), json.loads(RUNS.read_text()).items() if RUNS.exists() else [])
def test_a_loss_run_or_what_looks_like_one(name, expected):
    path, answers = RUNS.with_name(name), expected.get("answers", {})
    if "reserve" in expected:
        triangle = rc.read_triangle(path)
        wanted = expected["reserve"], expected["one_year_error"]
        assert (triangle.reserve, triangle.one_year_error) == pytest.approx(wanted, abs=0.5)
    if "doubted_for" in expected:
        with pytest.raises(rc.RuinError, match=expected["doubted_for"]):
            rc.read_claims(path)
        return
    claims = rc.read_claims(path, **answers)
    found = {"count": claims.amounts.size, "sum": claims.amounts.sum(), "answers": answers}
    if claims.dates is not None:
        found |= {"first": str(claims.dates.min()), "last": str(claims.dates.max())}
    if claims.lines:
        found["lines"] = {line: [own.amounts.size, own.amounts.sum()] for line, own in claims.by_line().items()}
    assert {key: found[key] for key in expected} == expected

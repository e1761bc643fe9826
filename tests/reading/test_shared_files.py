"""Files from outside the project, with the results that their authors expect."""

import json
from pathlib import Path

import pytest

import ruincore as rc

SHARED = Path(__file__).parents[3] / "shared"
LISTING = SHARED / "claims-files" / "expected.json"
EXPECTED = json.loads(LISTING.read_text()) if LISTING.exists() else {}

pytestmark = pytest.mark.skipif(not EXPECTED, reason="the shared claims files are not here")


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

"""Files of earlier releases: pages with capitals and horizons of their own, and a single treaty."""

import base64
import json
import math
import zlib
from pathlib import Path

import pytest

import ruincore as rc
from ruincore.scenario import from_json, from_link, to_json

MODEL = {"model": "CompoundPoisson", "claim_rate": 1, "claims": {"law": "Exponential", "rate": 1}, "premium": 1.2}


def older(inputs, version=1):
    return json.dumps({"format": version, "model": MODEL, "x": 15, "t": 50, "inputs": inputs})


@pytest.mark.parametrize(
    ("inputs", "page", "point"),
    [
        ({"capital.held": 30, "capital.horizon": 5}, "capital", (30, 5)),
        ({"capital.percent": 1}, "capital", (15, 1)),
        ({"capital.unlimited": True}, "capital", (15, math.inf)),
        ({"capital.held": "much", "capital.horizon": -1}, "capital", (15, 50)),
        ({"compare.ultimate": True}, "compare", (15, math.inf)),
        ({"heavy.twin.x": 70, "heavy.twin.t": 9, "heavy.t": 3}, "heavy_tails", (70, 9)),
        ({"heavy.section": "twisting", "heavy.twin.x": 70, "heavy.t.kind": "ever"}, "heavy_tails", (15, math.inf)),
        ({"environment.x": 175, "environment.t": 4, "environment.t.kind": "within"}, "changing_environment", (175, 4)),
        (
            {"environment.section": "paths", "environment.x": 1, "environment.paths.x": 2},
            "changing_environment",
            (2, 50),
        ),
    ],
)
def test_each_page_shows_the_point_that_was_saved_for_it(inputs, page, point):
    opened = from_json(older(inputs))
    for scenario in (opened, from_json(to_json(opened))):
        assert (scenario.on_page(page).x, scenario.on_page(page).horizon) == point
        assert (scenario.x, scenario.horizon) == (15, 50) and scenario.on_page("explore") == scenario


def test_an_older_link_to_capital_keeps_its_horizon_of_1_and_a_new_file_has_none():
    code = base64.urlsafe_b64encode(zlib.compress(older({}).encode())).decode()
    assert from_link(f"http://localhost/capital?scenario={code}").on_page("capital").t == 1
    elsewhere = from_link(f"http://localhost/surfaces?scenario={code}")
    assert from_json(to_json(elsewhere.with_input("capital.percent", 1))).on_page("capital").t == 50


def test_the_tables_of_regimes_keep_their_unlimited_horizon():
    regimes = {"model": "Resampled", "regimes": [MODEL], "weights": [1], "rate": 1}
    opened = from_json(json.dumps(json.loads(older({"environment.x": 175})) | {"model": regimes}))
    assert (opened.on_page("changing_environment").horizon, opened.horizon) == (math.inf, 50)


def test_the_projector_of_learn_becomes_that_of_every_page():
    assert from_json(older({"learn.screen": "Projector, full HD"})).inputs == (("projector", True),)


@pytest.mark.parametrize("version", [1.0, "1", "1.0"])
def test_format_1_opens_however_it_is_written(version):
    assert from_json(older({}, version)) == from_json(older({}))


@pytest.mark.parametrize("version", [1.5, "one", None, 0, [1], math.inf, math.nan])
def test_another_format_gets_a_true_message(version):
    with pytest.raises(rc.RuinError, match="must be a whole number"):
        from_json(older({}, version))


WITH_TERMS = [json.loads(line) for line in Path(__file__).with_name("format-1-terms.jsonl").read_text().splitlines()]


@pytest.mark.parametrize("saved", WITH_TERMS, ids=lambda saved: saved["file"]["name"])
def test_a_single_treaty_keeps_the_numbers_that_it_had_when_it_was_saved(saved):
    scenario = from_json(json.dumps(saved["file"]))
    assert scenario == from_link(saved["link"]) == from_json(to_json(scenario))
    assert len(scenario.terms.covers) == 1 and len(scenario.pins) == len(saved["file"].get("pins", ()))
    net = scenario.shown.net
    assert net.mean_premium == pytest.approx(saved["premium"], rel=1e-12)
    assert float(rc.ruin_probability(net, scenario.x, scenario.horizon)) == pytest.approx(saved["ruin"], rel=1e-6)

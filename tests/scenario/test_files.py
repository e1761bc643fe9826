import base64
import json
import zlib
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as some

import ruincore as rc
from ruincore.claims import LAWS
from ruincore.methods.approximations import Saddlepoint
from ruincore.methods.table import METHODS
from ruincore.models import MODELS
from ruincore.models.spec import to_spec
from ruincore.scenario import PRESETS, Grid, Scenario, from_json, from_link, to_json, to_link

HERE = Path(__file__).parent
FORMAT_1 = Scenario(
    "Zürich “motor” <b>",
    rc.Resampled(
        (
            rc.CompoundPoisson(0.45, rc.Capped(rc.Lognormal(-0.5, 1), 10), 1, 0.25),
            rc.CompoundPoisson(1.8, rc.Mixture((0.75, 0.25), (rc.Exponential(2), rc.Empirical([0.5, 3]))), 1.5),
        ),
        (0.75, 0.25),
        0.75,
    ),
    12.5,
    40,
    x_grid=Grid(0, 20, 41),
    t_grid=Grid(1, 60, 60),
    method=Saddlepoint(exact_multiplier=True),
    reference="importance-sampling",
    cause="jump",
    when="after",
    discount=0.03,
    runs=50_000,
    seed=7,
    inputs={"surfaces.view": "heatmap", "surfaces.log": True, "explore.discount": 0.05, "page.list": [1, 2.5]},
)
seeded = settings(derandomize=True, deadline=None, database=None, max_examples=150)


def link_to(data):
    return "?scenario=" + base64.urlsafe_b64encode(zlib.compress(data)).decode()


def test_the_stored_file_and_link_of_format_1_still_open():
    """Never edit these two fixtures: they stand for what users have saved."""
    assert from_json((HERE / "format-1.json").read_bytes()) == FORMAT_1
    assert from_link((HERE / "format-1-link.txt").read_text()) == FORMAT_1


def test_every_name_of_format_1_still_opens():
    """Lines may be added to this fixture, and never changed: it has each model, law, method and setting."""
    for line in (HERE / "format-1-names.jsonl").read_text(encoding="utf-8").splitlines():
        entries, scenario = json.loads(line), from_json(line)
        assert to_spec(scenario.model).items() >= entries["model"].items()  # a model may gain a parameter
        for name, value in entries.get("method", {}).get("settings", {}).items():
            assert getattr(scenario.method, name) == value


def test_an_entry_given_twice_is_refused():
    with pytest.raises(rc.RuinError, match="'x' twice"):
        from_json(to_json(FORMAT_1).replace(b'"t": 40.0', b'"x": 40.0'))


@pytest.mark.parametrize(
    "scenario",
    [
        FORMAT_1,
        *(preset.scenario for preset in PRESETS.values()),
        *(Scenario.of(kind.example(), name) for name, kind in MODELS.items()),
        *(Scenario.of(rc.CompoundPoisson(1, law.example(), 3), name) for name, law in LAWS.items()),
    ],
    ids=lambda scenario: ascii(scenario.name),
)
def test_files_and_links_restore_the_whole_scenario(scenario):
    assert from_json(to_json(scenario)) == scenario
    assert from_link(to_link(scenario, "http://localhost:8501/surfaces")) == scenario
    assert hash(from_json(to_json(scenario))) == hash(scenario)


def test_a_model_alone_is_a_scenario():
    model = {"model": "CompoundPoisson", "claim_rate": 1, "claims": {"law": "Exponential", "rate": 1}, "premium": 1.2}
    scenario = from_json(json.dumps({"format": 1, "model": model}).encode("utf-16"))
    assert scenario == Scenario.of(rc.CompoundPoisson(1, rc.Exponential(1), 1.2))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"format": 2}, "Upgrade ruincore"),
        ({"format": True}, "not a scenario"),
        ({"capital": 5}, "unknown entry, 'capital'"),
        ({"x": -1}, "capital x must be zero or positive"),
        ({"t": float("inf")}, "horizon t must be a finite"),
        ({"model": {"law": "Exponential", "rate": 1}}, "model must be a model"),
        ({"model": {"model": "__import__('os')"}}, "must be one of"),
        ({"grid": {"x": {"start": 0, "stop": 1, "points": 10**9}}}, "at most 1,001 points"),
        ({"grid": {"t": {"start": 2, "stop": 1, "points": 5}}}, "end above its start"),
        ({"method": {"name": "saddlepoint", "settings": {"exact_multiplier": 1}}}, "must be bool"),
        ({"method": {"name": "exact", "settings": {"b": 1}}}, "unknown entry"),
        ({"inputs": {"a": {"b": 1}}}, "inputs"),
        ({"seed": 2**60}, "seed must be at most"),
        ({"x": 10**400}, "capital x"),
        ({"inputs": {"a": 10**400}}, "inputs"),
        ({"ruincore": "99.0", "tax": 0.2}, "unknown entry, 'tax'.*saved by ruincore '99.0'"),
    ],
)
def test_a_bad_entry_is_named(changes, words):
    with pytest.raises(rc.RuinError, match=words):
        from_json(json.dumps(json.loads(to_json(FORMAT_1)) | changes))


@pytest.mark.parametrize("size", [5_000, 200_000])
def test_many_amounts_fit_a_file_but_not_a_link(size):
    amounts = np.random.default_rng(1).lognormal(size=size)
    scenario = Scenario("Large", rc.CompoundPoisson(1, rc.Empirical(amounts), 2), 1, 1)
    assert from_json(to_json(scenario)) == scenario
    with pytest.raises(rc.RuinError, match=r"too large for a link.*file"):
        to_link(scenario)


def test_a_link_that_is_cut_short_or_unpacks_without_end_is_refused():
    for link in (to_link(FORMAT_1)[:-3], link_to(to_json(FORMAT_1) + b" " * 2**21), "?scenario=é"):
        with pytest.raises(rc.RuinError, match="damaged"):
            from_link(link)


def opens_or_is_refused(read, content):
    try:
        scenario = read(content)
    except rc.RuinError:
        return
    assert from_json(to_json(scenario)) == scenario
    assert scenario.capitals.stop > 0 and scenario.horizons.stop > 0


@pytest.mark.parametrize("content", [b"[" * 100_000, b'{"format": ' + b"9" * 5000 + b"}", b"\xff\xfe\x00"])
def test_awkward_json_is_refused(content):
    with pytest.raises(rc.RuinError):
        from_json(content)


@seeded
@given(some.binary(), some.text())
def test_any_bytes_give_a_scenario_or_a_refusal(data, text):
    opens_or_is_refused(from_json, data)
    opens_or_is_refused(from_link, text)
    opens_or_is_refused(from_link, link_to(data))


def places(value):
    for key, item in value.items() if isinstance(value, dict) else enumerate(value):
        yield value, key
        if isinstance(item, dict | list):
            yield from places(item)


JSON_VALUES = some.recursive(
    some.none()
    | some.booleans()
    | some.integers()
    | some.floats()
    | some.text()
    | some.sampled_from([*LAWS, *MODELS, *METHODS, "\ud800", 10**400, 1e300, 1e-300, 1e30, 1e-30, 0]),
    lambda inner: some.lists(inner, max_size=3) | some.dictionaries(some.text(), inner, max_size=2),
    max_leaves=4,
)


@settings(seeded, max_examples=400)
@given(some.sampled_from([FORMAT_1, *(preset.scenario for preset in PRESETS.values())]), some.data())
def test_any_change_to_a_file_gives_a_scenario_or_a_refusal(scenario, data):
    entries = json.loads(to_json(scenario))
    owner, key = data.draw(some.sampled_from(list(places(entries))))
    if data.draw(some.integers(0, 5)):
        owner[key] = data.draw(JSON_VALUES)
    else:
        del owner[key]
    opens_or_is_refused(from_json, json.dumps(entries))

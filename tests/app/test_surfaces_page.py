"""The Surfaces page."""

import json

import numpy as np
import pytest

import ruincore as rc
from ruincore.models import MODELS
from ruincore.scenario import Grid, Scenario
from ruincore.views import surfaces

pytestmark = pytest.mark.slow

SMALL = {"x_grid": Grid(0, 6, 4), "t_grid": Grid(0, 4, 3), "runs": 200}


def solved(scenario):
    return [request.run() for request in surfaces.surface_requests(scenario).values()]


@pytest.mark.parametrize("kind", MODELS.values(), ids=MODELS)
def test_every_model_has_an_exact_surface_and_a_method_to_judge(kind):
    scenario = Scenario("", kind.example(), 2, 2, **SMALL)
    result, reference = solved(scenario)
    assert reference.method == "exact" != result.method
    (surface,) = surfaces.error_figure(scenario, surfaces.Errors.of(result, reference)).panels
    assert np.isfinite(surface.z).any()


def test_errors_within_that_of_the_reference_are_not_magnified():
    # For exponential claims De Vylder's approximation is exact.
    scenario = Scenario("", rc.CompoundPoisson(1, rc.Exponential(1), 1.2), 2, 2, method="de-vylder", **SMALL)
    (surface,) = surfaces.error_figure(scenario, surfaces.Errors.of(*solved(scenario))).panels
    assert np.nanmax(np.abs(surface.z)) == 0 and surface.z_axis.range == (-0.01, 0.01)


def test_ruin_that_is_all_but_certain_is_drawn_flat():
    scenario = Scenario("", rc.CompoundPoisson(12_000, rc.Exponential(1), 2), 2, 2, **SMALL | {"t_grid": Grid(1, 4, 3)})
    (surface,) = surfaces.probability_figure(scenario, solved(scenario)[1]).panels
    assert surface.z_axis.range == (0, 1)


def test_the_axes_name_the_units(visit):
    app = visit("surfaces", Scenario("", rc.CompoundPoisson.example(), 2, 2, currency="EUR", time_unit="year", **SMALL))
    specs = " ".join(json.dumps(json.loads(each.proto.json or "{}")) for each in app.get("bidi_component"))
    assert not app.error and "Capital x (EUR)" in specs and "Horizon t (years)" in specs

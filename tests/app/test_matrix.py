"""No model, method and page together show a traceback, and a first visit shows a result.

Only Surfaces and Compare methods take a method, and Your claims, Papers and Learn have models of their own.
"""

import pytest

import ruincore as rc
from ruincore import figures as fg
from ruincore.methods.table import METHODS
from ruincore.scenario import PRESETS, Grid, Scenario
from ruincore.views import compare, surfaces

LIGHT, HEAVY = rc.Exponential(1), rc.Pareto(2.5, 1.5)
MODELS = {
    "diffusion": rc.CompoundPoisson.example(),
    "currency": PRESETS["Motor book"].scenario.model,
    "atoms": rc.CompoundPoisson(1, rc.Empirical([0.5, 1, 1, 3]), 2),
    "heavy": rc.CompoundPoisson(1, HEAVY, 2),
    "no mean": rc.CompoundPoisson(1, rc.Pareto(0.9, 1), 5),
    "unprofitable": rc.CompoundPoisson(1, LIGHT, 0.5),
    "no claims": rc.CompoundPoisson(0, LIGHT, 1),
    "gains without variance": rc.CompoundPoisson(1, rc.TwoSided(LIGHT, rc.Pareto(1.5, 0.5), 0.2), 2),
    "gamma process": rc.GammaProcess(1, 1, 2),
    "inverse Gaussian process": rc.InverseGaussianProcess(1, 1, 2, 0.3),
    "renewal": rc.Renewal(rc.Gamma(2, 2), LIGHT, 2),
    "heavy renewal, no exact method": rc.Renewal(rc.Weibull(2, 1), HEAVY, 3),
    "resampled": rc.Resampled([rc.CompoundPoisson(rate, LIGHT, 2) for rate in (0, 1, 2.5)], [0.3, 0.5, 0.2], 1),
    "light and heavy regimes": rc.MarkovModulated(
        [rc.CompoundPoisson(1, LIGHT, 3), rc.CompoundPoisson(1, HEAVY, 2)], [[-1, 1], [2, -2]]
    ),
    "tempered stable": rc.TemperedStableProcess.example(),
    "stable": rc.TemperedStableProcess(0.7, 0.2, 0, 3),
    "stable index above 1": rc.TemperedStableProcess(1.5, 0.2, 1, 0.5),
    "lines": rc.Portfolio([rc.CompoundPoisson(1, LIGHT, 1.5), rc.GammaProcess(1, 2, 1)]),
    "dispersed counts": rc.CompoundNegativeBinomial.example(),
    "renewal with diffusion": rc.Renewal(rc.Gamma(2, 2), LIGHT, 2, 0.5),
    "Markov renewal": rc.MarkovRenewal.example(),
    "interest": rc.ManagedReserve.example(),
    "dividends": rc.ManagedReserve(rc.CompoundPoisson(1, LIGHT, 2), barrier=6),
    "renewal with interest": rc.ManagedReserve(rc.Renewal(rc.Gamma(2, 2), LIGHT, 2), 0.05),
    "run-off": rc.CompoundPoisson(1, rc.Discrete([0, 1, 3], [0.2, 0.5, 0.3]), 0),
}
EVENTS = ({"cause": "creeping"}, {"cause": "jump", "when": "after"}, {"discount": 0.1}, {"x": 0})
WITHOUT_EXACT = ("gains without variance", "heavy renewal, no exact method", "renewal with interest")
PAGES = ("explore", "surfaces", "compare", "heavy_tails", "changing_environment", "capital")


def small(kind):
    """A scenario of about five claims a path."""
    x, t = (2e4, 2.5e-4) if kind == "currency" else (4, 5)
    return Scenario(kind, MODELS[kind], x, t, x_grid=Grid(0, x, 3), t_grid=Grid(0, t, 3), runs=100)


def shows_a_result(app):
    return len(app.get("plotly_chart")) + len(app.dataframe) + len(app.table) > 0


@pytest.fixture(scope="module")
def app(visit):
    """One visitor tries all models, so the example that a page shows in place of an unsuitable one is computed once."""
    return visit("explore", small("no claims"))


@pytest.mark.slow
@pytest.mark.parametrize("kind", MODELS)
def test_every_page_with_every_model(app, switch, kind):
    scenario = small(kind).with_input("capital.percent", 10 if kind in WITHOUT_EXACT else None)
    app.session_state["scenario"] = scenario.with_input("explore.details", True)
    model = MODELS[kind]
    # With any other model these two pages show their example, which one model is enough to try.
    suits = {"heavy_tails": model.heavy_tailed, "changing_environment": "regimes" in model.parameters()}
    for page in (page for page in PAGES if suits.get(page, True) or kind == "dividends"):
        assert switch(app, page).session_state["scenario"].model == model
        assert shows_a_result(app), page
        if page in ("explore", "surfaces", "compare"):
            assert not app.error, (page, app.error[0].value)


@pytest.mark.slow
@pytest.mark.parametrize("page", ["your_claims", "papers", "learn"])
def test_the_pages_with_models_of_their_own(app, switch, page):
    app.session_state["scenario"] = small("no mean")
    assert shows_a_result(switch(app, page))


@pytest.mark.slow
@pytest.mark.parametrize("kind", MODELS)
def test_every_method_draws_its_surface_or_says_why_not(kind):
    """What the page does with a method, without Streamlit. One that accepts a request must answer it."""
    scenario, drawn = small(kind).shown, []
    reference = surfaces.surface_requests(scenario)["reference"].run()
    for name in METHODS:
        request = surfaces.surface_requests(scenario.replace(method=name))["method"]
        if refusal := request.refusal():
            assert not any(request.replace(method=other).refusal() for other in refusal.alternatives), name
            continue
        result = request.run()
        assert ((result.value >= 0) & (result.value <= 1)).all(), name
        fg.to_plotly(surfaces.probability_figure(scenario.with_input("surfaces.log", True), result))
        if (errors := surfaces.Errors.of(result, reference)).sizes.size:
            fg.to_plotly(surfaces.error_figure(scenario, errors))
        drawn.append(name)
    assert "crude" in drawn and ("exact" in drawn or kind in WITHOUT_EXACT)


@pytest.mark.slow
@pytest.mark.parametrize(("number", "kind"), list(enumerate(MODELS)))
def test_every_method_is_compared_or_left_out_with_a_reason(number, kind):
    """The models take turns at the other events."""
    comparison = compare.compare(small(kind).shown.replace(**EVENTS[number % len(EVENTS)]), quick=False)
    assert sorted([*comparison.results, *comparison.reasons]) == sorted(METHODS)
    assert compare.verdict(comparison)
    if comparison.results:
        assert "nan" not in compare.results_table(comparison).display().to_string()
        fg.to_plotly(compare.values_figure(comparison))

"""One self-contained HTML report of a scenario."""

from ruincore import figures as fg
from ruincore.scenario import Scenario
from ruincore.views import explore
from ruincore.views.describe import key_figures, parameter_facts, provenance
from ruincore.views.requests import Request


def report(scenario: Scenario) -> bytes:
    curves = explore.curves(scenario, Request.run)
    facts = fg.Facts(parameter_facts(scenario.model) | key_figures(scenario.model))
    blocks = [facts, explore.sentence(scenario, curves.headline), explore.capital_figure(curves)]
    return fg.export_document(scenario.name, blocks, provenance(scenario.model, curves.results, scenario.seed))

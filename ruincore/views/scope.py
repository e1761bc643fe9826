"""What a result is of, which each figure, table and script must say: net or gross, and which event."""

from collections.abc import Iterable
from dataclasses import replace

from ruincore import figures as fg
from ruincore.methods.result import Result
from ruincore.scenario import InForce
from ruincore.views.describe import provenance
from ruincore.views.requests import Request

GROSS = "Gross: no reinsurance or expenses"  # of a model that is not the user's
BEST_ESTIMATE = ". For the best estimate, without the doubt"


def footing(scenario: InForce) -> str:
    """What a result of `scenario.net` is net of, and that it takes no account of doubt."""
    return scenario.footing + BEST_ESTIMATE * (scenario.doubt is not None)


def origin(
    scenario: InForce, results: Iterable[Result] = (), requests: Iterable[Request] = (), event: str = ""
) -> fg.Provenance:
    """What an export of results of `scenario.net` records. The requests give their methods' settings and the event."""
    requests = list(requests)
    event = event or "; ".join(dict.fromkeys(request.event for request in requests))
    return replace(provenance(scenario.net, results, scenario.seed, requests), footing=footing(scenario), event=event)

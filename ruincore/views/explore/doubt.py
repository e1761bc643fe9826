"""How far the models that the data allow spread around Explore's curves."""

from dataclasses import dataclass, replace

import numpy as np

from ruincore import figures as fg
from ruincore.methods.exact import Exact
from ruincore.numerics.arrays import Array
from ruincore.progress import Progress, portion, reporting
from ruincore.scenario import Grid, InForce
from ruincore.views.explore.questions import curve_requests
from ruincore.views.requests import Request

_SHARES = (0.05, 0.95)
_POINTS = 17  # on a curve: each is computed for every member
_ROUGHLY = Exact(tolerance=1e-3)
_STYLE = fg.series_style(5)  # pins take the first colours


@dataclass(frozen=True)
class Spread:
    """Ruin within t along one axis: its mean over the members, and the range that holds nine in ten of them."""

    along: Array
    mean: Array
    low: Array
    high: Array

    def marks(self) -> list[fg.Mark]:
        return [
            fg.Band(self.along, self.low, self.high, "90% of possible models", style=_STYLE),
            fg.Line(self.along, self.mean, "Allowing for doubt", style=_STYLE),
        ]


def spread_requests(scenario: InForce) -> dict[str, Request]:
    """The curves within t for the model in doubt, at fewer points."""
    by_capital, by_horizon = (each.replace(model=scenario.net_in_doubt) for each in curve_requests(scenario).values())
    assert isinstance(by_capital.x, Grid) and isinstance(by_horizon.t, Grid)
    coarse = {
        "by_capital": by_capital.replace(x=replace(by_capital.x, points=_POINTS), t=scenario.t),
        "by_horizon": by_horizon.replace(t=replace(by_horizon.t, points=_POINTS)),
    }
    return {name: each if each.method == "auto" else each.replace(method=_ROUGHLY) for name, each in coarse.items()}


def spread(request: Request, progress: Progress | None = None) -> Spread:
    """Answer a request for one curve member by member."""
    weights, members = zip(*request.model.possibilities, strict=True)
    with reporting(progress) as report:
        found = [request.replace(model=one).run(portion(report, i, len(members))) for i, one in enumerate(members)]
    values = np.array([np.where(each.value > each.error, each.value, 0.0) for each in found])
    low, high = np.quantile(values, _SHARES, axis=0, weights=weights, method="inverted_cdf")
    return Spread(found[0].x if found[0].x.ndim else found[0].t, np.average(values, 0, weights), low, high)

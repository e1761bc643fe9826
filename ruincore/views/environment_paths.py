"""Paths of the reserve, shaded by regime."""

from collections.abc import Mapping

import numpy as np

from ruincore import figures as fg
from ruincore.capital.scales import rough_capital
from ruincore.methods.simulation.sample_paths.drawing import ReservePath, ruined_paths, sample_paths
from ruincore.models import Model, environment_of
from ruincore.views.environment import speed_of
from ruincore.views.method_table import distinct, rounded

_REDRAWS = 40  # in a picture: enough to see the rhythm, and few enough to see each stay
_FEWEST_CLAIMS = 20


def shaded_path(path: ReservePath, names: Mapping[int, str]) -> list[fg.Mark]:
    """A path over a colour for each of the regimes that `names` labels, by their places in the model's list."""
    marks: list[fg.Mark] = []
    for number, name in names.items():
        if stays := [(start, end) for start, end, regime in path.spans if regime == number]:
            starts, ends = np.transpose(stays)
            marks.append(fg.Spans(starts, ends, name, style=fg.regime_style(number)))
    marks.append(fg.Line(path.times, path.reserves, "Reserve", style=0))
    if path.ruined:
        marks.append(fg.Points([path.ruin_time], [path.reserves[-1]], "Ruin", style="ruined", size=1.8))
    return marks


def path_window(model: Model) -> tuple[float, float]:
    """A capital and a horizon at which single stays in a regime can be seen, and ruin is not far-fetched."""
    t = _REDRAWS / speed_of(model)
    if model.claim_frequency:
        t = max(t, _FEWEST_CLAIMS / model.claim_frequency)
    x = 0.0 if model.riskless else float(rough_capital(model, np.array([0.05]), t)[0])
    return rounded(x or model.mean_premium * t), rounded(t)


def regime_paths(model: Model, x: float, t: float, seed: int = 0) -> fg.Figure:
    """A path as it comes, over one that is drawn given ruin within t."""
    chain = environment_of(model)
    names = {
        number: f"Regime {number + 1} ({'profit' if regime.drift > 0 else 'loss' if regime.drift else 'even'})"
        for number, regime in zip(chain.numbers, chain.regimes, strict=True)
    }
    samples = {"A path as it comes": sample_paths(model, x, t, 1, seed)}
    if not model.riskless:
        samples["A path given ruin"] = ruined_paths(model, x, t, 1, seed)
    time = fg.Axis("Time t", range=(0, t))
    panels = [
        fg.Panel([*shaded_path(path, names), fg.Rule(y=0, dash="solid")], time, "Reserve", title)
        for title, sample in samples.items()
        for path in sample
    ]
    notes = distinct(note for sample in samples.values() for note in sample.notes)
    return fg.Figure(panels, "Paths shaded by regime", caption=" ".join(notes), columns=1)

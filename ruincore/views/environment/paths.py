"""Paths of the reserve, shaded by regime."""

from collections.abc import Mapping

import numpy as np

from ruincore import figures as fg
from ruincore.methods.simulation.sample_paths.drawing import ReservePath, ruined_paths, sample_paths
from ruincore.models import Model
from ruincore.scenario import InForce
from ruincore.scenario.units import Units
from ruincore.views.environment.speed import speed_of
from ruincore.views.method_tables.table import NO_UNITS, distinct, rounded
from ruincore.views.scripts.script import Code, Script

_REDRAWS = 40  # in a picture: enough to see the rhythm, and few enough to see each stay
_FEWEST_CLAIMS = 20  # in a picture, so that it shows more than the premium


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


def close_up(model: Model, t: float) -> float:
    """The time, at most t, within which single stays in a regime can be seen."""
    legible = max(_REDRAWS / speed_of(model), _FEWEST_CLAIMS / (model.claim_frequency or np.inf))
    return min(t, rounded(legible))


def regime_paths(model: Model, x: float, t: float, seed: int = 0, units: Units = NO_UNITS) -> fg.Figure:
    """The start of a path as it comes, over one that is drawn given ruin within t."""
    chain, window = model.structure, close_up(model, t)
    drifts = [state.premium - state.expected_claims for state in chain.states]
    names = {
        number: f"Regime {number + 1} ({'profit' if drift > 0 else 'loss' if drift else 'even'})"
        for number, drift in zip(chain.numbers, drifts, strict=True)
    }
    first = "A path as it comes" if window == t else "The start of a path as it comes"
    samples = {first: (sample_paths(model, x, window, 1, seed), window)}
    if not model.riskless:
        samples["A path given ruin"] = ruined_paths(model, x, t, 1, seed), t
    time, reserve = units.label("Time", time=1), units.label("Reserve", money=1)
    zero = fg.Rule(y=0, dash="solid")  # only under a ruined path: far below another, it would flatten that path
    panels = [
        fg.Panel([*shaded_path(path, names), *[zero] * path.ruined], fg.Axis(time, range=(0, end)), reserve, title)
        for title, (sample, end) in samples.items()
        for path in sample
    ]
    notes = distinct(note for sample, _ in samples.values() for note in sample.notes)
    return fg.Figure(panels, "Paths shaded by regime", caption=" ".join(notes), columns=1)


def paths_script(title: InForce | str, model: Model, x: float, t: float, seed: int) -> Script:
    """A script that draws the paths of `regime_paths`, and prints their stays."""
    script = Script.about(title)
    script.call("usual", "sample_paths", model, x, close_up(model, t), count=1, seed=seed)
    script.call("ruined", "ruined_paths", model, x, t, count=1, seed=seed)
    script.add("paths = [*usual, *ruined]", "for path in paths:", '    print("Start, end and regime:", path.spans)', "")
    lines = script.drawn("Paths", Code("[path.times for path in paths]"), Code("[path.reserves for path in paths]"))
    script.save(script.drawn("plot", lines, x="Time", y="Reserve"))
    return script

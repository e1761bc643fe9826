"""Why averaging a changing environment misleads."""

import numpy as np

from ruincore import figures as fg
from ruincore.claims import Exponential
from ruincore.methods.simulation.sample_paths.drawing import ruined_paths
from ruincore.methods.solve import ruin_probability
from ruincore.models import CompoundPoisson, Resampled
from ruincore.views.environment.paths import shaded_path
from ruincore.views.lessons.lesson import Control, Lesson, Scene, reserve_panel
from ruincore.views.method_tables.table import factor_words

_STORMY_SHARE, _PREMIUM, _CAPITAL, _HORIZON = 0.25, 1.25, 40, 150


def scene(speed: float, contrast: float, seed: int = 0) -> Scene:
    """Storms bring `contrast` times as many claims as calm spells. On average there is one in a unit of time."""
    calm = 1 / (1 + _STORMY_SHARE * (contrast - 1))
    regimes = tuple(CompoundPoisson(rate, Exponential(1.0), _PREMIUM) for rate in (calm, calm * contrast))
    model, x = Resampled(regimes, (1 - _STORMY_SHARE, _STORMY_SHARE), speed), np.arange(0.0, 81)
    true, averaged = (ruin_probability(each, x).value for each in (model, model.averaged()))
    sample = ruined_paths(model, _CAPITAL, _HORIZON, 3, seed)
    path = max(sample, key=lambda path: len(path.spans))
    curves: list[fg.Mark] = [
        fg.Rule(x=_CAPITAL, dash="dot"),
        fg.Line(x, true, "Changing environment", style=1, width=1.5),
        fg.Line(x, averaged, "Averaged model", style="neutral", dash="dash", width=1.5),
    ]
    title = f"One path, given ruin by t = {_HORIZON}"
    panels = [
        reserve_panel(shaded_path(path, {1: "Storm"}), path.ruin_time * 1.05, title=title),
        fg.Panel(curves, "Initial capital x", fg.Axis("ψ(x)", log=True, range=(1e-7, 1.5)), "Exact ruin, at any time"),
    ]
    finding = "With no difference between calm and storm, the averaged model is the true one."
    if contrast != 1:
        finding = (
            f"From a capital of {_CAPITAL}, the averaged model puts ruin at {fg.format_chance(averaged[_CAPITAL])}. "
            f"In truth it is {fg.format_chance(true[_CAPITAL])}, which is "
            f"{factor_words(true[_CAPITAL] / averaged[_CAPITAL])} times as likely."
        )
    caption = (
        "Storms fill a quarter of the time. Exponential claims of mean 1, and a loading of 25% on average. "
        "Of three paths, this one saw the most changes."
    )
    figure = fg.Figure(panels, "The same average, another risk", caption=" ".join([caption, *sample.notes]))
    return Scene(
        figure,
        finding,
        model,
        _CAPITAL,
        _HORIZON,
        {"Averaged model": model.averaged()},
        "Ruin at any time",
    )


LESSON = Lesson(
    "Averaging",
    "Why averaging a changing environment misleads",
    "Both models have the same premium and the same claims on average. But ruin comes from the worst stretch, not "
    "from the average one, and storms bunch the claims. Only when the weather changes quickly does the averaged model "
    "come close.",
    (
        Control("speed", "Speed of change q", (0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10), 0.2),
        Control("contrast", "Claim rate in a storm, against calm", (1, 1.5, 2, 3, 4, 6, 8), 4),
    ),
    scene,
    formula=r"\sum_i p_i\,\frac{q}{q - \kappa_i(\omega^*)} = 1, \qquad \psi(x) \sim Ae^{-\omega^* x}",
    symbols="At the rate q a regime is drawn: the i-th, with its own curve κ, has the chance pᵢ.",
    question="Storms fill a quarter of the time either way. Which is more dangerous: many short ones, or a few long "
    "ones?",
    answer="A few long ones. One long storm can use up the whole capital, while between short ones the reserve "
    "recovers. As q grows, ω* rises to the r of the averaged model.",
)

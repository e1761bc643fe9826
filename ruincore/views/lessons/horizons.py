"""Short and long horizons."""

import numpy as np

from ruincore import figures as fg
from ruincore.claims import Exponential
from ruincore.methods.simulation.sample_paths.drawing import ruined_paths
from ruincore.methods.solve import ruin_probability
from ruincore.models import CompoundPoisson
from ruincore.models.tilts import critical_speed
from ruincore.views.lessons.lesson import Control, Lesson, Scene, path_marks, reserve_panel, steps

_MODEL = CompoundPoisson(1.0, Exponential(1.0), 1.5)
_LONGEST = 150
_CODE = ('print("Natural time:", x / model.exponent(rc.adjustment_coefficient(model), 1))',)


def scene(capital: float, horizon: float, seed: int = 0) -> Scene:
    natural, times = capital / critical_speed(_MODEL), np.linspace(1, _LONGEST, 150)
    *curve, within, ever = ruin_probability(_MODEL, capital, [*times, horizon, np.inf]).value
    marks = [
        *path_marks(ruined_paths(_MODEL, capital, horizon, 8, seed), "Ruined in time", "ruined"),
        fg.Line([0, natural], [capital, 0], "The natural pace", style="neutral", dash="dash", width=1.8),
        fg.Rule(x=horizon, label="Horizon", dash="dot"),
    ]
    rise: list[fg.Mark] = [
        fg.Rule(y=ever, label="ψ(x)", dash="dot"),
        fg.Rule(x=natural, label="Natural time"),
        fg.Line(times, curve, "Exact ψ(x, t)", style="exact", width=1.5),
        fg.Points([horizon], [within], style="exact", size=2),
    ]
    panels = [
        reserve_panel(marks, 1.2 * max(horizon, natural), (-10, capital + 25), "Paths, given ruin within the horizon"),
        fg.Panel(
            rise,
            fg.Axis("Horizon t", range=(0, _LONGEST)),
            fg.Axis("ψ(x, t)", log=True, range=(min(within / 10, ever / 1e4), 10 * ever)),
            "The probability of that",
        ),
    ]
    kind = "short" if horizon < natural else "long"
    finding = (
        f"The natural time of ruin is {fg.format_number(natural, digits=3)}, so the horizon {horizon:g} is {kind}. "
        f"Of all ruin, {fg.format_percent(within / ever, digits=2)} comes that early."
    )
    caption = "One claim in a unit of time on average, exponential with mean 1, and a loading of 50%."
    return Scene(
        fg.Figure(panels, "Ruin has its own pace", caption=caption), finding, _MODEL, capital, horizon, code=_CODE
    )


LESSON = Lesson(
    "Horizons",
    "Short and long horizons",
    "When a large capital is lost, it is lost at about the speed κ′(r), so ruin comes near the time x/κ′(r). A "
    "shorter horizon needs a steeper fall, which is far less likely. Well beyond that time, waiting longer adds "
    "almost nothing.",
    (
        Control("capital", "Initial capital x", steps(20, 70, 5), 50),
        Control("horizon", "Horizon t", steps(10, 140, 10), 30),
    ),
    scene,
    formula=r"\frac{T}{x} \to \frac{1}{\kappa'(r)} \quad \text{as } x \to \infty, \text{ given } T < \infty",
    symbols="T is the time of ruin, and r the adjustment coefficient.",
    question="From a capital of 60 the natural time is 80. Roughly what share of all ruin comes before it?",
    answer="A little over half. Given ruin, its time is nearly normal around x/κ′(r), with a longer tail to the "
    "right (Segerdahl 1955).",
)

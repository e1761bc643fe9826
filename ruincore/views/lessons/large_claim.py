"""Many small claims or one large: paths given ruin, light beside heavy."""

import numpy as np

from ruincore import figures as fg
from ruincore.claims import Exponential, Pareto
from ruincore.methods.simulation.sample_paths.drawing import ruined_paths
from ruincore.methods.solve import ruin_probability
from ruincore.models import CompoundPoisson
from ruincore.views.lessons.lesson import Control, Lesson, Scene, path_marks, reserve_panel, steps

_HORIZON, _COUNT, _PREMIUM = 120, 5, 1.5


def scene(capital: float, shape: float, seed: int = 0) -> Scene:
    """The Pareto law has this `shape`, and like the exponential law the mean 1."""
    light, heavy = (CompoundPoisson(1.0, law, _PREMIUM) for law in (Exponential(1.0), Pareto(shape, shape - 1)))
    panels, largest = [], []
    for style, (name, model) in enumerate({"Exponential": light, "Pareto": heavy}.items()):
        paths, psi = ruined_paths(model, capital, _HORIZON, _COUNT, seed), ruin_probability(model, capital, _HORIZON)
        title = f"{name} claims: ruin is {fg.format_odds(float(psi))}"
        marks = path_marks(paths, "", style)
        panels.append(reserve_panel(marks, _HORIZON, (-0.4 * capital, capital + 55), title))
        largest.append(fg.format_number(float(np.median([path.largest_claim for path in paths])), digits=2))
    finding = (
        f"Claims average 1 on both sides. In these paths the largest is typically {largest[0]} on the left and "
        f"{largest[1]} on the right, against a capital of {capital:g}."
    )
    caption = "Paths given ruin, at a loading of 50%."
    figure = fg.Figure(panels, "How ruin happens, when it does", caption=caption)
    return Scene(
        figure, finding, heavy, capital, _HORIZON, {"Exponential claims": light}, f"Ruin within t = {_HORIZON}"
    )


LESSON = Lesson(
    "Heavy tails",
    "Many small claims or one large",
    "With light tails, ruin takes a long run of bad luck in which no claim stands out. With heavy tails all looks "
    "well until one claim takes everything. The first gives warning and capital cures it quickly; the second does "
    "neither.",
    (
        Control("capital", "Initial capital x", steps(30, 80, 10), 50),
        Control("shape", "Pareto shape α (lower is heavier)", steps(1.25, 4, 0.25), 2.5),
    ),
    scene,
    formula=r"\text{light: } \psi(x) \sim Ce^{-rx}, \qquad \text{heavy: } \psi(x) \sim "
    r"\frac{1}{\theta\mu}\int_x^\infty P(X > y)\,dy",
    symbols="For large x. θ is the loading, and μ the mean of a claim X.",
    question="The Pareto shape is 2.5, and a large capital is doubled. By what factor does ultimate ruin fall?",
    answer="By only about 2.8, which is 2 to the power α − 1. Under the exponential claims of this lesson, going "
    "from 50 to 100 divides it by 17 million.",
)

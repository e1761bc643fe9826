"""Creeping or jumping: the two causes of ruin."""

import numpy as np

from ruincore import figures as fg
from ruincore.claims import Exponential
from ruincore.methods.simulation.sample_paths.drawing import ruined_paths
from ruincore.methods.solve import ruin_probability
from ruincore.models import CompoundPoisson
from ruincore.views.lessons.lesson import Control, Lesson, Scene, path_marks, reserve_panel, steps

_HORIZON, _COUNT, _LARGEST_CAPITAL = 4, 6, 8
_CREEPING, _JUMP = ("By creeping", 2), ("By a claim", 1)  # a label and a style each
_CODE = ('print("By creeping:", rc.ruin_probability(model, x, t, cause="creeping").value)',)


def scene(variance: float, capital: float, seed: int = 0) -> Scene:
    model = CompoundPoisson(0.5, Exponential(0.5), 1.3, variance)
    x = np.append(_LARGEST_CAPITAL * np.linspace(0, 1, 81) ** 2, capital)
    creeping, total = (ruin_probability(model, x, _HORIZON, cause=cause).value for cause in ("creeping", "any"))
    share, paths = creeping / total, ruined_paths(model, capital, _HORIZON, _COUNT, seed)
    marks = [
        *path_marks((path for path in paths if path.cause == "jump"), *_JUMP),
        *path_marks((path for path in paths if path.cause == "creeping"), *_CREEPING),
    ]
    layers = {_CREEPING[0]: share[:-1], _JUMP[0]: 1 - share[:-1]}
    panels = [
        reserve_panel(marks, _HORIZON, (-4, capital + 5), f"{len(paths)} paths, given ruin"),
        fg.Panel(
            [fg.Stack(x[:-1], layers, styles=[_CREEPING[1], _JUMP[1]]), fg.Rule(x=capital, label="x")],
            fg.Axis("Initial capital x", range=(0, _LARGEST_CAPITAL)),
            fg.Axis("Share of ruin", range=(0, 1), percent=True),
            "The exact share of each cause",
        ),
    ]
    finding = "Without diffusion the reserve falls only at a claim, so it never creeps."
    if variance > 0:
        finding = (
            f"From this capital, {fg.format_percent(share[-1], digits=2)} of ruin comes by creeping. "
            "From no capital at all it is the only cause, as the diffusion dips below zero at once."
        )
    caption = "Exponential claims of mean 2 at the rate 0.5, and a loading of 30%."
    return Scene(
        fg.Figure(panels, "Two ways to reach zero", caption=caption),
        finding,
        model,
        capital,
        _HORIZON,
        event=f"Ruin within t = {_HORIZON}, by its cause",
        code=_CODE,
    )


LESSON = Lesson(
    "Creeping",
    "Creeping or jumping",
    "Diffusion stands for the many small gains and losses between claims. It opens a second way to ruin: the reserve "
    "can creep down to zero, and then nothing is owed. A claim jumps past zero and leaves a deficit.",
    (
        Control("variance", "Diffusion variance σ²", steps(0, 6, 0.5), 3),
        Control("capital", "Initial capital x", steps(0.5, 7, 0.5), 3),
    ),
    scene,
    formula=r"\psi_{\text{creeping}}(x) = -\frac{\sigma^2}{2(c - \lambda\mu)}\,\psi'(x)",
    symbols="With no limit on time. c − λμ is the premium less the expected claims.",
    question="With no limit on time, does the share of creeping die out as the capital grows?",
    answer="No. Far out ψ′(x) is −rψ(x), so the share settles at σ²r/(2(c − λμ)). A large capital is lost in many "
    "steps, and only the last one decides the cause.",
)

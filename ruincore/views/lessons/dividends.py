"""Interest and dividends: what the reserve earns, and what the owners take."""

import numpy as np

from ruincore import figures as fg
from ruincore.capital.dividends import expected_dividends
from ruincore.claims import Exponential
from ruincore.methods.simulation.sample_paths.drawing import sample_paths
from ruincore.methods.solve import ruin_probability
from ruincore.models import CompoundPoisson, ManagedReserve
from ruincore.views.lessons.lesson import Control, Lesson, Scene, path_marks, reserve_panel, steps

_RISK = CompoundPoisson(1.0, Exponential(1.0), 1.1)
_CAPITAL, _HORIZON, _COUNT, _DISCOUNT = 10, 100, 8, 0.08
_CODE = (f'print("Dividends:", rc.expected_dividends(model, x, discount={_DISCOUNT}).value)',)


def scene(interest: float, barrier: float, seed: int = 0) -> Scene:
    """All that the reserve gains above the `barrier` is paid out."""
    model = ManagedReserve(_RISK, interest, barrier)
    others = {"Neither": _RISK, "Interest alone": ManagedReserve(_RISK, interest)}
    times = np.linspace(0, _HORIZON, 41)
    plain, earning, paying = (ruin_probability(each, _CAPITAL, times).value for each in (*others.values(), model))
    paths = sample_paths(model, _CAPITAL, _HORIZON, _COUNT, seed)
    marks = [
        *path_marks((path for path in paths if not path.ruined), "Survives", "survived", 0.6),
        *path_marks((path for path in paths if path.ruined), "Ruined", "ruined"),
        fg.Rule(y=barrier, label="Barrier b"),
    ]
    curves = [
        fg.Line(times, plain, "Neither", style="neutral", dash="dash", width=1.5),
        fg.Line(times, earning, "Interest alone", style=2, dash="dot", width=1.5),
        fg.Line(times, paying, "Interest and dividends", style="exact", width=1.5),
    ]
    panels = [
        reserve_panel(marks, _HORIZON, (None, 1.15 * barrier), f"{_COUNT} paths under the barrier"),
        fg.Panel(curves, "Horizon t", fg.Axis(f"ψ({_CAPITAL}, t)", percent=True), "The exact probability of ruin"),
    ]
    worth = fg.format_money(float(expected_dividends(model, _CAPITAL, _DISCOUNT)), digits=3)
    finding = (
        f"Ruin by t = {_HORIZON} is {fg.format_chance(plain[-1])} with neither, {fg.format_chance(earning[-1])} with "
        f"interest, and {fg.format_chance(paying[-1])} with dividends too. These are worth {worth} to the owners."
    )
    caption = (
        "One claim in a unit of time on average, exponential with mean 1, and a loading of 10%. "
        f"The owners discount at δ = {_DISCOUNT}."
    )
    figure = fg.Figure(panels, "What the reserve earns, and what it pays out", caption=caption)
    return Scene(figure, finding, model, _CAPITAL, _HORIZON, others, code=_CODE)


LESSON = Lesson(
    "Dividends",
    "Interest and dividends",
    "Interest lifts a large reserve faster than a small one, so an insurer that survives its first years is nearly "
    "safe. But no insurer keeps its profits for ever. Once all above a barrier goes to the owners, the reserve stays "
    "within reach of zero, and the risk keeps adding up.",
    (
        Control("interest", "Investment return ρ", steps(0, 0.06, 0.01), 0.03, percent=True),
        Control("barrier", "Dividend barrier b", steps(10, 30, 2), 16),
    ),
    scene,
    formula=r"dU_t = (c + \rho U_t)\,dt - dS_t - dD_t, \qquad V(x) = E\int_0^T e^{-\delta t}\,dD_t",
    symbols="S adds up the claims, and D the dividends until the time of ruin T.",
    question="Can a high enough barrier keep the insurer safe for ever?",
    answer="No. The reserve never passes the barrier, so every stretch of time has some least chance of ruin, and in "
    "the end ruin is certain. A higher barrier delays it, and delays the dividends too (de Finetti 1957).",
)

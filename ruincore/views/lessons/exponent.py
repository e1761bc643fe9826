"""The curve κ and the adjustment coefficient."""

import math

import numpy as np

from ruincore import figures as fg
from ruincore.claims import Gamma
from ruincore.methods.solve import ruin_probability
from ruincore.models import CompoundPoisson
from ruincore.models.tilts import decay_rate
from ruincore.views.lessons.lesson import Control, Lesson, Scene, steps

_LARGEST_TILT = 0.8
_CAPITAL, _HORIZON = 20, 100  # at which Explore opens this model
_CODE = (
    "if model.loading > 0:",
    '    print("r =", rc.adjustment_coefficient(model))',
)


def scene(loading: float, spread: float) -> Scene:
    """Claims are gamma, with mean 1 and the standard deviation `spread`."""
    model = CompoundPoisson(1.0, Gamma(spread**-2, spread**-2), 1.0).with_loading(loading)
    rate, x = decay_rate(model), np.linspace(0, 40, 81)
    v = np.linspace(0, min(_LARGEST_TILT, 0.95 * model.tilt_limit), 300)
    curve: list[fg.Mark] = [fg.Rule(y=0, dash="solid"), fg.Line(v, model.exponent(v), "κ(v)", style=1, width=1.5)]
    decay: list[fg.Mark] = [fg.Line(x, ruin_probability(model, x).value, "Exact ψ(x)", style="exact", width=1.5)]
    if rate > 0:
        curve.append(fg.Note(rate, 0, f"r = {fg.format_number(rate, digits=3)}", style=1))
        decay.append(fg.Line(x, np.exp(-rate * x), "Lundberg's bound exp(−rx)", style="lundberg-bound", width=1.5))
        finding = (
            f"Here r = {fg.format_number(rate, digits=3)}. Far out, every further "
            f"{fg.format_number(math.log(10) / rate, digits=3)} units of capital make ruin ten times less likely."
        )
    else:
        finding = (
            "Without a positive loading κ never dips below zero. There is no r, and ruin is certain from any capital."
        )
    panels = [
        fg.Panel(
            curve, fg.Axis("v", range=(0, _LARGEST_TILT)), fg.Axis("κ(v)", range=(-0.12, 0.15)), "The root of κ …"
        ),
        fg.Panel(
            decay, "Initial capital x", fg.Axis("ψ(x)", log=True, range=(1e-8, 2)), "… is the rate at which ruin falls"
        ),
    ]
    caption = "One claim in a unit of time on average, gamma with mean 1."
    return Scene(
        fg.Figure(panels, "The adjustment coefficient", caption=caption),
        finding,
        model,
        _CAPITAL,
        _HORIZON,
        event="Ruin at any time",
        code=_CODE,
    )


LESSON = Lesson(
    "The curve κ",
    "The curve κ and the adjustment coefficient",
    "κ(v) is the logarithm of E[exp(vY)], where Y is the loss in one unit of time. Profit pulls the curve down from "
    "zero, and risk bends it back up. It returns to zero at the adjustment coefficient r, and ruin is never likelier "
    "than exp(−rx).",
    (
        Control("loading", "Safety loading", steps(-0.1, 0.6, 0.05), 0.4, percent=True),
        Control("spread", "Standard deviation of a claim", steps(0.5, 2, 0.25), 1),
    ),
    scene,
    formula=r"\kappa(v) = \lambda\bigl(E[e^{vX}] - 1\bigr) - cv, \qquad \kappa(r) = 0, \qquad \psi(x) \le e^{-rx}",
    symbols="Claims X come at the rate λ, and c is the premium rate.",
    question="Lundberg's bound for an insurer is 1 in 100. What is it with twice the capital?",
    answer="1 in 10,000. Doubling x squares exp(−rx), so equal steps of capital divide the bound by equal factors.",
    random=False,
)

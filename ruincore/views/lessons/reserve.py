"""The reserve and its ruin."""

from ruincore import figures as fg
from ruincore.claims import Exponential
from ruincore.methods.simulation.sample_paths.drawing import sample_paths
from ruincore.methods.solve import ruin_probability
from ruincore.models import CompoundPoisson
from ruincore.views.lessons.lesson import Control, Lesson, Scene, path_marks, reserve_panel, steps

_HORIZON, _COUNT = 60, 40


def scene(capital: float, loading: float, seed: int = 0) -> Scene:
    model = CompoundPoisson(1.0, Exponential(1.0), 1.0).with_loading(loading)
    paths = sample_paths(model, capital, _HORIZON, _COUNT, seed)
    ruined = [path for path in paths if path.ruined]
    within, ever = ruin_probability(model, capital, [_HORIZON, float("inf")]).value
    marks = [
        *path_marks((path for path in paths if not path.ruined), "Survives", "survived", 0.6),
        *path_marks(ruined, "Ruined", "ruined"),
        fg.Line(
            [0, _HORIZON],
            [capital, capital + model.drift * _HORIZON],
            "Expected reserve",
            style="neutral",
            dash="dash",
            width=1.5,
        ),
    ]
    figure = fg.Figure(
        reserve_panel(marks, _HORIZON),
        f"{_COUNT} futures of one insurer",
        caption="One claim in a unit of time on average, exponential with mean 1.",
        animate=True,
    )
    later = f"it is {fg.format_chance(ever)}" if ever < 1 else "ruin is certain, as the premium brings no profit"
    finding = (
        f"Here {len(ruined)} of {_COUNT} paths end in ruin. The exact probability by t = {_HORIZON} is "
        f"{fg.format_chance(within)}. With no limit on time, {later}."
    )
    return Scene(figure, finding, model, capital, _HORIZON)


LESSON = Lesson(
    "Ruin",
    "The reserve and its ruin",
    "Premiums come in steadily, and claims go out in jumps. Ruin is the first moment at which the reserve is below "
    "zero. It can strike an insurer that makes a profit on average, and then mostly early, before the profit has "
    "piled up.",
    (
        Control("capital", "Initial capital x", steps(0, 20, 1), 6),
        Control("loading", "Safety loading", steps(-0.2, 0.6, 0.05), 0.2, percent=True),
    ),
    scene,
    formula=r"U_t = x + ct - \sum_{i=1}^{N_t} X_i, \qquad \psi(x, t) = P\bigl(\min_{s \le t} U_s < 0\bigr)",
    symbols="c is the premium rate, and the sum runs over the claims until t.",
    question="At a loading of 0, premiums match the claims on average. Can enough capital make the insurer safe for "
    "ever?",
    answer="No. With no profit to lift it, the reserve wanders ever further in both directions, and sooner or "
    "later it falls below zero from any capital. More capital only puts that day off.",
)

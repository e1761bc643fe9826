"""Why crude simulation fails and tilting works: the same random numbers under both measures."""

import math

import numpy as np

from ruincore import checks
from ruincore import figures as fg
from ruincore.claims import Exponential
from ruincore.methods.simulation.sample_paths.drawing import ReservePath
from ruincore.methods.solve import ruin_probability
from ruincore.models import CompoundPoisson
from ruincore.models.tilts import decay_rate
from ruincore.views.lessons.lesson import Control, Lesson, Scene, path_marks, reserve_panel, steps

MODEL = CompoundPoisson(1.0, Exponential(1.0), 1.5)
HORIZON, _COUNT = 100, 50
_DRAWN_CLAIMS = 400  # far more than fall within the horizon at any tilt on offer
_FEWEST_RUINED = 20  # for an error to be worth stating
_CODE = (
    'for method in ("crude", "importance-sampling"):',
    "    print(rc.ruin_probability(model, x, t, method=method, runs=1000).to_frame())",
)


def coupled_paths(capital: float, tilt: float, count: int, seed: int) -> list[ReservePath]:
    """Paths from the same random numbers at every tilt v: claims are divided by 1 − v, and waits multiplied by it."""
    waits, claims = np.random.default_rng(seed).standard_exponential((2, count, _DRAWN_CLAIMS))
    paths, premium, growth = [], MODEL.premium, float(MODEL.exponent(tilt))
    for times, amounts in zip(np.cumsum(waits * (1 - tilt), axis=1), claims / (1 - tilt), strict=True):
        after = capital + premium * times - np.cumsum(amounts)
        within = int(np.searchsorted(times, HORIZON))
        below = np.flatnonzero(after[:within] < 0)
        last = int(below[0]) + 1 if below.size else within
        points = np.append(0.0, np.repeat(times[:last], 2))
        reserves = np.append(capital, np.column_stack([after + amounts, after])[:last])
        if not below.size:
            reserves, points = (
                np.append(reserves, reserves[-1] + premium * (HORIZON - points[-1])),
                np.append(points, HORIZON),
            )
        log_weight = growth * points[-1] - tilt * (capital - reserves[-1])
        ruin_time = points[-1] if below.size else math.inf
        paths.append(ReservePath(points, reserves, ruin_time, "jump" if below.size else None, (), log_weight))
    return paths


def _panel(paths: list[ReservePath], capital: float, name: str) -> fg.Panel:
    ruined = [path for path in paths if path.ruined]
    survivors = path_marks((path for path in paths if not path.ruined), "Survives", "survived", 0.6)
    marks = [*survivors, *path_marks(ruined, "Ruined", "ruined", 0.6)]
    return reserve_panel(marks, HORIZON, (-10, capital + 80), f"{name}: {len(ruined)} of {len(paths)} ruined")


def scene(capital: float, strength: float, seed: int = 0) -> Scene:
    """The tilt is `strength` times the adjustment coefficient."""
    exact = float(ruin_probability(MODEL, capital, HORIZON))
    tilt = checks.non_negative("strength", strength) * decay_rate(MODEL)
    crude, tilted = (coupled_paths(capital, v, _COUNT, seed) for v in (0.0, tilt))
    weights = np.array([math.exp(path.log_weight) if path.ruined else 0.0 for path in tilted])
    finding = f"The exact probability is {fg.format_chance(exact)}. "
    if np.count_nonzero(weights) >= _FEWEST_RUINED:
        error = weights.std(ddof=1) / math.sqrt(_COUNT)
        share = fg.format_estimate(weights.mean() / exact, error / exact).replace(" ", "\N{NO-BREAK SPACE}")
        finding += f"With their weights, the {_COUNT} tilted paths give {share} times that."
    else:
        finding += "At this tilt too few paths are ruined to estimate it. Move the tilt towards r."
    panels = [_panel(crude, capital, "As they are"), _panel(tilted, capital, "Tilted")]
    caption = f"Exponential claims and a loading of 50%, up to t = {HORIZON}. ± is one standard error."
    return Scene(
        fg.Figure(panels, "The same random numbers under both measures", caption=caption),
        finding,
        MODEL,
        capital,
        HORIZON,
        code=_CODE,
    )


LESSON = Lesson(
    "Tilting",
    "Why crude simulation fails and tilting works",
    "Crude simulation counts ruined paths, and when ruin is rare it finds none. Tilting makes claims larger and more "
    "frequent, until ruin is the rule. Each ruined path then counts for its likelihood ratio, which undoes the tilt "
    "exactly.",
    (
        Control("capital", "Initial capital x", steps(5, 50, 5), 30),
        Control("strength", "Tilt, as a multiple of r", steps(0, 1.2, 0.1), 1),
    ),
    scene,
    formula=r"\psi(x, t) = E_v\bigl[e^{-vY_T + \kappa(v)T};\ T \le t\bigr]",
    symbols="The mean is over paths tilted by v. T is the time of ruin, and Y the loss until then.",
    question="Ruin is 1 in a million. How many crude paths does it take for a standard error of 10% of that?",
    answer="About 100 million. The relative error is one over the root of the number of ruined paths, so 100 of "
    "them must be ruined. At the tilt r a few hundred paths do, however rare ultimate ruin is.",
)

"""Why 1 in 200 is not: the true chance of ruin of insurers that each trust their own fit."""

import inspect
from functools import cache

import numpy as np
from scipy import special, stats
from scipy.optimize import elementwise

from ruincore import figures as fg
from ruincore.claims import Exponential
from ruincore.models import CompoundPoisson
from ruincore.views.lessons.lesson import Control, Lesson, Scene

_YEARS, _LEVEL, _LOADING = (1, 2, 3, 5, 7, 10, 15, 20), 0.005, 0.1
_TRUSTING, _ALLOWING = ("Trusts its fit", 1), ("Allows for doubt", 0)  # a label and a style each


def insurers(rate: float, years: float, level: float) -> np.ndarray:
    """Rows for 233 insurers: the yearly cost that each saw, and its true chance of ruin without and with the doubt.

    Claims are exponential with mean 1, so a year's total exceeds s with the chance chndtr(2 rate, 2, 2s).
    """
    draws = ((np.outer([1, 144], np.arange(-116, 117)) + 116) % 233 + 0.5) / 233  # a Fibonacci lattice: even luck
    counts = stats.poisson.ppf(draws[0], rate * years)
    means = special.gammaincinv(counts, draws[1]) / counts
    seen, which = np.unique(counts, return_inverse=True)
    scores, weights = np.polynomial.hermite_e.hermegauss(7)
    factors = special.gammaincinv(seen[:, None], special.ndtr(scores)) / seen[:, None]  # on the rate, and on 1/mean

    def excess(funds: np.ndarray, row: np.ndarray, doubt: np.ndarray) -> np.ndarray:
        """The chance of ruin that an insurer believes in, over the level. Its funds are in its own mean claims."""
        by = factors[row] ** doubt[:, None]
        tails = special.chndtr(2 * (seen[row, None] / years * by)[:, :, None], 2, 2 * (funds[:, None] * by)[:, None])
        return np.log(tails @ weights @ weights / weights.sum() ** 2 / level + 1e-300)

    rows, doubts = np.tile(np.arange(seen.size), 2), np.repeat([0, 1], seen.size)
    ends = seen[rows] / years, seen[rows] / years + 60 * np.sqrt(seen[rows] / years)
    funds = elementwise.find_root(excess, ends, args=(rows, doubts), tolerances={"xrtol": 1e-6}).x.reshape(2, -1)
    return np.vstack([counts * means / years, special.chndtr(2 * rate, 2, 2 * funds[:, which] * means)])


_insurers = cache(insurers)


def scene(years: float, rate: float) -> Scene:
    cost, trusting, allowing = _insurers(rate, years, _LEVEL)
    averages = np.transpose([_insurers(rate, each, _LEVEL)[1:].mean(axis=1) for each in _YEARS])
    promise = fg.Rule(y=_LEVEL, label="1 in 200")
    each: list[fg.Mark] = [promise]
    mean: list[fg.Mark] = [promise, fg.Rule(x=years, dash="dot")]
    for (label, style), chances, curve in zip((_TRUSTING, _ALLOWING), (trusting, allowing), averages, strict=True):
        each.append(fg.Points(cost / rate, np.maximum(chances, 1e-6), label, style=style))
        mean.append(fg.Line(_YEARS, curve, label, style=style, markers=True, width=1.5))
    chance = fg.Axis("True chance of ruin", log=True, percent=True, range=(5e-7, 1))
    panels = [
        fg.Panel(each, fg.Axis("Cost seen, of the true one", percent=True), chance, "Each insurer"),
        fg.Panel(mean, "Years of data", fg.Axis("", percent=True, range=(0, None)), "Their average"),
    ]
    broken, kept = (fg.format_odds(chance, chance / 50) for chance in (trusting.mean(), allowing.mean()))
    finding = (
        f"Each holds what its fit says is enough for 1 in 200. In truth {broken} is ruined. "
        f"Allowing for doubt makes that {kept}."
    )
    caption = f"{cost.size} synthetic insurers with exponential claims. Chances below 0.0001% are drawn there."
    model = CompoundPoisson(rate, Exponential(1.0), 1.0).with_loading(_LOADING)
    needed = fg.round_up(special.chndtrinc(2 * rate, 2, _LEVEL) / 2 - model.premium, digits=3)
    code = (
        "from scipy import special, stats\nfrom scipy.optimize import elementwise\n\n",
        inspect.getsource(insurers),
        f"\ncost, trusting, allowing = insurers({rate:g}, {years:g}, {_LEVEL})",
        'print("True ruin, trusting the fit:", trusting.mean(), "and allowing for doubt:", allowing.mean())',
    )
    figure = fg.Figure(panels, "One truth, many histories", caption=caption)
    return Scene(figure, finding, model, needed, 1, event="Ruin at the year's end", code=code)


LESSON = Lesson(
    "Doubt",
    "Why 1 in 200 is not",
    "An insurer sets its capital from a few years of claims. If they were mild it holds too little, and its risk is "
    "many times higher. If they were harsh its risk can only fall to zero. So on average the promise is broken, "
    "unless the capital allows for what the data cannot tell.",
    (
        Control("years", "Years of data n", _YEARS, 3),
        Control("rate", "Claims a year", (10, 20, 50, 100), 20),
    ),
    scene,
    formula=r"P(\text{ruin}) \approx 1 - \Phi\Bigl(\frac{2.58}{\sqrt{1 + 1/n}}\Bigr)",
    symbols="For a very large book that trusts a fit to n years. Φ is the normal law.",
    question="A book has ten times as many claims a year. Does its fit keep the promise better?",
    answer="Somewhat, but the gap stays. Its fit is sharper, but its year is steadier by the same factor, and its "
    "margin shrinks with both. What counts is the number of years. A wrong claim law can widen the gap.",
    random=False,
)

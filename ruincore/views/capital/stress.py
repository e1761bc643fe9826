"""Stress tests as a tornado chart and a table."""

import math
from typing import Any

from ruincore import figures as fg
from ruincore.capital import StressTest, stress_test
from ruincore.capital.stress_testing import StressOutcome, stress_name
from ruincore.methods.base import Progress
from ruincore.scenario import InForce
from ruincore.views.capital import needed
from ruincore.views.capital.question import (
    Question,
    Setting,
    roughly_required,
    round_money,
    significant,
)
from ruincore.views.capital.tables import Shown, amounts_table
from ruincore.views.scripts.script import Script

Sizes = tuple[tuple[str, float], ...]

ABOUT = {
    "frequency": "The number of claims, at the same premium.",
    "severity": "The size of every claim, at the same premium. Policy limits and retentions stay.",
    "tail": "How slowly the largest tenth of the claims falls off. At +10%, a Pareto index α becomes α/1.1.",
    "dispersion": "The variance of the number of claims over its mean. It cannot fall below 1, as for Poisson counts.",
    "premium": "The premium, for the same claims.",
}
_DEFAULTS = stress_test.__kwdefaults__ or {}
SETTINGS = {factor: Setting(f"capital.stress.{factor}", 100 * _DEFAULTS[factor], 0, 1000) for factor in ABOUT}


def sizes_of(scenario: InForce) -> Sizes:
    return tuple((factor, significant(setting.of(scenario) / 100, 12)) for factor, setting in SETTINGS.items())


def _call(question: Question, x: float, sizes: Sizes) -> tuple[tuple[Any, ...], dict[str, Any]]:
    """Where each capital takes seconds, only the harmful moves are made."""
    model, terms = question.before_terms
    options = dict(sizes) | terms | question.options | ({"adverse": True} if question.is_slow else {})
    return (model, x, question.level, question.t), options


def stresses(question: Question, x: float, sizes: Sizes, progress: Progress | None = None) -> StressTest:
    arguments, options = _call(question, x, sizes)
    return stress_test(*arguments, progress=progress, **options)


def warnings(found: StressTest) -> list[str]:
    return [note for note in needed.warnings(found) if note in found.doubts]


def _by_effect(found: StressTest) -> list[list[StressOutcome]]:
    """The outcomes of each factor. The one that can raise the capital most comes first."""
    factors = dict.fromkeys(outcome.factor for outcome in found.outcomes)
    groups = [[outcome for outcome in found.outcomes if outcome.factor == factor] for factor in factors]
    return sorted(groups, key=lambda group: max(map(_harm, group)), reverse=True)


def _harm(outcome: StressOutcome) -> tuple[float, float]:
    return outcome.capital, outcome.ruin


def failures_sentence(question: Question, x: float, found: StressTest) -> str:
    """The stresses that the capital held fails, the worst first."""
    outcomes, count = sorted(found.outcomes, key=_harm, reverse=True), len(found.outcomes)
    names = [stress_name(each.factor, each.change).lower() for each in outcomes if not each.capital <= x]
    if not question.has_capital or not count:
        return ""
    if count == 1:
        return f"The capital held {'fails' if names else 'passes'} the one stress that was run."
    if not names:
        return f"The capital held is enough under each of the {count} stresses that were run."
    if len(names) == count:
        return f"The capital held fails all {count} stresses."
    return f"The capital held fails {len(names)} of the {count} stresses: {', '.join(names)}."


def sentence(question: Question, found: StressTest) -> str:
    if not found.outcomes:
        return "No stress was run."
    worst = max(found.outcomes, key=_harm)
    capital = question.cash(roughly_required(worst.capital, worst.capital_error))
    need = f"the capital needed is {capital}" if math.isfinite(worst.capital) else "no capital is enough"
    ruin = f", and the chance of ruin {question.within} is {question.chance(worst.ruin, worst.ruin_error)}"
    return (
        f"The worst stress is {stress_name(worst.factor, worst.change).lower()}: {need}{ruin * question.has_capital}."
    )


def tornado(question: Question, x: float, found: StressTest) -> fg.Figure:
    """The capital needed under each stress; the ruin probability, where no capital or any capital is enough."""
    groups, by_capital = _by_effect(found), 0 < found.base.capital < math.inf
    base = found.base.capital if by_capital else found.base.ruin

    def ends(sign: int) -> list[float]:
        moves = [next((each for each in group if each.change * sign > 0), found.base) for group in groups]
        values = [each.capital if by_capital else each.ruin for each in moves]
        return [value if math.isfinite(value) else math.nan for value in values]

    def name(group: list[StressOutcome]) -> str:
        text = stress_name(group[-1].factor, group[-1].change)
        endless = by_capital and any(math.isinf(each.capital) for each in group)
        return (text.replace("+", "±") if len(group) > 1 else text) + " (∞)" * endless

    places, names = range(len(groups)), [name(group) for group in groups]
    marks: list[fg.Mark] = [
        fg.Bars(places, ends(sign), label, base=base, horizontal=True, style=style)
        for sign, label, style in ((-1, "Down", 0), (1, "Up", 1))
    ]
    shown = [value for sign in (-1, 1) for value in ends(sign) if not math.isnan(value)] + [base]
    reach = max(shown) - min(shown)
    caption = "Bars start from the value without stress."
    if by_capital and question.has_capital and min(shown) - reach <= x <= max(shown) + reach:
        marks.append(fg.Rule(x=x, dash="dot"))  # a label would cover the longest bar
        caption += " The dotted line is the capital held."
    axis = (
        fg.Axis(question.label(f"Capital needed at {question.percent}")) if by_capital else fg.Axis(question.ruin_axis)
    )
    caption += " (∞) marks a stress under which no capital is enough: it has no bar." * any(
        "∞" in each for each in names
    )
    return fg.plot(*marks, x=axis, y=fg.Axis(categories=names), title="What moves the capital", caption=caption)


def table(question: Question, found: StressTest, *, profit: bool = True) -> fg.Table:
    rows, base = [], found.base.capital
    for outcome in (found.base, *(each for group in _by_effect(found) for each in sorted(group, key=_harm)[::-1])):
        change = outcome.capital / base - 1 if 0 < base < math.inf and outcome is not found.base else math.nan
        row = {
            "Stress": "None" if outcome is found.base else stress_name(outcome.factor, outcome.change),
            "Capital needed": Shown.capital(outcome),
            "Change": Shown(change, f"{change:+.1%}".replace("-", "−").replace("+inf%", "∞")),
        }
        row |= {"Ruin": Shown.ruin(question, outcome)} if question.has_capital else {}
        rows.append(row | ({"Expected profit": Shown(outcome.profit, round_money(outcome.profit))} if profit else {}))
    caption = "Each stress moves one assumption alone." + " Ruin is with the capital held." * question.has_capital
    caption += " A cover's price follows the stressed claims, unless it is quoted." * question.cedes
    return amounts_table(question.label("Stress tests"), rows, caption)


def write(script: Script, question: Question, x: float, sizes: Sizes) -> None:
    arguments, options = _call(question, x, sizes)
    script.call("stresses", "stress_test", *arguments, **options)
    script.show("stresses")

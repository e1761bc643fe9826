"""The owners' trade-off: discounted dividends and the ruin probability against the barrier."""

import math

from ruincore import figures as fg
from ruincore.capital.dividends import Policy, TradeOff, dividend_trade_off
from ruincore.methods.base import Progress
from ruincore.models import ManagedReserve, Model
from ruincore.scenario import InForce
from ruincore.scenario.plan import year_length
from ruincore.views.capital.question import Question, Setting, significant
from ruincore.views.capital.tables import Shown, amounts_table
from ruincore.views.scripts.script import Script

_RISK_PREMIUM = 5.0  # percent a year above the investment return: where the owners' discount rate starts


def discount_setting(scenario: InForce) -> Setting:
    """The owners' discount rate, in percent per unit of time."""
    usual = 100 * scenario.gross.structure.interest + _RISK_PREMIUM / year_length(scenario.units)
    return Setting("capital.discount", significant(usual, 3), 1e-6, 1e4)


def trade_off(question: Question, x: float, percent: float, progress: Progress | None = None) -> TradeOff:
    return dividend_trade_off(question.model, x, percent / 100, question.t, question.level, progress=progress)


def policies(question: Question, found: TradeOff) -> dict[str, Policy]:
    named = {
        "Now": found.current,
        "Best for the owners": found.best,
        f"Best within {question.percent}": found.best_within_level,
    }
    return {name: policy for name, policy in named.items() if policy}


def barrier(policy: Policy) -> float:
    """The barrier as it is shown and applied. It is rounded up, which is the safe side."""
    return fg.round_up(policy.barrier)


def with_barrier(model: Model, policy: Policy) -> Model:
    return ManagedReserve(model.plain, model.structure.interest, barrier(policy))


def sentence(question: Question, x: float, percent: float, found: TradeOff) -> str:
    best, safe = found.best, found.best_within_level

    def money(value: float) -> str:
        return question.cash(fg.format_money(value))

    text = (
        f"With a capital of {question.cash(x)} and a discount rate of {fg.format_percent(percent / 100)} "
        f"{question.per_time}, the owners gain most from paying out all above {money(barrier(best))}. Those dividends "
        f"are worth {money(best.dividends)}, and the chance of ruin {question.within} is {question.chance(best.ruin)}."
    )
    if safe is None:
        return f"{text} No barrier keeps it within {question.percent}."
    if safe == best:
        return f"{text} That is within {question.percent}."
    cost = money(best.dividends - safe.dividends)
    return (
        f"{text} Keeping it within {question.percent} takes a barrier of {money(barrier(safe))}, and costs them {cost}."
    )


def table(question: Question, found: TradeOff) -> fg.Table:
    rows = [
        {
            "Policy": name,
            "Barrier": policy.barrier if policy is found.current else barrier(policy),
            "Discounted dividends": policy.dividends,
            "Ruin": Shown(policy.ruin, question.chance(policy.ruin, odds=False)),
        }
        for name, policy in policies(question, found).items()
    ]
    safest = Shown(found.ruin_without_dividends, question.chance(found.ruin_without_dividends, odds=False))
    rows.append({"Policy": "No dividends", "Discounted dividends": 0.0, "Ruin": safest})
    caption = f"Dividends count until ruin, however late. Ruin is {question.within}."
    return amounts_table(question.label("Dividend policies"), rows, caption)


def figures(question: Question, found: TradeOff) -> list[fg.Figure]:
    def figure(name: str, y: fg.Axis, title: str, *rules: fg.Mark) -> fg.Figure:
        points = [
            fg.Points([policy.barrier], [getattr(policy, name)], label, style=style, size=1.5)
            for style, (label, policy) in enumerate(policies(question, found).items(), 1)
            if policy.barrier <= found.barriers[-1]
        ]
        line = fg.Line(found.barriers, getattr(found, name), style="exact")
        return fg.plot(line, *rules, *points, x=question.label("Dividend barrier"), y=y, title=title)

    level = fg.Rule(y=question.level, label=question.percent)
    return [
        figure("dividends", fg.Axis(question.label("Discounted dividends")), "Dividends against the barrier"),
        figure("ruin", fg.Axis(question.ruin_axis, log=math.isfinite(question.t)), "Ruin against the barrier", level),
    ]


def write(script: Script, question: Question, x: float, percent: float, found: TradeOff) -> None:
    model, discount, t = script.literal(question.model), percent / 100, script.literal(question.t)
    script.call("best", "best_barrier", question.model, x, discount)
    script.add(
        "print(best.value)",
        f"for barrier in {script.literal([significant(each, 6) for each in found.barriers.tolist()])}:",
        f"    reserve = rc.ManagedReserve({model}.plain, {question.best.structure.interest!r}, barrier)",
        f"    dividends = rc.expected_dividends(reserve, {x!r}, {discount!r})",
        f"    print(barrier, dividends.value, rc.ruin_probability(reserve, {x!r}, {t}).value)",
    )

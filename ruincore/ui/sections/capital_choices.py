"""The Capital page's sections on what the insurer can choose: the premium, reinsurance and dividends."""

import math

import streamlit as st

from ruincore import figures as fg
from ruincore import ui
from ruincore.capital import ExcessOfLoss, Treaty
from ruincore.scenario import Scenario
from ruincore.ui.controls import amount_control
from ruincore.ui.sections.capital import HEIGHT, metric, say, setting_input, work
from ruincore.views.capital import dividends, needed, premium, reinsurance
from ruincore.views.capital.question import Question, Setting, required
from ruincore.views.glossary import about
from ruincore.views.scripts.script import Script


def premium_section(scenario: Scenario, question: Question, script: Script) -> None:
    x, gross = scenario.x, question.gross
    if not (net := work("Simulate the premium", question, premium.net_premium, x)):
        return
    charged, rates = premium.to_charge(question, net), premium.net_premiums(question, net)
    premium.write(script, question, x, rates)
    first, second, words = st.columns([1, 1, 2], vertical_alignment="center")
    metric(first, "Premium needed", question.cash(required(charged)), f"now {fg.format_money(gross.mean_premium)}")
    loading = premium.loading_text(question, charged)
    metric(second, "Loading needed", loading, f"now {fg.format_percent(gross.loading)}", about("loading"))
    say(premium.sentence(question, x, net), words)
    ui.remarks(["These premiums are gross: the treaty and the expenses come out of them."] * (gross != question.model))
    ui.notes(net.notes[not float(net) :])  # the first note on a premium of 0 says what the sentence does
    left, right = st.columns(2, gap="medium")
    with left, ui.guard():
        if ruins := work("Simulate ruin against premium", question, premium.ruin_by_premium, x, rates):
            figure = premium.ruin_figure(question, rates, ruins, ui.solve(question.request(x)), net)
            ui.show(figure, question.source(*ruins, x=x), height=HEIGHT)
    with right, ui.guard():
        if capitals := work("Simulate capital against premium", question, premium.capital_by_premium, rates):
            now = ui.cached_with_progress(needed.needed, question)
            figure = premium.capital_figure(question, x, rates, capitals, now, net)
            ui.show(figure, question.source(*capitals, x=x), height=HEIGHT)


def _treaty_inputs(scenario: Scenario, question: Question) -> Treaty:
    """The treaty whose retention is sought. Until the user sets it, it follows the sidebar's."""
    labels = {name: kind.label for name, kind in reinsurance.TREATIES.items()}
    name = ui.choice("capital.treaty", "Treaty to search", labels, reinsurance.suggested_treaty(question), width=180)
    label, usual = "Reinsurer's loading, %", reinsurance.suggested_loading(question)
    loading = ui.number("capital.loading", label, usual, width=190, help=about("reinsurer's loading")) / 100
    if reinsurance.TREATIES[name] is not ExcessOfLoss:
        return reinsurance.TREATIES[name](loading)
    own = getattr(question.terms.treaty, "limit", math.inf)
    limit = Setting("capital.limit", own, 0, math.inf).of(scenario) or math.inf  # 0 is stored for an empty box
    amount_control(
        ui.unit_label("Limit", money=1),
        limit if math.isfinite(limit) else None,
        lambda value: ui.set_input("capital.limit", 0 if value is None else ExcessOfLoss(0, value).limit),
        "capital.limit",
        placeholder="Unlimited",
        width=160,
        help=about("excess of loss"),
    )
    return ExcessOfLoss(loading, limit)


def reinsurance_section(scenario: Scenario, question: Question, script: Script) -> None:
    x, bare = scenario.x, question.without_treaty
    if question.terms.cedes:
        with st.container(), ui.guard():
            table = reinsurance.terms_table(question, x, ui.cached_with_progress)
            ui.show(table, question.source(ui.cached_with_progress(needed.needed, question), x=x), key="terms")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        treaty = _treaty_inputs(scenario, question)
        criterion = ui.choice("capital.criterion", "Best retention by", reinsurance.CRITERION_LABELS, width=250)
    reinsurance.write(script, bare, treaty, x, criterion)
    if not (
        found := work(
            "Simulate the retentions", reinsurance.searched(question), reinsurance.study, treaty, x, criterion
        )
    ):
        return
    with st.container(border=True, gap="xsmall"):
        first, *others = st.columns(4)
        best = reinsurance.retention_text(treaty, reinsurance.best_retention(treaty, found), digits=4)
        metric(first, "Best retention", best, hint=about("retention"))
        gross = reinsurance.outcome_texts(found.gross)
        for place, (label, text) in zip(others, reinsurance.outcome_texts(found.best).items(), strict=True):
            metric(place, label, text, f"{gross[label]} without cover" * (found.best is not found.gross))
        sentence, action = st.columns([4, 1], vertical_alignment="center")
        say(reinsurance.sentence(question, treaty, x, found), sentence)
        if (terms := reinsurance.terms_with_best(question, treaty, found)) != question.terms:
            label = "Apply this treaty" if terms.cedes else "Switch the treaty off"
            hint = "It then holds on every page. Change it in the sidebar, under “Reinsurance and expenses”."
            action.button(label, on_click=ui.set_fields, kwargs={"terms": terms}, help=hint)
        ui.remarks(note for note in found.notes if note not in found.doubts)
        ui.notes(found.doubts)
    origin = bare.source(found, x=x, treaty=treaty, criterion=criterion)
    for place, figure in zip(st.columns(3, gap="medium"), reinsurance.figures(question, treaty, x, found), strict=True):
        with place:
            ui.show(figure, origin, height=HEIGHT)
    with st.expander("The numbers"):
        ui.show(reinsurance.table(question, treaty, found), origin, key="retentions")


def dividends_section(scenario: Scenario, question: Question, script: Script) -> None:
    x, label = scenario.x, ui.unit_label("Owners' discount rate δ, %", time=-1)
    hint = "The continuous rate at which the owners discount later dividends. It must exceed the investment return."
    percent = setting_input(dividends.discount_setting(scenario), label, width=260, help=hint)
    found = ui.cached_with_progress(dividends.trade_off, question, x, percent)
    dividends.write(script, question, x, percent, found)
    origin = question.source(x=x, discount=percent / 100)
    words, numbers = st.columns(2, gap="medium")
    with words:
        say(dividends.sentence(question, x, percent, found))
        ui.notes(found.notes)
        policy = found.best_within_level
        if policy and (model := dividends.with_barrier(question.gross, policy)) != question.gross:
            label = f"Pay out all above {question.cash(dividends.barrier(policy))}"
            hint = "Make this the barrier of the sidebar's model."
            st.button(fg.escape_markdown(label), on_click=ui.set_fields, kwargs={"model": model}, help=hint)
    with numbers:
        ui.show(dividends.table(question, found), origin, key="policies")
    for place, figure in zip(st.columns(2, gap="medium"), dividends.figures(question, found), strict=True):
        with place:
            ui.show(figure, origin, height=HEIGHT)

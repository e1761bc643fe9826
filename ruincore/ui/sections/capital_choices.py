"""The Capital page's sections on what the insurer can choose: the premium, reinsurance and dividends."""

import math
from dataclasses import replace
from functools import partial

import streamlit as st

from ruincore import figures as fg
from ruincore import ui
from ruincore.book.covers import Cession, Cover, Layer
from ruincore.book.terms import Terms
from ruincore.scenario import InForce
from ruincore.ui.sections.capital_answer import HEIGHT, metric, say, setting_input, work
from ruincore.views.capital import dividends, needed, premium, reinsurance
from ruincore.views.capital.question import Question, required
from ruincore.views.glossary import about
from ruincore.views.scripts.script import Script


def premium_section(scenario: InForce, question: Question, script: Script) -> None:
    x, gross = scenario.x, question.best
    if not (net := work("Simulate the premium", question, premium.net_premium, x)):
        return
    charged, rates = premium.to_charge(question, net), premium.net_premiums(question, net)
    premium.write(script, question, x, rates)
    first, second, words = st.columns([1, 1, 2], vertical_alignment="center")
    metric(first, "Premium needed", question.cash(required(charged)), f"now {fg.format_money(gross.mean_premium)}")
    loading = premium.loading_text(question, charged)
    metric(second, "Loading needed", loading, f"now {fg.format_percent(gross.loading)}", about("loading"))
    say(premium.sentence(question, x, net), words)
    ui.remarks(
        ["These premiums are gross: reinsurance and expenses come out of them."] * (not question.terms.change_nothing)
    )
    ui.notes(needed.warnings(net))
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


def _cover_inputs(question: Question) -> Cover:
    """The cover whose retention is sought: one of the user's own, as it stands, or a new one."""
    own, usual = reinsurance.own_covers(question), reinsurance.suggested_kind(question)
    labels = {name: cover.name for name, cover in own.items()} | reinsurance.new_covers(question)
    name = ui.choice("capital.treaty", "Cover to search", labels, next(iter(own), usual), width=220)
    if name in own:
        return own[name]
    label, hint = "Reinsurer's loading, %", about("reinsurer's loading")
    loading = ui.number("capital.loading", label, reinsurance.suggested_loading(question), width=170, help=hint) / 100
    if name.endswith("quota-share"):
        return Cession(0.5, loading=loading)
    limit = reinsurance.suggested_limit(question, ui.cached_with_progress)
    limit = ui.amount("capital.limit", "Limit", limit, unlimited=True, width=150, help=about("excess of loss"))
    if not 0 < limit < math.inf:  # older files have 0 for no limit
        return Layer(0.0, loading=loading)
    hint = "The least that a reinsurer charges a year, as a share of the limit, however remote the layer."
    least = ui.number("capital.rate-on-line", "Minimum rate on line, %", 2.0, high=100, width=190, help=hint)
    return Layer(0.0, limit, loading=loading, minimum_rate_on_line=least / 100 / question.year)


def retention_search(scenario: InForce, question: Question, script: Script, *, slow: bool = False) -> None:
    x, cost = scenario.x, reinsurance.COST_OF_CAPITAL.default
    with st.container(horizontal=True, vertical_alignment="bottom"):
        cover, usual = _cover_inputs(question), "profit" if question.has_capital else "value"
        criterion = ui.choice("capital.criterion", "Best retention by", reinsurance.CRITERION_LABELS, usual, width=250)
        if criterion == "value":
            hint = "What the owners charge a year for the capital needed."
            cost = setting_input(reinsurance.COST_OF_CAPITAL, "Cost of capital, %", width=150, help=hint)
    search = reinsurance.Search(cover, x, criterion, cost / 100)
    reinsurance.write(script, question, search)
    if not (found := work("Search the retentions", question, reinsurance.study, search, slow=slow)):
        return
    with st.container(border=True, gap="xsmall"):
        first, *others = st.columns(4)
        label = "Nearest retention" if reinsurance.misses_level(found) else "Best retention"
        metric(first, label, reinsurance.best_text(search, found), hint=about("retention"))
        gross = reinsurance.outcome_texts(question, found.gross)
        for place, (label, text) in zip(others, reinsurance.outcome_texts(question, found.best).items(), strict=True):
            metric(place, label, text, f"{gross[label]} without this cover" * bool(found.cover))
        sentence, action = st.columns([4, 1], vertical_alignment="center")
        say(reinsurance.sentence(question, search, found), sentence)
        with action:
            if (terms := reinsurance.terms_with_best(question, search, found)) != question.terms:
                label = "Apply this treaty" if found.cover else "Switch the cover off"
                hint = "It then holds on every page. Change it on the page Plan, under “Programme”."
                ui.button(label, partial(_apply, terms), key="capital.apply", undo="applying the treaty", help=hint)
            ui.undo_buttons("capital.apply.", "terms")
        ui.remarks(reinsurance.remarks(found))
        ui.notes(found.doubts)
    origin = replace(question.source(found, **search._asdict()), footing=reinsurance.footing(question, search))
    for place, figure in zip(st.columns(3, gap="medium"), reinsurance.figures(question, search, found), strict=True):
        with place:
            ui.show(figure, origin, height=HEIGHT)
    with st.expander("The numbers"):
        ui.show(reinsurance.table(question, search, found), origin, key="retentions")


def _apply(terms: Terms) -> None:
    ui.set_fields(terms=terms)
    ui.forget("capital.treaty")  # or the search would go on to a second new cover


def reinsurance_section(scenario: InForce, question: Question, script: Script) -> None:
    if question.terms.left_out:
        ui.remarks(["To search the retention of a cover with annual terms, see “Programme” on the page Plan."])
    retention_search(scenario, question, script)
    if question.cedes:
        table = reinsurance.terms_table(question, scenario.x, ui.cached_with_progress)
        ui.show(table, question.source(ui.cached_with_progress(needed.needed, question), x=scenario.x), key="terms")


def dividends_section(scenario: InForce, question: Question, script: Script) -> None:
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
        if policy and (model := dividends.with_barrier(question.best, policy)) != question.best:
            label = f"Pay out all above {question.cash(dividends.barrier(policy))}"
            hint = "Make this the barrier of the sidebar's model."
            apply = partial(ui.set_fields, model=model)
            ui.button(fg.escape_markdown(label), apply, key="capital.barrier", undo="setting the barrier", help=hint)
    with numbers:
        ui.show(dividends.table(question, found), origin, key="policies")
    for place, figure in zip(st.columns(2, gap="medium"), dividends.figures(question, found), strict=True):
        with place:
            ui.show(figure, origin, height=HEIGHT)

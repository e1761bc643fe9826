"""The page Plan: the fields of the plan's assumptions, for all years and for single ones."""

from functools import partial
from typing import Any

import streamlit as st

from ruincore import figures as fg
from ruincore import ui
from ruincore.scenario import InForce
from ruincore.scenario.plan import CHANGES, MAX_YEARS, RATES, PlanAssumptions
from ruincore.ui.controls import control, folded_box
from ruincore.ui.fields import number_field
from ruincore.ui.sections.capital_answer import level_input
from ruincore.ui.sections.claims_triangle import triangle_input
from ruincore.views.capital.question import significant
from ruincore.views.plan import outlook
from ruincore.views.plan.question import PlanQuestion
from ruincore.views.scripts.script import Script

_ABOUT = {
    "growth": "Of the number of claims and the premium, a year. The first year is the book in the sidebar.",
    "inflation": "Of the size of claims, a year. It does not move the premium.",
    "rate_change": "Of the premium for the same volume, a year.",
    "shock": "The standard deviation of a yearly factor on the claim rates of all lines and on the reserves.",
    "reserves": "For past claims, net of reinsurance, at the start of the first year.",
    "reserve_volatility": "The standard deviation of the reserves' own change in a year, as a share of them.",
    "tax": "Of a year's profit. A loss earns no credit.",
    "payout": "The share of the profit after tax that goes to the owners.",
}


def assumptions() -> PlanAssumptions:
    return ui.current().plan or PlanAssumptions()


def change(**changes: Any) -> None:
    ui.set_fields(plan=assumptions().replace(**changes))


def _field(name: str, value: float | None, write: Any, key: str, **options: Any) -> None:
    (label, low, high), options = RATES[name], {"width": 150} | options
    if name == "reserves":
        number_field(ui.unit_label(label, money=1), value, write, key, money=True, low=low, **options)
    else:
        number_field(f"{label}, %", value, write, key, share=True, low=100 * low, high=100 * high, **options)


def _fields(*names: str, **options: Any) -> None:
    for name in names:
        value = getattr(assumptions(), name)
        _field(name, value, lambda new, name=name: change(**{name: new}), f"plan.{name}", help=_ABOUT[name], **options)


def main_inputs() -> None:
    """The capital, the years and the rates that most plans change."""
    shown = ui.current()
    x, label = shown.x if shown.capital_entered else None, ui.unit_label("Capital held", money=1)

    def hold(value: float | None) -> None:
        ui.set_fields(capital_entered=False) if value is None else ui.set_fields(x=value, capital_entered=True)

    number_field(label, x, hold, "plan.capital", money=True, low=0, placeholder="Enter it", width=150)
    years = assumptions().years
    number_field(
        "Years", years, lambda new: change(years=new), "plan.years", whole=True, low=1, high=MAX_YEARS, width=70
    )
    _fields(*CHANGES)
    level_input()


def _use_triangle(reserve: float, error: float) -> None:
    change(reserves=significant(reserve, 6), reserve_volatility=significant(error / reserve, 3))


def _triangle() -> None:
    if not (box := folded_box("Take the reserves from a triangle", "upload_file", "plan.triangle")).open:
        return
    with box, ui.guard():
        if found := triangle_input("plan.triangle"):
            use = partial(_use_triangle, *found)
            ui.button("Use these reserves", use, key="plan.triangle.use", undo="taking the triangle's reserves")


def _override(year: int, name: str, value: float | None) -> None:
    ui.set_fields(plan=assumptions().with_override(year, name, value))


def _one_year() -> None:
    plan = assumptions()
    years = {year: f"Year {year}" + " (set)" * bool(plan.overridden(year)) for year in range(1, plan.years + 1)}
    if not (box := ui.fold("plan.overrides", "Override a single year", "edit_calendar", bool(plan.overrides))).open:
        return
    with box, st.container(horizontal=True, vertical_alignment="bottom"):
        hint = "What you enter here holds for this year alone. An empty field follows the plan."
        year = ui.choice("plan.year", "Year", years, min(2, plan.years), width=140, help=hint)
        for name in RATES:
            if year > 1 or name not in CHANGES:
                value, write = plan.overridden(year).get(name), partial(_override, year, name)
                _field(name, value, write, f"plan.{year}.{name}", placeholder="As planned", width=140)
        if plan.overrides:
            clear = partial(change, overrides=())
            ui.button("Clear all overrides", clear, key="plan.clear", undo="clearing the overrides", type="tertiary")


def further_inputs(question: PlanQuestion) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        _fields("shock", "reserves", "reserve_volatility")
        _fields("tax", "payout", width=100)
        hint = "Let policy limits and the covers follow claims inflation. Otherwise they stay fixed."
        control(
            st.toggle,
            "Index the limits",
            assumptions().indexed,
            lambda new: change(indexed=new),
            "plan.indexed",
            help=hint,
        )
    st.caption("The expenses and the investment return are those in the sidebar.")
    _triangle()
    _one_year()


def years_table(scenario: InForce, question: PlanQuestion, script: Script) -> None:
    x = outlook.opening(question, scenario.x, ui.cached_with_progress)
    found = ui.cached_with_progress(outlook.outlook, question, x)
    outlook.write(script, question, x)
    ui.show(outlook.table(question, x, found), question.source(found.ruin, x=x), key="plan-years")
    ui.notes(outlook.warnings(question, found))


def years_section(scenario: InForce, question: PlanQuestion, script: Script) -> None:
    st.caption(fg.escape_markdown(outlook.volatility_sentence(question)))
    years_table(scenario, question, script)
    ui.show(outlook.inputs_table(question), question.source(), key="plan-inputs")


def removal_button() -> None:
    if ui.current().plan:
        hint = (
            "Forget the plan's assumptions, so that the report on Capital leads with the book alone. The covers stay."
        )
        remove = partial(ui.set_fields, plan=None)
        ui.button("Remove the plan", remove, key="plan.remove", undo="removing the plan", type="tertiary", help=hint)

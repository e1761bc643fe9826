"""The page Plan: the list of covers, its tower, and other programmes to compare with."""

from functools import partial

import streamlit as st

from ruincore import figures as fg
from ruincore import ui
from ruincore.scenario import InForce
from ruincore.scenario.plan import MAX_KEPT_PROGRAMMES, Programme
from ruincore.ui.sections.capital_answer import HEIGHT, work
from ruincore.ui.sections.capital_choices import retention_search
from ruincore.ui.sections.plan_assumptions import assumptions, change
from ruincore.views.capital import needed
from ruincore.views.plan import programme
from ruincore.views.plan.question import PlanQuestion
from ruincore.views.scripts.script import Script


def covers_inputs(question: PlanQuestion) -> None:
    left, right = st.columns([3, 2], gap="medium")
    with left:
        ui.covers_editor()
    with right, ui.guard():
        if question.terms.in_force:
            ui.show(programme.tower(question), programme.tower_source(question), height=HEIGHT - 50)
        else:
            st.caption("There is no reinsurance in force. Add a cover to see its tower.")


def _keep() -> None:
    kept, terms = assumptions().programmes, ui.current().terms
    if not terms.in_force:
        st.toast("There is no cover in force to keep. A plan without reinsurance is always compared.")
    elif any(each.terms.in_force == terms.in_force for each in kept):
        st.toast("This programme is kept already. Change a cover to compare with it.")
    else:
        change(programmes=programme.kept_with(kept, terms))


def _use(chosen: Programme) -> None:
    ui.set_fields(terms=ui.current().terms.replace(covers=chosen.terms.covers))


def _remove(chosen: Programme) -> None:
    change(programmes=[each for each in assumptions().programmes if each != chosen])


def _programme_buttons() -> None:
    kept = assumptions().programmes
    with st.container(horizontal=True, vertical_alignment="center"):
        hint, is_full = "Keep the covers as they are now, and then change them.", len(kept) >= MAX_KEPT_PROGRAMMES
        ui.button("Keep to compare", _keep, key="plan.keep", icon=":material/push_pin:", help=hint, disabled=is_full)
        for number, each in enumerate(kept):
            name = fg.escape_markdown(each.name)
            use, remove = partial(_use, each), partial(_remove, each)
            ui.button(f"Use {name}", use, key=f"plan.use.{number}", undo="replacing the covers", type="tertiary")
            ui.button(f"Remove {name}", remove, key=f"plan.drop.{number}", undo="removing a programme", type="tertiary")


def programme_section(scenario: InForce, question: PlanQuestion, script: Script) -> None:
    x, kept = scenario.x, assumptions().programmes
    if question.terms.in_force:
        table = ui.cached_with_progress(programme.covers_table, question)
        ui.show(table, programme.tower_source(question), key="plan-covers")
    _programme_buttons()
    if question.terms.in_force or kept:
        programme.write(script, question, kept, x)
        with ui.guard():
            if found := work("Compare the programmes", question, programme.compare, kept, x, slow=question.is_slow):
                table = programme.comparison_table(question, kept, found)
                ui.show(table, programme.comparison_source(question, found, x), key="plan-programmes")
                ui.notes(needed.warnings(found))
    if question.entered.time_unit == "year" and (box := ui.fold("plan.search", "Search a retention", "search")).open:
        with box:
            retention_search(scenario, question, script, slow=True)

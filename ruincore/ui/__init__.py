"""The app's shell, and all that a page needs. `pages/explore.py` is the pattern to copy.

A page is a thin script in `pages/`, listed in `main.py`: widgets in, a function of `ruincore.views` (no Streamlit
there), a figure out. The sidebar has run before it, so the model is valid.

    from ruincore import ui
    from ruincore.views.requests import Request

    scenario = ui.page("Capital", "How much capital do I need?")       # the heading; gives the scenario, an `InForce`
    ui.point_inputs(unlimited=True)                                    # the one capital x and horizon t
    level = ui.number("capital.level", "Ruin allowed, %", 0.5, below=100)
    with ui.guard():                                                   # a RuinError spoils this part alone
        request = Request.of(scenario, scenario.capitals, scenario.horizon)  # one call of ruin_probability
        result = ui.solve(request)                                     # cached, with a progress bar if slow
        ui.show(my_figure(result), ui.source([result]))                # a figure or table, with its export menu
        ui.notes(result.notes)                                         # warnings; `remarks` is for harmless ones
        ui.show_python(Script.about(scenario, {"curve": request}))     # see views/scripts/script.py for other calls

The scenario has a `gross` and a `net` model. `set_fields` changes it from a callback or a button's action, and `update`
in the course of a page. No page has a capital or a horizon of its own.

Inputs: `number`, `amount`, `integer`, `optional`, `number_list`, `choice` and `toggle` take a name ("page.thing"), a
label and a default. The value lives in the scenario, so it survives page switches and reloads, and travels in links and
files. The default may follow the model: it applies until the user sets the input, and `forget(name)` brings it back.
`fields.py` has the same fields for a value that is kept elsewhere. `fold` is a box to fill only while it is open.

Four of Streamlit's widgets act on something other than what is on screen. Use these in their place:

    st.number_input                           number, and the other inputs
    st.popover, around inputs                 menu
    st.button, with on_click's arguments      button or clicked; `undo=` or `undoable` if it replaces work
    st.download_button                        download

Work: `solve(request)` and `cached(function, *arguments)` keep results for this visitor alone, and can be stopped.
Arguments must be hashable and results must not be changed. Pass an imported function: one that a page defines is new in
each run. It runs on another thread, so it cannot call Streamlit. `cached_with_progress` also passes `progress=`, as
does `long_job`, which starts from a button and gives None until it is done. `solve_or_offer` offers such a button if
the request is a long simulation.

Other models: `adopt(model, name)` makes any model that of every page. `scenario_for(suits, example, need)` gives the
user's scenario if its model suits the page, and otherwise the example, which takes the page's edits until it is
adopted. `plain_scenario()` leaves out interest and dividends.

Put a user's text through `figures.escape_markdown` before it goes into a label or `st.markdown`; `notes`, `guard` and
`show` do so themselves. For tests, see the fixtures in tests/app/conftest.py and tests/browser/conftest.py.
"""

from ruincore.ui.changes import adopt, open_scenario, set_fields, update
from ruincore.ui.clicks import button, clicked, download, send_file, undo_buttons
from ruincore.ui.controls import menu, unit_label
from ruincore.ui.examples import plain_scenario, scenario_for, sidebar_notice
from ruincore.ui.forms.covers_form import covers_editor
from ruincore.ui.forms.model_form import regime_editor
from ruincore.ui.heading import page, projecting, welcome
from ruincore.ui.inputs import amount, choice, fold, forget, integer, number, number_list, optional, set_input, toggle
from ruincore.ui.jobs import cached, cached_with_progress, long_job, solve, solve_or_offer
from ruincore.ui.output import footing_line, guard, notes, remarks, show, show_python, source
from ruincore.ui.pins import pin_buttons
from ruincore.ui.scenario_inputs import method_input, point_inputs, simulation_inputs
from ruincore.ui.state import current
from ruincore.ui.undo import undoable
from ruincore.ui.upload import claims_upload

__all__ = [
    "adopt",
    "amount",
    "button",
    "cached",
    "cached_with_progress",
    "choice",
    "claims_upload",
    "clicked",
    "covers_editor",
    "current",
    "download",
    "fold",
    "footing_line",
    "forget",
    "guard",
    "integer",
    "long_job",
    "menu",
    "method_input",
    "notes",
    "number",
    "number_list",
    "open_scenario",
    "optional",
    "page",
    "pin_buttons",
    "plain_scenario",
    "point_inputs",
    "projecting",
    "regime_editor",
    "remarks",
    "scenario_for",
    "send_file",
    "set_fields",
    "set_input",
    "show",
    "show_python",
    "sidebar_notice",
    "simulation_inputs",
    "solve",
    "solve_or_offer",
    "source",
    "toggle",
    "undo_buttons",
    "undoable",
    "unit_label",
    "update",
    "welcome",
]

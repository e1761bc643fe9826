"""Explore's rerun after a parameter changes: the whole script with its sidebar, as the server runs it."""

import itertools
import logging
from collections.abc import Callable
from pathlib import Path

from streamlit.testing.v1 import AppTest

import ruincore
from ruincore.scenario import PRESETS


def prepare_rerun(preset: str = "Gatto and Baumgartner") -> Callable[[], None]:
    """Open Explore, unfolded. Each call of the result enters a new premium, so no cached result serves it.

    The time includes AppTest's own work, which a server does not have: it compiles the scripts and parses their output.
    """
    # Streamlit warns whenever AppTest touches the session from outside a run.
    logging.getLogger("streamlit.runtime.scriptrunner_utils.script_run_context").disabled = True
    app = AppTest.from_file(str(Path(ruincore.__file__).parent / "ui" / "main.py"), default_timeout=120)
    app.session_state["scenario"] = PRESETS[preset].scenario.with_input("explore.details", True)
    app.run()
    key = next(field.key for field in app.text_input if field.key and field.key.endswith(".premium"))
    start, steps = float((app.text_input(key=key).value or "1").replace(",", "")), itertools.count(1)

    def rerun() -> None:
        app.text_input(key=key).set_value(repr(start * (1 + next(steps) / 1000))).run()
        if app.exception or app.error:
            raise RuntimeError(f"Explore failed: {[*app.exception, *app.error][0].value}")

    return rerun

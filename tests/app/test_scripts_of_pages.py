"""A newly exported script imports only documented modules, so that the pages' own code stays free to change."""

import ast
import re

import pytest

from ruincore.location import APP_FOLDER
from ruincore.scenario import PRESETS
from ruincore.views.scripts.script import DOCUMENTED_MODULES

pytestmark = pytest.mark.slow

PAGES = sorted(path.stem for path in (APP_FOLDER / "pages").glob("*.py"))
ALLOWED = {*DOCUMENTED_MODULES, "numpy", "pandas", "pathlib", "scipy", "scipy.optimize", "sys"}


def imported(code):
    for node in ast.walk(ast.parse(code)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"ruincore.{alias.name}" if node.module == "ruincore" else node.module for alias in node.names)


@pytest.mark.parametrize("page", PAGES)
def test_a_pages_script_imports_only_documented_modules(visit, page):
    app = visit(page, PRESETS["Textbook model"].scenario.replace(runs=200))
    (script,) = (code.value for code in app.code if code.value.startswith("# Written by ruincore"))
    assert {"ruincore"} <= set(imported(script)) <= ALLOWED


def test_no_section_of_a_page_can_write_another_import():
    sources = [*(APP_FOLDER / "ruincore").rglob("*.py"), *(APP_FOLDER / "pages").glob("*.py")]
    text = "".join(path.read_text(encoding="utf-8") for path in sources)
    statements = re.findall(r"""["']((?:from|import) ruincore[\w. ,]*)["']""", text)
    assert statements and set(imported("\n".join(statements))) <= ALLOWED


def test_the_manual_lists_those_modules():
    manual = (APP_FOLDER / "docs" / "exports.md").read_text(encoding="utf-8")
    assert all(f"| `{module}` |" in manual for module in DOCUMENTED_MODULES)

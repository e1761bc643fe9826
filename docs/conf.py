"""Builds the manual as a site that needs no network: `sphinx-build -W docs site`."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any

from docutils import nodes
from latex2mathml.converter import convert
from sphinx.application import Sphinx

import ruincore as rc
from ruincore.methods.base import Method

project = "ruincore"
release = rc.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
default_role = "code"
napoleon_use_ivar = True
napoleon_attr_annotations = False
autodoc_typehints = "none"
autodoc_member_order = "bysource"
html_theme = "furo"
html_title = "ruincore"
html_show_copyright = False
html_math_renderer = "mathml"

_SECTIONS: dict[str, Callable[[Any], bool]] = {
    "Functions": inspect.isfunction,
    "Models": lambda thing: inspect.isclass(thing) and issubclass(thing, rc.Model),
    "Claim laws": lambda thing: inspect.isclass(thing) and issubclass(thing, rc.ClaimLaw),
    "Covers and years": lambda thing: inspect.isclass(thing) and thing.__module__.startswith("ruincore.book"),
    "Methods with settings": lambda thing: inspect.isclass(thing) and issubclass(thing, Method),
    "Results and errors": inspect.isclass,
}


def _write_reference(app: Sphinx) -> None:
    """A page for each kind of export, which autodoc fills from the docstrings."""
    folder, left = Path(app.srcdir) / "api", {name: getattr(rc, name) for name in sorted(rc.__all__, key=str.lower)}
    folder.mkdir(exist_ok=True)
    for number, (title, belongs) in enumerate(_SECTIONS.items(), start=1):
        entries = [
            f".. autofunction:: ruincore.{name}\n"
            if inspect.isfunction(left.pop(name))
            else f".. autoclass:: ruincore.{name}\n   :members:\n"
            for name in [name for name, thing in left.items() if belongs(thing)]
        ]
        page = folder / f"{number}-{title.split()[0].strip(',').lower()}.rst"
        page.write_text("\n".join([title, "=" * len(title), "", *entries]), encoding="utf-8")


def _typeset(writer: Any, node: nodes.Element) -> None:
    """Browsers draw MathML themselves, so formulas need no script and no font from elsewhere."""
    writer.body.append(convert(node.astext(), display="block" if isinstance(node, nodes.math_block) else "inline"))
    raise nodes.SkipNode


def setup(app: Sphinx) -> None:
    app.add_html_math_renderer("mathml", (_typeset, None), (_typeset, None))
    app.connect("builder-inited", _write_reference)

"""Show the Python: short scripts that reproduce what is on screen.

A user keeps a script for years, so it may import only `DOCUMENTED_MODULES`, and never a page's views.
"""

import io
import math
import pprint
import textwrap
import zipfile
from collections.abc import Callable, Mapping
from dataclasses import MISSING, fields
from functools import partial
from itertools import chain, count
from typing import Any, Self

import numpy as np

import ruincore
from ruincore import figures as fg
from ruincore.figures.escaping import one_line
from ruincore.methods.base import Method
from ruincore.models import Model
from ruincore.parameters import Parameterised
from ruincore.scenario import Grid, InForce
from ruincore.scenario.files import changed_settings
from ruincore.views.requests import Request
from ruincore.views.scope import BEST_ESTIMATE

DOCUMENTED_MODULES = (
    "ruincore",
    "ruincore.figures",
    "ruincore.scenario",
    "ruincore.studies",
    "ruincore.data.synthetic",
)
_WIDTH = 100
_ANY_CONSOLE = (
    'if hasattr(sys.stdout, "reconfigure"):  # Some consoles cannot show Greek letters or exponents.',
    '    sys.stdout.reconfigure(errors="backslashreplace")',
    "",
)
_ALL_DIGITS = ('pd.set_option("display.float_format", "{:.7g}".format)', "")
_MOST_LISTED = 60  # amounts in the script itself; more go in a file beside it


def _wrapped(opening: str, parts: list[str], closing: str, *, pack: bool = False) -> str:
    line = f"{opening}{', '.join(parts)}{closing}"
    if len(line) <= _WIDTH - 12 and "\n" not in line:
        return line
    rows = [", ".join(parts[start : start + 6]) for start in range(0, len(parts), 6)] if pack else parts
    return opening + "".join(f"\n{row},".replace("\n", "\n    ") for row in rows) + f"\n{closing}"


class Code(str):
    """An expression that goes into a script as it is, where any other string is quoted. Never a user's text."""


class Script:
    """A script under construction.

    script = Script.about(scenario)
    script.request("curve", request)                       # curve = rc.ruin_probability(model, ...)
    script.call("capital", "value_at_ruin", model, 0.005)  # capital = rc.value_at_ruin(model, 0.005)
    script.add(f"print(capital.value * {script.literal(2.5)})")
    line = script.drawn("Line", Code("curve.x"), Code("curve.value"), "Exact")
    script.save(script.drawn("plot", line, x="Capital x", y=fg.Axis("ψ", log=True)))  # writes figure.pdf
    """

    def __init__(self, title: str = "", footing: str = "") -> None:
        self._title, self._net_of, self._has_doubt = title, footing, False
        self._imports = {"import ruincore as rc"}
        self._names: dict[Any, str] = {}  # of the values that are defined at the top
        self._recipes: dict[Any, tuple[str, Callable[[], str]]] = {}
        self._definitions: list[str] = []
        self._lines: list[str] = []
        self.data: dict[str, np.ndarray] = {}  # the files that it reads

    @classmethod
    def about(cls, scenario: InForce | str, requests: Mapping[str, Request] | None = None) -> Self:
        """The script of a scenario, or of a bare title, that prints each request's result under the key's name."""
        if isinstance(scenario, str):
            script = cls(scenario)
        else:
            script = cls(scenario.name, scenario.footing)
            script._has_doubt = scenario.doubt is not None
            script.learn(scenario)
        for name, request in (requests or {}).items():
            script.request(name, request)
        return script

    def learn(self, scenario: InForce, prefix: str = "") -> None:
        """Write this scenario's models, if they are used, from its gross model, its terms and its recipe for doubt."""

        def net(gross: Model) -> str:
            return f"{self.literal(scenario.terms)}.net({self.literal(gross)})"

        if scenario.is_net:
            self.define(f"{prefix}terms", scenario.terms)
            self.define(f"{prefix}gross", scenario.gross)
        self.define(f"{prefix}model", scenario.net, partial(net, scenario.gross) if scenario.is_net else None)
        if scenario.doubt is not None and (doubtful := scenario.gross_in_doubt):
            self.define(prefix + "gross_" * scenario.is_net + "in_doubt", doubtful)
            self.define(f"{prefix}in_doubt", scenario.net_in_doubt, partial(net, doubtful))

    def define(self, name: str, value: Any, expression: Callable[[], str] | None = None) -> None:
        """Have a value stand at the top under this name once it is used, written by `expression` if one is given."""
        self._recipes.setdefault(value, (name, expression or partial(self._construct, value)))

    def alias(self, value: Any, name: str) -> None:
        """Write a value as this name, which the script's own lines define."""
        self._names[value] = name
        self.define(name, value)

    @property
    def _footing(self) -> str:
        """Until it uses a model in doubt, a script's numbers are those of the best estimate."""
        uses_doubt = any(isinstance(value, Model) and value.is_uncertain for value in self._names)
        return self._net_of + BEST_ESTIMATE * (self._has_doubt and not uses_doubt)

    def add(self, *lines: str) -> None:
        """Append code. Put a user's text into it only through `literal`."""
        self._lines.extend(lines)

    def need(self, statement: str) -> None:
        """Add an import statement to those at the top."""
        self._imports.add(statement)

    def call(self, name: str, function: str, *arguments: Any, **options: Any) -> None:
        """Append `name = rc.function(...)`."""
        self.add(self._call(f"{name} = rc.{function}", arguments, options))

    def drawn(self, name: str, /, *arguments: Any, **options: Any) -> Code:
        """The expression `fg.name(...)`: a mark, a panel or a figure."""
        self.need("from ruincore import figures as fg")
        return Code(self._call(f"fg.{name}", arguments, options))

    def save(self, figure: str, file: str = "figure.pdf", event: str = "") -> None:
        """Append the lines that write a figure, given as an expression, to a PDF file."""
        self._imports |= {"from pathlib import Path", "from ruincore import figures as fg"}
        scope = {name: text for name, text in (("event", event), ("footing", self._footing)) if text}
        self.add(f"figure = {figure}", f"source = {self.drawn('Provenance', **scope)}")
        self.add(f'Path("{file}").write_bytes(fg.export_figure(figure, "pdf", source))', "")

    def _call(self, function: str, arguments: tuple[Any, ...], options: Mapping[str, Any]) -> str:
        parts = [*map(self.literal, arguments), *(f"{key}={self.literal(value)}" for key, value in options.items())]
        return _wrapped(f"{function}(", parts, ")")

    def request(self, name: str, request: Request, *, show: bool = True) -> None:
        self.call(name, "ruin_probability", request.model, x=request.x, t=request.t, **request.options)
        if show:
            self.show(name, f"{name}: {request.event}")

    def show(self, name: str, heading: str = "") -> None:
        """Append the lines that print a result, to seven digits however small it is."""
        self.add(f'print({self.literal(heading or name)}, {name}.to_frame(), sep="\\n")', "")

    def literal(self, value: Any) -> str:
        """An expression for a value. A model is defined once, at the top, and named after that."""
        if isinstance(value, Model):
            self.define("model", value)
        return self._expression(value)

    def _named(self, value: Any) -> str:
        if value not in self._names:
            stem, write = self._recipes[value]
            expression = write()  # first, since it may define what it uses
            names = chain([stem], (f"{stem}_{number}" for number in count(2)))
            self._names[value] = next(name for name in names if name not in self._names.values())
            self._definitions.append(f"{self._names[value]} = {expression}")
        return self._names[value]

    def _construct(self, value: Any) -> str:
        """A model in doubt is written by its recipe, if that gives it again, and not by its many members."""
        if (doubt := getattr(value, "doubt", None)) is not None and doubt.around(value.best) == value:
            recipe = pprint.pformat(doubt.to_data(), width=_WIDTH, compact=True, sort_dicts=False)
            return f"{_wrapped(self._class(doubt) + '.from_data(', [recipe], ')')}.around({self.literal(value.best)})"
        defaults = {each.name: each.default for each in fields(value)}
        given = {name: getattr(value, name) for name in value.parameters()}
        changed = {name: held for name, held in given.items() if defaults[name] is MISSING or held != defaults[name]}
        return self._construction(value, changed)

    def _expression(self, value: Any) -> str:
        match value:
            case Code():
                return value
            case fg.Axis():
                given = {each.name: getattr(value, each.name) for each in fields(value)[1:]}
                changed = {name: setting for name, setting in given.items() if setting != getattr(fg.Axis, name)}
                return self.drawn("Axis", value.label, **changed)
            case Parameterised():
                if getattr(value, "doubt", None) is not None:
                    self.define("in_doubt", value)
                return self._named(value) if value in self._recipes else self._construct(value)
            case Method():
                settings = changed_settings(value)
                return self._construction(value, settings) if settings else f'"{value.name}"'
            case Grid():
                return self._numpy(f"linspace({value.start!r}, {value.stop!r}, {value.points})")
            case np.ndarray() if value.ndim == 1 and value.size > _MOST_LISTED:
                name = f"amounts-{len(self.data) + 1}.txt"
                self.data[name] = value
                return self._numpy(f'loadtxt("{name}")')
            case np.ndarray() | np.generic():
                return self._expression(value.tolist())
            case list() | tuple():
                numeric = all(isinstance(item, int | float) for item in value)
                return _wrapped("[", [self._expression(item) for item in value], "]", pack=numeric)
            case float() if not math.isfinite(value):
                return ("-" if value < 0 else "") + self._numpy("nan" if math.isnan(value) else "inf")
            case str() if value.isprintable() and not {'"', "\\"} & set(value):
                return f'"{value}"'
        return repr(value)

    def _numpy(self, expression: str) -> str:
        self._imports.add("import numpy as np")
        return f"np.{expression}"

    def _class(self, value: object) -> str:
        name = type(value).__name__
        if getattr(ruincore, name, None) is type(value):
            return f"rc.{name}"
        self._imports.add(f"from {type(value).__module__} import {name}")
        return name

    def _construction(self, value: object, arguments: Mapping[str, Any]) -> str:
        parts = [f"{key}={self._expression(argument)}" for key, argument in arguments.items()]
        return _wrapped(f"{self._class(value)}(", parts, ")")

    @property
    def text(self) -> str:
        # The title is on the third line: on the first two, "coding: …" in a comment would set the file's encoding.
        about = [f"# {self._title!r}"] * bool(self._title)
        about += [f"# {line}" for line in textwrap.wrap(one_line(self._footing), _WIDTH)]
        heading = [f"# Written by ruincore {ruincore.__version__}.", *["#"] * bool(about), *about]
        prints = any("print(" in line for line in self._lines)
        tables = any("to_frame()" in line for line in self._lines)
        needed = self._imports.union(["import sys"] * prints, ["import pandas as pd"] * tables)
        imports = sorted(needed, key=lambda text: ("ruincore" in text, " as " in text, text.startswith("from"), text))
        opening = [*heading, *imports, "", *_ANY_CONSOLE * prints, *_ALL_DIGITS * tables]
        return "\n".join([*opening, *self._definitions, "", *self._lines]).rstrip() + "\n"

    @property
    def file_name(self) -> str:
        return fg.file_name(f"ruincore {self._title}", self.extension, self.text, *map(bytes, self.data.values()))

    @property
    def extension(self) -> str:
        return "zip" if self.data else "py"

    def download(self) -> bytes:
        """The script, or a ZIP archive of it with the files that it reads."""
        if not self.data:
            return self.text.encode()
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            archive.writestr("script.py", self.text)
            for name, amounts in self.data.items():
                archive.writestr(name, "\n".join(map(repr, amounts.tolist())) + "\n")
        return buffer.getvalue()

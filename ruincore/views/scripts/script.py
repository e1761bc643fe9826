"""Show the Python: short scripts on the public interface that reproduce what is on screen."""

import io
import math
import zipfile
from collections.abc import Mapping
from typing import Any, Self

import numpy as np

import ruincore
from ruincore.methods.base import Method
from ruincore.models import Model
from ruincore.parameters import Parameterised
from ruincore.scenario import Grid
from ruincore.scenario.files import changed_settings
from ruincore.views.requests import Request

_WIDTH = 100
_MOST_LISTED = 60  # amounts in the script itself; more go in a file beside it


def _wrapped(opening: str, parts: list[str], closing: str, *, pack: bool = False) -> str:
    line = f"{opening}{', '.join(parts)}{closing}"
    if len(line) <= _WIDTH - 12 and "\n" not in line:
        return line
    rows = [", ".join(parts[start : start + 6]) for start in range(0, len(parts), 6)] if pack else parts
    return opening + "".join(f"\n{row},".replace("\n", "\n    ") for row in rows) + f"\n{closing}"


class Script:
    """A script under construction.

    script = Script(scenario.name)
    script.request("curve", request)                       # curve = rc.ruin_probability(model, ...)
    script.call("capital", "value_at_ruin", model, 0.005)  # capital = rc.value_at_ruin(model, 0.005)
    script.add(f"print(capital.value * {script.literal(2.5)})")
    """

    def __init__(self, title: str = "") -> None:
        self._title = title
        self._imports = {"import ruincore as rc"}
        self._models: dict[Model, str] = {}
        self._definitions: list[str] = []
        self._lines: list[str] = []
        self.data: dict[str, np.ndarray] = {}  # the files that it reads

    @classmethod
    def of(cls, title: str, requests: Mapping[str, Request]) -> Self:
        """The script that runs each request and prints its result. The keys become the names of variables."""
        script = cls(title)
        for name, request in requests.items():
            script.request(name, request)
        return script

    def add(self, *lines: str) -> None:
        """Append code. Put a user's text into it only through `literal`."""
        self._lines.extend(lines)

    def need(self, statement: str) -> None:
        """Add an import statement to those at the top."""
        self._imports.add(statement)

    def call(self, name: str, function: str, *arguments: Any, **options: Any) -> None:
        """Append `name = rc.function(...)`."""
        parts = [*map(self.literal, arguments), *(f"{key}={self.literal(value)}" for key, value in options.items())]
        self.add(_wrapped(f"{name} = rc.{function}(", parts, ")"))

    def request(self, name: str, request: Request) -> None:
        self.call(name, "ruin_probability", request.model, x=request.x, t=request.t, **request.options)
        self.add(f"print({name}.to_frame())", "")

    def literal(self, value: Any) -> str:
        """An expression for a value. A model is defined once, at the top, and named after that."""
        if not isinstance(value, Model):
            return self._expression(value)
        if value not in self._models:
            self._models[value] = f"model_{len(self._models) + 1}" if self._models else "model"
            self._definitions.append(f"{self._models[value]} = {self._expression(value)}")
        return self._models[value]

    def _expression(self, value: Any) -> str:
        match value:
            case Parameterised():
                return self._construction(value, {name: getattr(value, name) for name in value.parameters()})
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
            case str() if value.isascii() and value.replace("-", "").isalnum():
                return f'"{value}"'
        return repr(value)

    def _numpy(self, expression: str) -> str:
        self._imports.add("import numpy as np")
        return f"np.{expression}"

    def _construction(self, value: object, arguments: Mapping[str, Any]) -> str:
        name = type(value).__name__
        if getattr(ruincore, name, None) is type(value):
            name = f"rc.{name}"
        else:
            self._imports.add(f"from {type(value).__module__} import {name}")
        parts = [f"{key}={self._expression(argument)}" for key, argument in arguments.items() if argument is not None]
        return _wrapped(f"{name}(", parts, ")")

    @property
    def text(self) -> str:
        # The title is on the third line: on the first two, "coding: …" in a comment would set the file's encoding.
        heading = [f"# Written by ruincore {ruincore.__version__}.", "#", f"# {self._title!r}"][
            : 3 if self._title else 1
        ]
        imports = sorted(self._imports, key=lambda line: (line.startswith("from"), line))
        return "\n".join([*heading, *imports, "", *self._definitions, "", *self._lines]).rstrip() + "\n"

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

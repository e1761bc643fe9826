"""Show the Python, for what the views compute in several steps."""

from collections.abc import Callable
from typing import Any

from ruincore import figures as fg
from ruincore.views.scripts.script import Script, _wrapped


class ViewScript(Script):
    """A script that calls the same functions as a page, and so gives the same numbers."""

    def step(self, name: str, function: Callable[..., Any], *arguments: Any, of: str = "", **options: Any) -> None:
        """Append `name = module.function(...)`, whose first argument may be the earlier variable `of`."""
        package, _, module = function.__module__.rpartition(".")
        self._imports.add(f"from {package} import {module}")
        parts = [of] * bool(of) + [self.literal(argument) for argument in arguments]
        parts += [f"{key}={self.literal(value)}" for key, value in options.items()]
        self.add(_wrapped(f"{name} = {module}.{function.__name__}(", parts, ")"))

    def table(self, function: Callable[..., fg.Table], *arguments: Any, of: str = "") -> None:
        self.step("table", function, *arguments, of=of)
        self.add("print(table.display().to_string(index=False))")

    def figure(self, expression: str = "figure") -> None:
        self._imports |= {"from pathlib import Path", "from ruincore import figures"}
        self.add(f'Path("figure.pdf").write_bytes(figures.export_figure({expression}, "pdf", figures.Provenance()))')

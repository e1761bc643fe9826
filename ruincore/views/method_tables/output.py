"""A `MethodTable` on its way out: as the columns of a table, and as a script that gives its numbers again."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ruincore import figures as fg
from ruincore.numerics.arrays import Array
from ruincore.views.method_tables.table import Column, MethodTable
from ruincore.views.scripts.script import Code, Script

PLUS_MINUS = "± is one standard error."


def good_digits(values: ArrayLike, errors: ArrayLike, digits: int = 4) -> Callable[[float], str]:
    """A format for these probabilities that shows no digit below a value's own error, and no ± sign."""
    pairs = dict(zip(np.ravel(values).tolist(), np.ravel(errors).tolist(), strict=True))
    powers = any("×" in fg.format_probability(value, digits=digits) for value in pairs if value > 0)
    return lambda value: fg.format_probability(value, pairs.get(value, np.nan), digits=digits, powers=powers)


class TableDraft:
    """A table that is put together column by column."""

    def __init__(self) -> None:
        self._numbers: dict[str, ArrayLike] = {}
        self._formats: dict[str, Any] = {}
        self._errors: dict[str, str] = {}

    def add(self, heading: str, values: ArrayLike, style: str | Callable[[float], str] = "number") -> None:
        self._numbers[heading], self._formats[heading] = values, style

    def add_estimate(self, heading: str, values: Array, standard_errors: Array) -> None:
        self.add(heading, values, "estimate")
        self._errors[heading] = f"{heading}: standard error"
        self._numbers[self._errors[heading]] = standard_errors

    def add_column(self, heading: str, column: Column) -> None:
        """A simulated value gets ± its standard error, and any other only its good digits."""
        if column.sampled:
            self.add_estimate(heading, column.value, column.error)
        else:
            self.add(heading, column.value, good_digits(column.value, column.error))

    def table(self, title: str, caption: str) -> fg.Table:
        return fg.Table(title, pd.DataFrame(self._numbers), self._formats, caption, errors=self._errors)


def table_script(script: Script, study: MethodTable) -> Script:
    """Add the calls behind each column, and a figure of their values if the capital varies."""
    script.need("import pandas as pd")
    script.add(
        "def solve(cases, **options):",
        '    """A row for each case: a model, x and t, and for a simulation its runs and seed."""',
        '    names = "model", "x", "t", "runs", "seed"',
        "    results = [rc.ruin_probability(**dict(zip(names, case)), **options) for case in cases]",
        "    return pd.concat([result.to_frame() for result in results], ignore_index=True)",
        "",
        "",
    )
    script.add(f"print({script.literal(study.event)})")
    lines, previous = [], ""
    for heading, column in study.columns.items():
        if not column.requests:
            continue
        rows = [
            [each.model, each.x, each.t, *((each.runs, each.seed) if column.sampled else ())]
            for each in column.requests
        ]
        for each in column.requests:
            script.define("model", each.model)
        if (cases := script.literal(rows)) != previous:
            script.add(f"cases = {cases}")
        options = {key: value for key, value in column.requests[0].options.items() if key not in ("runs", "seed")}
        arguments = "".join(f", {key}={script.literal(value)}" for key, value in options.items())
        name, previous = re.sub(r"\W+", "_", heading.lower()).strip("_"), cases
        script.add(f"{name} = solve(cases{arguments})", f'print({script.literal(heading)}, {name}, sep="\\n")', "")
        mark = "Points" if column.sampled else "Line"
        lines.append(script.drawn(mark, Code(f"{name}.x"), Code(f"{name}.value"), heading))
    if lines and np.unique(study.x).size > 1:
        script.save(
            script.drawn("plot", *lines, x=study.capital_label, y=fg.Axis("Ruin probability", log=True)),
            event=study.event,
        )
    return script

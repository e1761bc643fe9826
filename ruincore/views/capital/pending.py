"""Names that the fitting and its views will provide."""

from typing import Any


def history_table(basis: Any, units: Any) -> Any:
    return None


history_figure = history_table


def triangle_input(key: str) -> Any:
    return None

"""The page Changing environment. Scripts exported by release 0.1 import these names."""

from ruincore.views.environment.tables import (
    by_capital,
    by_speed,
    capital_figure,
    epochs_table,
    ruin_table,
    understatement_figure,
    with_simulation,
)

__all__ = [
    "by_capital",
    "by_speed",
    "capital_figure",
    "epochs_table",
    "ruin_table",
    "understatement_figure",
    "with_simulation",
]

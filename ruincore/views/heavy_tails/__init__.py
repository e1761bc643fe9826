"""The page Heavy tails. Scripts exported by release 0.1 import these names."""

from ruincore.views.heavy_tails.estimators import (
    efficiency_panels,
    efficiency_table,
    references,
    twisting_table,
    with_samplers,
    with_twisting,
)

__all__ = ["efficiency_panels", "efficiency_table", "references", "twisting_table", "with_samplers", "with_twisting"]

"""The names under which scripts exported by release 0.1 know `heavy_tails.light_tail`."""

from ruincore.views.heavy_tails.light_tail import comparison_figure as twin_figure
from ruincore.views.heavy_tails.light_tail import comparison_table as twin_table

__all__ = ["twin_figure", "twin_table"]

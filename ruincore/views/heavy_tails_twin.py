"""The names under which scripts exported by release 0.1 know `heavy_tails.light_tail`."""

from ruincore.views.heavy_tails.light_tail import comparison_figure as twin_figure
from ruincore.views.heavy_tails.light_tail import comparison_sentence as twin_sentence
from ruincore.views.heavy_tails.light_tail import comparison_table as twin_table
from ruincore.views.heavy_tails.light_tail import why_no_comparison as why_no_twin
from ruincore.views.heavy_tails.light_tail import with_exponential_claims as exponential_twin

__all__ = ["exponential_twin", "twin_figure", "twin_sentence", "twin_table", "why_no_twin"]

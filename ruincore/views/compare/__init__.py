"""The page Compare methods: a module for each of its sections."""

from ruincore.views.compare.point import compare, full_seconds, reasons_table, results_table, values_figure, verdict

__all__ = ["compare", "full_seconds", "reasons_table", "results_table", "values_figure", "verdict"]

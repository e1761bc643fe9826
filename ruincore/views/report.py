"""The technical report's earlier address."""

from ruincore.views.reports.technical import report

__all__ = ["report"]

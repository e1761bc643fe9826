"""The reports: one for a manager, with its workbook, and a technical one."""

from ruincore.progress import Progress
from ruincore.scenario import InForce
from ruincore.views.reports import capital
from ruincore.views.reports.writer import CapitalReport


def capital_report(shown: InForce, progress: Progress | None = None) -> CapitalReport:
    """The report for a manager, computed. It gives a `document` and a `workbook`."""
    return capital.report(shown, progress)

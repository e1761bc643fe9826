"""The reports: one for a manager, with its workbook, and a technical one."""

from ruincore.progress import Progress
from ruincore.scenario import InForce
from ruincore.views.reports import capital, plan
from ruincore.views.reports.writer import CapitalReport


def capital_report(shown: InForce, progress: Progress | None = None) -> CapitalReport:
    """The report for a manager, which leads with the plan if there is one. It gives a `document` and a `workbook`."""
    return (plan if shown.plan else capital).report(shown, progress)

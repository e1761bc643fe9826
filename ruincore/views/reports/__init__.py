"""The reports: one for a manager, with its workbook, and a technical one."""

from ruincore.progress import Progress
from ruincore.scenario import InForce
from ruincore.views.reports import capital, plan
from ruincore.views.reports.writer import CapitalReport

_INPUTS = ("capital.percent", "capital.period", "capital.discount", "capital.stress.")


def capital_report(shown: InForce, progress: Progress | None = None) -> CapitalReport:
    """The report for a manager, which leads with the plan if there is one. It gives a `document` and a `workbook`."""
    return (plan if shown.plan else capital).report(shown, progress)


def what_it_reads(shown: InForce) -> InForce:
    """The scenario without what no report shows, so that another section or a pin does not call for a new one."""
    inputs = {name: value for name, value in shown.inputs if name.startswith(_INPUTS)}
    return shown.replace(inputs=inputs, pins=(), examples=())

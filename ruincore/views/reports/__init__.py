"""The reports: one for a manager, with its workbook, and a technical one."""

from ruincore import figures as fg
from ruincore.progress import Progress
from ruincore.scenario import InForce
from ruincore.views.capital.question import Question
from ruincore.views.plan.question import why_no_plan
from ruincore.views.reports import capital, plan
from ruincore.views.reports.writer import CapitalReport

_INPUTS = ("capital.percent", "capital.period", "capital.discount", "capital.stress.")


def capital_report(shown: InForce, progress: Progress | None = None) -> CapitalReport[Question]:
    """The report for a manager, which leads with the plan if there is one. It gives a `document` and a `workbook`."""
    reason = shown.plan and why_no_plan(shown)
    report = (plan if shown.plan and not reason else capital).report(shown, progress)
    if reason:
        report.refusals.append(left_out := f"The plan is left out. {reason}")
        report.blocks.insert(1, fg.Callout(left_out, warning=True))
    return report


def what_it_reads(shown: InForce) -> InForce:
    """The scenario without what no report shows, so that another section or a pin does not call for a new one."""
    inputs = {name: value for name, value in shown.inputs if name.startswith(_INPUTS)}
    return shown.replace(inputs=inputs, pins=(), examples=())

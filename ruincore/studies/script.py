"""Show the Python, for a study."""

from ruincore.studies.base import Reproduction
from ruincore.views.scripts.script import Script


def script_of(result: Reproduction) -> Script:
    """The script that computes this reproduction again, and builds its model for questions of one's own."""
    study, script = result.study, Script(result.study.title, result.provenance.footing)
    seed = "" if result.provenance.seed is None else f", seed={result.provenance.seed}"
    script.call("point", "ruin_probability", study.model, x=study.x, t=study.t)
    script.show("point", result.provenance.event)
    script.need("from ruincore.studies import STUDIES")
    script.add(
        f"result = STUDIES[{script.literal(study.name)}].reproduce({script.literal(result.size)}{seed})",
        "print(result.table.display().to_string(index=False))",
        "for finding in result.findings:",
        '    print(f"{finding.verdict}: {finding.text}")',
    )
    if result.figure is not None:
        script.save("result.figure")
    return script

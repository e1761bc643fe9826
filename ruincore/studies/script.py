"""Show the Python, for a study."""

from ruincore.studies.base import Reproduction
from ruincore.views.script import Script


def script_of(result: Reproduction) -> Script:
    """The script that computes this reproduction again, and builds its model for questions of one's own."""
    study, script = result.study, Script(result.study.title)
    seed = "" if result.provenance.seed is None else f", seed={result.provenance.seed}"
    script.call("point", "ruin_probability", study.model, x=study.x, t=study.t)
    script.add(
        "print(point.to_frame())",
        "",
        "from ruincore.studies import STUDIES",
        "",
        f"result = STUDIES[{script.literal(study.name)}].reproduce({script.literal(result.size)}{seed})",
        "print(result.table.display().to_string(index=False))",
    )
    return script

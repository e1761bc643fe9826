"""The published tables and figures, computed again: a module a paper, and this one table of them.

result = STUDIES["boots-shahabuddin-table-1"].reproduce("quick", seed=0)
result.table, result.figure, result.findings, result.provenance
"""

from collections.abc import Sequence

from ruincore.errors import RuinError
from ruincore.studies import (
    boots_shahabuddin,
    constantinescu,
    constantinescu_eigenvalues,
    gatto,
    gatto_baumgartner,
    rojas_nandayapa_asmussen,
)
from ruincore.studies.base import SIZES, Finding, Reproduction, Size, Study
from ruincore.views.bibliography import Paper

_MODULES = (
    gatto_baumgartner,
    gatto,
    rojas_nandayapa_asmussen,
    boots_shahabuddin,
    constantinescu,
    constantinescu_eigenvalues,
)
STUDIES: dict[str, Study] = {study.name: study for module in _MODULES for study in module.STUDIES}
PAPERS: dict[str, Paper] = {study.paper.key: study.paper for study in STUDIES.values()}


def select_studies(names: Sequence[str] = ()) -> list[Study]:
    """The studies with these names, or of the papers with these keys, in the table's order. No name selects all."""
    for name in names:
        if name not in STUDIES and name not in PAPERS:
            raise RuinError(
                f"study={name!r} is unknown. Give a paper ({', '.join(PAPERS)}) or one study ({', '.join(STUDIES)})."
            )
    return [study for name, study in STUDIES.items() if not names or name in names or study.paper.key in names]


__all__ = ["PAPERS", "SIZES", "STUDIES", "Finding", "Paper", "Reproduction", "Size", "Study", "select_studies"]

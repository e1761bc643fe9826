"""A reproduction as files, and as the text that goes with them."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from ruincore import figures as fg
from ruincore.studies.base import Reproduction

SUMMARY_NAME = "findings.md"
Written = tuple[Reproduction, Sequence[str]]  # with the names of its files


def annotated_table(result: Reproduction) -> fg.Table:
    """The table with all that a reader of it alone needs: the model, the assumptions and the findings."""
    study = result.study
    lines = [
        f"{study.setting} {result.table.caption}",
        f"Assumptions: {' '.join(study.assumptions)}",
        *(f"{finding.verdict}: {finding.text}" for finding in result.findings),
    ]
    return replace(result.table, caption="\n".join(lines))


def files_of(result: Reproduction) -> Iterator[tuple[str, bytes]]:
    """Names and contents: a figure as PDF with its data as CSV, and a table as PDF, CSV and LaTeX.

    The LaTeX table under a study's name has the paper's own layout. Our comparison with the paper ends in "-numbers"
    wherever the study's name is taken.
    """
    name, provenance = result.study.name, result.provenance
    if result.figure is not None:
        for kind in ("pdf", "csv"):
            yield f"{name}.{kind}", fg.export_figure(result.figure, kind, provenance)
    if result.as_published is not None:
        yield f"{name}.tex", fg.export_table(result.as_published, "tex", provenance)
    stem = name if result.figure is None else f"{name}-numbers"
    yield f"{stem}.pdf", fg.export_table(annotated_table(result), "pdf", provenance)
    yield f"{stem}.csv", fg.export_table(result.table, "csv", provenance)
    stem = stem if result.as_published is None else f"{name}-numbers"
    yield f"{stem}.tex", fg.export_table(replace(result.table, label=stem), "tex", provenance)


def every_file_name(studies: Iterable[str]) -> list[str]:
    """All the names that `files_of` and the summary can use for the studies of these names."""
    stems = [study + ending for study in studies for ending in ("", "-numbers")]
    return [SUMMARY_NAME, *(f"{stem}.{kind}" for stem in stems for kind in ("pdf", "csv", "tex"))]


def summary(written: Sequence[Written]) -> bytes:
    """A Markdown page on some reproductions."""
    blocks = ["# Published results, reproduced"]
    for result, names in written:
        study = result.study
        facts = [
            ("Paper", study.paper.title),
            ("Published", study.published),
            ("Setting", study.setting),
            *(("Assumed", assumption) for assumption in study.assumptions),
            *((finding.verdict, finding.text) for finding in result.findings),
            *(("From a method", note) for note in result.notes),
        ]
        lines = [f"- **{name}.** " + text.replace("*", r"\*") for name, text in facts]
        lines += [f"- **{name}.** `{text}`" for name, text in result.provenance.fields().items()]
        lines.append(f"- **Files.** {', '.join(f'[{name}]({name})' for name in names)}")
        blocks += [f"## {study.title}", "\n".join(lines)]
    return "\n\n".join(blocks).encode() + b"\n"

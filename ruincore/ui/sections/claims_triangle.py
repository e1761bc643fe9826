"""The widgets that take a run-off triangle: for its factors, or for its reserve."""

from typing import Any

import streamlit as st

from ruincore import figures as fg
from ruincore.data.reading import AmbiguousFileError, Triangle, read_triangle
from ruincore.progress import Progress
from ruincore.ui.inputs import optional
from ruincore.ui.output import notes, remarks
from ruincore.ui.state import entered
from ruincore.ui.upload import Upload, answer_menu, file_input

_KINDS = {True: "Cumulative", False: "Incremental"}
_BASES = {"paid": "Paid", "incurred": "Incurred, with case reserves"}


def _read(content: bytes, progress: Progress | None = None, **answers: Any) -> Triangle:
    """Neither the factors nor the reserve can be used until it is known what the amounts are."""
    triangle = read_triangle(content, **answers)
    if triangle.basis is None:
        choices = {label: basis for basis, label in _BASES.items()}
        raise AmbiguousFileError("basis", "Are the triangle's amounts paid or incurred?", choices)
    return triangle


def triangle_file(name: str, content: bytes) -> Upload:
    return Upload(name, content, reader=_read)


def triangle_upload(key: str, label: str = "Triangle") -> Triangle | None:
    """The visitor's triangle; None while there is no file, or a question or an error stands in the way."""
    about = "CSV or Excel, with a row for each year of loss and a column for each age, or with a row for each cell."
    upload = file_input(key, label, about, triangle_file)
    if upload is None or (triangle := upload.result) is None:
        return None
    remarks(note for note in triangle.notes if note not in triangle.warnings)
    with st.container(horizontal=True):
        for argument, menu, choices in (("cumulative", "The amounts are", _KINDS), ("basis", "They are", _BASES)):
            if argument not in upload.questions:
                read = triangle.basis if argument == "basis" else triangle.read_as_cumulative
                answer_menu(upload, key, argument, menu, read, choices)
    notes(triangle.warnings)
    return triangle


def triangle_input(key: str) -> tuple[float, float] | None:
    """The reserves by the chain ladder and their standard error over a year, once a triangle gives them."""
    if (triangle := triangle_upload(key)) is None:
        return None
    reserve, units = triangle.reserve, entered().units
    if triangle.basis == "incurred":
        about = "An incurred triangle gives only what is still to be added to these, so they are added to its reserve."
        if (held := optional(f"{key}.case_reserves", "Case reserves", "needed", money=True, help=about)) is None:
            return None
        reserve += held
    if reserve <= 0:
        notes(["This triangle leaves nothing to be paid, so it gives no reserves."])
        return None
    said = (
        f"The chain ladder gives reserves of {units.money(reserve)}. Their standard error over one year is "
        f"{units.money(triangle.one_year_error)}, or {fg.format_percent(triangle.one_year_error / reserve)}."
    )
    st.markdown(fg.escape_markdown(said))
    return reserve, triangle.one_year_error

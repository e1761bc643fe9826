"""Excel and OpenDocument workbooks."""

import datetime
import io
import zipfile

import pytest
import xlsxwriter

from ruincore.data.reading import AmbiguousFileError, read_claims
from ruincore.errors import RuinError

pytestmark = pytest.mark.slow
HEADER = ["Claim no", "Loss date", "Amount"]
CLAIMS = [[1, datetime.date(2021, 1, 2), 1.125], [2, datetime.datetime(2021, 3, 4, 23, 59), 380], [3, 44402, 12.875]]


def workbook(sheets, hidden=(), corner=(0, 0)):
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"default_date_format": "dd/mm/yyyy", "in_memory": True}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(corner[0] + number, corner[1], row)
            if name in hidden:
                sheet.hide()
    return stream.getvalue()


def test_cover_sheet_titles_stored_numbers_and_total():
    sheets = {
        "Cover": [["Claims report"], ["Year", 2021], ["Version", 3]],
        "Empty": [],
        "Summary": [["Year", "Total amount"], [2021, 394]],
        "Data": [
            ["Fire claims"],
            [],
            HEADER,
            *CLAIMS,
            [4, "2021-08-01", "1.250,50 €"],
            ["Total", "", 1644.5],
            [5, "", 0],
        ],
        "Old": [HEADER, *CLAIMS, *CLAIMS],
    }
    claims = read_claims(workbook(sheets, hidden=["Old"], corner=(2, 1)))
    assert claims.amounts.tolist() == [1.125, 380, 12.875, 1250.5]
    assert claims.dates.astype(str).tolist() == ["2021-01-02", "2021-03-04", "2021-07-25", "2021-08-01"]
    assert (claims.sheet, claims.sheets) == ("Data", tuple(sheets))
    assert "Left out 1 zero amount, first in row 11." in claims.notes


def test_like_sheets_are_a_question_and_can_be_joined():
    content = workbook({"2021": [HEADER, *CLAIMS], "2022": [HEADER, CLAIMS[1]]})
    with pytest.raises(AmbiguousFileError) as asked:
        read_claims(content)
    assert asked.value.argument == "sheet"
    assert [len(read_claims(content, sheet=sheet).amounts) for sheet in asked.value.choices.values()] == [3, 1, 4]
    assert read_claims(content, sheet=1).sheet == "2022"
    with pytest.raises(RuinError, match="sheet='2023' is not in the file"):
        read_claims(content, sheet="2023")


def test_a_header_on_two_lines():
    rows = [["Claim no", "Loss date", "Amounts", "", ""], ["", "", "Paid", "Reserve", "Incurred"]]
    claims = read_claims(workbook({"Data": [*rows, [1, "2021-01-02", 5, 2, 7], [2, "2021-01-03", 1, 8, 9]]}))
    assert (claims.amounts.tolist(), claims.date_column) == ([7, 9], "Loss date")


def test_open_document():
    cells = ['"string"><text:p>amount</text:p>', '"float" office:value="1.125">', '"currency" office:value="380">']
    rows = "".join(
        f"<table:table-row><table:table-cell office:value-type={cell}</table:table-cell></table:table-row>"
        for cell in cells
    )
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr("content.xml", f'<office:body><table:table table:name="A">{rows}</table:table></office:body>')
    assert read_claims(stream).amounts.tolist() == [1.125, 380]


def test_a_cell_in_the_far_corner_is_refused_and_does_not_end_the_process():
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write_column(0, 0, ["amount", 5])
        sheet.write(1_048_575, 16_383, "x")
    with pytest.raises(RuinError, match="limit"):
        read_claims(stream)


def test_damaged_and_empty_workbooks():
    for content in (
        workbook({"A": CLAIMS})[:-200],
        b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(600),
        workbook({"A": []}),
    ):
        with pytest.raises(RuinError, match="workbook"):
            read_claims(content)

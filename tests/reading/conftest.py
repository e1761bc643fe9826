import csv
import datetime
import io

import pytest
import xlsxwriter


def _typed(cell):
    for kind in (float, datetime.date.fromisoformat):
        try:
            return kind(cell)
        except ValueError:
            pass
    return cell


def _workbook(sheets, formats=None):
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"default_date_format": "dd/mm/yyyy", "in_memory": True}) as book:
        for name, text in sheets.items():
            sheet = book.add_worksheet(name)
            for row, cells in enumerate(csv.reader(text.splitlines())):
                for column, cell in enumerate(cells):
                    style = (formats or {}).get(column)
                    sheet.write(row, column, _typed(cell), book.add_format({"num_format": style}) if style else None)
    return stream.getvalue()


@pytest.fixture
def excel():
    """From sheets of CSV text, and number formats by column, to a workbook that stores numbers and dates as such."""
    return _workbook


@pytest.fixture(params=["csv", pytest.param("xlsx", marks=pytest.mark.slow)])
def saved(request):
    """From CSV text to a file in either format."""
    return lambda text: text.encode() if request.param == "csv" else _workbook({"Data": text})

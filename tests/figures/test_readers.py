"""Each format opens in a strict reader that is not ours, and says there what its numbers are."""

import csv
import io
import re
from html.parser import HTMLParser
from xml.etree import ElementTree

import openpyxl
import pandas as pd
import pypdf
import pytest
from PIL import Image

from ruincore import RuinError
from ruincore import figures as fg

pytestmark = pytest.mark.slow

TABLE = fg.Table("Ruin: by capital", pd.DataFrame({"Capital": [2e6, 5e6], "ψ": [0.18, 4e-9]}), {"Capital": "money"})
FIGURE = fg.plot(fg.Line([0, 1], [1, 0.5], "Exact"), title="Ruin by capital")


class StrictHtml(HTMLParser):
    """Every element is closed, and in the right order."""

    def __init__(self, content):
        super().__init__()
        self.open, self.text = [], ""
        self.feed(content.decode())
        assert not self.open

    def handle_starttag(self, tag, attributes):
        self.open += [tag] * (tag not in ("meta", "link", "img"))

    def handle_endtag(self, tag):
        assert self.open.pop() == tag

    def handle_data(self, data):
        self.text += data * (self.open[-1:] not in (["script"], ["style"]))


def read_png(content):
    Image.open(io.BytesIO(content)).verify()
    return Image.open(io.BytesIO(content)).text["Description"]


def read_csv(content):
    rows = list(csv.reader(io.StringIO(content.decode("utf-8-sig")), strict=True))
    assert len({len(row) for row in rows}) == 1
    return str(rows)


def read_latex(content):
    body, opened = re.sub(r"(?m)^%.*|\\[{}]", "", content.decode()), []
    for edge, name in re.findall(r"\\(begin|end)\{(\w+)\}", body):
        opened.append(name) if edge == "begin" else opened.remove(name)
    assert body.isascii() and body.count("{") == body.count("}") and not opened
    return body


READERS = {
    "png": read_png,
    "svg": lambda content: "".join(ElementTree.fromstring(content).itertext()),
    "pdf": lambda content: pypdf.PdfReader(io.BytesIO(content), strict=True).pages[0].extract_text(),
    "html": lambda content: StrictHtml(content).text,
    "csv": read_csv,
    "xlsx": lambda content: str([list(sheet.values) for sheet in openpyxl.load_workbook(io.BytesIO(content))]),
    "tex": read_latex,
}


@pytest.mark.parametrize(
    ("item", "kind"), [*((TABLE, kind) for kind in fg.TABLE_FORMATS), *((FIGURE, kind) for kind in fg.FIGURE_FORMATS)]
)
def test_an_export_opens_and_names_its_footing_and_event(item, kind, source):
    text = READERS[kind]((fg.export_table if item is TABLE else fg.export_figure)(item, kind, source))
    assert "Net of a layer" in text and "Ruin by creeping" in text


@pytest.mark.parametrize("kind", ["xlsx", "pdf"])
def test_an_empty_table_opens(kind):
    assert "Capital" in READERS[kind](fg.export_table(fg.Table("", TABLE.frame[:0]), kind))


def test_a_workbook_has_a_sheet_for_each_table_under_a_name_that_excel_takes(source):
    awkward = [fg.Table(title, TABLE.frame) for title in ("x" * 40, "X" * 41, "'provenance'", "")]
    book = openpyxl.load_workbook(io.BytesIO(fg.export_workbook("All", [TABLE, FIGURE, *awkward], source)))
    names = ["Ruin by capital", "Ruin by capital 2", "x" * 31, "X" * 27 + " 2", "provenance 2", "Data", "Provenance"]
    assert book.sheetnames == names
    rows = [("Ruin: by capital", None), (None, None), ("Capital", "ψ"), (2e6, 0.18), (5e6, 4e-9)]
    assert list(book.worksheets[0].values) == rows
    assert "#,##0" in book.worksheets[0]["A4"].number_format
    assert [len(sheet._images) for sheet in book.worksheets[:2]] == [0, 1]
    assert ("Gross or net", "Net of a layer") in book["Provenance"].values


def test_a_table_too_long_for_a_workbook_is_refused():
    with pytest.raises(RuinError, match="CSV"):
        fg.export_workbook("", {"Long": fg.Table("", pd.DataFrame({"x": range(100_001)}))})


def test_files_that_differ_get_different_names():
    names = {fg.file_name("Ruin", "pdf", *contents) for contents in ([], ["net"], ["gross"], ["net", 1], [b"net"])}
    assert len(names) == 5 and fg.file_name("Ruin", "pdf", "net") in names


def test_a_bridge_adds_up_and_a_tower_puts_overlapping_covers_side_by_side(gallery):
    bars = fg.figure_data(gallery["bridge"]).dropna(subset="Capital (end)")
    assert (bars["Capital (end)"] - bars["Capital"]).tolist() == [1.9e6, -2e5, 4.7e6, -1.4e6, 5e6]
    assert bars["y low"].tolist() == ["Gross", "Year ends only", "Reserves", "Covers", "Plan"]
    kept, first, second, _, unlimited = gallery["tower"].panels[0].marks
    assert first.right == second.left and second.right == pytest.approx(kept.right[0])
    assert unlimited.high == kept.high[0] > 60

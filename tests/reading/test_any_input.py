"""Any input gives claims or a RuinError, and what is too large is refused before it takes memory."""

import contextlib
import gzip
import io
import re
import struct
import subprocess
import sys
import tracemalloc
import zipfile

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ruincore.data.reading import MAX_FILE_BYTES, AmbiguousFileError, read_claims, read_triangle
from ruincore.errors import RuinError

pytestmark = pytest.mark.slow
PIECES = [
    *",;\t| \n\n\r\"#-(.'€\0²٣",
    *("amount", "date", "Total", "year", "1", "0", "250", "1,250", "1.250,5", "1e308", "2021", "2021-01-14"),
    *("01/02/21", "Mar", "44269", "12:30", "NA", "sep=;", "<table>", "<tr>", "<td>"),
]
seeded = settings(max_examples=200, derandomize=True, deadline=None, database=None)


def check(content):
    """Answer every question with its first choice; no question may come twice."""
    answers = {}
    with contextlib.suppress(RuinError):
        while True:
            try:
                claims = read_claims(content, **answers)
                break
            except AmbiguousFileError as asked:
                assert asked.argument not in answers
                answers[asked.argument] = next(iter(asked.choices.values()))
        assert len(claims.amounts) and np.all((claims.amounts > 0) & np.isfinite(claims.amounts))
        assert claims.dates is None or claims.dates.shape == claims.amounts.shape


@seeded
@given(st.sampled_from([b"", b"\xff\xfe", b"PK\x03\x04", b"\x1f\x8b", b"amount\n1\n"]), st.binary(max_size=200))
def test_any_bytes(start, rest):
    check(start + rest)


@seeded
@given(st.lists(st.sampled_from(PIECES), min_size=5, max_size=40))
def test_any_jumble_of_likely_cells(pieces):
    check("".join(pieces).encode())


CELLS = (
    "",
    "0",
    "1",
    "2",
    "3",
    "12",
    "2020",
    "2021",
    "2022",
    "150",
    "-5",
    "1e308",
    "x",
    "Open",
    "23-Feb",
    "2021-01-14",
)
HEADINGS = ("Claim no", "Line", "Status", "Reported", "Year", "Date", "Paid", "Reserve", "Origin", "Lag", "1", "2", "3")


@settings(seeded, max_examples=100)
@given(st.lists(st.sampled_from(HEADINGS), min_size=2, max_size=6), st.lists(st.sampled_from(CELLS), min_size=12))
def test_any_table_under_the_names_of_a_loss_run(names, cells):
    rows = [names, *(cells[start : start + len(names)] for start in range(0, len(cells), len(names)))]
    check("\n".join(map(",".join, rows)).encode())


@settings(seeded, max_examples=100)
@given(st.dictionaries(st.integers(0, 24), st.sampled_from(CELLS), max_size=5), st.booleans())
def test_any_damage_to_a_triangle(damage, cumulative):
    cells = re.split("[,;]", "Year,1,2,3,4;2019,10,15,17,18;2020,20,31,33,;2021,30,44,,;2022,31,,,")
    rows = np.reshape([damage.get(place, cell) for place, cell in enumerate(cells)], (5, 5))
    with contextlib.suppress(RuinError):
        triangle = read_triangle("\n".join(map(",".join, rows)).encode(), cumulative=cumulative)
        assert np.isfinite([triangle.reserve, triangle.one_year_error, *triangle.to_ultimate]).all()


@settings(seeded, max_examples=60)
@given(
    st.lists(st.integers(1, 10**11), min_size=1, max_size=20),
    st.sampled_from([",.", ".,", " ,", "'.", "\xa0,"]),
    st.sampled_from(",;\t|"),
    st.sampled_from(["{}", "${}", "{} EUR"]),
)
def test_amounts_survive_any_style(cents, marks, separator, style):
    cells = [style.format(f"{c // 100:,}.{c % 100:02}".translate(str.maketrans(",.", marks))) for c in cents]
    lines = [f"date{separator}amount", *(f'2021-01-14{separator}"{cell}"' for cell in cells)]
    assert read_claims("\n".join(lines).encode()).amounts.tolist() == [c / 100 for c in cents]


def declared_bomb(name):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr(name, "1")
    content = bytearray(stream.getvalue())
    struct.pack_into("<I", content, content.index(b"PK\x01\x02") + 24, 2**31)
    return bytes(content)


def test_large_files_and_bombs_are_refused_without_memory(tmp_path):
    path = tmp_path / "large.csv"
    with path.open("wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    read_claims(b"5")  # loads the libraries
    bomb = gzip.compress(bytes(2**20)) * 201
    tracemalloc.start()
    try:
        for source in (path, bomb, declared_bomb("claims.csv"), declared_bomb("xl/workbook.xml")):
            with pytest.raises(RuinError, match="larger than the limit"):
                read_claims(source)
        assert tracemalloc.get_traced_memory()[1] < 10 * 2**20
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(("piece", "count"), [(b"1\n", 5_000_001), (b"a,1;", 300_000), (b"a;1;", 1_000)])
def test_too_many_rows_characters_or_columns(piece, count):
    with pytest.raises(RuinError, match="limit"):
        read_claims(piece * count)


@pytest.mark.parametrize(
    "source", [b"", b"\n\n", b"amount\n", b"%PDF-1.7 5", b'[{"amount": 5}]', None, 5, "no such.csv", "."]
)
def test_sources_without_claims(source):
    with pytest.raises(RuinError, match="source"):
        read_claims(source)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("amount", 1.5),
        ("amount", 7),
        ("date", True),
        ("decimal", ";"),
        ("day_first", "yes"),
        ("encoding", "zlib"),
        ("encoding", "ascii"),
        ("separator", ";;"),
        ("sheet", "A"),
    ],
)
def test_bad_arguments_are_named(name, value):
    with pytest.raises(RuinError, match=f"{name}={value!r}"):
        read_claims("Höhe\n5\n".encode(), **{name: value})


def test_importing_the_reader_loads_no_table_library():
    code = "import sys, ruincore.data.reading; print({'pyarrow', 'python_calamine'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.strip() == "set()"

"""Tables, the data of figures, and documents."""

import io
import re
import shutil
import subprocess
import zipfile

import numpy as np
import pandas as pd
import pytest

from ruincore import RuinError
from ruincore import figures as fg
from ruincore.figures.data_table import count_points

FRAME = pd.DataFrame(
    {
        "Name": ["=1+1", "Cramér, 5%", None],
        "Year": [1980, 1981, 1982],
        "ψ(x)": [0.0608123456789, 1.2e-5, np.nan],
        "Error": [1.2e-4, np.nan, np.nan],
        "Capital": [-1.5e6, 12.5, np.inf],
    }
)
TABLE = fg.Table(
    "Ruin & capital", FRAME, {"ψ(x)": "estimate", "Capital": "money"}, "σ² = 0.4", errors={"ψ(x)": "Error"}
)


def test_display_merges_an_estimate_with_its_error():
    assert TABLE.display().to_numpy().tolist() == [
        ["=1+1", "1980", "0.06081 ± 0.00012", "−1.5 million"],
        ["Cramér, 5%", "1981", "1.2 × 10⁻⁵", "12.5"],
        ["", "1982", "–", "∞"],
    ]


def test_a_csv_opens_in_pandas_with_full_precision_and_no_formula(source):
    read = pd.read_csv(io.BytesIO(fg.export_table(TABLE, "csv", source)))
    pd.testing.assert_frame_equal(read.iloc[:, 1:-1], FRAME.iloc[:, 1:], rtol=1e-13)
    assert read["Name"][0] == "'=1+1"
    assert read["Provenance"][0] == str(source)


def test_excel_keeps_numbers_as_numbers_and_text_as_text(source, awkward_texts):
    book = fg.export_table(TABLE, "xlsx", source)
    sheets = pd.read_excel(io.BytesIO(book), sheet_name=None, engine="openpyxl")
    np.testing.assert_array_equal(sheets["Data"]["ψ(x)"], FRAME["ψ(x)"])
    assert sheets["Data"]["Name"][0] == "=1+1"
    assert b"<f>" not in zipfile.ZipFile(io.BytesIO(book)).read("xl/worksheets/sheet1.xml")
    assert ["Method", "crude"] in sheets["Provenance"].to_numpy().tolist()
    names = fg.export_table(fg.Table("", pd.DataFrame({"Name": awkward_texts})), "xlsx")
    read = pd.read_excel(io.BytesIO(names), engine="openpyxl")["Name"]
    assert [name.strip() for name in read] == [name.strip() for name in awkward_texts]


def test_latex_uses_booktabs_and_mathematics(source):
    text = fg.export_table(TABLE, "tex", source).decode()
    assert "% Model: CompoundPoisson(λ=1) <b>\n" in text
    assert r"\begin{tabular}{lrrr}" + "\n" + r"\toprule" in text
    assert r"Cram\'{e}r, 5\% & 1981 & 1.2 ${\times}$ 10${}^{-5}$ & 12.5 \\" in text


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_pdflatex_compiles_any_text(tmp_path, source, awkward_texts):
    long = fg.Table(awkward_texts[1], pd.DataFrame({"Name": awkward_texts, "Again": awkward_texts}))
    tables = b"".join(fg.export_table(table, "tex", source) for table in (TABLE, long))
    opening = rb"\documentclass{article}\usepackage{booktabs,longtable}\begin{document}" + b"\n"
    (tmp_path / "paper.tex").write_bytes(opening + tables + rb"\end{document}")
    command = ["pdflatex", "-halt-on-error", "-draftmode", "-interaction=nonstopmode", "paper.tex"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert run.returncode == 0, run.stdout[-1500:]


@pytest.mark.parametrize("kind", ["csv", "tex", "html"])
def test_an_empty_table_keeps_its_headers_and_a_date_its_day(kind):
    dates = pd.DataFrame({"Date": pd.to_datetime(["2020-01-31", None]), "Fits": [True, False]})
    assert b"Capital" in fg.export_table(fg.Table("", FRAME[:0]), kind)
    assert b"2020-01-31" in fg.export_table(fg.Table("", dates), kind)


def test_table_refusals():
    with pytest.raises(RuinError, match="'Capitol'"):
        fg.Table("", FRAME, {"Capitol": "money"})
    with pytest.raises(RuinError, match="CSV"):
        fg.export_table(fg.Table("", pd.DataFrame({"x": range(6000)})), "tex")


def test_a_surfaces_data_is_neither_capped_nor_transposed(gallery):
    surface, data = gallery["error"].panels[0], fg.figure_data(gallery["error"])
    table = data.pivot(index="Initial capital x", columns="Horizon t", values="Relative error")
    np.testing.assert_array_equal(table, surface.z)


def test_data_names_series_paths_and_categories(gallery):
    assert fg.figure_data(gallery["paths"]).groupby(["series", "path"]).size().tolist() == [101] * 30
    times = fg.figure_data(gallery["panels"]).query("series == 'Time'")
    assert times[["x", "y"]].to_numpy().tolist() == [[3e-3, "Exact"], [0.2, "Saddlepoint r*"], [9, "Crude"]]
    assert set(times["panel"]) == {"Panel 3; x: Time (s)"}
    assert all(count_points(figure) == len(fg.figure_data(figure)) for figure in gallery.values())
    assert "Ruin probability ψ(x, t) (low)" in fg.export_figure(gallery["curves"], "csv").decode()


def test_a_document_is_self_contained_and_keeps_text_as_text(source):
    name = "<script>alert(1)</script>"
    figure = fg.plot(fg.Line([0, 1], [0, 1], name), title=name, caption=name)
    table = fg.Table(name, pd.DataFrame({name: [name]}), caption=name)
    blocks = [fg.Heading(name), name, fg.Facts({name: name}), TABLE, table, figure, fg.References([name, name])]
    page = fg.export_document(name, blocks, source).decode()
    assert "<script" not in page
    assert set(re.findall(r'(?:src|href)="(\w+)', page)) == {"data"}
    assert "Table 2." in page
    assert page.count("<li>") == 1
    assert "<dt>Seed</dt><dd>0</dd>" in page


def test_an_interactive_page_carries_its_script_and_no_users_markup(source):
    page = fg.export_figure(fg.plot(fg.Line([0, 1], [0, 1], "</script><i>mine")), "html", source).decode()
    assert "Plotly.newPlot" in page
    assert "<i>mine" not in page
    assert not re.search(r"<script[^>]* src=", page)


def test_a_wide_latex_table_stacks_its_headers_and_takes_smaller_type():
    wide = pd.DataFrame({f"Published error {number}": ["0.00012"] for number in range(8)})
    text = fg.export_table(fg.Table("", wide), "tex").decode()
    assert r"Published\\\relax error 3" in text
    assert r"\scriptsize\setlength{\tabcolsep}{2pt}" in text


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_a_latex_table_of_any_width_fits_the_text_and_can_be_referred_to(tmp_path):
    wide = fg.Table("Ruin by σ², für x", pd.DataFrame({f"Error {number}": [1.234e-7] for number in range(14)}))
    opening = rb"\documentclass{article}\usepackage{booktabs,graphicx}\begin{document}" + b"\n"
    (tmp_path / "paper.tex").write_bytes(opening + fg.export_table(wide, "tex") + rb"\end{document}")
    command = ["pdflatex", "-halt-on-error", "-draftmode", "-interaction=nonstopmode", "paper.tex"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert run.returncode == 0 and "Overfull" not in run.stdout
    assert r"\newlabel{tab:ruin-by-sigma2-fur-x}" in (tmp_path / "paper.aux").read_text()


def test_excel_keeps_every_kind_of_cell_in_its_place():
    dates = pd.to_datetime(["2020-01-31 06:00", None, "1999-12-31 00:00"])
    columns = {"Gap": [np.nan, 0.1 + 0.2, np.nan], "Date": dates, "Fits": [True, False, True], "Count": [1, 2, 3]}
    frame = pd.DataFrame(columns | {"Text": ["=1+1", " a<b", "ψ"]})
    read = pd.read_excel(io.BytesIO(fg.export_table(fg.Table("", frame), "xlsx")), engine="openpyxl")
    pd.testing.assert_frame_equal(read, frame, check_dtype=False, rtol=1e-15)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_a_large_export_is_whole_reports_its_progress_and_can_be_stopped(kind):
    grid, shares = np.arange(150.0), []
    figure = fg.Figure(fg.Surface(grid, grid, np.random.default_rng(0).random((150, 150))))
    file = io.BytesIO(fg.export_figure(figure, kind, progress=shares.append))
    read = pd.read_csv(file, engine="pyarrow") if kind == "csv" else pd.read_excel(file, engine="openpyxl")
    np.testing.assert_allclose(read["z"], figure.panels[0].z.ravel(), rtol=1e-15)
    assert len(set(shares)) > 2 and shares == sorted(shares) and shares[-1] <= 1

    def stop(share):
        if share > 0.3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        fg.export_figure(figure, kind, progress=stop)

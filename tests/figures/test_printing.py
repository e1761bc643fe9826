"""The Matplotlib renderer. A missing glyph or a collapsed layout warns, and so fails here."""

import io
from concurrent.futures import ThreadPoolExecutor
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from matplotlib.mathtext import MathTextParser
from PIL import Image

from ruincore import RuinError
from ruincore import figures as fg
from ruincore.figures.notation import to_mathtext
from ruincore.figures.scales import fit_scale

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
SMALL = fg.plot(fg.Line([0, 1], [0, 1], "σ² ≤ ω* ≈ ∞"), x="Capital x", title="Small")


@pytest.mark.parametrize("name", ["curves", "paths", "panels", "surface", "maps"])
def test_a_pdf_holds_only_vectors_and_truetype_fonts(gallery, source, name):
    pdf = fg.export_figure(gallery[name], "pdf", source)
    assert pdf.startswith(b"%PDF")
    assert b"/Subtype /Image" not in pdf
    assert b"/Type3" not in pdf
    assert "Seed: 0".encode("utf-16-be") in pdf


def test_an_svg_is_well_formed_and_records_its_source(gallery, source):
    root = ElementTree.fromstring(fg.export_figure(gallery["error"], "svg", source, size="slide"))
    assert root.get("height") == "540pt"
    assert root.find(".//{*}image") is None
    assert root.find(".//{*}description").text == str(source)


def test_a_grey_png_has_300_dots_an_inch_and_no_colour(gallery, source):
    image = Image.open(io.BytesIO(fg.export_figure(gallery["curves"], "png", source, size="column", greyscale=True)))
    assert image.width == 1020
    assert image.info["dpi"] == pytest.approx((300, 300), abs=0.01)
    assert image.info["Description"] == str(source)
    assert np.ptp(np.asarray(image.convert("RGB")), axis=2).max() == 0


def test_a_heat_map_puts_each_value_in_its_own_corner():
    surface = fg.Surface([0, 1], [0, 1], [[0, 0], [1, np.nan]], view="heatmap")
    image = Image.open(io.BytesIO(fg.export_figure(fg.Figure(surface), "png", size="column"))).convert("RGB")
    corners = [image.getpixel((image.width * x, image.height * y)) for x in (0.25, 0.6) for y in (0.7, 0.25)]
    assert corners == [(68, 1, 84), (68, 1, 84), (253, 231, 37), (255, 255, 255)]


def test_a_fine_heat_map_favours_no_colour():
    grid = np.arange(150)
    surface = fg.Surface(grid, grid, (-1.0) ** (grid[:, None] + grid), view="heatmap", diverging=True)
    pixels = np.asarray(Image.open(io.BytesIO(fg.export_figure(fg.Figure(surface), "png", size="column"))))
    red, _, blue, _ = pixels[200:500, 300:600].mean(axis=(0, 1))
    assert (red, blue) == pytest.approx(((0x21 + 0xB2) / 2, (0xAC + 0x2B) / 2), abs=12)


@pytest.mark.parametrize("angle", [(30, -130), (60, 40)])
def test_no_label_of_a_turned_surface_is_cut_off(gallery, angle):
    png = fg.export_figure(gallery["error"].viewed_from(*angle), "png", size="column")
    pixels = np.asarray(Image.open(io.BytesIO(png)))
    assert pixels[[0, -1]].min() == pixels[:, [0, -1]].min() == 255


def test_threads_get_the_same_bytes_and_settings_neither_enter_nor_leak():
    alone = fg.export_figure(SMALL, "pdf")
    with matplotlib.rc_context({"font.size": 30, "axes.facecolor": "red"}), ThreadPoolExecutor(3) as pool:
        before = matplotlib.rcParams.copy()
        assert set(pool.map(lambda _: fg.export_figure(SMALL, "pdf"), range(3))) == {alone}
        assert matplotlib.rcParams.copy() == before


def test_any_text_can_be_typeset(awkward_texts):
    parser = MathTextParser("path")
    for text in awkward_texts:
        assert parser.parse(to_mathtext(text)).width > 0


def test_panels_with_nothing_or_extremes_to_show_are_drawn():
    log = fg.Axis(log=True)
    blank = np.full((2, 2), np.nan)
    panels = [
        fg.Panel([fg.Line([], []), fg.Paths([], []), fg.Rule(x=np.inf), fg.Band([0, 1], np.nan, np.nan)]),
        fg.Panel([fg.Points([0, 1], [0, 0], "_zero", error=np.nan), fg.Bars([1], [0])], y=log),
        fg.Panel([fg.Line([1e-3, 1e12], [1, 1e-300], error=1e-3)], log, log),
        fg.Surface([0, 1], [0, 1], blank, boundary=fg.Boundary([0, 1], [np.inf, np.inf])),
        fg.Surface([0, 1], [0, 1], np.zeros((2, 2)), z_axis=log, view="heatmap"),
        fg.Surface([0, 1, 10], [1, 2], np.ones((3, 2)), log, diverging=True),
    ]
    assert fg.export_figure(fg.Figure(panels), "svg").count(b'id="axes_') == 9
    assert len(fg.to_plotly(fg.Figure(panels, animate=True)).data) >= 6


def test_unknown_formats_and_sizes_are_refused():
    with pytest.raises(RuinError, match="'pdf'"):
        fg.export_figure(SMALL, "jpeg")
    with pytest.raises(RuinError, match="'column'"):
        fg.export_figure(SMALL, "pdf", size="poster")


def test_every_kind_of_space_prints_as_a_space():
    narrow, usual = (fg.plot(fg.Line([0, 1], [0, 1], f"ψ(1{space}000, t)")) for space in "\u202f ")
    assert fg.export_figure(narrow, "png", size="column") == fg.export_figure(usual, "png", size="column")


def test_a_narrow_log_axis_takes_fewer_ticks():
    scale = fit_scale(fg.Axis(log=True), [[1e4, 5e5]], 0)
    assert scale.ticks(4)[1] == ["10k", "30k", "100k", "300k"] and len(scale.ticks(7)[1]) == 6

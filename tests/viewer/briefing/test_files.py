import csv
import gc
import io
import re
import weakref
from concurrent.futures import ThreadPoolExecutor
from html.parser import HTMLParser

import holoviews as hv
import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from defusedxml import ElementTree
from PIL import Image, ImageColor

from scoring import InputError
from scoring.demo import SOURCES
from tests.viewer.briefing.names import ELEMENT, FORMULA, MARKUP, MATHS
from viewer.briefing import canvas, chart_file, file_name, page_file
from viewer.links import settle
from viewer.pages import PAGES
from viewer.palette import THEMES, source_styles
from viewer.view import View

pytestmark = pytest.mark.slow

CHARTS = {chart.name: chart for page in PAGES.values() for chart in page.charts}


def settled(verifier, **changes):
    return settle(verifier, View().but(**changes))[0]


class Html(HTMLParser):
    def __init__(self, source):
        super().__init__()
        self.tags, self.attributes, self.text = set(), [], ""
        self.feed(source.decode())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes += attributes

    def handle_data(self, data):
        self.text += data


@pytest.mark.slow
@pytest.mark.parametrize("theme", THEMES)
def test_a_slide_is_full_hd_in_the_colours_of_its_theme_and_sources(demo, theme):
    image = Image.open(io.BytesIO(page_file(demo, settled(demo), "png", theme))).convert("RGB")
    assert image.size == (1920, 1080)
    charts = {colour: count for count, colour in image.crop((0, 300, 1920, 1080)).getcolors(2**24)}
    assert max(charts, key=charts.get) == ImageColor.getrgb(THEMES[theme].paper)
    for style in source_styles(demo.catalog).values():
        assert charts[ImageColor.getrgb(style.colour)] > 500


@pytest.mark.slow
def test_a_pdf_is_one_wide_page_with_its_font(demo):
    pdf = page_file(demo, settled(demo, page="map"), "pdf")
    assert pdf.startswith(b"%PDF")
    assert re.findall(rb"/MediaBox \[ 0 0 (\d+) (\d+) \]", pdf) == [(b"1440", b"810")]
    assert b"/FontFile2" in pdf


def test_names_stay_text_in_svg(awkward):
    root = ElementTree.fromstring(chart_file(awkward, settled(awkward), CHARTS["histogram"], "svg"))
    tags = {element.tag.rpartition("}")[2] for element in root.iter()}
    assert not tags & {"script", "img", "image", "b", "foreignObject"}
    texts = list(root.itertext())
    assert {MARKUP, FORMULA, MATHS} <= set(texts)
    assert any(ELEMENT in text for text in texts)


@pytest.mark.slow
@pytest.mark.parametrize("page", PAGES)
def test_html_is_self_contained_and_names_stay_text(awkward, page):
    view = settled(awkward, page=page)
    source = page_file(awkward, view, "html")
    html = Html(source)
    assert "svg" in html.tags
    assert not html.tags & {"script", "img", "iframe", "object", "form", "a"}
    assert not [name for name, _ in html.attributes if name.startswith("on")]
    addresses = [value for name, value in html.attributes if name in ("src", "href", "xlink:href")]
    assert all(address.startswith(("#", "data:")) for address in addresses)
    assert not re.search(rb"https?:|@import|url\((?!#)", source)
    for words in (MARKUP, FORMULA, MATHS, ELEMENT, "<b>Trial</b> $t$", "CRPS", "⚠"):
        assert words in html.text
    assert "Click" not in html.text
    for chart in PAGES[page].charts:
        assert chart.help[:60] in html.text
        assert chart.drawing(awkward, view).finding in html.text


def test_the_cases_page_lists_the_worst_cases(demo):
    view = settled(demo, page="cases", focus=SOURCES[2], sheet=1)
    cases, _ = demo.cases(view.selection, SOURCES[2], start=25, count=25)
    source = page_file(demo, view, "html")
    assert re.findall(r"<tr><td>([KP][A-Z]{3})</td>", source.decode()) == list(cases["station"])
    assert f"{SOURCES[2]}, worst first: cases 26 to 50 of 2,160" in Html(source).text
    assert "SYNTHETIC DATA" in Html(source).text


@pytest.mark.slow
@pytest.mark.parametrize("name", CHARTS)
def test_a_csv_has_the_numbers_drawn_and_the_synthetic_mark(demo, name):
    view = settled(demo, obs_sd=1)
    drawn = CHARTS[name].drawing(demo, view).table
    table = pd.read_csv(io.BytesIO(chart_file(demo, view, CHARTS[name], "csv")))
    assert list(table) == [*drawn, "synthetic"]
    assert table["synthetic"].tolist() == [True] * len(drawn)
    numbers = drawn.select_dtypes("number")
    assert numbers.size
    np.testing.assert_allclose(table[list(numbers)].astype(float), numbers.astype(float), rtol=1e-6)


def test_a_csv_has_no_live_formula_and_gives_the_reason_for_no_numbers(awkward):
    view = settled(awkward)
    rows = list(csv.DictReader(io.StringIO(chart_file(awkward, view, CHARTS["by_lead"], "csv").decode())))
    assert f"'{FORMULA}" in {row["source"] for row in rows}
    assert "synthetic" not in rows[0]
    empty = chart_file(awkward, view.but(dates="1999"), CHARTS["by_lead"], "csv").decode().splitlines()
    assert empty[0] == "reason"
    assert "date" in empty[1]


@pytest.mark.slow
def test_threads_get_the_bytes_that_each_would_get_alone(demo):
    jobs = [
        (settled(demo, regions=region), CHARTS[name], suffix)
        for region in ("Western", "Eastern")
        for name, suffix in (("roc", "png"), ("histogram", "svg"))
    ]
    alone = [chart_file(demo, *job) for job in jobs]
    assert len(set(alone)) == 4
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lambda job: chart_file(demo, *job), jobs)) == alone


@pytest.mark.slow
def test_nothing_is_left_behind_and_the_users_settings_do_not_matter(demo, monkeypatch):
    view, figures, make = settled(demo), [], canvas.Figure
    usual = chart_file(demo, view, CHARTS["reliability"], "png")

    def watched(**options):
        figure = make(**options)
        figures.append(weakref.ref(figure))
        return figure

    monkeypatch.setattr(canvas, "Figure", watched)
    gc.collect()
    options, open_figures = len(hv.Store.custom_options(backend="matplotlib")), plt.get_fignums()
    with mpl.rc_context({"text.usetex": True, "savefig.bbox": "tight", "font.size": 40}):
        settings = dict(mpl.rcParams)
        assert chart_file(demo, view, CHARTS["reliability"], "png") == usual
        assert dict(mpl.rcParams) == settings
    gc.collect()
    assert [figure() for figure in figures] == [None]
    assert plt.get_fignums() == open_figures
    assert len(hv.Store.custom_options(backend="matplotlib")) <= options


def test_file_names_are_readable_and_safe():
    view = View().but(elements="Wind gust", regions="Western", leads=48)
    assert file_name(view, CHARTS["roc"], "png") == "verifview_roc_wind-gust_western_48h.png"
    assert file_name(View(page="map"), None, "html") == "verifview_map.html"
    hostile = View(page="../x").but(elements='..\\../"a"\r\n;$(rm) Tromsø é' * 50, stations=[MARKUP, "東京"])
    assert re.fullmatch(r"verifview[a-z0-9_-]{1,180}\.pdf", file_name(hostile, None, "pdf"))


def test_unknown_formats_themes_and_pages_are_refused(demo):
    for wrong in (
        lambda: page_file(demo, View(), "csv"),
        lambda: page_file(demo, View(), "png", "sepia"),
        lambda: page_file(demo, View(page="nowhere"), "png"),
        lambda: chart_file(demo, View(), CHARTS["roc"], "pgf"),
        lambda: file_name(View(), None, "png/../../x"),
    ):
        with pytest.raises(InputError, match="Choose from"):
            wrong()

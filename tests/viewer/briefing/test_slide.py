"""Layout, judged by the boxes that Matplotlib's own renderer gives each piece of text."""

from collections import Counter
from itertools import combinations

import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text

from scoring import Verifier
from scoring.demo import textbook_archives
from tests.viewer.briefing.names import REGIONS
from viewer.briefing.canvas import new_canvas
from viewer.briefing.content import chart_briefing, page_briefing
from viewer.briefing.slide import HEIGHT, WIDTH, draw_slide
from viewer.links import settle
from viewer.pages import PAGES
from viewer.palette import THEMES
from viewer.view import View


def check(briefing):
    """No text is off the slide, on other text, on a plot that it is not part of, or too small. Returns it."""
    with new_canvas(WIDTH, HEIGHT, THEMES["light"]) as canvas:
        draw_slide(canvas, briefing)
        figure = canvas.figure
        renderer = FigureCanvasAgg(figure).get_renderer()
        figure.draw(renderer)
        texts = [text for text in figure.findobj(Text) if text.get_visible() and text.get_text().strip()]
        boxes = [(text, text.get_window_extent(renderer).padded(-1.5)) for text in texts]
        plots = [axes.get_window_extent(renderer) for axes in figure.axes]
        in_data = {text for axes in figure.axes for text in axes.texts}
    for text, box in boxes:
        assert box.x0 >= 0 and box.x1 <= WIDTH and box.y0 >= 0 and box.y1 <= HEIGHT, text
        assert text.get_fontsize() / 0.75 >= (11.9 if text in in_data else 14), text
        assert text in in_data or not any(box.overlaps(plot) for plot in plots), text
    # The boxes round slanted labels overlap where the letters do not.
    level = [(text, box) for text, box in boxes if text.get_rotation() % 90 == 0]
    assert not [(a, b) for (a, one), (b, other) in combinations(level, 2) if one.overlaps(other)]
    assert all(plot.width > 100 and plot.height > 20 for plot in plots)
    return " ".join(text.get_text() for text in texts)


def settled(verifier, **changes):
    return settle(verifier, View().but(**changes))[0]


@pytest.mark.slow
@pytest.mark.parametrize("page", PAGES)
def test_a_demo_slide_is_tidy_and_says_what_it_shows(demo, page):
    briefing = page_briefing(demo, settled(demo, page=page))
    said = check(briefing)
    for words in (PAGES[page].title, "SYNTHETIC DATA", "Maximum temperature", "°F", "24 stations", "90 days"):
        assert words in said
    for _, drawing in briefing.charts:
        for words in (drawing.title, drawing.finding, drawing.reason, drawing.stamp):
            assert words in said


@pytest.mark.slow
@pytest.mark.parametrize("page", PAGES)
def test_six_sources_with_long_names_fit_with_their_cautions(awkward, page):
    briefing = page_briefing(awkward, settled(awkward, page=page))
    said = check(briefing)
    assert briefing.summary.cautions
    assert all(caution in said for caution in briefing.summary.cautions)
    assert page in ("map", "scorecard") or ("suite A" in said and "suite B" in said)
    assert "SYNTHETIC" not in said


@pytest.mark.slow
@pytest.mark.parametrize("changes", [{"by": "region"}, {"compare": "region", "regions": REGIONS}])
def test_long_region_names_fit(awkward, changes):
    assert "Plains" in check(page_briefing(awkward, settled(awkward, page="accuracy", **changes)))


@pytest.mark.slow
@pytest.mark.parametrize("chart", PAGES["overview"].charts, ids=lambda chart: chart.name)
def test_a_chart_alone_carries_its_selection_sample_cautions_and_legend(awkward, chart):
    briefing = chart_briefing(awkward, settled(awkward), chart)
    drawing, summary = briefing.charts[0][1], briefing.summary
    said = check(briefing)
    for words in (drawing.title, drawing.stamp, summary.sample, "two metres", "24 h", *summary.cautions):
        assert words in said
    assert drawing.stamp
    assert "=HYPERLINK(A1)" in said


@pytest.mark.slow
@pytest.mark.parametrize("title", textbook_archives())
def test_textbook_slides_are_tidy(title):
    verifier = Verifier(textbook_archives()[title]())
    assert title in check(page_briefing(verifier, settled(verifier)))


def test_an_empty_selection_gives_its_reason(demo):
    briefing = page_briefing(demo, settled(demo).but(dates="1999"))
    assert briefing.summary.empty in check(briefing)
    assert briefing.summary.empty


@pytest.mark.slow
def test_every_row_of_the_scorecard_and_every_bar_is_named(demo):
    for page, place, axis in (("scorecard", 0, "y"), ("accuracy", 3, "x")):
        briefing = page_briefing(demo, settled(demo, page=page))
        names = Counter(text for _, text in getattr(briefing.charts[place][1], axis).ticks)
        said = check(briefing)
        assert len(names) > 5
        assert all(said.count(name) >= count for name, count in names.items())

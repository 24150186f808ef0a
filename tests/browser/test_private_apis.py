"""Each private part of BokehJS and of panel-material-ui's page that the viewer uses is still there.

None of these waits for the viewer's own scripts, so a part that has moved fails the test that names it.
"""

import json
from importlib.resources import files

import pytest

from tests.browser.driver import Screen
from viewer.screen.plots import blank_figure

DRAW = """async (figure) => {
  const element = document.body.appendChild(document.createElement("div"))
  Object.assign(element.style, {width: "400px", height: "300px"})
  const views = await Bokeh.embed.embed_item({doc: figure, root_id: figure.roots[0].id}, element)
  window.view = views.roots[0]
  window.figure = figure
}"""
PARTS = {
    "Bokeh.require": 'typeof Bokeh.require === "function"',
    "VisualProperties._get_css_value": """
        Object.hasOwn(Bokeh.require("core/visuals/visual").VisualProperties.prototype, "_get_css_value")""",
    "core/hittest point_in_poly": """
        [1, 3].map((x) => Bokeh.require("core/hittest").point_in_poly(x, 1, [0, 2, 2, 0], [0, 0, 2, 2]))
          .join() === 'true,false'""",
    "Document.from_json": 'Bokeh.require("document").Document.from_json(figure).roots().length === 1',
    "view.bbox": "view.bbox.width === 400 && view.bbox.height === 300",
    "view.compute_layout": 'typeof view.compute_layout === "function"',
    "view.ready": "view.ready instanceof Promise",
    "view.frame.bbox": "view.frame.bbox.contains(200, 150) && view.frame.bbox.top < view.frame.bbox.bottom",
    "view.frame.x_scale": "Math.abs(view.frame.x_scale.invert(view.frame.x_scale.compute(0.5)) - 0.5) < 1e-6",
    "view.frame.y_scale": "Math.abs(view.frame.y_scale.invert(view.frame.y_scale.compute(0.5)) - 0.5) < 1e-6",
}
BOARD = "[...Bokeh.index.all_views()].find((view) => view.model.class_name === 'Board')"


@pytest.fixture(scope="module")
def bare_plot(browser):
    """A page with BokehJS alone, in which `view` is the view of the blank `figure`."""
    screen = Screen(browser)
    screen.page.add_script_tag(path=files("bokeh") / "server/static/js/bokeh.min.js")
    screen.page.evaluate(DRAW, json.loads(blank_figure()))
    yield screen.page
    screen.close()


@pytest.mark.parametrize("part", PARTS)
def test_bokehjs_still_has(bare_plot, part):
    assert bare_plot.evaluate(PARTS[part]) is True


def test_the_boards_parent_holds_the_pages_dark_theme(visit, demo_server):
    page = visit().page
    page.goto(demo_server.url)
    page.wait_for_function(f"window.Bokeh?.index && {BOARD} != null")
    assert page.evaluate(f"{BOARD}.parent.model.data.dark_theme") is False
    assert (
        page.evaluate(f"typeof {BOARD}.parent.model.data.properties.dark_theme.change.connect") == "function"
    )


def test_the_page_has_the_classes_that_header_style_names(visit, demo_server):
    from viewer.private_apis.material_ui import HEADER_STYLE

    page = visit(demo_server.url).page
    assert [name for name in HEADER_STYLE if not page.locator(name.removeprefix("& ")).count()] == []

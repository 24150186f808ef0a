"""Layout, themes and the keyboard."""

import io

import numpy as np
from PIL import Image
from playwright.sync_api import expect


def boxes(screen):
    return [screen.card(chart).bounding_box() for chart in screen.charts()]


def brightness(screen, chart):
    return np.asarray(Image.open(io.BytesIO(screen.card(chart).screenshot())).convert("L")).mean()


def test_the_overview_fits_a_wall_display_and_reflows_on_a_laptop(visit, demo_server):
    screen = visit(demo_server.url)
    overflow = "(wall) => [wall.scrollWidth - wall.clientWidth, wall.scrollHeight - wall.clientHeight]"
    assert screen.page.locator(".wall").evaluate(overflow) == [0, 0]
    assert all(box["x"] + box["width"] <= 1920 and box["y"] + box["height"] <= 1080 for box in boxes(screen))
    assert len({box["x"] for box in boxes(screen)}) == 3

    screen.page.set_viewport_size({"width": 1366, "height": 768})
    screen.page.reload()
    assert len({box["x"] for box in boxes(screen.painted())}) == 2
    assert screen.page.locator(".wall").evaluate(overflow)[0] == 0
    for chart, box in zip(screen.charts(), boxes(screen), strict=True):
        plot = screen.card(chart).locator(".plot").first.bounding_box()
        assert box["x"] < plot["x"] < plot["x"] + plot["width"] < box["x"] + box["width"] <= 1366


def test_the_dark_theme_reaches_the_charts_and_the_link(visit, demo_server):
    screen = visit(demo_server.url)
    guide = screen.marks("roc", "lines")[0]["edge"]
    assert brightness(screen, "roc") > 200
    screen.page.get_by_label("Toggle theme").click()
    screen.page.wait_for_url("**theme=dark")
    assert brightness(screen, "roc") < 60
    assert screen.marks("roc", "lines")[0]["edge"] != guide
    assert brightness(screen.press("leads", "48").open(screen.page.url), "roc") < 60


def test_a_source_has_one_colour_and_its_own_marker_on_every_chart(visit, demo_server):
    screen = visit(demo_server.url)
    styles = {(mark["edge"], mark["shape"]) for chart in screen.charts() for mark in screen.marks(chart)}
    coloured = {style for style in styles if style[0] in {mark["edge"] for mark in screen.marks("by_lead")}}
    assert len(coloured) == len({shape for _, shape in coloured}) == 3


def test_the_keyboard_alone_works_controls_pages_help_and_charts(visit, demo_server):
    screen = visit(demo_server.url)
    keys = screen.page.keyboard

    def tab_to(target, key="Tab"):
        for _ in range(80):
            if target.evaluate("(element) => element.matches(':focus')"):
                return
            keys.press(key)
        raise AssertionError(f"{target} cannot be reached")

    tab_to(screen.page.get_by_role("combobox", name="Element"))
    keys.press("ArrowDown")
    assert screen.painted().query()["element"] != ["Maximum temperature"]
    tab_to(screen.page.get_by_role("checkbox", name="Candidate"))
    keys.press("Space")
    assert "Candidate" not in screen.painted().query()["source"]
    tab_to(screen.chip("regions", "Central"))
    keys.press("Enter")
    assert screen.painted().query()["region"] == ["Central"]
    expect(screen.chip("regions", "Central")).to_be_focused()

    tab_to(screen.card("by_lead").get_by_label("How to read this"))
    keys.press("Enter")
    expect(screen.card("by_lead").locator(".prose")).to_be_visible()
    keys.press("Escape")
    expect(screen.card("by_lead").locator(".prose")).to_be_hidden()
    tab_to(screen.card("by_lead").get_by_role("application"))
    keys.press("ArrowRight")
    keys.press("ArrowRight")
    expect(screen.card("by_lead").locator(".tip")).to_contain_text("48 h")
    keys.press("Enter")
    assert screen.painted().query()["lead"] == ["48"]

    tab_to(screen.page.locator('[data-page="events"]'), "Shift+Tab")
    keys.press("Enter")
    assert screen.painted().query()["page"] == ["events"]

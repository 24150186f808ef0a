"""Links, the back button, downloads, and several things happening at once."""

import io
import re
import sys

from PIL import Image
from playwright.sync_api import expect


def numbers(screen):
    return screen.headline(), [screen.marks(chart) for chart in screen.charts()]


def test_a_link_gives_the_same_numbers_in_a_new_browser_and_after_a_reload(visit, demo_server):
    screen = visit(demo_server.url).choose("Element", "Precipitation").press("regions", "Southern")
    screen.press("leads", "All").press("dates", "30 d").go("accuracy").choose("Score", "Bias").press(
        "by", "Month"
    )
    link, shown = screen.page.url, numbers(screen)
    other = visit(link)
    assert (other.page.url, numbers(other)) == (link, shown)
    expect(other.chip("regions", "Southern")).to_have_attribute("aria-pressed", "true")
    screen.page.reload()
    assert numbers(screen.painted()) == shown


def test_back_and_forward_retrace_the_views(visit, demo_server):
    screen = visit(demo_server.url)
    trail = [(screen.page.url, numbers(screen))]
    for step in (lambda: screen.press("regions", "Central")), (lambda: screen.go("map")):
        step()
        trail.append((screen.page.url, numbers(screen)))
    for move, place in ("back", 1), ("back", 0), ("forward", 1):
        screen.page.evaluate(
            f"new Promise((done) => (addEventListener('popstate', () => done()), history.{move}()))"
        )
        assert (screen.painted().page.url, numbers(screen)) == trail[place]


def test_a_mangled_link_opens_the_nearest_view_and_says_what_changed(visit, demo_server):
    link = "?data=../other&page=nope&element=Wind+gust&region=Atlantis&region=Western"
    link += "&lead=49&bins=1e9&dates=%zz"
    screen = visit(demo_server.url + link)
    said = screen.text(".notices")
    assert [
        word for word in ("../other", "nope", "Atlantis", "49", "bins", "dates") if word not in said
    ] == []
    query = screen.query()
    assert query.pop("event")
    assert query == {"element": ["Wind gust"], "region": ["Western"], "lead": ["48"]}
    assert screen.marks("by_lead")


def test_a_link_too_long_for_a_web_server_still_works(visit, meps_server):
    screen = visit(meps_server.url).go("map")
    x, y = screen.axes("map").values()
    inset = (x["high"] - x["low"]) / 100
    left, right, low, high = x["low"] + inset, x["high"] - inset, y["low"] + inset, y["high"] - inset
    screen.drag("map", (left, low), (right, low), (right, high), (left, high))
    assert len(screen.query()["station"]) > 700
    assert "?" not in screen.page.url
    assert visit(screen.page.url).query() == screen.query()


def test_quick_changes_end_on_the_last_and_two_users_keep_their_own(visit, demo_server):
    first, second = visit(demo_server.url), visit(demo_server.url)
    second.press("regions", "Alaska")
    alone = numbers(second)
    first.chip("regions", "All").evaluate(
        """(all) => {
          const chips = [...all.getRootNode().querySelectorAll(".chips button")]
          for (const name of ["Eastern", "72", "Central", "7 d", "24", "Pacific", "30 d", "48", "Southern"]) {
            chips.find((chip) => chip.textContent === name).click()
          }
        }"""
    )
    query = first.painted().query()
    assert (query["region"], query["lead"], query["dates"]) == (["Southern"], ["48"], ["last30"])
    assert (second.query()["region"], numbers(second)) == (["Alaska"], alone)
    assert numbers(second.open(first.page.url)) == numbers(first)


_SLOW_SERVER = """
import pathlib, sys, time
import scoring
from viewer.command import main

gate, evaluate = pathlib.Path(sys.argv.pop(1)), scoring.Verifier.evaluate

def held(self, selection, *more, **options):
    while selection.regions == ("Alaska",) and not gate.exists():
        time.sleep(0.05)
    if selection.regions == ("Pacific",):
        raise RuntimeError("a private detail")
    return evaluate(self, selection, *more, **options)

scoring.Verifier.evaluate = held
main()
"""


def test_slow_work_shows_a_spinner_and_blocks_nobody_and_a_failure_gets_a_sentence(
    visit, serve, demo, tmp_path
):
    gate = tmp_path / "gate"
    server = serve(demo, command=[sys.executable, "-c", _SLOW_SERVER, gate, "serve", "--no-browser"])
    slow = visit(server.url)
    slow.chip("regions", "Alaska").click()
    slow.page.locator(".wall .spinner").wait_for()
    other = visit(server.url).press("regions", "Western")
    assert "Western" in other.text(".summary h1")
    assert slow.page.locator(".wall .spinner").is_visible()
    gate.touch()
    assert "Alaska" in slow.painted().text(".summary h1")
    assert not slow.page.locator(".wall .spinner").is_visible()

    assert "log says why" in other.press("regions", "Pacific").text(".wall")
    assert "private detail" not in other.text(".wall")
    assert "a private detail" in server.output()
    assert other.press("regions", "All").marks("roc")


def test_charts_and_pages_download_in_each_format(visit, demo_server):
    screen = visit(demo_server.url)
    assert screen.download("PNG", "roc")[1].startswith(b"\x89PNG")
    assert b"<svg" in screen.download("SVG", "roc")[1]
    name, slide = screen.download("Slide (PNG")
    assert re.fullmatch(r"[\w.-]+\.png", name)
    assert Image.open(io.BytesIO(slide)).size == (1920, 1080)
    assert screen.download("PDF")[1].startswith(b"%PDF")
    assert "Maximum temperature" in screen.download("Web page")[1].decode()

"""Click to paint of the Overview in Chromium, and opening a second tab, each beside a plain Panel page.

    python benchmarks/paint.py ARCHIVE

Times are taken inside the browser, from the input event to the frame after the last chart is painted. No
selection is asked for twice, so every time includes the scoring.
"""

import argparse
import datetime as dt
import itertools
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))
from tests.browser.driver import Screen, Server, chromium

PEERS = [sys.executable, Path(__file__).with_name("paint_peers.py")]

_CLOCK = """
for (const name of ["click", "change"]) {
  addEventListener(name, (event) => { window.began = event.timeStamp; window.took = null }, true)
}
addEventListener("keydown", (event) => { window.began = event.timeStamp; window.took = null }, true)
window.began = 0
const stop = () => requestAnimationFrame(() => (window.took = performance.now() - window.began))
document.addEventListener("verifview", ({detail}) => detail === "painted" && stop())
window.plots = (name) => [...window.Bokeh?.index?.all_views() ?? []]
  .filter((view) => view.model.name?.startsWith(name))
window.watch = (name) => {
  const ready = plots(name).filter((view) => view._render_count > 0).length === 6
  ready ? stop() : setTimeout(watch, 20, name)
}
"""
_POINTS = "(name) => Array.from(plots(name)[0].model.renderers[2].data_source.data.y)"

Step = tuple[str, Callable[[], object]]


def clocked(screen: Screen) -> Screen:
    screen.context.add_init_script(_CLOCK)
    return screen


def took(screen: Screen) -> float:
    screen.page.wait_for_function("window.took != null", polling=100)
    return float(screen.page.evaluate("window.took"))


def steps(screen: Screen, rounds: int) -> Iterator[Step]:
    """Each lead once, then rounds of changes. A new threshold ends each, so no selection comes twice."""

    def chips(field: str, which: str = "button") -> list[str]:
        return screen.page.locator(f'[data-field="{field}"] .chips {which}').all_text_contents()

    def press(field: str, text: str) -> Callable[[], object]:
        return lambda: screen.chip(field, text).click()

    def enter(label: str, text: str) -> Callable[[], object]:
        box = screen.page.get_by_label(label, exact=True)
        return lambda: (box.fill(text), box.press("Enter"))

    leads = chips("leads", '[aria-pressed="false"]')[1:]
    for lead in leads:
        yield "first visit to a lead", press("leads", lead)
    screen.unfold("More filters")
    first = dt.date.fromisoformat(screen.page.get_by_label("From", exact=True).input_value())
    threshold = float(screen.page.get_by_label("Event threshold").input_value())
    regions, next_leads = itertools.cycle(chips("regions")[1:]), itertools.cycle(leads)
    for turn in range(1, rounds + 1):
        # Dates, lead and threshold change on all stations, the most work that there can be.
        yield "dates", enter("Several dates", f"{first + dt.timedelta(turn)}..")
        yield "region", press("regions", next(regions))
        yield "", press("regions", "All")
        yield "lead", press("leads", next(next_leads))
        yield "threshold", enter("Event threshold", f"{threshold * (1 - turn / 200):.6g}")


def clicks(screen: Screen, rounds: int) -> tuple[dict[str, list[float]], list[tuple[str, list[list[float]]]]]:
    """The viewer's times by kind of change, and each selection with the points that were drawn for it."""
    times: dict[str, list[float]] = {}
    drawn = []
    for kind, do in steps(screen, rounds):
        do()
        time = took(screen)
        if kind:
            times.setdefault(kind, []).append(time)
            points = [[mark["y"] for mark in screen.marks(chart)] for chart in screen.charts()]
            drawn.append((urlsplit(screen.page.url).query, points))
    return times, drawn


def rebuilds(screen: Screen, url: str, drawn: list[tuple[str, list[list[float]]]]) -> list[float]:
    screen.page.goto(url)
    times = []
    for turn, (_, points) in enumerate(drawn):
        if turn:
            screen.page.get_by_role("button", name="Next").click()
        screen.page.evaluate("watch", f"rebuilt {turn} ")
        times.append(took(screen))
        for place, expected in enumerate(points):
            np.testing.assert_allclose(screen.page.evaluate(_POINTS, f"rebuilt {turn} {place}"), expected)
    return times[1:]


def tab(screen: Screen, url: str, name: str = "") -> float:
    """The time to open one more tab in the same browser."""
    first, screen.page = screen.page, screen.context.new_page()
    screen.page.goto(url, wait_until="commit")
    if name:
        screen.page.evaluate("watch", name)
    time = took(screen)
    screen.page.close()
    screen.page = first
    return time


def line(name: str, times: list[float]) -> None:
    print(f"| {name} | {len(times)} | {np.median(times):,.0f} ms | {np.percentile(times, 95):,.0f} ms |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("archive", type=Path)
    parser.add_argument("--rounds", type=int, default=15, help="changes of each kind, and tabs opened")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        log = Path(folder) / "log"
        screen = clocked(Screen(browser, guard=False))
        with (
            Server(given.archive, log=log) as viewer,
            Server(log=log.with_name("bare"), command=PEERS) as bare,
        ):
            screen.open(viewer.url)
            tab(screen, bare.url, "bare")
            tabs = [(tab(screen, viewer.url), tab(screen, bare.url, "bare")) for _ in range(given.rounds)]
            times, drawn = clicks(screen, given.rounds)
            assert not screen.errors, screen.errors
        drawn = drawn[-min(4 * given.rounds, 13) :]
        with Server(given.archive, *(query for query, _ in drawn), log=log, command=PEERS) as peer:
            rebuilt = rebuilds(clocked(Screen(browser, guard=False)), peer.url, drawn)
    every = [time for kind in ("region", "lead", "dates", "threshold") for time in times[kind]]
    ours, theirs = (list(column) for column in zip(*tabs, strict=True))
    print("| Click to paint | Runs | Median | 95th percentile |\n|---|---|---|---|")
    for name, taken in {**times, "region, lead, dates and threshold": every}.items():
        line(name, taken)
    line("rebuilt as new HoloViews objects, without scoring", rebuilt)
    line("second tab", ours)
    line("second tab of a bare Panel page", theirs)
    print(f"\nClick to paint: {np.median(rebuilt) / np.median(every):.1f} times as fast (target: 8)")
    print(f"Second tab: {np.median(ours) / np.median(theirs):.2f} times as long (target: at most 1.5)")


if __name__ == "__main__":
    main()

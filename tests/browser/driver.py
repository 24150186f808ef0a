"""A real server and a real Chromium, for the tests, the benchmarks and the README's screenshot."""

import contextlib
import re
import shutil
import signal
import subprocess
import sys
import time
import urllib.request
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

from playwright.sync_api import sync_playwright

from tests.processes import free_port

#: Seconds. Nothing waits this long unless it is broken, or the machine is very busy.
PATIENCE = 90
COUNTING = [sys.executable, Path(__file__).with_name("counting.py"), "serve", "--no-browser"]

# So that a script's failure ends the wait for a paint that will never come.
_FAILURES = """
addEventListener("error", ({error}) => (window.failure ??= error?.stack))
addEventListener("unhandledrejection", ({reason}) => (window.failure ??= reason?.stack))
"""
_PLOT = "(name) => Bokeh.index.roots.find((view) => view.model.name === name)"
_MARKS = f"""([name, layer]) => {{
  const view = ({_PLOT})(name)
  if (!view) return []
  const {{data}} = view.model.renderers.find((one) => one.name === layer).data_source
  const plain = (value) => typeof value === "object" ? Array.from(value, plain) : value
  const columns = Object.entries(data).map(([column, values]) => [column, plain(values)])
  return columns[0][1].map((_, row) => Object.fromEntries(columns.map(([key, values]) => [key, values[row]])))
}}"""
_PIXELS = f"""([name, x, y]) => {{
  const view = ({_PLOT})(name), {{left, top}} = view.el.getBoundingClientRect()
  return [left + view.frame.x_scale.compute(x), top + view.frame.y_scale.compute(y)]
}}"""
_AXES = f"""(name) => {{
  const view = ({_PLOT})(name)
  const described = (axis) => ({{
    label: axis.model.axis_label.replaceAll("\\u200b", ""),
    typeset: axis._axis_label_view?.model.type === "TeX",
    ticks: axis.compute_labels(axis.tick_coords.major[axis.dimension]).items.map((box) => box.text),
    pixels: axis.dimension ? view.frame.bbox.height : view.frame.bbox.width,
    low: axis.ranges[0].start,
    high: axis.ranges[0].end,
  }})
  return Object.fromEntries(view.axis_views.map((axis) => ["xy"[axis.dimension], described(axis)]))
}}"""


@contextlib.contextmanager
def chromium():
    """Playwright's own Chromium if it is installed, or else the system's."""
    with sync_playwright() as playwright:
        own = Path(playwright.chromium.executable_path).exists()
        path = None if own else shutil.which("chromium") or shutil.which("chromium-browser")
        browser = playwright.chromium.launch(executable_path=path)
        try:
            yield browser
        finally:
            browser.close()


class Server:
    """`verifview serve` on a free loopback port. `command` replaces it, and must take `--port`."""

    def __init__(self, *arguments, log, command=None, health="/health", port=None):
        self.port, self.log = port or free_port(), Path(log)
        self.url = f"http://127.0.0.1:{self.port}/"
        command = command or [sys.executable, "-m", "viewer.command", "serve", "--no-browser"]
        with self.log.open("w") as output:
            words = [*map(str, command), "--port", str(self.port), *map(str, arguments)]
            self.process = subprocess.Popen(words, stdout=output, stderr=subprocess.STDOUT)
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        deadline = time.monotonic() + PATIENCE
        while self.process.poll() is None and time.monotonic() < deadline:
            with contextlib.suppress(OSError), direct.open(self.url + health.lstrip("/"), timeout=PATIENCE):
                return
            time.sleep(0.1)
        self.stop()
        raise RuntimeError(f"the server did not start:\n{self.output()}")

    def output(self):
        return self.log.read_text()

    def tabs_held(self):
        """How many tabs' views a server started with `COUNTING` still holds."""
        before = self.output().count("tabs held")
        self.process.send_signal(signal.SIGUSR1)
        while len(counts := re.findall(r"tabs held: (\d+)\n", self.output())) == before:
            assert self.process.poll() is None, self.output()
            time.sleep(0.1)
        return int(counts[-1])

    def tabs_left(self):
        """The same, once Bokeh has had the half minute or so that it takes to expire a closed tab."""
        deadline = time.monotonic() + 2 * PATIENCE
        while (held := self.tabs_held()) and time.monotonic() < deadline:
            time.sleep(3)
        return held

    def stop(self):
        self.process.terminate()
        try:
            self.process.wait(30)
        except subprocess.TimeoutExpired:
            self.process.kill()
            self.process.wait()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop()


class Screen:
    """A page in a fresh browser profile. `errors` and `outside` list console errors and refused requests."""

    def __init__(self, browser, *, width=1920, height=1080, guard=True):
        self.errors, self.outside = [], []
        self.context = browser.new_context(viewport={"width": width, "height": height})
        self.context.set_default_timeout(PATIENCE * 1000)
        # Routing turns the browser's cache off, so a benchmark goes without.
        if guard:
            self.context.route(self._elsewhere, self._refuse)
        self.context.add_init_script(_FAILURES)
        self.page = self.context.new_page()
        self.page.on("console", lambda line: line.type == "error" and self.errors.append(line.text))
        self.page.on("pageerror", lambda error: self.errors.append(error.stack or str(error)))
        self.page.on("websocket", lambda line: self._elsewhere(line.url) and self.outside.append(line.url))

    @staticmethod
    def _elsewhere(url):
        return urlsplit(url).hostname not in (None, "127.0.0.1", "localhost")

    def _refuse(self, route):
        self.outside.append(route.request.url)
        route.abort()

    def close(self):
        self.context.close()

    def open(self, url):
        self.page.goto(url)
        return self.painted()

    def painted(self):
        """Wait until the page shows the outcome of everything that has been done to it."""
        self.page.wait_for_function("document.documentElement.dataset.state === 'painted' || window.failure")
        assert not (failure := self.page.evaluate("window.failure")), failure
        return self

    def query(self):
        address = urlsplit(self.page.url)
        return parse_qs(address.fragment or address.query)

    def text(self, selector):
        return self.page.locator(selector).inner_text()

    def card(self, chart):
        return self.page.locator(f'[data-chart="{chart}"]')

    def charts(self):
        return self.page.locator("[data-chart]").evaluate_all("(all) => all.map((one) => one.dataset.chart)")

    def marks(self, chart, layer="points"):
        """The rows of one of a chart's Bokeh data sources: areas, lines, points or labels. [] if undrawn."""
        return self.page.evaluate(_MARKS, [chart, layer])

    def axes(self, chart):
        return self.page.evaluate(_AXES, chart)

    def headline(self):
        """The headline scores as text, by source and column."""
        rows = self.page.locator(".headline tr").evaluate_all(
            "(rows) => rows.map((row) => [...row.cells].map((cell) => cell.textContent))"
        )
        return {row[0]: dict(zip(rows[0][1:], row[1:], strict=False)) for row in rows[1:]}

    def go(self, page):
        self.page.locator(f'[data-page="{page}"]').click()
        return self.painted()

    def chip(self, field, text):
        return self.page.locator(f'[data-field="{field}"]').get_by_role("button", name=text, exact=True)

    def press(self, field, text, **options):
        self.chip(field, text).click(**options)
        return self.painted()

    def choose(self, label, text):
        self.page.get_by_role("combobox", name=label, exact=True).select_option(label=text)
        return self.painted()

    def type(self, label, text):
        box = self.page.get_by_label(label, exact=True)
        box.fill(text)
        box.press("Enter")
        return self.painted()

    def unfold(self, title):
        self.page.locator(".fold > summary", has_text=title).click()
        return self

    def pixels(self, chart, x, y):
        self.card(chart).scroll_into_view_if_needed()
        return self.page.evaluate(_PIXELS, [chart, x, y])

    def hover(self, chart, x, y):
        """The tip at a place in a chart's data, by label."""
        self.page.mouse.move(*self.pixels(chart, x, y))
        cells = self.card(chart).locator(".tip:visible > *").all_text_contents()
        return dict(zip(cells[::2], cells[1::2], strict=True))

    def click(self, chart, x, y):
        self.page.mouse.click(*self.pixels(chart, x, y))
        return self.painted()

    def drag(self, chart, *places):
        first, *rest = [self.pixels(chart, x, y) for x, y in places]
        self.page.mouse.move(*first)
        self.page.mouse.down()
        for place in rest:
            self.page.mouse.move(*place, steps=2)
        self.page.mouse.up()
        return self.painted()

    def download(self, text, chart=None):
        """The name and bytes of a chart's download, or of the page's."""
        within = self.card(chart) if chart else self.page.locator(".bar")
        within.get_by_label("Download this").click()
        with self.page.expect_download() as started:
            within.get_by_role("button", name=text).click()
        return started.value.suggested_filename, Path(started.value.path()).read_bytes()

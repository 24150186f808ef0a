"""Take the README's picture of the demo's Overview: `python docs/screenshot.py`."""

import sys
import tempfile
from pathlib import Path

DOCS = Path(__file__).resolve().parent
sys.path.insert(0, str(DOCS.parent))
from tests.browser.driver import Screen, Server, chromium  # noqa: E402

if __name__ == "__main__":
    with (
        tempfile.TemporaryDirectory() as folder,
        Server(log=Path(folder) / "log") as server,
        chromium() as browser,
    ):
        screen = Screen(browser).open(server.url)
        screen.page.evaluate("document.fonts.ready")
        screen.page.screenshot(path=DOCS / "images" / "overview.png")

import subprocess
import sys

from playwright.sync_api import expect

from tests.browser.driver import COUNTING, PATIENCE


def test_an_open_page_follows_an_ingest_and_a_closed_one_is_freed(visit, serve, tmp_path):
    def ingest(day, forecast):
        table = tmp_path / "day.csv"
        table.write_text(
            f"source,element,station,valid_time,lead,obs,forecast\nA,t,S,2025-01-0{day},24,10,{forecast}\n"
        )
        subprocess.run(
            [sys.executable, "-m", "viewer.command", "ingest", table, "--into", tmp_path / "archive"],
            check=True,
        )

    ingest(1, 11)
    server = serve(tmp_path / "archive", command=COUNTING)
    screen = visit(server.url)
    assert screen.headline()["A"]["MAE"] == "1.00"
    ingest(2, 13)
    expect(screen.page.locator(".sample .size")).to_contain_text("2 cases", timeout=PATIENCE * 1000)
    assert screen.headline()["A"]["MAE"] == "2.00"

    assert server.tabs_held() == 1
    screen.page.close()
    assert server.tabs_left() == 0

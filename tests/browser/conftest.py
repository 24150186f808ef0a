import pytest

from tests.browser.driver import Screen, Server, chromium


@pytest.fixture(scope="session")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture
def serve(tmp_path):
    """`serve(*arguments)` starts `verifview serve` for this test, and gives its `Server`."""
    servers = []

    def start(*arguments, **options):
        servers.append(Server(*arguments, log=tmp_path / f"server{len(servers)}.log", **options))
        return servers[-1]

    yield start
    for server in servers:
        server.stop()


@pytest.fixture
def visit(browser, serve):
    """`visit(url)` opens a page in a browser of its own, and gives its `Screen` once the view is painted.

    The test fails if any such page had a console error, or asked another host for anything. It depends on
    `serve` so that pages close before their servers stop.
    """
    screens = []

    def open_screen(url=None, **options):
        screens.append(Screen(browser, **options))
        return screens[-1].open(url) if url else screens[-1]

    yield open_screen
    for screen in screens:
        screen.close()
    assert [error for screen in screens for error in screen.errors] == []
    assert [url for screen in screens for url in screen.outside] == []


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """The path of a small synthetic archive."""
    from scoring.demo import write_demo

    path = tmp_path_factory.mktemp("demo") / "archive"
    write_demo(path, stations=60, days=120, leads=3)
    return path


@pytest.fixture(scope="session")
def demo_server(demo, tmp_path_factory):
    with Server(demo, log=tmp_path_factory.mktemp("log") / "server.log") as server:
        yield server
        assert "Traceback" not in server.output(), server.output()


@pytest.fixture(scope="session")
def meps_server(samples, tmp_path_factory):
    with Server(samples / "meps", log=tmp_path_factory.mktemp("log") / "server.log") as server:
        yield server
        assert "Traceback" not in server.output(), server.output()

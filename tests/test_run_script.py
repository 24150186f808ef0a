"""How `run` gets what the browser tests need, with its commands recorded and not run; and `--quick`."""

import os
import runpy
import shutil
import subprocess
import sys

import pytest

from tests.documented import ROOT


@pytest.mark.skipif(os.name == "nt", reason="Windows has none of these package managers")
@pytest.mark.parametrize(
    ("on_path", "download_works", "last"),
    [
        ({"apt-get", "chromium"}, True, None),
        ({"apt-get"}, True, ["playwright", "install", "chromium"]),
        ({"apt-get"}, False, ["install", "-y", "chromium"]),
    ],
)
def test_chromium_comes_from_path_else_playwright_else_the_system(monkeypatch, on_path, download_works, last):
    called = []

    def call(command, **options):
        called.append(command[-3:])
        return 0 if "apt-get" in command or ("playwright" in command and download_works) else 1

    monkeypatch.setenv("DEBIAN_FRONTEND", "noninteractive")
    monkeypatch.setattr(subprocess, "call", call)
    monkeypatch.setattr(shutil, "which", on_path.__contains__)
    runpy.run_path(str(ROOT / "run"))["get_chromium"]()
    assert (called[-1] if called else None) == last


@pytest.mark.parametrize(
    ("arguments", "fetched"),
    [(["-k", "brier"], ["get_chromium", "get_nginx"]), (["-k", "brier", "--quick"], [])],
)
def test_only_the_full_run_gets_chromium_and_nginx(monkeypatch, arguments, fetched):
    main, calls = runpy.run_path(str(ROOT / "run"))["main"], {}
    for step in ("install", "get_chromium", "get_nginx", "hand_over"):
        monkeypatch.setitem(main.__globals__, step, lambda *given, step=step: calls.update({step: given}))
    monkeypatch.chdir(ROOT)
    main(["test", *arguments])
    assert list(calls) == ["install", *fetched, "hand_over"]
    assert calls["hand_over"] == ("-m", "pytest", *arguments)


@pytest.mark.slow
def test_quick_leaves_out_marked_tests_and_those_that_need_a_slow_fixture(tmp_path):
    shutil.copy(ROOT / "tests/conftest.py", tmp_path)
    (tmp_path / "test_some.py").write_text(
        "import pytest\n"
        "@pytest.fixture\ndef page(browser): pass\n"
        "def test_new(): pass\n"
        "def test_in_a_browser(page): pass\n"
        "@pytest.mark.slow\ndef test_marked(): pass\n"
    )
    command = [sys.executable, "-m", "pytest", "--collect-only", "-q", "-W", "ignore", "--quick"]
    listed = subprocess.check_output(command, cwd=tmp_path, text=True)
    assert [line for line in listed.splitlines() if "::" in line] == ["test_some.py::test_new"]
    assert "2 deselected" in listed


def test_the_test_lock_holds_the_same_versions_as_the_users_lock():
    def pins(name):
        return {line.partition(" ;")[0] for line in (ROOT / name).read_text().splitlines()}

    assert pins("requirements.lock") < pins("requirements-test.lock")

"""How `run` gets what the browser tests need, with its commands recorded and not run."""

import os
import runpy
import shutil
import subprocess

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


def test_the_test_lock_holds_the_same_versions_as_the_users_lock():
    def pins(name):
        return {line.partition(" ;")[0] for line in (ROOT / name).read_text().splitlines()}

    assert pins("requirements.lock") < pins("requirements-test.lock")
